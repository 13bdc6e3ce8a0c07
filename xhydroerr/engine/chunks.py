"""Every decision about dask chunks."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import dask
import numpy as np
import xarray as xr
from dask.base import is_dask_collection
from dask.system import CPU_COUNT
from dask.utils import parse_bytes

from xhydroerr.engine import panels
from xhydroerr.engine.panels import Layout

_PARTS_PER_MERGE, _BYTES_PER_MERGE = 16, 20 << 20  # at most; and at least two parts
_MOST_CROSSINGS = 4  # per block; edges that merely do not line up give up to two per dimension
_LEAST_BLOCK, _WORTH_A_BLOCK, _BLOCKS_PER_CORE = 4 << 20, 64 << 20, 2


def any_lazy(variables: Sequence[xr.Variable]) -> bool:
    """Whether dask backs any of ``variables``."""
    return any(map(is_dask_collection, variables))


def eager_if_empty(variable: xr.Variable) -> xr.Variable:
    """A variable with no values needs no graph, and dask's gufuncs fail on it."""
    return (
        variable if variable.size else variable.copy(data=np.empty(variable.shape, variable.dtype))
    )


def block_bytes() -> int:
    """The bound on the size of a block: dask's ``array.chunk-size`` setting."""
    return int(parse_bytes(dask.config.get("array.chunk-size", "128MiB")))


def whole_series(
    variables: Sequence[xr.Variable], loop: Sequence[Hashable], layout: Layout
) -> list[xr.Variable]:
    """Rechunk so that only the ``loop`` dimensions are cut, into blocks of bounded size.

    The bound covers a block's inputs and outputs together. A block holds at least one series.
    """
    lengths = {dim: length for variable in variables for dim, length in variable.sizes.items()}
    widths = {dim: max(_finest(variables, dim) or (lengths[dim],)) or 1 for dim in loop}
    output_bytes = sum(math.prod(slot.shape) * slot.dtype.itemsize for slot in layout.values())

    def size() -> int:
        return output_bytes * math.prod(widths.values()) + sum(
            variable.dtype.itemsize * math.prod(widths.get(d, lengths[d]) for d in variable.dims)
            for variable in variables
        )

    while size() > block_bytes() and max(widths.values(), default=1) > 1:
        widest = max(widths, key=widths.__getitem__)
        widths[widest] = math.ceil(widths[widest] / 2)
    return [v.chunk({dim: widths.get(dim, -1) for dim in v.dims}) for v in variables]


def few_blocks(
    variables: Sequence[xr.Variable], loop: Sequence[Hashable], along: Hashable
) -> dict[Hashable, tuple[int, ...]]:
    """How to cut ``loop`` for work on whole series that costs much to start in each block.

    Chunks that hold whole series stay whole, unless they are too few to keep the cores busy.
    Small ones are joined.
    """
    lengths = {dim: length for variable in variables for dim, length in variable.sizes.items()}
    stored = {dim: _finest(variables, dim) for dim in loop}
    if not all(stored.values()) or len(_finest(variables, along)) > 1:
        bounded = whole_series(variables, loop, {})
        stored = {dim: _finest(bounded, dim) for dim in loop}
    total = sum(variable.nbytes for variable in variables)
    worth = min(_WORTH_A_BLOCK, block_bytes())
    busy = min(_BLOCKS_PER_CORE * CPU_COUNT, math.ceil(total / _LEAST_BLOCK))
    for dim in loop:
        others = math.prod(len(sizes) for name, sizes in stored.items() if name != dim)
        count = len(stored[dim])
        if count * others < busy:
            width = math.ceil(lengths[dim] / math.ceil(busy / others))
            stored[dim] = tuple(map(len, _batches(range(lengths[dim]), width)))
        elif together := int(count * others / max(busy, total / worth)):
            stored[dim] = tuple(map(sum, _batches(stored[dim], together)))
    return stored


def matching(variables: Sequence[xr.Variable], along: Hashable) -> list[xr.Variable]:
    """Cut the variables that are in memory as the lazy ones are cut.

    Those stay as they are, unless their chunks cross: one in whole series and one in slices of
    time would meet in a task for every pair of blocks. Then all follow the largest variable, or of
    equals the one that is cut most often ``along`` the series. So does one that is far smaller,
    as observations are beside the leads of a forecast, since its edges would cut up the largest.
    """
    lazy = [variable for variable in variables if variable.chunks is not None]
    largest = max(lazy, key=lambda v: (v.size, len(v.chunksizes.get(along, ()))))
    crossing = _shared_blocks(lazy) > _MOST_CROSSINGS * max(v.data.npartitions for v in lazy)
    leading = [largest] if crossing else [v for v in lazy if v.size * panels.MINOR >= largest.size]
    return [
        v.chunk({dim: _finest(leading, dim) or v.chunksizes.get(dim, -1) for dim in v.dims})
        if not any(v is one for one in leading)
        else v
        for v in variables
    ]


def tree_reduce(
    part: Callable[..., np.ndarray],
    combine: Callable[..., np.ndarray],
    arrays: Sequence[Any],
    axes: tuple[int, ...],
    shape: tuple[int, ...],
) -> Any:
    """Turn each block into a part of ``shape`` per series, and combine the parts over ``axes``."""
    import dask.array as da

    ndim = axes[-1] + 1
    indexed = [item for a in arrays for item in (a, tuple(range(ndim - a.ndim, ndim)))]
    parts = da.blockwise(
        part,
        tuple(range(ndim + len(shape))),
        *indexed,
        new_axes=dict(enumerate(shape, start=ndim)),
        adjust_chunks=dict.fromkeys(axes, 1),
        meta=np.empty((0,) * (ndim + len(shape))),
        token="statistics",
    )
    at_once = np.clip(
        _BYTES_PER_MERGE // max(8 * math.prod(parts.chunksize), 1), 2, _PARTS_PER_MERGE
    )
    return da.reduction(
        parts,
        chunk=_unchanged,
        combine=combine,
        aggregate=combine,
        axis=axes,
        split_every=int(at_once),
        dtype=np.float64,
        meta=np.empty((0,) * (parts.ndim - len(axes))),
        name="merge",
    )


def writable(dataset: xr.Dataset) -> xr.Dataset:
    """Drop the encoding of the inputs, and make the chunks even and common, as zarr needs."""
    dataset = dataset.drop_encoding()
    lazy = [variable for variable in dataset.variables.values() if variable.chunks is not None]
    widths: dict[Hashable, int] = {}
    for variable in lazy:  # the data variables come first
        for dim, sizes in variable.chunksizes.items():
            widths.setdefault(dim, max(*sizes, 1))
    for variable in lazy:
        # Xarray's own chunk() would compute an array of objects, to see whether they are dates.
        variable.data = variable.data.rechunk(tuple(widths[dim] for dim in variable.dims))
    return dataset


def _batches(items: Sequence[int], length: int) -> list[Sequence[int]]:
    return [items[start : start + length] for start in range(0, len(items), length)]


def _finest(variables: Sequence[xr.Variable], dim: Hashable) -> tuple[int, ...]:
    return max((v.chunksizes.get(dim, ()) for v in variables), key=len)


def _shared_blocks(variables: Sequence[xr.Variable]) -> int:
    """How many blocks there are if every variable is cut wherever any of them is."""
    edges: dict[Hashable, set[int]] = {}
    for variable in variables:
        for dim, sizes in variable.chunksizes.items():
            edges.setdefault(dim, set()).update(itertools.accumulate(sizes))
    return math.prod(map(len, edges.values()))


def _unchanged(parts: np.ndarray, axis: tuple[int, ...], keepdims: bool) -> np.ndarray:
    return parts
