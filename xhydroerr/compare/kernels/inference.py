"""From the scores of the draws to standard errors, intervals, p-values and verdicts."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Floats, Ints

OF_SCORES = ("standard_error", "score_low", "score_high")
OF_DIFFERENCES = ("difference_low", "difference_high", "p_value")

_LEAST_DEFINED = 0.9  # the share of the draws; with fewer, one or two years decide the score
_ROUNDING = 1e-12


def of_scores(
    confidence: float, score: Floats, resampled: Floats, n_years: int
) -> dict[str, Floats]:
    """The standard error and the interval of each score."""
    drawn = _where_defined(score, resampled[..., 1:])
    values = _standard_deviation(drawn), *_interval(drawn, confidence, n_years)
    return dict(zip(OF_SCORES, values, strict=True))


def of_differences(
    confidence: float, baseline: int, best: Floats, score: Floats, resampled: Floats, n_years: int
) -> dict[str, Floats]:
    """The interval of each difference from the baseline, and the p-value of its gain."""
    differences = resampled[..., 1:] - resampled[..., baseline, None, :, 1:]
    gain = _gain(score[..., None], baseline, best)
    interval = _interval(_where_defined(gain[..., 0], differences), confidence, n_years)
    p_value = _p_value(abs(gain[..., 0]), np.sign(gain) * _gain(resampled, baseline, best), n_years)
    return dict(zip(OF_DIFFERENCES, (*interval, p_value), strict=True))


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


def _gain(scores: Floats, baseline: int, best: Floats) -> Floats:
    """How much nearer to the best value than the baseline ``(..., version, metric, draw)`` is."""
    distances = np.abs(scores - best[:, None])
    nearer = distances[..., baseline, None, :, :] - distances
    return np.where(np.abs(nearer) <= _ROUNDING * (np.abs(scores) + distances), 0.0, nearer)


def discoveries(fdr: float, p_values: Floats) -> dict[str, Floats]:
    """1 where a p-value of a series of tests passes Benjamini and Hochberg's rule, else 0."""
    from scipy import stats  # slow to import

    found = np.full(p_values.shape, np.nan)
    tested = ~np.isnan(p_values)
    if tested.any():
        found[tested] = stats.false_discovery_control(p_values[tested]) <= fdr
    return {"found": found}


def _where_defined(score: Floats, drawn: Floats) -> Floats:
    """The draws in rising order; all NaN where the score, or too many of them, are undefined."""
    rising = np.sort(drawn)
    needed = math.ceil(_LEAST_DEFINED * rising.shape[-1])
    rising[np.isnan(score) | np.isnan(rising[..., needed - 1])] = np.nan
    return rising


def _standard_deviation(rising: Floats) -> Floats:
    deviations = rising - rising[..., rising.shape[-1] // 2, None]
    deviations[np.isnan(deviations)] = 0
    n = _count(rising)
    squares = np.vecdot(deviations, deviations) - deviations.sum(-1) ** 2 / n
    return np.asarray(np.sqrt(squares / (n - 1)))


def _interval(rising: Floats, confidence: float, n_years: int) -> tuple[Floats, Floats]:
    """The expanded percentile interval (Hesterberg 2015), which allows for few years."""
    from scipy import special  # slow to import

    tail = special.ndtr(_narrowness(n_years) * special.stdtrit(n_years - 1, (1 - confidence) / 2))
    return _quantile(rising, tail), _quantile(rising, 1 - tail)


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
    return np.asarray(drawn.shape[-1] - np.count_nonzero(np.isnan(drawn), -1))
