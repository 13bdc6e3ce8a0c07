"""A Parquet table of any size as dask arrays.

Opening goes through the rows for their labels, and notes which gauges and times each part of the
table has. The arrays are then cut so that their blocks need the fewest rows, and each block is
filled from the parts that reach into it.
"""

from __future__ import annotations

import collections
import functools
import itertools
import math
import operator
import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr
from dask.base import tokenize
from dask.highlevelgraph import HighLevelGraph

from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.chunks import block_bytes
from xhydroerr.io.parsing import parquet, records
from xhydroerr.io.parsing.appending import end_to_end
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.reading import batches, tiles
from xhydroerr.io.reading.batches import Reader
from xhydroerr.io.reading.contents import Contents

T = TypeVar("T")

_MOST_PARTS = 512
_MOST_THREADS = 4
_COMMON = 256


def open_lazily(
    rows: parquet.Rows, interpret: Callable[[Table], xr.Dataset], options: Options
) -> xr.Dataset:
    """``interpret(rows.table())``, lazily. May raise :class:`batches.NotInBatches`."""
    parts = list(rows.split(max(rows.rows_per_batch, len(rows) // _MOST_PARTS)))
    reader = _reader(parts, interpret, options)
    contents, reach = Contents(), []
    for found in _each(lambda part: Contents.of(reader.batches(part)), parts):
        contents.add(found)
        reach.append((contents.gauges_of(found), found.times[:1].append(found.times[-1:])))
    layout, times = contents.in_order(), contents.times
    records.check_density({**layout.sizes, TIME: len(times)}, len(rows))

    places = contents.places_in(layout)
    spans = [
        _Span(part, np.sort(places[gauges]), *times.get_indexer(ends))
        for part, (gauges, ends) in zip(parts, reach, strict=True)
        if len(ends)
    ]
    step_bytes = sum(layout[name].size * dtype.itemsize for name, dtype in contents.dtypes.items())
    shape = layout.sizes.get(GAUGE, 1), len(times)
    edges = _cheapest_edges(spans, shape, math.ceil(step_bytes * len(times) / block_bytes()))
    token = tokenize(rows.identity, repr(options), edges)
    graph = {}
    for i, j in np.ndindex(len(edges[0]) - 1, len(edges[1]) - 1):
        gauges, steps = slice(*edges[0][i : i + 2]), slice(*edges[1][j : j + 2])
        tile = tiles.Tile(
            layout.isel({GAUGE: gauges}, missing_dims="ignore"), times[steps], contents.dtypes
        )
        needed = [span.part for span in spans if span.reaches(gauges, steps)]
        graph[f"table-{token}", i, j] = (functools.partial(tile.read, reader, needed, options),)
    arrays = {
        name: _variable(layout[name].variable, name, dtype, graph, edges)
        for name, dtype in contents.dtypes.items()
    }
    return layout.assign_coords({TIME: (TIME, times, contents.time_attrs)}).assign(arrays)


def _each(job: Callable[[parquet.Rows], T], parts: Iterable[parquet.Rows]) -> Iterator[T]:
    """``job`` of each part in turn, with a few threads at work ahead."""
    n_threads = min(dask.config.get("num_workers", None) or os.cpu_count() or 1, _MOST_THREADS)
    with ThreadPoolExecutor(n_threads) as pool:
        futures = (pool.submit(job, part) for part in parts)
        begun = collections.deque(itertools.islice(futures, n_threads))
        while begun:
            begun.extend(itertools.islice(futures, 1))
            yield begun.popleft().result()


def _reader(
    parts: Sequence[parquet.Rows], interpret: Callable[[Table], xr.Dataset], options: Options
) -> Reader:
    """The reader of the batches. A sample of the table says which columns are dimensions."""
    n_rows = sum(map(len, parts))
    found, samples = zip(*_each(lambda p: batches.survey(p, n_rows, options), parts), strict=True)
    sample = end_to_end(samples)
    # Rows from all over the table show what is common, where the witnesses show what is rare.
    shown = _once(
        [batches.witnesses(end_to_end(found)), sample.iloc[:: len(sample) // _COMMON + 1]]
    )
    reader, sample = Reader(interpret, shown), _once([shown, sample])
    return replace(reader, dims=reader.batch(sample, range(n_rows + 1)).dims)


def _once(frames: Sequence[pd.DataFrame]) -> pd.DataFrame:
    rows = end_to_end(frames)
    return rows[~rows.index.duplicated()].sort_index()


@dataclass(frozen=True)
class _Span:
    """The positions that a part of the table has rows for."""

    part: parquet.Rows
    gauges: np.ndarray
    first_step: int
    last_step: int

    def reaches(self, gauges: slice, steps: slice) -> bool:
        start, stop = self.gauges.searchsorted([gauges.start, gauges.stop])
        return bool(start < stop and self.first_step < steps.stop and steps.start <= self.last_step)

    def cost(self, edges: Sequence[Sequence[int]]) -> int:
        """How many of its rows are read, for all the blocks together."""
        bands = np.count_nonzero(np.diff(self.gauges.searchsorted(edges[0])))
        first, last = np.searchsorted(edges[1], [self.first_step, self.last_step], "right")
        return int(len(self.part) * bands * (last - first + 1))


def _cheapest_edges(
    spans: Sequence[_Span], shape: tuple[int, int], n_blocks: int
) -> list[list[int]]:
    """Where to cut gauges and steps. Whole series serve most methods, and so win a near tie."""

    def cut(length: int, n_pieces: int) -> list[int]:
        return [length * piece // n_pieces for piece in range(n_pieces + 1)]

    n_bands = dict.fromkeys(min(math.ceil(n_blocks / 2**k), shape[0]) for k in range(32))
    choices = [
        [cut(shape[0], n), cut(shape[1], min(math.ceil(n_blocks / n), shape[1]))] for n in n_bands
    ]
    costs = [sum(span.cost(edges) for span in spans) for edges in choices]
    return next(
        edges for edges, cost in zip(choices, costs, strict=True) if cost <= 1.3 * min(costs)
    )


def _variable(
    layout: xr.Variable,
    name: Hashable,
    dtype: np.dtype[Any],
    blocks: Mapping[tuple[str, int, int], Any],
    edges: Sequence[Sequence[int]],
) -> xr.Variable:
    """One of the variables that each of the ``blocks`` holds."""
    source = next(iter(blocks))[0]
    own = f"{source}-{tokenize(name)}"
    chunks = [
        *(np.diff(edges[0]) if dim == GAUGE else [size] for dim, size in layout.sizes.items()),
        np.diff(edges[1]),
    ]
    graph = {
        (own, *(i if dim == GAUGE else 0 for dim in layout.dims), j): (
            operator.itemgetter(name),
            (source, i, j),
        )
        for _, i, j in blocks
    }
    tasks: dict[str, Any] = {source: blocks, own: graph}
    layers = HighLevelGraph(tasks, {source: set(), own: {source}})
    array = da.Array(layers, own, tuple(tuple(map(int, lengths)) for lengths in chunks), dtype)
    return xr.Variable((*layout.dims, TIME), array, layout.attrs)
