"""Whole-series groups that need the values sorted: medians, quantiles and ranks."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.metrics.kernels import moments, sorting
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Sample, series


@kernel
def quantiles(rising: Floats, bounds: Ints, level: float) -> Floats:
    """One quantile of each sorted series, interpolated linearly."""
    out = np.full(len(bounds) - 1, np.nan)
    for i in range(len(out)):
        x = series(rising, bounds, i)
        if len(x):
            position = level * (len(x) - 1)
            below, above = x[int(position)], x[min(int(position) + 1, len(x) - 1)]
            out[i] = below + (above - below) * (position - int(position))
    return out


def _medians(sample: Sample) -> Floats:
    errors, _ = sorting.sort(sample.sim - sample.obs, sample.bounds)
    middle = _middle_magnitudes(errors, sample.bounds)
    columns = quantiles(errors, sample.bounds, 0.5), middle.mean(-1), (middle**2).mean(-1)
    return np.stack(columns, -1)


@kernel
def _middle_magnitudes(rising: Floats, bounds: Ints) -> Floats:
    """The two middle absolute values of each sorted series, without sorting again."""
    out = np.full((len(bounds) - 1, 2), np.nan)
    for i in range(len(out)):
        x = series(rising, bounds, i)
        if len(x):
            out[i, 0] = _kth_magnitude(x, (len(x) - 1) // 2)
            out[i, 1] = _kth_magnitude(x, len(x) // 2)
    return out


@kernel
def _kth_magnitude(rising: Floats, k: int) -> float:
    """The k + 1 values nearest to zero are adjacent, so bisect for the start of that window."""
    low, high = 0, len(rising) - 1 - k
    while low < high:
        middle = (low + high) // 2
        if -rising[middle] > rising[middle + k + 1]:
            low = middle + 1
        else:
            high = middle
    return float(max(abs(rising[low]), abs(rising[low + k])))


def _quartiles(sample: Sample) -> Floats:
    return np.stack([quantiles(sample.sorted_obs, sample.bounds, q) for q in (0.25, 0.75)], -1)


def _rank_moments(sample: Sample) -> Floats:
    obs, sim = (_average_ranks(*one, sample.bounds) for one in (sample.obs_order, sample.sim_order))
    return moments.of_series(obs, sim, sample.bounds)


@kernel
def _average_ranks(rising: Floats, order: Ints, bounds: Ints) -> Floats:
    """The place of each value in its sorted series; for ties, the mean of their places."""
    ranks = np.empty(len(rising))
    for i in range(len(bounds) - 1):
        x, places = series(rising, bounds, i), order[bounds[i] : bounds[i + 1]]
        first = 0
        for last in range(len(x)):
            ranks[np.uint64(places[last])] = last
            if last + 1 == len(x) or x[np.uint64(last + 1)] != x[last]:
                if first < last:
                    for k in range(first, last + 1):
                        ranks[np.uint64(places[k])] = 0.5 * (first + last)
                first = last + 1
    return ranks


def _cross_distance(sample: Sample) -> Floats:
    return _all_distances(sample.sorted_obs, sample.sorted_sim, sample.bounds)


@kernel
def _all_distances(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
    """The sum of |sim[j] - obs[i]| over all i and j, by merging the sorted series.

    Each gap between neighbours in the merged order counts once for every pair that spans it. The
    merge runs from both ends to the middle, since the processor can follow two chains at once.
    """
    out = np.zeros((len(bounds) - 1, 1))
    for row in range(len(out)):
        o, s = series(obs, bounds, row), series(sim, bounds, row)
        n = len(o)
        below = above = 0  # how many observations each end has passed
        total, low, high = 0.0, 0.0, 0.0
        for passed in range(n):
            next_obs, next_sim = o[np.uint64(below)], s[np.uint64(passed - below)]
            value = next_obs if next_obs < next_sim else next_sim
            total += (value - low) * _spanning(below, passed - below, n)
            below += next_obs < next_sim
            low = value

            next_obs, next_sim = o[np.uint64(n - 1 - above)], s[np.uint64(n - 1 - passed + above)]
            value = next_obs if next_obs > next_sim else next_sim
            total += (high - value) * _spanning(above, passed - above, n)
            above += next_obs > next_sim
            high = value
        out[row, 0] = total + (high - low) * _spanning(below, n - below, n)
    return out


@kernel
def _spanning(n_obs: int, n_sim: int, n: int) -> int:
    """The pairs that span a gap with so many observed and simulated values on one side."""
    return n_obs * (n - n_sim) + n_sim * (n - n_obs)


MEDIANS = Group(_medians, ("error", "absolute", "square"))
QUARTILES = Group(_quartiles, ("lower", "upper"))
RANK_MOMENTS = moments.group(_rank_moments, mergeable=False)
CROSS_DISTANCE = Group(_cross_distance, ("total",))
