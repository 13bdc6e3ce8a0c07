"""The group that runs a user's own formula on each series."""

from __future__ import annotations

import inspect
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Sample


def formula(function: Callable[..., Any], min_count: int) -> Group:
    """The group whose one statistic is ``function`` of the valid pairs, in order of time."""
    options = ("function", function), ("swap", _takes_sim_first(function)), ("fewest", min_count)
    return Group(_each_series, ("value",), options=options, clocks=("order",))


def _takes_sim_first(function: Callable[..., Any]) -> bool:
    """Libraries disagree on the order, so go by the names of the parameters where they tell."""
    try:
        first, second, *_ = (name.lower() for name in inspect.signature(function).parameters)
    except (TypeError, ValueError):
        return False
    return "obs" not in first and (
        "sim" in first or "obs" in second or (first, second) == ("s", "o")
    )


def _each_series(sample: Sample, function: Callable[..., Any], swap: bool, fewest: int) -> Floats:
    values = np.full((len(sample), 1), np.nan)
    for i, (start, stop) in enumerate(itertools.pairwise(sample.bounds.tolist())):
        if stop - start < max(fewest, 1):
            continue
        obs, sim = sample.obs[start:stop].copy(), sample.sim[start:stop].copy()
        try:
            value = np.asarray(function(sim, obs) if swap else function(obs, sim))
        except ArithmeticError:  # undefined for this gauge, which must not stop the others
            continue
        if value.size != 1 or value.dtype.kind not in "fiub":
            raise TypeError(
                f"The function must return one real number, but returned {value.dtype} values of "
                f"shape {value.shape}. Call apply once for each number."
            )
        values[i] = value.item()
    return values
