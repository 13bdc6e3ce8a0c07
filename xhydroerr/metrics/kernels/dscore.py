"""The squared error shared out among seasons, and among quarters of the observed flow."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.metrics.kernels.group import Group, add
from xhydroerr.metrics.kernels.sample import Sample


def _by_season(sample: Sample) -> Floats:
    return _four_sums(sample.obs, sample.sim, sample.integers("season"), sample.bounds)


def _by_quarter(sample: Sample) -> Floats:
    quarters = _quarters(sample.obs, sample.sorted_obs, sample.bounds)
    return _four_sums(sample.obs, sample.sim, quarters, sample.bounds)


@kernel
def _four_sums(obs: Floats, sim: Floats, part: Ints, bounds: Ints) -> Floats:
    out = np.zeros((len(bounds) - 1, 4))
    for i in range(len(out)):
        for t in range(bounds[i], bounds[i + 1]):
            out[i, part[t]] += (sim[t] - obs[t]) ** 2
    return out


@kernel
def _quarters(obs: Floats, rising: Floats, bounds: Ints) -> Ints:
    """The quarter of its series' ranks that each flow is in. Ties are ranked in order of time."""
    quarters = np.zeros(len(obs), np.int64)
    for i in range(len(bounds) - 1):
        start, stop = bounds[i], bounds[i + 1]
        for k in range(1, 4 if stop > start else 1):
            last = start + k * (stop - start - 1) // 4
            limit, ties = rising[last], 1
            while last - ties >= start and rising[last - ties] == limit:
                ties += 1
            for t in range(start, stop):
                ties -= obs[t] == limit
                quarters[t] += (obs[t] > limit) | ((obs[t] == limit) & (ties < 0))
    return quarters


SEASONS = Group(_by_season, ("winter", "spring", "summer", "fall"), add, clocks=("season",))
QUARTERS = Group(_by_quarter, ("low", "below_avg", "above_avg", "high"), clocks=("order",))
