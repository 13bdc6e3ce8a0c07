"""Run many methods on a block of series while it is in memory, in one task.

Each variable of a lazy result costs dask a few tasks for each block, and a whole diagnosis has over
a hundred. Its results are small, so here they are gathered first, and parted only then.
"""

from __future__ import annotations

import itertools
import operator
import uuid
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from dask.delayed import Delayed, delayed

from xhydroerr.engine import chunks, panels

Arrays = Mapping[str, xr.DataArray]
Results = Mapping[str, xr.Dataset]
Region = tuple[tuple[int, int], ...]
"""The start and the stop of a block, along each dimension that is cut."""
Piece = Mapping[str, np.ndarray]
"""The values that one block gives, by ``result/variable``."""
_Slots = Mapping[str, tuple[tuple[Hashable, ...], tuple[int, ...], np.dtype[Any]]]


def cut(arrays: Arrays, loop: Sequence[Hashable], along: Hashable) -> dict[str, xr.DataArray]:
    """The arrays, lazy, in common blocks along ``loop`` and whole along all else."""
    sizes = chunks.few_blocks([array.variable for array in arrays.values()], loop, along)
    return {
        name: array.copy(
            deep=False, data=array.variable.chunk({d: sizes.get(d, -1) for d in array.dims}).data
        )
        for name, array in arrays.items()
    }


@dataclass(frozen=True)
class Blocks:
    """A function of labelled arrays, none of whose series depends on another along ``loop``."""

    function: Callable[[Arrays], Results]
    """Dask pickles it."""
    arrays: Arrays
    """As :func:`cut` returns them."""
    loop: tuple[Hashable, ...]
    template: Results
    """What ``function`` makes of the lazy arrays. It lends its labels, and is never computed."""

    def tasks(self) -> dict[Region, Delayed]:
        """The task that computes the :data:`Piece` of each block."""
        frames = {name: _Frame.of(array) for name, array in self.arrays.items()}
        # The labels of a long record are megabytes. So all the tasks share one copy.
        work = _shared(_Work(self.function, self.loop, self._slots(), frames))
        lazy_labels = delayed(
            {name: _lazy_labels(array, self.loop) for name, array in self.arrays.items()}
        )
        # Not optimised, so that arrays which come from the same tasks still share them.
        blocks = {n: a.data.to_delayed(optimize_graph=False) for n, a in self.arrays.items()}
        task, tasks = delayed(_Work.on_block, pure=False), {}
        for position, region in self._regions():
            values = {
                name: blocks[name][tuple(position.get(dim, 0) for dim in array.dims)]
                for name, array in self.arrays.items()
            }
            tasks[region] = task(work, region, lazy_labels, values)
        return tasks

    def lazy(self) -> dict[str, xr.Dataset]:
        """The results, with one chunk in each variable."""
        import dask.array as da

        slots, tasks = self._slots(), self.tasks()
        whole = delayed(_gathered)(_shared((slots, self.loop, list(tasks))), *tasks.values())
        return self._filled(
            {
                key: da.from_delayed(delayed(operator.getitem)(whole, key), shape, dtype)
                for key, (_, shape, dtype) in slots.items()
            }
        )

    def joined(self, pieces: Mapping[Region, Piece]) -> dict[str, xr.Dataset]:
        """The results, from the pieces of all blocks."""
        return self._filled(_gathered((self._slots(), self.loop, list(pieces)), *pieces.values()))

    def _regions(self) -> Iterator[tuple[dict[Hashable, int], Region]]:
        sizes = {d: s for a in self.arrays.values() for d, s in a.variable.chunksizes.items()}
        edges = [itertools.pairwise([0, *itertools.accumulate(sizes[dim])]) for dim in self.loop]
        for block in itertools.product(*map(enumerate, edges)):
            position = {dim: number for dim, (number, _) in zip(self.loop, block, strict=True)}
            yield position, tuple(span for _, span in block)

    def _slots(self) -> _Slots:
        """The variables that need computing, unlike labels that the arrays have passed on."""
        inherited = {name for array in self.arrays.values() for name in array.coords}
        return {
            f"{result}/{name}": (variable.dims, variable.shape, variable.dtype)
            for result, dataset in self.template.items()
            for name, variable in dataset.variables.items()
            if variable.chunks is not None and (name in dataset.data_vars or name not in inherited)
        }

    def _filled(self, values: Mapping[str, Any]) -> dict[str, xr.Dataset]:
        filled = {result: dataset.copy() for result, dataset in self.template.items()}
        for result, dataset in filled.items():
            for name, variable in dataset.variables.items():
                if (key := f"{result}/{name}") in values:
                    variable.data = values[key]
                elif variable.chunks is not None:
                    variable.data = variable.data.rechunk(-1)
        return filled


@dataclass(frozen=True)
class _Frame:
    """An array without its values."""

    dims: tuple[Hashable, ...]
    labels: xr.Dataset
    name: Hashable
    attrs: Mapping[Any, Any]

    @classmethod
    def of(cls, array: xr.DataArray) -> _Frame:
        labels = array.coords.to_dataset()
        lazy = [name for name, label in labels.variables.items() if label.chunks is not None]
        return cls(array.dims, labels.drop_vars(lazy), array.name, array.attrs)


def _lazy_labels(array: xr.DataArray, loop: Sequence[Hashable]) -> dict[Hashable, Any]:
    """Lazy coordinates, such as the area of each basin; but none as large as the series."""
    return {
        name: (label.dims, label.data, label.attrs)
        for name, label in array.coords.variables.items()
        if label.chunks is not None and (set(label.dims) <= {*loop} or not {*loop} & {*label.dims})
    }


@dataclass(frozen=True)
class _Work:
    """What all the blocks have in common."""

    function: Callable[[Arrays], Results]
    loop: tuple[Hashable, ...]
    slots: _Slots
    frames: Mapping[str, _Frame]

    def on_block(
        self, region: Region, lazy_labels: Mapping[str, Any], values: Mapping[str, np.ndarray]
    ) -> Piece:
        arrays = {}
        for name, frame in self.frames.items():
            labels = frame.labels.assign_coords(lazy_labels[name])
            labels = labels.isel(_slices(self.loop, region), missing_dims="ignore")
            arrays[name] = xr.DataArray(
                values[name], labels.coords, frame.dims, frame.name, frame.attrs
            )
        with panels.on_this_thread():
            results = self.function(arrays)
        return {
            key: variable.transpose(*self.slots[key][0]).values
            for result, dataset in results.items()
            for name, variable in dataset.variables.items()
            if (key := f"{result}/{name}") in self.slots
        }


def _shared(value: object) -> Delayed:
    return delayed(value, name=f"shared-{uuid.uuid4().hex}", traverse=False)  # type: ignore[no-any-return]


def _slices(loop: Sequence[Hashable], region: Region) -> dict[Hashable, slice]:
    return {dim: slice(*span) for dim, span in zip(loop, region, strict=True)}


def _gathered(
    layout: tuple[_Slots, Sequence[Hashable], Sequence[Region]], *pieces: Piece
) -> dict[str, np.ndarray]:
    slots, loop, regions = layout
    whole = {key: np.empty(shape, dtype) for key, (_, shape, dtype) in slots.items()}
    for region, piece in zip(regions, pieces, strict=True):
        slices = _slices(loop, region)
        for key, (dims, _, _) in slots.items():
            whole[key][tuple(slices.get(dim, slice(None)) for dim in dims)] = piece[key]
    return whole
