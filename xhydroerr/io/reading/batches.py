"""Read a table a batch of rows at a time, with the very readers that take it whole.

Two things stand in the way. A reader decides by what it sees, so each batch comes with a few
*witnesses*: rows that show what the rest of the table holds. And a reader builds arrays, which
for scattered rows are as large as those of the whole table. So it is handed arrays of a few steps
that hold only a number for each series; where it puts a number, that series belongs.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.names import TIME
from xhydroerr.io.parsing import parquet, records, timing
from xhydroerr.io.parsing.appending import end_to_end
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table

SAMPLE_ROWS = 200_000
_LABELS = 32
"""How many values of each column have a witness."""
_STEPS = 8
_MARK = 1 / math.pi
"""Added to the numbers of the series, so that any arithmetic on them shows."""


class NotInBatches(Exception):
    """The table makes sense only as a whole."""


@dataclass(frozen=True)
class Series:
    """Rows of some series. Series ``i`` of column ``j`` has the number ``numbers[i, j]``."""

    numbers: np.ndarray
    series: np.ndarray
    """The ``i`` of each row."""
    times: pd.Index
    steps: np.ndarray
    """The position of each row in ``times``."""
    columns: Sequence[np.ndarray]


@dataclass(frozen=True)
class Batch:
    """What a reader makes of some rows."""

    layout: xr.Dataset
    """The result, but that it has the number of each series in place of its steps, or NaN."""
    rows: Sequence[Series]
    time_attrs: Mapping[str, object]
    dims: frozenset[str]
    """The dimensions that the rows run along, as the reader calls them."""
    is_sorted: bool


@dataclass(frozen=True, eq=False)
class Reader:
    """Reads the batches of one table."""

    interpret: Callable[[Table], xr.Dataset]
    witnesses: pd.DataFrame
    dims: frozenset[str] | None = None

    def batches(self, part: parquet.Rows) -> Iterator[Batch]:
        """The batches of a part of the table."""
        numbers = self.witnesses.index
        for cells in part.batches():
            own = range(cells.index[0], cells.index[-1] + 1)
            around = self.witnesses[numbers < own.start], self.witnesses[numbers >= own.stop]
            yield self.batch(end_to_end([around[0], cells, around[1]]), own)

    def batch(self, cells: pd.DataFrame, own: range) -> Batch:
        """The rows whose numbers are in ``own``. The others only bear witness."""
        recorder = _Recorder(own)
        data = self.interpret(replace(_table(cells), spread=recorder.spread, dims=self.dims))
        if recorder.times is None or not np.array_equal(data.indexes.get(TIME, []), recorder.times):
            raise NotInBatches
        layout = data.isel({TIME: 0}, drop=True)
        for name, variable in data.variables.items():
            if TIME in variable.dims and name != TIME:
                numbers = layout[name].to_numpy() - _MARK if name in data.data_vars else None
                if numbers is None or (np.abs(numbers - numbers.round()) > 1e-6).any():
                    raise NotInBatches
                layout[name] = layout[name].copy(data=numbers.round())
        if any(TIME not in variable.dims for variable in data.data_vars.values()):
            raise NotInBatches
        return Batch(layout, recorder.rows, data[TIME].attrs, recorder.dims, recorder.is_sorted)


def survey(part: parquet.Rows, n_rows: int, options: Options) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Witnesses of a part of a table of ``n_rows``, and its share of a sample.

    The sample is all the rows of some of the times, so it repeats times as often as the table does.
    """
    one_in, found, sample = math.ceil(n_rows / SAMPLE_ROWS), [], []
    for cells in part.batches():
        when = timing.find(_table(cells), options)
        if when is None or not when.columns:
            raise NotInBatches
        found.append(witnesses(cells))
        sample.append(cells[pd.util.hash_array(when.times.to_numpy()) % one_in == 0])
    return witnesses(end_to_end(found)), end_to_end(sample)


def witnesses(cells: pd.DataFrame) -> pd.DataFrame:
    """The first rows of the first few labels and lowest values, and of each kind of row."""
    rows, kinds = [np.zeros(1, np.intp)], np.zeros(len(cells), np.int64)
    for _, column in cells.items():
        if column.dtype.kind == "f":  # the lowest say whether -999 is a flow or a gap
            negative = np.flatnonzero(column < 0)
            rows.append(negative[np.unique(column.iloc[negative], return_index=True)[1][:_LABELS]])
        elif column.dtype != object:
            rows.append((firsts := np.flatnonzero(~column.duplicated()))[:_LABELS])
            if isinstance(column.dtype, pd.CategoricalDtype) and 1 < len(firsts) <= _LABELS:
                kinds = kinds * (len(column.cat.categories) + 1) + column.cat.codes.to_numpy()
    rows.append(np.flatnonzero(~pd.Index(kinds).duplicated())[: _LABELS**2])
    return cells.iloc[np.unique(np.concatenate(rows))]


def _table(cells: pd.DataFrame) -> Table:
    table = Table.of_frame(cells.rename_axis(None))
    return replace(table, cells=table.cells.set_axis(cells.index))


@dataclass
class _Recorder:
    """Stands in for :func:`records.spread`, and keeps the rows that it is given."""

    own: range
    rows: list[Series] = field(default_factory=list)
    times: np.ndarray | None = None
    dims: frozenset[str] = frozenset()
    is_sorted: bool = False

    def spread(
        self,
        labels: records.Labels,
        columns: Mapping[str, np.ndarray],
        lines: pd.Index,
        sort: bool = False,
    ) -> xr.Dataset:
        if TIME not in labels:
            raise NotInBatches
        dims = records.in_order(labels)
        own = np.asarray((lines >= self.own.start) & (lines < self.own.stop))
        cells, coords = records.locate({dim: labels[dim] for dim in dims[:-1]}, len(lines), sort)
        steps, axis = records.locate({TIME: labels[TIME]}, len(lines))
        shape = tuple(map(len, coords.values()))
        records.check_density(dict(zip(coords, shape, strict=True)), len(lines))
        series, places = pd.factorize(cells[own], size_hint=2**12)
        numbers = np.arange(len(places) * len(columns)).reshape(len(places), len(columns))
        numbers += sum(rows.numbers.size for rows in self.rows)
        values = [column[own] for column in columns.values()]
        self.rows.append(Series(numbers, series, pd.Index(axis[TIME]), steps[own], values))
        self.dims, self.is_sorted = self.dims.union(dims), self.is_sorted or sort
        self.times = axis[TIME][:_STEPS] if self.times is None else self.times

        arrays = np.full((len(columns), math.prod(shape), len(self.times)), np.nan)
        arrays[:, places] = numbers.T[..., None] + _MARK
        variables = zip(columns, arrays.reshape(len(columns), *shape, -1), strict=True)
        return xr.Dataset({name: (dims, a) for name, a in variables}, coords | {TIME: self.times})
