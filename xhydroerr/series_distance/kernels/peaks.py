"""How late the highest point of each matched event comes, and the one figure that sums that up."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel

_NOTCH = 1.57


class Peaks(NamedTuple):
    """One entry for each matched event whose peaks were both seen."""

    position: Ints
    """The step of the observed peak."""
    lag: Floats
    """Simulated minus observed time, in the unit of the results."""
    weight: Floats


def of_pairs(obs: Floats, sim: Floats, pairs: Ints, step: float) -> Peaks:
    """The peaks of ``pairs`` of spans. Each weighs as much as the observed peak is high."""
    observed, simulated = np.empty((2, len(pairs)))
    _find_tops(obs, pairs[:, 0].copy(), pairs[:, 1].copy(), observed)
    _find_tops(sim, pairs[:, 2].copy(), pairs[:, 3].copy(), simulated)
    seen = ~np.isnan(simulated - observed)
    position = observed[seen].astype(np.int64)
    weight = obs[position] - np.fmin.reduce(obs, initial=0)
    return Peaks(position, (simulated - observed)[seen] * step, weight)


def weighted_median(lags: Floats, weights: Floats) -> Floats:
    """The median of ``lags`` for each row of ``weights``; NaN where those sum to zero.

    >>> weighted_median(np.array([9.0, 1.0, 3.0]), np.array([[1.0, 1, 1], [0, 1, 1], [0, 0, 0]]))
    array([ 3.,  2., nan])
    """
    return _weighted_quantile(lags, weights, 0.5)


def uncertainty(peaks: Peaks) -> float:
    """Half the 95 % interval of the median lag, as the notch of a box plot gives it."""
    lower, upper = (_weighted_quantile(peaks.lag, peaks.weight, share) for share in (0.25, 0.75))
    squares = (peaks.weight**2).sum()
    return float(_NOTCH * (upper - lower) * np.sqrt(squares) / (peaks.weight.sum() or np.nan))


def _weighted_quantile(lags: Floats, weights: Floats, share: float) -> Floats:
    if not lags.size:
        return np.full(weights.shape[:-1], np.nan)
    order = np.argsort(lags)
    below = weights[..., order].cumsum(axis=-1)
    part = below[..., -1:] * share
    first, last = (below >= part).argmax(axis=-1), (below > part).argmax(axis=-1)
    return np.where(part[..., 0] > 0, (lags[order][first] + lags[order][last]) / 2, np.nan)


@kernel
def _find_tops(flow: Floats, starts: Ints, ends: Ints, tops: Floats) -> None:
    """The middle of the highest plateau of each span; NaN beside a gap, which may hide a higher.

    Where a span ends on a slope, the top lies beyond it.
    """
    for k in range(tops.size):
        first = starts[k]
        for t in range(starts[k], ends[k] + 1):
            if flow[t] > flow[first] or np.isnan(flow[first]):
                first = t
        while first > 0 and flow[first - 1] >= flow[first]:
            first -= 1
        last = first
        while last + 1 < flow.size and flow[last + 1] >= flow[last]:
            last += 1
            first = last if flow[last] > flow[first] else first
        inside = first > 0 and last + 1 < flow.size
        seen = inside and not np.isnan(flow[first - 1] + flow[last + 1])
        tops[k] = (first + last) / 2 if seen else np.nan
