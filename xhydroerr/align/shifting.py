"""Move each lead of a forecast from its issues to its valid times. Lazy data streams through."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.engine.chunks import block_bytes
from xhydroerr.engine.jit import Ints, kernel

_MOST_GROWTH = 4  # of data in memory; rare issues leave most valid times of a lead empty


def shifted(
    flow: xr.Variable, issue: Hashable, lead: Hashable, places: Ints, time: Hashable
) -> xr.Variable:
    """``flow`` along ``time``, on which each issue and lead has one of ``places``."""
    at = min(flow.get_axis_num((issue, lead)))
    others = [dim for dim in flow.dims if dim not in (issue, lead)]
    values = flow.transpose(*others[:at], issue, lead, *others[at:]).data
    values = values.astype(np.result_type(values.dtype, np.float32), copy=False)
    length = int(places.max(initial=-1)) + 1
    growth = length / max(len(places), 1)
    large = growth > _MOST_GROWTH and growth * values.nbytes > block_bytes()
    if isinstance(values, np.ndarray) and not large:
        moved = _gathered([values], [places], 0, length, at)
    else:
        moved = _lazily(values, places, length, at)
    return xr.Variable((*others[:at], lead, time, *others[at:]), moved, flow.attrs)


def _lazily(values: Any, places: Ints, length: int, at: int) -> Any:
    """One task for each block of the result, which takes the few blocks that reach into it."""
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    values = da.asarray(values)
    issues, leads = (
        list(itertools.pairwise((0, *np.cumsum(values.chunks[n])))) for n in (at, at + 1)
    )
    width = _width(values, places, length, at)
    starts = range(0, length, width)
    name = f"valid-times-{tokenize(values, places)}"
    tasks: dict[Any, Any] = {}
    others = list(np.ndindex(*values.numblocks[:at], *values.numblocks[at + 2 :]))
    for column, (left, right) in enumerate(leads):
        reaching: list[list[int]] = [[] for _ in starts]
        parts = [np.ascontiguousarray(places[top:bottom, left:right]) for top, bottom in issues]
        for row, part in enumerate(parts):
            for block in np.unique(part[part >= 0] // width):
                reaching[block].append(row)
        for (block, rows), index in itertools.product(enumerate(reaching), others):
            rows = rows or [0]  # which gives an empty block its shape
            tasks[(name, *index[:at], column, block, *index[at:])] = (
                _gathered,
                [(values.name, *index[:at], row, column, *index[at:]) for row in rows],
                [parts[row] for row in rows],
                starts[block],
                min(width, length - starts[block]),
                at,
            )
    widths = tuple(min(width, length - start) for start in starts)
    chunks = (*values.chunks[:at], values.chunks[at + 1], widths, *values.chunks[at + 2 :])
    graph = HighLevelGraph.from_collections(name, tasks, dependencies=[values])
    return da.Array(graph, name, chunks, meta=np.empty((0,) * values.ndim, values.dtype))


def _width(values: Any, places: Ints, length: int, at: int) -> int:
    """The valid times of a block: those of a block of issues or of one forecast, if they fit."""
    of_a_step = values.dtype.itemsize * math.prod(values.chunksize) // values.chunksize[at]
    wanted = max(math.ceil(length / values.numblocks[at]), int(np.ptp(places[len(places) // 2])))
    return max(min(wanted, block_bytes() // max(of_a_step, 1)), 1)


def _gathered(
    blocks: Sequence[np.ndarray], places: Sequence[Ints], first: int, length: int, at: int
) -> np.ndarray:
    """The ``length`` valid times from ``first`` on, out of blocks of issues."""
    before, (_, n_leads), after = np.split(np.array(blocks[0].shape), [at, at + 2])
    shape = math.prod(before), n_leads, length, math.prod(after)
    moved, empty = np.empty(shape, blocks[0].dtype), np.ones((n_leads, length), bool)
    for own in places:
        inside = (first <= own) & (own < first + length)
        empty[np.nonzero(inside)[1], own[inside] - first] = False
    moved[:, empty] = np.nan
    for block, own in zip(blocks, places, strict=True):
        values = np.ascontiguousarray(block).reshape(shape[0], *own.shape, shape[-1]).view()
        values.flags.writeable = False  # one compiled form serves all
        _scatter(values, np.ascontiguousarray(own - first), moved)
    return moved.reshape(*before, n_leads, length, *after)


@kernel
def _scatter(values: np.ndarray, places: Ints, moved: np.ndarray) -> None:
    n_rows, n_issues, n_leads, n_columns = values.shape
    for row in range(n_rows):
        for lead in range(n_leads):
            for issue in range(n_issues):
                place = places[issue, lead]
                if 0 <= place < moved.shape[2]:
                    if n_columns == 1:
                        moved[row, lead, place, 0] = values[row, issue, lead, 0]
                    else:
                        for column in range(n_columns):
                            moved[row, lead, place, column] = values[row, issue, lead, column]
