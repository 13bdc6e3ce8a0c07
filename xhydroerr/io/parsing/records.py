"""From rows with labels to arrays with dimensions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.names import GAUGE, TIME

Column: TypeAlias = np.ndarray | pd.Index | pd.Categorical
Labels = Mapping[str, Column]
"""For each dimension, the label of every row."""

_MOST_EMPTY_CELLS = 2**30
_ROWS_AT_ONCE = 2**17


class Conflict(ValueError):
    """One place has two values."""

    def __init__(self, name: Hashable, place: Mapping[Hashable, object], values: str) -> None:
        self.place = place
        where = ", ".join(f"{dim} {label}" for dim, label in place.items())
        kind = "time stamp" if TIME in place else "label"
        super().__init__(
            f"a {kind} is repeated with different values: {name} is {values} at {where}"
        )


def spread(
    labels: Labels, columns: Mapping[str, np.ndarray], lines: pd.Index, sort: bool = False
) -> xr.Dataset:
    """One array for each column, with NaN where there is no row.

    Times are sorted, and other labels keep the order in which they come, unless ``sort``. A
    repeated row counts once, unless its values differ.
    """
    dims = in_order(labels)
    cells, coords = locate({dim: labels[dim] for dim in dims}, len(lines), sort)
    shape = tuple(map(len, coords.values()))
    check_density(dict(zip(dims, shape, strict=True)), len(lines))
    arrays = {}
    for name, values in columns.items():
        array = np.full(math.prod(shape), np.nan, values.dtype)
        if clash := fill(array, cells, values):
            one, value = clash
            rows = sorted([one, int(np.argmax((cells == cells[one]) & (values == value)))])
            both = " and ".join(f"{values[at]} ({lines.name} {lines[at]})" for at in rows)
            raise Conflict(repr(name), {dim: labels[dim][one] for dim in dims}, both)
        arrays[name] = dims, array.reshape(shape)
    return xr.Dataset(arrays, coords)


def in_order(dims: Iterable[str]) -> list[str]:
    """Dimensions with gauge and time last."""
    return sorted(dims, key=lambda dim: (dim == TIME, dim == GAUGE))


def locate(
    labels: Labels, n_rows: int, sort: bool = False
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The cell of each row in the flattened array over the labels, and the labels of its axes."""
    cells, coords = np.zeros(n_rows, np.int64), {}
    for dim, column in labels.items():
        codes, distinct = factorize(column)
        if distinct.dtype.kind in "Mmfi" or sort:
            order = np.argsort(distinct, kind="stable")
            codes, distinct = _renumbered(codes, np.argsort(order)), distinct[order]
        cells *= len(distinct)
        cells += codes
        coords[dim] = _coordinate(distinct)
    return cells, coords


def check_density(sizes: Mapping[Any, int], n_rows: int) -> None:
    """Refuse rows that share too few labels to make an array."""
    if math.prod(sizes.values()) > _MOST_EMPTY_CELLS + 20 * n_rows:
        shape = " by ".join(f"{size:,} along {dim}" for dim, size in sizes.items())
        raise ValueError(
            f"its {n_rows:,} rows would make a nearly empty array of {shape}. Round the times "
            "to a common step, or split the table."
        )


def fill(array: np.ndarray, cells: np.ndarray, values: np.ndarray) -> tuple[int, float] | None:
    """Put values, but no gaps, into the cells of a flat array.

    Stops at a row whose cell has another value too, and returns that row and the other value.
    """
    for start in range(0, len(cells), _ROWS_AT_ONCE):
        where, new = cells[start : start + _ROWS_AT_ONCE], values[start : start + _ROWS_AT_ONCE]
        rows = np.flatnonzero(~np.isnan(new))
        if len(rows) < len(new):
            where, new = where[rows], new[rows]
        before = array[where]
        array[where] = new
        for other in (before, array[where]):
            if (clashes := (other < new) | (other > new)).any():
                return start + int(rows[clashes.argmax()]), other[clashes.argmax()]
    return None


def count_repeats(labels: Labels, n_rows: int) -> int:
    """How many rows have the labels of an earlier row."""
    cells, coords = locate(labels, n_rows)
    size = math.prod(map(len, coords.values()))
    if size > 16 * n_rows:
        return n_rows - len(pd.unique(cells))
    taken = np.zeros(size, bool)
    taken[cells] = True
    return n_rows - int(np.count_nonzero(taken))


def repeated(labels: Labels, n_rows: int) -> np.ndarray:
    """Marks the rows that have the labels of an earlier row."""
    return np.asarray(pd.Index(locate(labels, n_rows)[0], copy=False).duplicated())


def settled(cells: np.ndarray, values: np.ndarray, how: str) -> np.ndarray:
    """``values`` with one value, or none, on all the rows of a cell."""
    groups = pd.Series(values, copy=False).groupby(cells, sort=False)
    if how != "drop":
        return np.asarray(groups.transform(how))
    lowest = groups.transform("min")
    return np.asarray(lowest.where(lowest == groups.transform("max")))


def per_gauge(gauges: Column, values: Column) -> np.ndarray | None:
    """The one value that each gauge has, in the order of :func:`spread`; None if some has more."""
    codes, _ = factorize(gauges)
    kinds, distinct = factorize(values)
    own = np.zeros(int(codes.max()) + 1, kinds.dtype)
    own[codes] = kinds
    return np.asarray(distinct[own]) if (own[codes] == kinds).all() else None


def factorize(labels: Column) -> tuple[np.ndarray, np.ndarray]:
    """A code for each row, and the labels in the order in which they come."""
    if isinstance(labels, pd.Categorical):
        codes = labels.codes
        changes = codes[1:] != codes[:-1]  # sorted rows have few, and so need little hashing
        used = pd.unique(np.append(codes[:1], codes[1:][changes]))
        if not np.array_equal(used, np.arange(len(used))):
            # A missing label has the code -1, and so comes last.
            ranks = np.zeros(len(labels.categories) + 1, codes.dtype)
            ranks[used] = np.arange(len(used))
            codes = ranks[codes]
        return codes, np.append(labels.categories.to_numpy(object), np.array(None))[used]
    codes, distinct = pd.factorize(np.asarray(labels), use_na_sentinel=False, size_hint=2**12)
    return codes.astype(np.min_scalar_type(-len(distinct))), distinct


def _renumbered(codes: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    return np.asarray(numbers.astype(np.min_scalar_type(-len(numbers)))[codes])


def _coordinate(labels: np.ndarray | pd.Index) -> np.ndarray:
    if labels.dtype.kind in "Mm":
        try:
            labels = pd.Index(labels).as_unit("ns")  # which every version of xarray can store
        except ValueError:
            labels = pd.Index(labels).as_unit("us")
    return np.asarray(labels)
