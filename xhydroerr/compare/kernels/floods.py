"""Where a flood decides a score, so that no draws from the record can show its sampling error."""

from __future__ import annotations

import numpy as np

from xhydroerr.compare.kernels.inference import Draws
from xhydroerr.engine.jit import Bools, Ints
from xhydroerr.metrics.kernels.moments import Moments

NONE = -1

_MOST_SHARE = 0.5
# Of the standard deviation to the mean. A river this flashy has its variance in a few floods, even
# if the record lacks the great one that would stand out.
_MOST_VARIATION = 4
# Of a score's distance from its best value. Floods weigh on moments by their nature; a metric of
# ranks, logarithms or low flows must move by more than an ordinary year would move it.
_MOST_SHIFT_OF_MOMENTS, _MOST_SHIFT = 0.05, 0.25
_ROUNDING = 1e-6  # flows are often float32


def suspect(years: Moments, usable: Bools, of_flows: bool) -> Ints:
    """The year with the flood, or ``NONE``, from the moments of each year along the last axis.

    That year holds most of the squared error, or most of the variance of the observations.
    ``of_flows`` is false for transformed flows, whose mean says nothing of their scale.
    """
    with np.errstate(all="ignore"):
        n, means = np.where(usable, years.n, 0), np.where(usable, years.mean_obs, 0)
        count = n.sum(-1, keepdims=True)
        mean = (n * means).sum(-1, keepdims=True) / count
        variance = np.where(usable, years.ss_obs + n * (means - mean) ** 2, 0)
        error = np.where(usable, n * years.mse, 0)
        shares = np.fmax(*(part / part.sum(-1, keepdims=True) for part in (variance, error)))
    flashy = variance.sum(-1, keepdims=True) > count * (_MOST_VARIATION * mean) ** 2
    found = (shares.max(-1) > _MOST_SHARE) | (flashy[..., 0] & of_flows)
    return np.where(found, shares.argmax(-1), NONE)


def decides(flood: Ints, draws: Draws) -> Bools:
    """Whether each score ``(series, version, metric)`` changes in the draws that lack its flood.

    ``flood`` is a row of the weights for each series and version.
    """
    resampled, weights, best = draws.resampled, draws.weights, draws.traits.best
    most = np.where(draws.traits.of_moments, _MOST_SHIFT_OF_MOMENTS, _MOST_SHIFT)
    decided = np.zeros(resampled.shape[:-1], bool)
    for year in np.unique(flood[flood != NONE]):
        scores = resampled[flood == year]
        whole, without = scores[..., 0], scores[..., weights[year] == 0]
        if without.size:
            typical = np.sort(without)[..., without.shape[-1] // 2]
            steady = np.abs(typical - whole) <= most * np.abs(whole - best) + _ROUNDING
            decided[flood == year] = ~steady & ~np.isnan(whole)
    return decided
