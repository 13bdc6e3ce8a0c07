"""Open a zarr store so that a failed read is tried again, and never passes for missing data.

Zarr itself fills in a chunk that it cannot find, which would turn a lost file into a gap.
"""

from __future__ import annotations

import asyncio
import os
import random
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import xarray as xr
import zarr
from zarr.abc.store import ByteRequest, RangeByteRequest, Store
from zarr.core.buffer import Buffer, BufferPrototype
from zarr.core.sync import sync
from zarr.storage import FsspecStore, LocalStore, StorePath, WrapperStore

from xhydroerr.engine.messages import require

T = TypeVar("T")

PAUSES = (0.25, 1.0, 2.0, 4.0)
"""The longest wait before each further try, in seconds."""

PUBLIC_BUCKETS = "s3://noaa-nwm-retrospective-"
"""How the addresses of NOAA's archives begin. They need no account, and never change."""

_METADATA = (".zarray", ".zattrs", "zarr.json")
_BLOSC_LENGTH = slice(12, 16)  # where the header of a Blosc frame states the frame's length
_UNWRITTEN = np.frombuffer(b"not yet decoded.", np.uint8)  # codecs accept too large an output


class UnreadableError(OSError):
    """A part of a store could not be read in any try."""


def address(location: str | os.PathLike[str]) -> str:
    """A URL as it is, or a path made absolute, so that it means the same on every worker."""
    text = os.fspath(location)
    if not text:
        raise ValueError("The path is empty. Give the path or URL of a zarr store.")
    if text.startswith("s3://"):
        require("s3fs", "cloud")
    return text.rstrip("/") if "://" in text else str(Path(text).expanduser().resolve())


def open_checked(
    url: str, storage_options: Mapping[str, Any], complete: Collection[str], **decoding: Any
) -> xr.Dataset:
    """Open the store at ``url`` lazily. The arrays named in ``complete`` must have every chunk."""
    store = _store(url, storage_options)

    def open_dataset() -> xr.Dataset:
        group = zarr.open_group(_Checked(store, url), mode="r")
        blosc = [name for name, array in group.arrays() if _ends_in_blosc(array)]
        return xr.open_dataset(
            _Checked(store, url, complete, blosc),  # type: ignore[arg-type]
            engine="zarr",
            cache=False,
            consolidated=group.metadata.consolidated_metadata is not None,
            zarr_format=group.metadata.zarr_format,
            **decoding,
        )

    return decoded(open_dataset, url)


def open_array(url: str, storage_options: Mapping[str, Any], name: str) -> zarr.Array[Any] | None:
    """One array of the store at ``url`` as it is stored, or None. No chunk may be absent."""
    store = _store(url, storage_options)

    def open_array() -> zarr.Array[Any] | None:
        array = zarr.open_group(_Checked(store, url), mode="r").get(name)
        if not isinstance(array, zarr.Array):
            return None
        checked = _Checked(store, url, [name], [name] if _ends_in_blosc(array) else [])
        return zarr.Array(zarr.AsyncArray(array.metadata, StorePath(checked, name)))

    return decoded(open_array, url)


def has_chunk(array: zarr.Array[Any], position: tuple[int, ...]) -> bool:
    """Whether the file that holds a chunk is there."""
    sizes = zip(position, array.chunks, array.shards or array.chunks, strict=True)
    file = array.metadata.encode_chunk_key(tuple(i * chunk // shard for i, chunk, shard in sizes))
    # Asked whether a file exists, a web server's file system takes any failure for a no.
    assert isinstance(array.store, _Checked)
    lenient = StorePath(_Checked(array.store._store, array.store._url), array.path)
    return sync((lenient / file).get(byte_range=RangeByteRequest(0, 1))) is not None


def read_chunk(array: zarr.Array[Any], position: tuple[int, ...], chunk: np.ndarray) -> np.ndarray:
    """One chunk, if possible in the space of ``chunk``. It may reach beyond the array's edge.

    Zarr decompresses into new memory, whose page faults take longer than LZ4 does. So the plain
    case is decompressed here.
    """
    stored: Any = array.metadata
    if stored.zarr_format != 2 or stored.filters or not stored.compressor or stored.order != "C":
        spans = zip(position, array.chunks, strict=True)
        return np.asarray(array[tuple(slice(i * n, (i + 1) * n) for i, n in spans)])
    content = sync((array.store_path / stored.encode_chunk_key(position)).get())
    assert content is not None
    end = chunk.reshape(-1).view(np.uint8)[-len(_UNWRITTEN) :]
    end[:] = unwritten = _UNWRITTEN[: len(end)]
    stored.compressor.decode(content.as_numpy_array(), out=chunk)
    if (end == unwritten).all():
        raise EOFError("the chunk holds too few values")
    return chunk


def decoded(read: Callable[[], T], what: str) -> T:
    """Call ``read`` on a checked store, and again if the bytes that came could not be decoded."""
    pauses = _pauses()
    while True:
        try:
            return read()
        except (UnreadableError, FileNotFoundError, MemoryError):
            raise
        except Exception as error:  # each codec raises its own kinds
            time.sleep(_next_pause(pauses, what, error))


def _store(url: str, storage_options: Mapping[str, Any]) -> Store:
    if "://" in url:
        return FsspecStore.from_url(url, dict(storage_options), read_only=True)
    return LocalStore(url, read_only=True)


class _Checked(WrapperStore[Store]):
    """A store that tries each request several times, and knows what must be there."""

    _supports_sync_io = False  # or later versions of zarr would read past `get`

    def __init__(
        self, store: Store, url: str, complete: Collection[str] = (), blosc: Collection[str] = ()
    ) -> None:
        super().__init__(store)
        self._url, self._complete, self._blosc = url, sorted(complete), sorted(blosc)

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        pauses = _pauses()
        while True:
            try:
                content = await self._store.get(key, prototype, byte_range)
                if "/" in key and not key.endswith(_METADATA):
                    self._check_chunk(key.partition("/")[0], content)
                return content
            except Exception as error:  # each file system raises its own kinds
                await asyncio.sleep(_next_pause(pauses, f"{self._url}/{key}", error))

    def _check_chunk(self, array: str, content: Buffer | None) -> None:
        if content is None:
            if array in self._complete:
                raise FileNotFoundError("the chunk is not there")
        elif array in self._blosc:
            # Blosc trusts its header, and would read past the end of a chunk that was cut short.
            stated = int.from_bytes(content[_BLOSC_LENGTH].to_bytes(), "little")
            if not 0 < stated <= len(content):
                raise EOFError(f"the chunk is damaged or cut short at {len(content):,} bytes")


def _ends_in_blosc(array: zarr.Array[Any]) -> bool:
    last = array.compressors[-1:]
    return array.shards is None and any("Blosc" in type(codec).__name__ for codec in last)


def _pauses() -> Iterator[float]:
    """Uneven, so that workers which failed together do not all come back together."""
    return (pause * random.SystemRandom().uniform(0.5, 1.0) for pause in PAUSES)


def _next_pause(pauses: Iterator[float], what: str, error: Exception) -> float:
    pause = next(pauses, None)
    if pause is None:
        raise UnreadableError(
            f"Could not read {what} in {len(PAUSES) + 1} tries: "
            f"{str(error).rstrip('.') or type(error).__name__}. Check the connection and "
            "storage_options; if the store is a copy, copy that part again."
        ) from error
    return pause
