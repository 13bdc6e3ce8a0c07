"""Tell whether the source of an extraction has been rewritten.

Dask names an array after the address of its zarr store, whatever that holds by now. So the stores
are looked up in the graph, and their files are listed.
"""

from __future__ import annotations

import contextlib
import hashlib
import io
import os
import uuid
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import cloudpickle  # type: ignore[import-untyped, unused-ignore]
import dask.array as da
import numpy as np
import zarr
from zarr.core.sync import sync
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from xhydroerr.io import archive

_STAMPS = (
    *("size", "ETag", "etag", "Digest", "Content-MD5", "LastModified", "last_modified"),
    *("Last-Modified", "mtime", "updated", "created"),
)


def stamp(arrays: Iterable[da.Array]) -> str:
    """A digest of the files of the stores that ``arrays`` read; empty if none can change."""
    finder = _Finder()
    layers = {name: layer for array in arrays for name, layer in array.dask.layers.items()}
    for layer in layers.values():
        with contextlib.suppress(Exception):  # it holds an open file or a lock, and no store
            finder.dump(layer)
    files = sorted(file for stored in finder.found.values() for file in _files(stored))
    return hashlib.sha256("\n".join(files).encode()).hexdigest()[:16] if files else ""


def checksum(array: da.Array) -> da.Array:
    """A number that depends on each value and on its place, but not on the chunks."""
    places = [
        da.arange(length, chunks=(chunks,), dtype=np.uint64)
        for length, chunks in zip(array.shape, array.chunks, strict=True)
    ]
    axes = tuple(range(array.ndim))
    indexed = [part for axis, place in enumerate(places) for part in (place, (axis,))]
    sums = da.blockwise(
        _checksum, axes, array, axes, *indexed, adjust_chunks=dict.fromkeys(axes, 1), dtype="u8"
    )
    return sums.sum()  # type: ignore[no-any-return]


def _checksum(values: np.ndarray, *places: np.ndarray) -> np.ndarray:
    mixed = np.where(np.isnan(values), np.nan, values).astype(np.float64).view(np.uint64)
    for place in np.ix_(*places):
        mixed += place
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return np.asarray(mixed.sum(keepdims=True))


class _Finder(cloudpickle.Pickler):  # type: ignore[misc, unused-ignore]
    """Pickling reaches all that a graph holds, however deep xarray has wrapped it."""

    def __init__(self) -> None:
        super().__init__(io.BytesIO())
        self.found: dict[str, zarr.Array[Any]] = {}

    def reducer_override(self, part: Any) -> Any:
        if isinstance(part, zarr.Array):
            self.found[f"{_innermost(part)}/{part.path}"] = part
        if isinstance(part, zarr.Array | np.ndarray):
            return tuple, ()
        return super().reducer_override(part)


def _innermost(stored: zarr.Array[Any]) -> Any:
    store = stored.store
    while isinstance(store, WrapperStore):
        store = store._store
    return store


def _files(stored: zarr.Array[Any]) -> Iterator[str]:
    """A line for each file of an array, which changes when the file is written."""
    store = _innermost(stored)
    if isinstance(store, LocalStore):
        for folder, _, names in os.walk(store.root / stored.path):
            for path in (Path(folder, name) for name in names):
                status = path.stat()
                yield f"{path} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    elif not isinstance(store, FsspecStore):
        yield uuid.uuid4().hex  # nothing can be told, so the values are compared
    elif not store.fs.unstrip_protocol(store.path).startswith(archive.PUBLIC_BUCKETS):
        for name, details in _listing(store, stored).items():
            yield f"{name} {[details.get(key) for key in _STAMPS]}"


def _listing(store: FsspecStore, stored: zarr.Array[Any]) -> dict[str, dict[str, Any]]:
    """A web server lists nothing; there, the store's metadata stands for its chunks."""
    try:
        if not store.path.startswith("http"):
            store.fs.invalidate_cache()
            return dict(sync(store.fs._find(f"{store.path}/{stored.path}", detail=True)))
        key = ".zmetadata" if stored.metadata.zarr_format == 2 else "zarr.json"
        return {key: sync(store.fs._info(f"{store.path}/{key}"))}
    except OSError:  # such as a bucket that may be read, but not listed
        return {uuid.uuid4().hex: {}}
