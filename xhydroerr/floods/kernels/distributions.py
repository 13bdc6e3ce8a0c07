"""The registry of distributions of annual extremes.

Each fits samples ``(series, year)``, in which NaN is a year that does not count, and gives the
flows ``(series, probability)`` that are not exceeded with each probability.
"""

from __future__ import annotations

import numpy as np
import scipy

from xhydroerr.engine.jit import Floats

_BISECTIONS = 52


def gumbel(samples: Floats, probabilities: Floats) -> Floats:
    """By L-moments, as GloFAS and EFAS fit it."""
    mean, spread, _ = _l_moments(samples)
    return np.asarray(mean - spread / np.log(2) * (np.euler_gamma + np.log(-np.log(probabilities))))


def gev(samples: Floats, probabilities: Floats) -> Floats:
    """The generalised extreme value distribution, by L-moments (Hosking et al. 1985)."""
    mean, spread, skew = _l_moments(samples)
    k = _gev_shape(skew)
    gamma = scipy.special.gamma(1 + k)
    growth = (1 - (-np.log(probabilities)) ** k / gamma) / -np.expm1(-k * np.log(2))
    return np.asarray(mean + spread * np.where(spread == 0, 0, growth))


def log_pearson(samples: Floats, probabilities: Floats) -> Floats:
    """Log-Pearson III, by the moments of the logarithms, with the station's skew.

    Years without flow are left out of the fit, and keep their share of the probability.
    """
    logs = np.log(np.where(samples > 0, samples, np.nan))
    n, years = _count(logs), _count(samples)
    least = np.fmin.reduce(logs, -1, keepdims=True)  # about which equal values have no spread
    mean = _total(logs - least) / n
    anomalies = logs - least - mean
    sd = np.sqrt(_total(anomalies**2) / (n - 1))
    skew = n * _total(anomalies**3) / ((n - 1) * (n - 2) * sd**3)
    of_the_wet = (probabilities * years - (years - n)) / n
    factor = np.where(sd == 0, 0, _pearson_factor(skew, of_the_wet))
    flows = np.where(n >= 3, np.exp(least + mean + factor * sd), np.nan)
    return np.where(of_the_wet < 1e-12, 0.0, flows)


DISTRIBUTIONS = {
    "gumbel": ("Gumbel", gumbel),
    "gev": ("GEV", gev),
    "lp3": ("log-Pearson III", log_pearson),
}


def quantiles(name: str, samples: Floats, probabilities: Floats, min_years: int) -> Floats:
    """The flows of one distribution; NaN for a sample of fewer than ``min_years``."""
    with np.errstate(all="ignore"):
        flows = DISTRIBUTIONS[name][1](samples, probabilities)
    return np.where((_count(samples) >= min_years) & np.isfinite(flows), flows, np.nan)


def _l_moments(samples: Floats) -> tuple[Floats, Floats, Floats]:
    """The mean, the L-scale and the L-skewness, from probability-weighted moments."""
    ordered, n, j = np.sort(samples), _count(samples), np.arange(samples.shape[-1])
    above = ordered - ordered[:, :1]
    b0 = _total(above) / n
    b1 = _total(above * j) / (n * (n - 1))
    b2 = _total(above * j * (j - 1)) / (n * (n - 1) * (n - 2))
    return ordered[:, :1] + b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def _gev_shape(skew: Floats) -> Floats:
    """The k for an L-skewness, which falls from 1 at k = -1 towards -1."""
    low, high = np.full_like(skew, -1), np.full_like(skew, 40)
    for _ in range(_BISECTIONS):
        k = (low + high) / 2
        too_low = 2 * np.expm1(-k * np.log(3)) / np.expm1(-k * np.log(2)) - 3 > skew
        low, high = np.where(too_low, k, low), np.where(too_low, high, k)
    k = np.where(abs(low) < 1e-8, 1e-8, low)  # the Gumbel is the limit at 0
    return np.where(abs(skew) < 1 - 1e-9, k, np.nan)


def _pearson_factor(skew: Floats, probabilities: Floats) -> Floats:
    """The quantiles of the Pearson III distribution with a mean of 0 and a variance of 1."""
    symmetric = abs(skew) < 1e-5
    shape = 4 / np.where(symmetric, 1, skew) ** 2
    gamma = scipy.special.gammaincinv(shape, np.where(skew > 0, probabilities, 1 - probabilities))
    normal = scipy.special.ndtri(probabilities)
    return np.asarray(np.where(symmetric, normal, (gamma - shape) * skew / 2))


def _count(samples: Floats) -> Floats:
    return _total(np.isfinite(samples))


def _total(values: np.ndarray) -> Floats:
    return np.asarray(np.nansum(values, -1, float, keepdims=True))
