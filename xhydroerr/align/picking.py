"""Take single cells out of a grid, reading once each chunk that holds any, and no other."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.engine.jit import Ints


def picked(flow: xr.DataArray, cells: Mapping[Hashable, Ints], dim: Hashable) -> xr.DataArray:
    """The series at the positions ``cells``, along a new ``dim``, with no labels of the grid."""
    others = [name for name in flow.dims if name not in cells]
    if flow.chunks is None and not flow.variable._in_memory:  # a file, opened without dask
        stored = flow.encoding.get("preferred_chunks") or {}
        flow = flow.chunk(
            {name: stored.get(name, -1 if name in cells else "auto") for name in flow.dims}
        )
    values, positions = flow.variable.data, list(cells.values())
    axes = flow.get_axis_num(list(cells))
    if isinstance(values, np.ndarray):
        series = _of_block(values, axes, positions)
    else:
        series = _lazily(values, axes, positions)
    beside = [
        name for name, coord in flow.coords.items() if cells.keys() & set(coord.dims) or name == dim
    ]
    result = xr.DataArray(
        series, flow.drop_vars(beside).coords, (dim, *others), flow.name, flow.attrs
    )
    result.encoding = {k: v for k, v in flow.encoding.items() if "chunk" not in k}
    return result


def _lazily(values: Any, axes: Sequence[int], positions: Sequence[Ints]) -> Any:
    """A task for each block that holds cells, and one that joins those of each period."""
    import dask.array as da
    from dask.base import tokenize
    from dask.highlevelgraph import HighLevelGraph

    edges = [np.cumsum((0, *values.chunks[axis])) for axis in axes]
    homes = np.array(
        [np.searchsorted(*both, "right") - 1 for both in zip(edges, positions, strict=True)]
    )
    blocks, codes = np.unique(homes, axis=1, return_inverse=True)
    members = [np.flatnonzero(codes.ravel() == code) for code in range(blocks.shape[1])]
    inner = [
        [along[own] - edge[at] for along, edge, at in zip(positions, edges, block, strict=True)]
        for own, block in zip(members, blocks.T, strict=True)
    ]
    order = np.argsort(np.concatenate(members))
    others = [axis for axis in range(values.ndim) if axis not in axes]
    token = tokenize(values, axes, positions)
    tasks: dict[Any, Any] = {}
    for index in np.ndindex(*(values.numblocks[axis] for axis in others)):
        parts = []
        for code, block in enumerate(blocks.T.tolist()):
            source = dict(zip((*others, *axes), (*index, *block), strict=True))
            key = values.name, *(source[axis] for axis in range(values.ndim))
            parts.append((f"pick-{token}", code, *index))
            tasks[parts[-1]] = _of_block, key, list(axes), inner[code]
        tasks[(f"cells-{token}", 0, *index)] = _joined, parts, order
    graph = HighLevelGraph.from_collections(f"cells-{token}", tasks, dependencies=[values])
    chunks = (len(order),), *(values.chunks[axis] for axis in others)
    return da.Array(
        graph, f"cells-{token}", chunks, meta=np.empty((0,) * len(chunks), values.dtype)
    )


def _of_block(block: np.ndarray, axes: Sequence[int], positions: Sequence[Ints]) -> np.ndarray:
    return np.asarray(np.moveaxis(block, axes, range(len(axes)))[tuple(positions)])


def _joined(parts: Sequence[np.ndarray], order: Ints) -> np.ndarray:
    return np.concatenate(parts)[order]
