"""The option ``by``: which group each step belongs to."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import Data, Pair
from xhydroerr.engine.messages import unknown

By = str | xr.DataArray | None

_PERIODS = ("season", "month", "year", "water_year")
_SEASONS = np.array(["DJF", "MAM", "JJA", "SON"], dtype=object)


@dataclass(frozen=True)
class Grouping:
    """The labels of the groups, and for each step the position of its own, or -1."""

    dim: Hashable
    labels: np.ndarray
    codes: xr.DataArray


def resolve(
    data: Data, pair: Pair, by: By, labels: Sequence[Any] | None, water_year_start: int
) -> Grouping | None:
    """The grouping that the options describe."""
    if by is None:
        if labels is not None:
            raise ValueError("labels names the groups of the option by. Set by, or drop labels.")
        return None
    if isinstance(by, str) and by in _PERIODS:
        steps = xr.DataArray(_periods(pair, by, water_year_start), dims=[pair.time], name=by)
        if by == "season" and labels is None:
            labels = list(_SEASONS[np.isin(_SEASONS, pd.unique(steps.values))])
    else:
        variables = data.variables if isinstance(data, xr.Dataset) else data.coords
        if isinstance(by, str) and by not in variables:
            raise unknown("grouping", by, [*_PERIODS, *variables], "Or pass a DataArray of labels.")
        steps = pair.align(align.find(data, by, "by"), "by")
    dim = steps.name if steps.name and steps.name not in pair.sizes else "group"
    if dim in pair.sizes:
        raise ValueError("The data has a dimension 'group'. Name the labels, with by.rename(...).")
    index = _distinct(steps) if labels is None else pd.Index(labels)
    if not index.is_unique:
        raise ValueError(f"labels={labels!r} must name each group once.")
    dtype = np.min_scalar_type(-max(len(index), 1))
    codes = engine.elementwise(functools.partial(_codes, index, dtype), steps, dtype)
    return Grouping(dim, index.to_numpy(), codes)


def _periods(pair: Pair, period: str, water_year_start: int) -> np.ndarray:
    if period == "water_year":
        return pair.water_years(water_year_start)
    purpose = f"The groups of by={period!r}"
    if period == "season":
        return _SEASONS.take(seasons(pair, purpose))
    return np.asarray(getattr(pair.dates(purpose), period), np.int64)


def seasons(pair: Pair, purpose: str) -> np.ndarray:
    """The season of each step, from 0 for December to February."""
    return np.asarray(pair.dates(purpose).month, np.int8) % 12 // 3


def _distinct(steps: xr.DataArray) -> pd.Index:
    if steps.dtype == bool:
        return pd.Index([False, True])
    if steps.chunks is not None:
        raise ValueError(
            "The labels in by are lazy, so the groups are not known without computing them. "
            "Name the groups with labels=[...], or pass by.compute()."
        )
    return pd.Index(pd.unique(steps.values.ravel())).dropna().sort_values()


def _codes(index: pd.Index, dtype: np.dtype[Any], steps: np.ndarray) -> np.ndarray:
    return np.asarray(index.get_indexer(steps.ravel()), dtype).reshape(steps.shape)
