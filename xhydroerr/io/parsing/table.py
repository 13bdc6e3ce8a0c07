"""A table whose cells have yet to be interpreted."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import names
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.io.parsing import records


class NoTable(ValueError):
    """The text holds no table of flows at all, as a sheet of notes does not."""


@dataclass(frozen=True)
class Table:
    """Named columns of typed values, or of tidy text as codes. The index numbers the rows."""

    cells: pd.DataFrame
    decimal: str | None = "."
    """The decimal mark to assume where the numbers themselves do not show it."""
    units: Mapping[str, str] = field(default_factory=dict)
    """The units that a row below the header gives."""
    notes: str = ""
    """The text around the table: titles, comments and footers."""
    dims: frozenset[str] | None = None
    """The dimensions of the whole table, if these rows are only a batch of it."""
    spread: Callable[..., xr.Dataset] = records.spread
    """What turns its rows into arrays."""

    def __post_init__(self) -> None:
        columns = self.cells.columns
        if not columns.is_unique:
            repeated = listing(columns[columns.duplicated()].unique())
            raise ValueError(f"several columns are named {repeated}. Give each its own name.")
        if self.cells.empty:
            raise NoTable("it is empty: it has no rows of data.")

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> Table:
        """The table of a DataFrame, whose index counts as columns if it has names or dates."""
        if isinstance(frame.index, pd.DatetimeIndex) and frame.index.name is None:
            frame = frame.rename_axis("datetime")
        labels = frame.index.to_frame(index=False)
        columns = [(name, labels[name]) for name in frame.index.names if name not in (None, *frame)]
        cells = [_tidied(column) for _, column in (*columns, *frame.items())]
        table = pd.DataFrame(dict(enumerate(cells)), copy=False)
        table.columns = [names.tidy(name) for name in (*dict(columns), *frame)]
        return cls(table.set_axis(pd.RangeIndex(1, len(table) + 1, name="row")))

    @property
    def names(self) -> list[str]:
        """The names of the columns."""
        return list(self.cells.columns.to_numpy(object))

    def text(self, name: str | None) -> pd.Series:
        """A column as text, which is empty where the table or the row lacks it."""
        if name in self.cells:
            return pd.Series(coded(self.cells[name]), self.cells.index, name=name)
        return pd.Series(
            of_codes(np.zeros(len(self.cells), np.int8), [""]), self.cells.index, name=name
        )

    def where(self, rows: np.ndarray | pd.Series) -> Table:
        """The table with only the marked rows."""
        return self if rows.all() else replace(self, cells=self.cells[rows])

    def column(self, name: str, option: str) -> str:
        """The column that the value ``name`` of ``option`` stands for."""
        found = name if name in self.cells else names.first(self.names, [names.key(name)])
        if found is None:
            raise unknown("column", name, self.names, f"Correct the option {option}=...")
        return found


def is_text(column: pd.Series) -> bool:
    """Whether a column of a :class:`Table` holds text."""
    return bool(column.dtype.kind not in "fiubMm")


def coded(
    column: pd.Series, tidy: Callable[[np.ndarray], np.ndarray] = names.texts
) -> pd.Categorical:
    """A column as tidy text, with a small code for each row and each label once.

    The labels are those that occur, in the order in which they come.
    """
    if not isinstance(column.dtype, pd.CategoricalDtype):
        codes, labels = pd.factorize(column, use_na_sentinel=False, size_hint=2**12)
    else:
        codes, labels = records.factorize(column.array)
    return of_codes(codes, tidy(np.asarray(labels, object)))


def of_codes(codes: np.ndarray, labels: Iterable[str]) -> pd.Categorical:
    """The text ``labels[codes]``, as codes. The labels may repeat."""
    merged, distinct = records.factorize(np.asarray(labels, object))
    codes = codes if len(distinct) == len(merged) else merged[codes]
    return pd.Categorical.from_codes(codes, pd.Index(distinct, object), validate=False)


def cite(column: pd.Series, where: np.ndarray) -> str:
    """The first of the cells marked in ``where``, and its place, for a message."""
    at = int(np.argmax(where))
    value = str(column.iloc[at])[:60]
    return f"{value!r} in {column.index.name} {column.index[at]}, column {column.name!r},"


def _tidied(column: pd.Series) -> pd.Series:
    column = column.reset_index(drop=True)
    if not is_text(column):
        return column
    if column.dtype == object and names.is_remark(str(column.name)):
        column = column.astype(str)  # it may hold lists, which cannot be told apart
    return pd.Series(coded(column))
