"""The dask array of the chosen reaches. It reads each chunk that holds any of them once."""

from __future__ import annotations

import functools
import hashlib
import itertools
import math
import threading
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
import zarr

from xhydroerr.engine.chunks import block_bytes
from xhydroerr.io import archive
from xhydroerr.io.nwm import omissions

MOST_TASKS = 4096
"""Beyond this, a task reads several chunks in turn: enough work for any cluster, a small graph."""

_PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value", "_Unsigned")


def lazy_flows(
    streamflow: xr.Variable, stored: zarr.Array[Any], url: str, columns: np.ndarray, rows: slice
) -> da.Array:
    """``streamflow[rows, columns]`` as an array over (gauge, time), read from ``stored``.

    The array's name is the same in every process, so :func:`xhydroerr.extract` knows it again.
    """
    reach_axis = streamflow.get_axis_num("feature_id")
    height, width = stored.chunks[1 - reach_axis], stored.chunks[reach_axis]
    chunk_of_column, _ = pd.factorize(columns // width)
    by_chunk = np.argsort(chunk_of_column, kind="stable")
    grouped = bool((np.diff(chunk_of_column) >= 0).all())
    widths = np.bincount(chunk_of_column).tolist()

    n_chunks = len(widths) * len(_lengths(rows, height))
    series_per_block = max(1, block_bytes() // (height * streamflow.dtype.itemsize))
    room = series_per_block // (max(widths) if grouped else len(columns))
    heights = _lengths(rows, height * max(1, min(math.ceil(n_chunks / MOST_TASKS), room)))

    selection = f"{url} {rows.start} {heights} ".encode() + columns.astype("<i8").tobytes()
    token = hashlib.sha256(selection).hexdigest()[:32]
    packing = {key: value for key, value in streamflow.encoding.items() if key in _PACKING}
    steps = range(rows.start, rows.stop)
    scratch = _Scratch(stored.chunks, stored.dtype)
    flows: da.Array = da.from_array(
        _Columns(
            stored, reach_axis, scratch, packing, streamflow.dtype, url, columns[by_chunk], steps
        ),
        chunks=(tuple(widths), tuple(heights)),
        name=f"nwm-{token}",
        meta=np.empty((0, 0), streamflow.dtype),
    )
    if grouped:
        return flows
    order = np.argsort(by_chunk)
    if not room:
        return flows.rechunk({0: series_per_block})[order]  # type: ignore[no-any-return]
    # Dask's own indexing would make a task for nearly every gauge in every block of time.
    return da.blockwise(  # type: ignore[no-any-return]
        functools.partial(_gather, order),
        "gt",
        flows,
        "ct",
        new_axes={"g": len(order)},
        name=f"nwm-ordered-{token}",
        meta=flows._meta,
    )


def _lengths(rows: slice, height: int) -> list[int]:
    """The lengths of the parts of ``rows``, cut at every multiple of ``height``."""
    inner = range((rows.start // height + 1) * height, rows.stop, height)
    return [end - start for start, end in itertools.pairwise([rows.start, *inner, rows.stop])]


def _gather(order: np.ndarray, blocks: list[np.ndarray]) -> np.ndarray:
    return np.concatenate(blocks)[order]  # type: ignore[no-any-return]


class _Scratch(threading.local):
    """Each thread's space for one decompressed chunk. It is never sent to a worker."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self.chunk = np.empty(shape, dtype)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Scratch, (self.chunk.shape, self.chunk.dtype)


@dataclass(frozen=True, eq=False)
class _Columns:
    """Some rows and columns of a stored array, transposed. Only they are scaled and masked."""

    stored: zarr.Array[Any]
    reach_axis: int
    scratch: _Scratch
    packing: Mapping[str, Any]
    dtype: np.dtype[Any]
    url: str
    columns: np.ndarray
    rows: range
    ndim = 2

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.columns), len(self.rows)

    def __getitem__(self, key: tuple[slice | int, slice | int]) -> np.ndarray:
        columns, rows = np.asarray(self.columns[key[0]]), np.asarray(self.rows[key[1]])
        flows = self._read(columns.ravel(), rows.ravel())
        return flows.reshape(columns.shape + rows.shape)

    def _read(self, columns: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """One chunk after the other. Asked for several, zarr would hold them all in memory."""
        height, width = self.stored.chunks[1 - self.reach_axis], self.stored.chunks[self.reach_axis]
        packed = np.empty((len(columns), len(rows)), self.stored.dtype)
        for row, column in itertools.product(
            pd.unique(rows // height).tolist(), pd.unique(columns // width).tolist()
        ):
            steps, reaches = rows // height == row, columns // width == column
            chosen = self._chunk(row, column)[
                np.ix_(rows[steps] % height, columns[reaches] % width)
            ]
            packed[np.ix_(reaches, steps)] = chosen.T
        flows = xr.Dataset({"flows": (("gauge", "time"), packed, self.packing)})
        return xr.decode_cf(flows)["flows"].to_numpy().astype(self.dtype, copy=False)

    def _chunk(self, row: int, column: int) -> np.ndarray:
        """The stored values of one chunk, over (time, reach)."""
        position = (row, column) if self.reach_axis else (column, row)
        if omissions.is_left_out(self.stored, self.reach_axis, position):
            chunk = np.full(self.stored.chunks, self.stored.fill_value or 0, self.stored.dtype)
        else:
            read = functools.partial(archive.read_chunk, self.stored, position, self.scratch.chunk)
            chunk = archive.decoded(read, f"{self.url}/streamflow/{position[0]}.{position[1]}")
        return chunk if self.reach_axis else chunk.T
