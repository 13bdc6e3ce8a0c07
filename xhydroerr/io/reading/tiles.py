"""Fill one block of a lazy table from the batches of rows that reach into it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import units
from xhydroerr.align.names import TIME
from xhydroerr.io.parsing import parquet, records
from xhydroerr.io.parsing.options import SETTLE_DUPLICATES, Options
from xhydroerr.io.reading.batches import Batch, Reader

_Rows = tuple[Hashable, np.ndarray, np.ndarray]
"""A variable, some of its cells, and their values."""


@dataclass(frozen=True, eq=False)
class Tile:
    """Some gauges and times of every variable."""

    layout: xr.Dataset
    times: pd.Index
    dtypes: Mapping[Hashable, np.dtype[Any]]

    def read(
        self, reader: Reader, parts: Sequence[parquet.Rows], options: Options
    ) -> dict[Hashable, np.ndarray]:
        """The values of each variable."""
        arrays = {
            name: np.full((*self.layout[name].shape, len(self.times)), np.nan, dtype)
            for name, dtype in self.dtypes.items()
        }
        found: Iterable[_Rows] = (
            rows for part in parts for batch in reader.batches(part) for rows in self._rows(batch)
        )
        if options.duplicates:
            found = _settled(found, options.duplicates)
        for name, cells, values in found:
            if clash := records.fill(arrays[name].reshape(-1), cells, values):
                place = self._place(name, cells[clash[0]])
                conflict = records.Conflict(repr(name), place, f"{clash[1]} and {values[clash[0]]}")
                raise ValueError(
                    f"Cannot read {options.file}: {conflict}. Remove one of the rows, or "
                    f"{SETTLE_DUPLICATES}."
                )
        return arrays

    def _rows(self, batch: Batch) -> Iterator[_Rows]:
        """Those rows that lie in the tile."""
        steps = [self.times.get_indexer(rows.times) for rows in batch.rows]
        for name, numbers in batch.layout.data_vars.items():
            starts = self._starts(numbers, sum(rows.numbers.size for rows in batch.rows))
            stated, wanted = (one.attrs.get("units", "") for one in (numbers, self.layout[name]))
            factor = units.factor(stated, wanted) if stated and stated != wanted else 1
            for rows, step in zip(batch.rows, steps, strict=True):
                for start, values in zip(starts[rows.numbers.T], rows.columns, strict=True):
                    if (start >= 0).any():
                        at = np.flatnonzero((start >= 0)[rows.series] & (step >= 0)[rows.steps])
                        cells = start[rows.series[at]] + step[rows.steps[at]]
                        yield name, cells, (values[at] * factor).astype(self.dtypes[name])

    def _starts(self, numbers: xr.DataArray, n_series: int) -> np.ndarray:
        """The first cell of the series with each number; -1 if it is not in the tile."""
        own = self.layout[numbers.name]
        places = [own.indexes[dim].get_indexer(numbers.indexes[dim]) for dim in own.dims]
        inside = numbers.variable.transpose(*own.dims).to_numpy()[np.ix_(*(p >= 0 for p in places))]
        cells = np.arange(own.size).reshape(own.shape)[np.ix_(*(p[p >= 0] for p in places))]
        inside, cells = np.ravel(inside), np.ravel(cells)
        starts, held = np.full(n_series, -1), np.isfinite(inside)
        starts[inside[held].astype(int)] = cells[held] * len(self.times)
        return starts

    def _place(self, name: Hashable, cell: int) -> dict[Hashable, object]:
        axes = {dim: self.layout.indexes[dim] for dim in self.layout[name].dims}
        axes[TIME] = self.times
        at = np.unravel_index(cell, [len(axis) for axis in axes.values()])
        return {dim: axis[i] for (dim, axis), i in zip(axes.items(), at, strict=True)}


def _settled(found: Iterable[_Rows], how: str) -> Iterator[_Rows]:
    """The rows of each variable together, since the repeats of one may lie in any batch."""
    by_name = defaultdict(list)
    for name, *rows in found:
        by_name[name].append(rows)
    while by_name:
        name, pieces = by_name.popitem()
        cells, values = map(np.concatenate, zip(*pieces, strict=True))
        pieces.clear()
        yield name, cells, records.settled(cells, values, how)
