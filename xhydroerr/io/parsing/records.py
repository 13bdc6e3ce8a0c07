"""From rows with labels to arrays with dimensions."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.names import GAUGE, TIME

Labels = Mapping[str, np.ndarray | pd.Index]
"""For each dimension, the label of every row."""

_MOST_EMPTY_CELLS = 2**30


class Conflict(ValueError):
    """One place has two values."""

    def __init__(self, name: Hashable, place: Mapping[Hashable, object], values: str) -> None:
        self.place = place
        where = ", ".join(f"{dim} {label}" for dim, label in place.items())
        kind = "time stamp" if TIME in place else "label"
        super().__init__(
            f"a {kind} is repeated with different values: {name} is {values} at {where}"
        )


def spread(labels: Labels, columns: Mapping[str, np.ndarray], lines: pd.Index) -> xr.Dataset:
    """One array for each column, with NaN where there is no row.

    Times are sorted, and other labels keep the order in which they come. A repeated row counts
    once, unless its values differ.
    """
    dims = sorted(labels, key=lambda dim: (dim == TIME, dim == GAUGE))
    found = [pd.factorize(labels[dim], sort=labels[dim].dtype.kind in "Mmfi") for dim in dims]
    shape = tuple(len(distinct) for _, distinct in found)
    if math.prod(shape) > _MOST_EMPTY_CELLS + 20 * len(lines):
        sizes = " by ".join(f"{size:,} along {dim}" for dim, size in zip(dims, shape, strict=True))
        raise ValueError(
            f"its {len(lines):,} rows would make a nearly empty array of {sizes}. Round the times "
            "to a common step, or split the table."
        )
    cells = np.ravel_multi_index([codes for codes, _ in found], shape)
    arrays = {}
    for name, values in columns.items():
        rows = np.flatnonzero(~np.isnan(values))
        array = np.full(math.prod(shape), np.nan, values.dtype)
        array[cells[rows]] = values[rows]
        overwritten = rows[array[cells[rows]] != values[rows]]
        if overwritten.size:
            one = overwritten[0]
            other = rows[cells[rows] == cells[one]][-1]
            both = " and ".join(f"{values[at]} ({lines.name} {lines[at]})" for at in (one, other))
            raise Conflict(repr(name), {dim: labels[dim][one] for dim in dims}, both)
        arrays[name] = dims, array.reshape(shape)
    coords = {dim: _coordinate(distinct) for dim, (_, distinct) in zip(dims, found, strict=True)}
    return xr.Dataset(arrays, coords)


def per_gauge(gauges: np.ndarray, values: np.ndarray) -> np.ndarray | None:
    """The one value that each gauge has, in the order of :func:`spread`; None if some has more."""
    codes, _ = pd.factorize(gauges)
    firsts = values[np.unique(codes, return_index=True)[1]]
    same = (firsts[codes] == values) | (pd.isna(firsts)[codes] & pd.isna(values))
    return firsts if same.all() else None


def _coordinate(labels: np.ndarray | pd.Index) -> np.ndarray:
    if labels.dtype.kind in "Mm":
        try:
            labels = pd.Index(labels).as_unit("ns")  # which every version of xarray can store
        except ValueError:
            labels = pd.Index(labels).as_unit("us")
    return np.asarray(labels)
