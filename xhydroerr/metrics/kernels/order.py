"""Whole-series groups that need the values sorted: medians, quantiles and ranks."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Sample, series

_GOLDEN = (5**0.5 - 1) / 2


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
    return _median_errors(sample.obs, sample.sim, sample.bounds)


@kernel
def _median_errors(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
    """The medians of the error, of its magnitude and of its square."""
    out = np.full((len(bounds) - 1, 3), np.nan)
    for i in range(len(out)):
        o, s = series(obs, bounds, i), series(sim, bounds, i)
        if len(o):
            errors, magnitudes = np.empty(len(o)), np.empty(len(o))
            for t in range(len(o)):
                errors[t], magnitudes[t] = s[t] - o[t], abs(s[t] - o[t])
            low, high = _middle_two(errors)
            out[i, 0] = low + (high - low) / 2
            low, high = _middle_two(magnitudes)
            out[i, 1], out[i, 2] = (low + high) / 2, (low * low + high * high) / 2
    return out


@kernel
def _middle_two(x: Floats) -> tuple[float, float]:
    """The two middle values, which are one if the length is odd. It uses up ``x``.

    This is Hoare's selection: count the values on each side of a pivot, keep the side that holds
    the upper middle, and repeat. Neither loop has a branch that depends on the values.
    """
    odd, rank, turn = len(x) % 2, len(x) // 2, 1
    before = -np.inf  # the greatest value that was dropped from below
    while True:
        pivot, turn = _pivot(x, turn), turn + 3
        less = at_most = 0
        for t in range(len(x)):
            less += x[t] < pivot
            at_most += x[t] <= pivot
        if less <= rank < at_most:
            break
        if rank < less:
            x = _keep_between(x, -np.inf, pivot)
        else:
            x, rank, before = _keep_between(x, pivot, np.inf), rank - at_most, pivot
    if odd or rank > less:
        return pivot, pivot
    for t in range(len(x)):
        before = max(before, x[t] if x[t] < pivot else before)
    return before, pivot


@kernel
def _pivot(x: Floats, turn: int) -> float:
    """The median of three values, from places that no pattern in time can line up with."""
    a = x[int(turn * _GOLDEN % 1 * len(x))]
    b = x[int((turn + 1) * _GOLDEN % 1 * len(x))]
    c = x[int((turn + 2) * _GOLDEN % 1 * len(x))]
    return float(max(min(a, b), min(max(a, b), c)))


@kernel
def _keep_between(x: Floats, low: float, high: float) -> Floats:
    n = np.uint64(0)
    for t in range(len(x)):
        value = x[t]
        x[n] = value
        n += np.uint64((low < value) & (value < high))
    return x[: np.int64(n)]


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
