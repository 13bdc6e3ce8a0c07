"""From the scores of the draws to standard errors, intervals and p-values."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints

OF_SCORES = ("standard_error", "score_low", "score_high")
OF_DIFFERENCES = ("difference_low", "difference_high", "p_value")
BY_YEAR = ("gain_by_block",)

_REACH = 0.9  # of the way to a bound
_LEAST_DEFINED = 0.9  # the share of the draws; with fewer, one or two years decide the score
_ROUNDING = 1e-12


class Traits(NamedTuple):
    """What inference must know of the metrics, each along their axis."""

    best: Floats
    least: Floats
    greatest: Floats
    of_moments: Floats
    """1 for a metric made of the means, variances and covariance of the plain flows, else 0."""


@dataclass(frozen=True)
class Draws:
    """The scores ``(series, version, metric)`` of a record, and its draws along one more axis."""

    score: Floats
    resampled: Floats
    """The first draw takes each usable year once."""
    weights: Floats
    """How often each year is in each draw."""
    n_years: int
    """How many of the years bear on the score."""
    traits: Traits


def of_scores(confidence: float, draws: Draws) -> dict[str, Floats]:
    """The standard error and the interval of each score."""
    rising = _where_defined(draws.score, draws.resampled[..., 1:])
    ends = _percentiles(rising, confidence, draws.n_years)
    interval = _mirrored(draws.resampled[..., 0], *ends, draws.traits.least, draws.traits.greatest)
    return dict(zip(OF_SCORES, (_standard_deviation(rising), *interval), strict=True))


def of_differences(confidence: float, baseline: int, draws: Draws) -> dict[str, Floats]:
    """The interval of each difference from the baseline; its gain's p-value and parts by year."""
    before, after = _parted(draws.resampled, baseline)
    scores = _parted(draws.score[..., None], baseline)
    gain, gains = _gain(*scores, draws.traits.best), _gain(before, after, draws.traits.best)
    differences = after - before
    rising = _where_defined(gain[..., 0], differences[..., 1:])
    ends = _percentiles(rising, confidence, draws.n_years)
    low, high = _mirrored(differences[..., 0], *ends, 0.0, 0.0)
    p_value = _p_value(abs(gain[..., 0]), np.sign(gain) * gains, draws.n_years)
    parts = _by_year(np.where(np.isnan(p_value[..., None]), np.nan, gain), gains, draws.weights)

    zero = np.where(_defined(scores[0][..., 0], before[..., 1:]), 0.0, np.nan)[:, 0]
    return {
        "difference_low": np.insert(low, baseline, zero, 1),
        "difference_high": np.insert(high, baseline, zero, 1),
        "p_value": np.insert(p_value, baseline, zero + 1, 1),
        "gain_by_block": np.insert(parts, baseline, zero[..., None], 1),
    }


def _parted(scores: Floats, baseline: int) -> tuple[Floats, Floats]:
    """The scores of the baseline, and those of the other versions."""
    return scores[:, baseline, None], np.delete(scores, baseline, 1)


def _by_year(gain: Floats, gains: Floats, weights: Floats) -> Floats:
    """``gain`` in parts that add up to it, and whose draws would vary as much as ``gains`` do.

    A year's part is the larger, the more the draws gain that have it often.
    """
    changes = gains - gains[..., :1]
    changes[np.isnan(changes)] = 0
    changes -= changes.mean(-1, keepdims=True)
    leanings = changes @ weights.T
    variance = np.vecdot(changes, changes) / changes.shape[-1]
    scale = np.sqrt(variance / np.vecdot(leanings, leanings)) * _narrowness(len(weights))
    return np.asarray(gain / len(weights) + np.nan_to_num(scale, posinf=0)[..., None] * leanings)


def _p_value(of_record: Floats, resampled: Floats, n_years: int) -> Floats:
    """Student's t test of a positive change, with its standard error from the draws.

    A share of draws could not fall below one in their number, which is too coarse among thousands
    of gauges. Floods skew the draws, so the spread is taken on the side that faces zero.
    """
    from scipy import special  # slow to import

    rising = _where_defined(of_record, resampled[..., 1:])
    median = _quantile(rising, 0.5)
    shortfall = np.fmin(rising - median[..., None], 0)
    error = np.sqrt(2 * np.vecdot(shortfall, shortfall) / _count(rising)) * _narrowness(n_years)
    # The change must show in the whole record, in the years that can be drawn, and in the draws.
    size = np.maximum(np.min([of_record, resampled[..., 0], median], 0), 0)
    return np.asarray(2 * special.stdtr(n_years - 1, np.where(size == 0, 0, -size / error)))


def _gain(before: Floats, after: Floats, best: Floats) -> Floats:
    """How much nearer to the best value the scores ``(..., metric, draw)`` have come."""
    distances = np.abs(after - best[:, None])
    nearer = np.abs(before - best[:, None]) - distances
    return np.where(np.abs(nearer) <= _ROUNDING * (np.abs(after) + distances), 0.0, nearer)


def _defined(score: Floats, drawn: Floats) -> Bools:
    """Whether the score is defined, and enough of the draws."""
    enough = _count(drawn) >= math.ceil(_LEAST_DEFINED * drawn.shape[-1])
    return np.asarray(enough & ~np.isnan(score))


def _where_defined(score: Floats, drawn: Floats) -> Floats:
    """The draws in rising order; all NaN unless they are :func:`_defined`."""
    rising = np.sort(drawn)
    rising[~_defined(score, drawn)] = np.nan
    return rising


def _standard_deviation(rising: Floats) -> Floats:
    deviations = rising - rising[..., rising.shape[-1] // 2, None]
    deviations[np.isnan(deviations)] = 0
    n = _count(rising)
    squares = np.vecdot(deviations, deviations) - deviations.sum(-1) ** 2 / n
    return np.asarray(np.sqrt(squares / (n - 1)))


def _percentiles(rising: Floats, confidence: float, n_years: int) -> tuple[Floats, Floats]:
    """The expanded percentile interval (Hesterberg 2015), which allows for few years."""
    from scipy import special  # slow to import

    tail = special.ndtr(_narrowness(n_years) * special.stdtrit(n_years - 1, (1 - confidence) / 2))
    return _quantile(rising, tail), _quantile(rising, 1 - tail)


def _mirrored(
    centre: Floats, low: Floats, high: Floats, floor: Floats | float, ceiling: Floats | float
) -> tuple[Floats, Floats]:
    """The interval with its longer arm on both sides, short of any bound that it lies within.

    A skew in the draws comes from a rare year. The record may as well lack a year like it, and
    the true score then lies on the side where the draws are short.
    """
    lowest = np.where(low >= floor, low + _REACH * (floor - low), -np.inf)
    highest = np.where(high <= ceiling, high + _REACH * (ceiling - high), np.inf)
    images = np.maximum(2 * centre - high, lowest), np.minimum(2 * centre - low, highest)
    return np.fmin(low, images[0]), np.fmax(high, images[1])


def _narrowness(n_years: int) -> float:
    """The factor by which the bootstrap understates a standard error."""
    return math.sqrt(n_years / (n_years - 1))


def _quantile(rising: Floats, level: float) -> Floats:
    position = level * np.maximum(_count(rising) - 1, 0)[..., None]
    below, above = (
        np.take_along_axis(rising, rounded(position).astype(np.intp), -1)
        for rounded in (np.floor, np.ceil)
    )
    return np.asarray(below + (above - below) * (position % 1))[..., 0]


def _count(drawn: Floats) -> Ints:
    undefined = np.isnan(drawn)
    if not undefined.any():  # far quicker than counting
        return np.full(drawn.shape[:-1], drawn.shape[-1])
    return np.asarray(drawn.shape[-1] - np.count_nonzero(undefined, -1))
