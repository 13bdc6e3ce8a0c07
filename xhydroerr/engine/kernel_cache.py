"""Compiled kernels on disk, each under a name that says exactly what it was compiled from."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """A disk cache that the workers of a cluster can fill at the same moment.

    Numba numbers its files and lists them in an index. Two processes that compile different
    signatures at once can pick the same number, and a third then runs the wrong machine code.
    Numba also misses a change to a kernel or a constant in another file.
    """

    def __init__(self, dispatcher: Any) -> None:
        super().__init__(dispatcher.py_func)
        self._dispatcher = dispatcher
        self._cache_file = _FilePerKey(self._cache_path, self._impl.filename_base, None)

    def _index_key(self, signature: Any, codegen: Any) -> str:
        machine = codegen.magic_tuple(), sys.version, numba.__version__, np.__version__
        digest = hashlib.sha256(repr((signature, machine, fingerprint(self._dispatcher))).encode())
        function = self._dispatcher.py_func
        module = function.__module__.rpartition(".")[2]
        return f"{module}.{function.__name__.strip('<>')}.{digest.hexdigest()[:24]}.nbc"


class _FilePerKey(caching.IndexDataCacheFile):  # type: ignore[misc]
    def save(self, key: str, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs a recompilation, no more
            self._save_data(key, data)

    def load(self, key: str) -> Any:
        try:
            return self._load_data(key)
        except Exception:  # absent or damaged
            return None


def fingerprint(kernel: Any) -> str:
    """A digest of a kernel as it was imported, with the kernels and constants that it reaches.

    It reads the code in memory, which is what gets compiled. The files may have changed since.
    """
    package = kernel.__module__.partition(".")[0]
    return hashlib.sha256(repr(list(_facts(kernel, package, set()))).encode()).hexdigest()


def _facts(value: Any, package: str, seen: set[FunctionType]) -> Iterator[object]:
    """What the compiler can learn from ``value``, in a form that is the same in every process."""
    parts: Any = ()
    if isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_exceptiontable
        parts = value.co_consts
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, tuple | list):
        yield type(value).__name__, len(value), getattr(value, "_fields", None)
        parts = value
    elif isinstance(value, dict | set | frozenset):
        parts = sorted(value.items() if isinstance(value, dict) else value, key=repr)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__
        parts = [getattr(value, name, None) for name in ("_fields", "_field_defaults")]
        parts += getattr(value, "__members__", {}).values()  # of an enumeration
    elif isinstance(function := inspect.unwrap(value), FunctionType):
        yield function.__module__, function.__qualname__
        parts = [getattr(value, "targetoptions", None)]
        if function not in seen and function.__module__.partition(".")[0] == package:
            seen.add(function)
            cells = [cell.cell_contents for cell in function.__closure__ or ()]
            parts += function.__code__, function.__defaults__, cells, _named_by(function, package)
    else:
        yield repr(value)
    for part in parts:
        yield from _facts(part, package, seen)


def _named_by(function: FunctionType, package: str) -> list[tuple[str, Any]]:
    """The globals that ``function`` may use, and the members of the package's own modules."""
    names = dict.fromkeys(_names(function.__code__))
    scopes, found = [function.__globals__], []
    for scope in scopes:
        for name in filter(scope.__contains__, names):
            found.append((name, value := scope[name]))
            own = isinstance(value, ModuleType) and value.__name__.partition(".")[0] == package
            if own and all(vars(value) is not other for other in scopes):
                scopes.append(vars(value))
    return found


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
