"""How every kernel is compiled: on first use, without the GIL, and cached on disk if possible."""

from __future__ import annotations

import contextlib
import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import CPUDispatcher
from numpy.typing import NDArray

from xhydroerr.engine.kernel_cache import KernelCache

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])

_NOTICE = "xhydroerr is compiling for this machine. Only the first use of a method waits for that."


def kernel(function: F) -> F:
    """Compile ``function`` with strict IEEE arithmetic; a division by zero does not raise."""
    return _compile(function, fastmath=False)


def summing_kernel(function: F) -> F:
    """Compile ``function`` so that its sums may be reordered, which lets them vectorise.

    NaN and infinity keep their meaning.
    """
    return _compile(function, fastmath={"reassoc", "contract"})


def for_any_layout(function: Callable[..., None], n_panels: int) -> Callable[..., None]:
    """Call a kernel whose first arguments are 2-D views of the user's data.

    Numba would compile it anew for each memory order, and again for read-only arrays. This way it
    is compiled once for each combination of dtypes.
    """

    def call(*arguments: Any) -> None:
        described = tuple((argument.dtype, argument.ndim) for argument in arguments)
        _entry_point(function, n_panels, described)(*arguments)

    return call


@functools.cache
def _entry_point(dispatcher: Any, n_panels: int, arrays: tuple[tuple[Any, int], ...]) -> Any:
    signature = tuple(
        numba.types.Array(numba.from_dtype(dtype), ndim, "A", readonly=True)
        if position < n_panels
        else numba.types.Array(numba.from_dtype(dtype), ndim, "C")
        for position, (dtype, ndim) in enumerate(arrays)
    )
    return dispatcher.compile(signature)


def _compile(function: F, fastmath: bool | set[str]) -> F:
    if numba.config.DISABLE_JIT:
        return function
    options = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    return cast(F, _Kernel(function, targetoptions={**options, "fastmath": fastmath}))


class _Cached(CPUDispatcher):  # type: ignore[misc]
    """A function that is compiled for each signature, unless the cache holds it."""

    @functools.cached_property
    def _disk(self) -> KernelCache:
        return KernelCache(self)  # it probes folders, which importing need not wait for

    def compile(self, signature: Any) -> Any:
        # With no writable cache folder numba raises RuntimeError: then each process compiles.
        with contextlib.suppress(RuntimeError):
            self._cache = self._disk
        return super().compile(signature)


class _Kernel(_Cached):
    """A kernel as Python calls it. Other kernels call its :class:`_Callee`."""

    @functools.cached_property
    def _numba_type_(self) -> Any:
        options = {**self.targetoptions, "no_cpython_wrapper": True}
        self._callee = _Callee(self.py_func, targetoptions=options)  # its type refers to it weakly
        return self._callee._numba_type_


class _Callee(_Cached):
    """A kernel without the code that unpacks Python's objects, which is slow to compile."""

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """Compile once for a type, where numba would do so again for each constant of it."""
        plain = numba.types.unliteral
        return super().get_call_template(
            tuple(map(plain, args)), {name: plain(kind) for name, kind in keywords.items()}
        )


class _Notice(event.Listener):  # type: ignore[misc]
    """Explains the first wait to a person who is watching, and keeps out of logs and pipes."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if not self.given and isinstance(compiling.data["dispatcher"], _Kernel):
            self.given = True
            with contextlib.suppress(AttributeError, OSError, ValueError):  # no stream, or closed
                if sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel"):
                    print(_NOTICE, file=sys.stderr, flush=True)

    def on_end(self, compiling: Any) -> None:
        pass


_notice = _Notice()
event.register("numba:compile", _notice)
