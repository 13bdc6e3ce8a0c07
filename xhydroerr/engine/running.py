"""Run a NumPy kernel over every series of labelled arrays, in memory or on dask.

There are two ways in. :func:`apply` shows the kernel whole series. :func:`stream` shows it one
chunk of time after another and merges what it returns. Either way the kernel sees *panels*: views
whose first axis runs over series and whose other axes are the core dimensions. A panel may have
any strides and dtype, and must not be written to.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike

from xhydroerr.engine import chunks, panels
from xhydroerr.engine.chunks import writable
from xhydroerr.engine.panels import Kernel, Layout, Slot

Merge = Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Output:
    """What a kernel returns for one series: its dimensions and its type."""

    dims: tuple[Hashable, ...] = ()
    dtype: DTypeLike = np.float64
    padding: Any = None
    """If given, a series may fall short along its last dimension, and this fills the rest."""


def apply(
    kernel: Kernel,
    arrays: Sequence[xr.DataArray],
    core_dims: Sequence[Sequence[Hashable]],
    outputs: Mapping[str, Output],
    sizes: Mapping[Hashable, int] | None = None,
) -> xr.Dataset:
    """Apply ``kernel`` to whole series, as a generalised ufunc.

    Parameters
    ----------
    kernel
        Takes one panel per array and returns a mapping with an array for each of ``outputs``.
        Dask pickles it, so it should be a module-level function or a partial of one.
    arrays
        Aligned arrays. They are broadcast over all but their core dimensions, without a copy.
    core_dims
        For each array, the dimensions that the kernel must see whole. If the array lacks one that
        another array has, it is repeated along it.
    outputs
        The variables of the result.
    sizes
        The lengths of the dimensions that only the outputs have.
    """
    lengths = {**_lengths(arrays), **(sizes or {})}
    loop = _loop_dims(arrays, {dim for dims in core_dims for dim in dims})
    layout = {
        name: Slot(tuple(lengths[dim] for dim in out.dims), np.dtype(out.dtype), out.padding)
        for name, out in outputs.items()
    }
    variables = [chunks.eager_if_empty(array.variable) for array in arrays]
    cores = [_Core.of(array, dims, lengths) for array, dims in zip(arrays, core_dims, strict=True)]
    if not chunks.any_lazy(variables):
        blocks = [_block(v, (*loop, *dims)) for v, dims in zip(variables, core_dims, strict=True)]
        values = panels.run(kernel, blocks, [core.shape for core in cores], layout, threaded=True)
        found = {name: xr.Variable((*loop, *o.dims), values[name]) for name, o in outputs.items()}
        return _labelled(found, arrays, sizes or {})
    results = xr.apply_ufunc(
        functools.partial(_apply_to_block, kernel, cores, layout),
        *chunks.whole_series(variables, loop, layout),
        input_core_dims=[core.present for core in cores],
        output_core_dims=[output.dims for output in outputs.values()],
        output_dtypes=[slot.dtype for slot in layout.values()],
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": dict(sizes or {})},
        keep_attrs=False,
    )
    results = results if len(outputs) > 1 else [results]
    found = {name: one.transpose(*loop, ...) for name, one in zip(outputs, results, strict=True)}
    return writable(_labelled(found, arrays, sizes or {}))


def stream(
    kernel: Kernel,
    merge: Merge,
    arrays: Sequence[xr.DataArray],
    dims: Sequence[Hashable],
    sizes: Mapping[Hashable, int],
) -> xr.DataArray:
    """Reduce ``dims`` chunk by chunk, however the arrays are chunked, and merge the parts.

    Parameters
    ----------
    kernel
        Takes one panel per array, each a stretch of the last of ``dims``, and returns its part of
        the result as ``{"state": <float64 array>}``.
    merge
        Combines parts that are stacked along the first axis. Their order must not matter.
    arrays
        Aligned arrays, which are broadcast against each other without a copy.
    dims
        The dimensions to reduce.
    sizes
        The dimensions of the state of one series, and their lengths.
    """
    loop = _loop_dims(arrays, set(dims))
    cores = [_Core.of(array, dims, _lengths(arrays)) for array in arrays]
    variables = [array.variable for array in arrays]
    if chunks.any_lazy(variables):
        variables = chunks.matching(variables, dims[-1])
    state = xr.apply_ufunc(
        functools.partial(_stream_arrays, kernel, merge, cores, tuple(sizes.values())),
        *variables,
        input_core_dims=[core.present for core in cores],
        output_core_dims=[tuple(sizes)],
        dask="allowed",
        keep_attrs=False,
    )
    return writable(_labelled({"state": state.transpose(*loop, ...)}, arrays, sizes))["state"]


def in_memory(arrays: Sequence[xr.DataArray]) -> bool:
    """Whether a kernel would run on ``arrays`` at once."""
    return not chunks.any_lazy([array.variable for array in arrays])


def elementwise(
    function: Callable[[np.ndarray], np.ndarray], array: xr.DataArray, dtype: DTypeLike
) -> xr.DataArray:
    """Apply ``function`` to each block of values as it is. Labels and attributes stay."""
    values = xr.apply_ufunc(function, array.variable, dask="parallelized", output_dtypes=[dtype])
    return array.copy(deep=False, data=values.data)


@dataclass(frozen=True)
class _Core:
    """The core dimensions of one input, some of which it may lack."""

    present: tuple[Hashable, ...]
    shape: tuple[int, ...]
    add_missing: tuple[Any, ...]
    """The index that puts an axis of length 1 in the place of each dimension that is lacking."""

    @classmethod
    def of(
        cls, array: xr.DataArray, dims: Sequence[Hashable], lengths: Mapping[Hashable, int]
    ) -> _Core:
        return cls(
            present=tuple(dim for dim in dims if dim in array.dims),
            shape=tuple(lengths[dim] for dim in dims),
            add_missing=(..., *(slice(None) if dim in array.dims else None for dim in dims)),
        )


def _block(variable: xr.Variable, dims: Sequence[Hashable]) -> np.ndarray:
    """A view with an axis for each of ``dims``, of length 1 where the variable lacks it."""
    own = variable.dims
    ordered = np.asarray(variable.data).transpose([own.index(dim) for dim in dims if dim in own])
    return ordered[(..., *(slice(None) if dim in own else None for dim in dims))]


def _apply_to_block(
    kernel: Kernel, cores: Sequence[_Core], layout: Layout, *blocks: np.ndarray
) -> np.ndarray | tuple[np.ndarray, ...]:
    expanded = [
        np.asarray(block)[core.add_missing] for block, core in zip(blocks, cores, strict=True)
    ]
    results = panels.run(kernel, expanded, [core.shape for core in cores], layout, threaded=False)
    return tuple(results.values()) if len(results) > 1 else results.popitem()[1]


def _stream_arrays(
    kernel: Kernel, merge: Merge, cores: Sequence[_Core], shape: tuple[int, ...], *arrays: Any
) -> Any:
    expanded = [array[core.add_missing] for array, core in zip(arrays, cores, strict=True)]
    n_reduced = len(cores[0].shape)
    n_loop = max(array.ndim for array in expanded) - n_reduced
    axes = tuple(range(n_loop, n_loop + n_reduced))
    part = functools.partial(_part_of_block, kernel, merge, axes, shape)
    if all(isinstance(array, np.ndarray) for array in expanded):
        return part(True, *expanded).squeeze(axes)
    combine = functools.partial(_merge_axes, merge)
    return chunks.tree_reduce(functools.partial(part, False), combine, expanded, axes, shape)


def _part_of_block(
    kernel: Kernel,
    merge: Merge,
    axes: tuple[int, ...],
    shape: tuple[int, ...],
    threaded: bool,
    *blocks: np.ndarray,
) -> np.ndarray:
    """The state of one block, with the reduced ``axes`` kept at length 1."""
    steps = np.broadcast_shapes(*(block.shape[-1:] for block in blocks))
    layout = {"state": Slot(shape, np.dtype(np.float64))}
    state = panels.run(kernel, blocks, [steps] * len(blocks), layout, threaded)["state"]
    return _merge_axes(merge, np.expand_dims(state, axes[-1]), axes, keepdims=True)


def _merge_axes(
    merge: Merge, parts: np.ndarray, axis: tuple[int, ...], keepdims: bool
) -> np.ndarray:
    stacked = np.moveaxis(parts, axis, range(len(axis)))
    count = math.prod(stacked.shape[: len(axis)])
    stacked = stacked.reshape(count, *stacked.shape[len(axis) :])
    merged = stacked[0] if count == 1 else merge(stacked)
    return np.expand_dims(merged, axis) if keepdims else merged


def _lengths(arrays: Sequence[xr.DataArray]) -> dict[Hashable, int]:
    return {
        dim: length for array in arrays for dim, length in zip(array.dims, array.shape, strict=True)
    }


def _loop_dims(arrays: Sequence[xr.DataArray], core: Collection[Hashable]) -> list[Hashable]:
    """The dimensions to loop over, in the order of the array that has most of them."""
    widest_first = sorted(arrays, key=lambda array: -array.ndim)
    return [dim for dim in _lengths(widest_first) if dim not in core]


def _labelled(
    results: Mapping[str, xr.Variable],
    arrays: Sequence[xr.DataArray],
    new_dims: Collection[Hashable],
) -> xr.Dataset:
    """Attach the inputs' coordinates without their encoding, the first array's where they clash.

    Xarray would compare clashing coordinates, and so compute lazy ones.
    """
    dims = {dim for result in results.values() for dim in result.dims}
    inherited = dims.difference(new_dims)
    coords: dict[Hashable, xr.Variable] = {}
    indexes: dict[Hashable, xr.Index] = {}
    for array in arrays:
        wanted = {
            name: coord.drop_encoding()
            for name, coord in array.coords.variables.items()
            if not (name in results or name in coords or name in new_dims)
            and inherited.issuperset(coord.dims)
            and (coord.dims or name not in dims)
        }
        coords |= wanted
        if wanted and not wanted.keys().isdisjoint(array.xindexes):
            for index, its_coords in array.xindexes.group_by_index():
                if its_coords.keys() <= wanted.keys():
                    indexes |= dict.fromkeys(its_coords, index)
    # The constructor of a Dataset would align and merge, which takes twice as long.
    return xr.Coordinates({**results, **coords}, indexes).to_dataset().reset_coords(list(results))
