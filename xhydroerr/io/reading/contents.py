"""The variables and labels of a table, gathered from its batches."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.names import GAUGE
from xhydroerr.engine.messages import listing
from xhydroerr.io.reading import combining
from xhydroerr.io.reading.batches import Batch


@dataclass
class Contents:
    """What some batches hold, without their values."""

    layout: xr.Dataset = field(default_factory=xr.Dataset)
    """The variables and their coordinates, less time."""
    labels: dict[Hashable, pd.Index] = field(default_factory=dict)
    """Those that have rows along each of its dimensions, in the order in which they come."""
    times: pd.Index = field(default_factory=lambda: pd.Index([]))
    dtypes: dict[Hashable, np.dtype[Any]] = field(default_factory=dict)
    time_attrs: Mapping[str, object] = field(default_factory=dict)
    is_sorted: bool = False

    @classmethod
    def of(cls, batches: Iterable[Batch]) -> Contents:
        """The contents of successive batches."""
        contents = cls()
        for batch in batches:
            labels = {dim: _as_they_come(batch.layout, dim) for dim in batch.layout.dims}
            times = pd.Index([])
            for rows in batch.rows:
                times = _union(
                    times, rows.times[np.bincount(rows.steps, None, len(rows.times)) > 0]
                )
            own = cls(
                batch.layout, labels, times, _dtypes(batch), batch.time_attrs, batch.is_sorted
            )
            contents.add(own)
        return contents

    def add(self, later: Contents) -> None:
        """Take in the contents of the rows that follow."""
        if not self.layout:
            self.layout, self.time_attrs = later.layout, later.time_attrs
        elif unsteady := _unsteady(self.layout, later.layout):
            raise ValueError(
                f"{listing(unsteady)} is constant in some of its parts, but not throughout. Name "
                "the columns of flow with variables=..., or read the parts one by one."
            )
        elif not _covers(self.layout, later.layout):
            self.layout = combining.combine([_blank(self.layout), _blank(later.layout)])
        for dim, labels in later.labels.items():
            known = self.labels.get(dim, labels[:0])
            self.labels[dim] = known.append(labels[~labels.isin(known)])
        self.times = _union(self.times, later.times)
        for name, dtype in later.dtypes.items():
            self.dtypes[name] = np.result_type(self.dtypes.get(name, dtype), dtype)
        self.is_sorted |= later.is_sorted

    def in_order(self) -> xr.Dataset:
        """The layout, with its labels in the order that the whole table gives them."""
        order = {
            dim: labels.sort_values() if self.is_sorted or labels.dtype.kind in "Mmfi" else labels
            for dim, labels in self.labels.items()
        }
        layout = self.layout
        return layout.isel({dim: layout.indexes[dim].get_indexer(order[dim]) for dim in order})

    def gauges_of(self, part: Contents) -> np.ndarray:
        """The numbers of the gauges that a part has. They count as they come, and so stay valid."""
        if GAUGE not in self.labels:
            return np.zeros(1, np.int32)
        return np.asarray(self.labels[GAUGE].get_indexer(part.labels[GAUGE]), np.int32)

    def places_in(self, layout: xr.Dataset) -> np.ndarray:
        """The position in ``layout`` of the gauge with each number."""
        if GAUGE not in self.labels:
            return np.zeros(1, np.int32)
        return np.asarray(layout.indexes[GAUGE].get_indexer(self.labels[GAUGE]), np.int32)


def _unsteady(layout: xr.Dataset, other: xr.Dataset) -> list[Hashable]:
    """What only one takes for a fact about the gauges or the run, or the two state differently."""
    ours, theirs = (one.drop_vars(one.indexes).coords.variables for one in (layout, other))
    return [
        name
        for name in {**ours, **theirs}
        if name not in ours
        or name not in theirs
        or not (ours[name].ndim or ours[name].equals(theirs[name]))
    ]


def _covers(layout: xr.Dataset, other: xr.Dataset) -> bool:
    same = layout.variables.keys() == other.variables.keys()
    return same and all(
        index.isin(layout.indexes[dim]).all() for dim, index in other.indexes.items()
    )


def _blank(layout: xr.Dataset) -> xr.Dataset:
    """Without the numbers of its series, which mean nothing to another batch."""
    return xr.full_like(layout, np.nan)


def _as_they_come(layout: xr.Dataset, dim: Hashable) -> pd.Index:
    """The labels along ``dim`` that have a series, by the number of their first."""
    firsts = np.full(layout.sizes[dim], np.nan)
    for variable in layout.data_vars.variables.values():
        if dim in variable.dims:
            numbers = variable.transpose(dim, ...).to_numpy().reshape(len(firsts), -1)
            firsts = np.fmin(firsts, np.fmin.reduce(numbers, axis=1))
    return layout.indexes[dim][np.argsort(firsts)[: np.isfinite(firsts).sum()]]


def _dtypes(batch: Batch) -> dict[Hashable, np.dtype[Any]]:
    """The type of each variable: the widest among the columns that its series come from."""
    sizes = np.zeros(sum(rows.numbers.size for rows in batch.rows), int)
    for rows in batch.rows:
        sizes[rows.numbers] = [column.itemsize for column in rows.columns]
    numbers = {name: variable.to_numpy() for name, variable in batch.layout.data_vars.items()}
    return {
        name: np.dtype(f"f{sizes[own[np.isfinite(own)].astype(int)].max(initial=4)}")
        for name, own in numbers.items()
    }


def _union(times: pd.Index, others: pd.Index) -> pd.Index:
    return times.union(others) if len(times) and len(others) else times if len(times) else others
