"""Mergeable groups: moments, sums of errors of every kind, extremes and counts of exceedances."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, summing_kernel
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group, add, least
from xhydroerr.metrics.kernels.sample import Companion, Sample, series

_SUMS = ("total", "absolute", "square")


@summing_kernel
def sums(values: Floats, bounds: Ints) -> Floats:
    """For each series, the sum of the values, of their magnitudes and of their squares."""
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        out[i, 0], out[i, 1], out[i, 2] = _sums_of_one(series(values, bounds, i))
    return out


@summing_kernel
def _sums_of_one(x: Floats) -> tuple[float, float, float]:
    total = absolute = square = 0.0
    for t in range(len(x)):
        total += x[t]
        absolute += abs(x[t])
        square += x[t] * x[t]
    return total, absolute, square


def extremes(values: Floats, bounds: Ints) -> Floats:
    """For each series, its least value and its greatest value negated; infinite if it is empty."""
    out = np.full((len(bounds) - 1, 2), np.inf)
    filled = np.diff(bounds) > 0
    out[filled, 0] = np.minimum.reduceat(values, bounds[:-1][filled])
    out[filled, 1] = -np.maximum.reduceat(values, bounds[:-1][filled])
    return out


def _moments(sample: Sample) -> Floats:
    return sample.moment_states


def _absolute(sample: Sample) -> Floats:
    return _absolute_sums(sample.obs, sample.sim, sample.bounds)


@summing_kernel
def _absolute_sums(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
    out = np.empty((len(bounds) - 1, 2))
    for i in range(len(out)):
        o, s = series(obs, bounds, i), series(sim, bounds, i)
        error = flow = 0.0
        for t in range(len(o)):
            error += abs(s[t] - o[t])
            flow += abs(o[t])
        out[i, 0], out[i, 1] = error, flow
    return out


_SCALES: Mapping[str, Callable[[Floats, Floats], Floats]] = {
    "obs": lambda o, s: o,
    "sim": lambda o, s: s,
    "mean": lambda o, s: 0.5 * (o + s),
    "geometric mean": lambda o, s: np.sqrt(o * s),
    "harmonic mean": lambda o, s: 2 * o * s / (o + s),
    "smaller": np.minimum,
    "larger": np.maximum,
    "magnitudes": lambda o, s: np.abs(o) + np.abs(s),
}


def _relative(sample: Sample, to: str) -> Floats:
    scale = _SCALES[to](sample.obs, sample.sim)
    return _relative_sums(sample.obs, sample.sim, scale, sample.bounds)


@summing_kernel
def _relative_sums(obs: Floats, sim: Floats, scale: Floats, bounds: Ints) -> Floats:
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        o, s, size = series(obs, bounds, i), series(sim, bounds, i), series(scale, bounds, i)
        errors = np.empty(len(o))  # of one series, so that they stay in the cache
        for t in range(len(o)):
            errors[t] = (s[t] - o[t]) / size[t]
        out[i, 0], out[i, 1], out[i, 2] = _sums_of_one(errors)
    return out


def _power_mean(sample: Sample, k: float) -> Floats:
    quotient = sample.sim / sample.obs
    size = (1 + quotient) * 0.5 if k == 1 else ((1 + quotient**k) * 0.5) ** (1 / k)
    quotient -= 1
    return sums(np.divide(quotient, size, out=quotient), sample.bounds)


def _angles(sample: Sample) -> Floats:
    errors = sample.sim - sample.obs
    errors /= sample.obs
    return sums(np.arctan(errors, out=errors), sample.bounds)


def _obs_range(sample: Sample) -> Floats:
    return extremes(sample.obs, sample.bounds)


def _quotient_range(sample: Sample) -> Floats:
    return extremes(sample.sim / sample.obs, sample.bounds)


def _log_errors(sample: Sample, as_published: bool) -> Floats:
    obs, sim = sample.logs(as_published)
    return sums(sim - obs, sample.bounds)


def _log_moments(sample: Sample, as_published: bool) -> Floats:
    return moments.of_series(*sample.logs(as_published), sample.bounds)


def _log_products(sample: Sample, as_published: bool) -> Floats:
    """A factor of zero is counted apart, since a sum of -inf could not be weighted."""
    columns = []
    for logs in sample.logs(as_published):
        zeros, terms = np.flatnonzero(logs == 0), np.log(logs)
        terms[zeros] = 0
        columns.append(sums(terms, sample.bounds)[:, 0])
        columns.append(np.diff(np.searchsorted(zeros, sample.bounds)))
    return np.stack(columns, -1)


def _exceedances(sample: Sample, threshold: float | Companion) -> Floats:
    return _contingency(sample.obs, sample.sim, sample.option(threshold), sample.bounds)


@summing_kernel
def _contingency(obs: Floats, sim: Floats, threshold: Floats, bounds: Ints) -> Floats:
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        o, s, limit = series(obs, bounds, i), series(sim, bounds, i), series(threshold, bounds, i)
        hits = observed = simulated = 0
        for t in range(len(o)):
            observed += o[t] > limit[t]
            simulated += s[t] > limit[t]
            hits += (o[t] > limit[t]) & (s[t] > limit[t])
        out[i, 0], out[i, 1], out[i, 2] = hits, observed, simulated
    return out


_CHOICE_OF_LOG = (("as_published", False),)

MOMENTS = moments.group(_moments)
ABSOLUTE = Group(_absolute, ("error", "obs"), add)
RELATIVE = Group(_relative, _SUMS, add, (("to", "obs"),))
POWER_MEAN = Group(_power_mean, _SUMS, add, (("k", 1),))
ANGLES = Group(_angles, _SUMS, add)
OBS_RANGE = Group(_obs_range, ("least", "negated_greatest"), least)
QUOTIENT_RANGE = Group(_quotient_range, ("least", "negated_greatest"), least)
LOG_ERRORS = Group(_log_errors, _SUMS, add, _CHOICE_OF_LOG)
LOG_MOMENTS = moments.group(_log_moments, as_published=False)
LOG_PRODUCTS = Group(_log_products, ("obs", "obs_zeros", "sim", "sim_zeros"), add, _CHOICE_OF_LOG)
EXCEEDANCES = Group(_exceedances, ("hits", "observed", "simulated"), add, (("threshold", None),))
