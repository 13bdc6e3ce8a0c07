"""How every kernel is compiled: on first use, without the GIL, and cached on disk if possible."""

from __future__ import annotations

import contextlib
import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

F = TypeVar("F", bound=Callable[..., Any])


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
    dispatcher = numba.njit(function, nogil=True, error_model="numpy", fastmath=fastmath)
    # With no writable cache folder numba raises RuntimeError: then each process compiles.
    with contextlib.suppress(RuntimeError):
        dispatcher._cache = _SharedCache(function)
    return cast(F, dispatcher)


class _SharedCache(caching.FunctionCache):  # type: ignore[misc]
    """A disk cache that the workers of a cluster can fill at the same moment."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        folder = Path(function.__code__.co_filename).parent
        self._cache_file = _FilePerSignature(self._cache_path, self._impl.filename_base, folder)


class _FilePerSignature(caching.IndexDataCacheFile):  # type: ignore[misc]
    """Cache files that are named after their signature and valid for one state of the source.

    Numba numbers the files and lists them in an index. Two processes that compile different
    signatures at once can pick the same number, and a third then runs the wrong machine code.
    Numba also misses a change to a kernel that is called from another file.
    """

    def __init__(self, cache_path: str, stem: str, source_folder: Path) -> None:
        super().__init__(cache_path, stem, None)
        self._stem, self._source_folder = stem, source_folder

    def save(self, key: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs a recompilation, no more
            self._save_data(self._name(key), (_fingerprint(self._source_folder), data))

    def load(self, key: Any) -> Any:
        try:
            fingerprint, data = self._load_data(self._name(key))
        except Exception:  # absent or damaged
            return None
        return data if fingerprint == _fingerprint(self._source_folder) else None

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr((key, numba.__version__)).encode()).hexdigest()
        return f"{self._stem}.{digest[:16]}.nbc"


@functools.cache
def _fingerprint(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
