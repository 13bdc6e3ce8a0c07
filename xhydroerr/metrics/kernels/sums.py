"""Mergeable groups: moments, sums of errors of every kind, extremes and counts of exceedances."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import elementary, moments, sorting
from xhydroerr.metrics.kernels.group import Group, add, least
from xhydroerr.metrics.kernels.sample import Companion, Sample, series

Sums = Callable[[Floats, Floats, Ints], Floats]

_SUMS = ("total", "absolute", "square")
_FACTORS = 32  # so many logarithms, none above 710, multiply to less than 1e92
_NO_UNDERFLOW = 1e-200  # so no part of a larger product of them has lost digits


@summing_kernel
def sums(values: Floats, bounds: Ints) -> Floats:
    """For each series, the sum of the values, of their magnitudes and of their squares."""
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        x = series(values, bounds, i)
        total = absolute = square = 0.0
        for t in range(len(x)):
            total, absolute, square = total + x[t], absolute + abs(x[t]), square + x[t] * x[t]
        out[i, 0], out[i, 1], out[i, 2] = total, absolute, square
    return out


def _summed(term: Callable[[float, float], float]) -> Sums:
    """A kernel that gives the :func:`sums` of a term of obs and sim, and stores no term."""
    of_pair = kernel(term)

    def of_series(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
        out = np.empty((len(bounds) - 1, 3))
        for i in range(len(out)):
            o, s = series(obs, bounds, i), series(sim, bounds, i)
            total = absolute = square = 0.0
            for t in range(len(o)):
                x = of_pair(o[t], s[t])
                total, absolute, square = total + x, absolute + abs(x), square + x * x
            out[i, 0], out[i, 1], out[i, 2] = total, absolute, square
        return out

    # Machine code from the cache is linked by name.
    of_series.__name__ = of_series.__qualname__ = f"sums_of{term.__name__}"
    return summing_kernel(of_series)


@kernel
def extremes(values: Floats, bounds: Ints) -> Floats:
    """For each series, its least value and its greatest value negated; infinite if it is empty."""
    out = np.full((len(bounds) - 1, 2), np.inf)
    for i in range(len(out)):
        x = series(values, bounds, i)
        if len(x):
            least, greatest = sorting.ordinal_range(x.view(np.int64))
            low = np.int64(sorting.ordinal(least)).view(np.float64)
            high = np.int64(sorting.ordinal(greatest)).view(np.float64)
            # A NaN is beyond all numbers, at the end that its sign bit says.
            out[i, 0], out[i, 1] = (low, -high) if low <= high else (np.nan, np.nan)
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


@_summed
def _error(o: float, s: float) -> float:
    return s - o


@_summed
def _to_obs(o: float, s: float) -> float:
    return (s - o) / o


@_summed
def _to_sim(o: float, s: float) -> float:
    return (s - o) / s


@_summed
def _to_mean(o: float, s: float) -> float:
    return (s - o) / (0.5 * (o + s))


@_summed
def _to_geometric_mean(o: float, s: float) -> float:
    return (s - o) / math.sqrt(o * s)


@_summed
def _to_harmonic_mean(o: float, s: float) -> float:
    return (s - o) * (o + s) / (2 * o * s)


@_summed
def _to_smaller(o: float, s: float) -> float:
    return (s - o) / min(o, s)


@_summed
def _to_larger(o: float, s: float) -> float:
    return (s - o) / max(o, s)


@_summed
def _to_magnitudes(o: float, s: float) -> float:
    return (s - o) / (abs(o) + abs(s))


@_summed
def _quotient_to_mean(o: float, s: float) -> float:
    return (s - o) / (0.5 * (o + s)) if o else np.nan  # as S/O is undefined then


@_summed
def _angle(o: float, s: float) -> float:
    return elementary.arctan((s - o) / o)


_RELATIVE_TO: Mapping[str, Sums] = {
    "obs": _to_obs,
    "sim": _to_sim,
    "mean": _to_mean,
    "geometric mean": _to_geometric_mean,
    "harmonic mean": _to_harmonic_mean,
    "smaller": _to_smaller,
    "larger": _to_larger,
    "magnitudes": _to_magnitudes,
}


def _relative(sample: Sample, to: str) -> Floats:
    return _RELATIVE_TO[to](sample.obs, sample.sim, sample.bounds)


def _power_mean(sample: Sample, k: float) -> Floats:
    if k == 1:
        return _quotient_to_mean(sample.obs, sample.sim, sample.bounds)
    quotient = sample.sim / sample.obs
    return sums((quotient - 1) / ((1 + quotient**k) * 0.5) ** (1 / k), sample.bounds)


def _angles(sample: Sample) -> Floats:
    return _angle(sample.obs, sample.sim, sample.bounds)


def _obs_range(sample: Sample) -> Floats:
    return extremes(sample.obs, sample.bounds)


def _quotient_range(sample: Sample) -> Floats:
    return extremes(sample.sim / sample.obs, sample.bounds)


def _logs(sample: Sample, plain: bool) -> tuple[Floats, Floats]:
    """The logarithms of obs and sim if ``plain``, or else of one more than each."""
    log = np.log if plain else _log1p
    return log(sample.obs), log(sample.sim)


@kernel
def _log1p(flows: Floats) -> Floats:
    logs = np.empty(len(flows))
    for t in range(len(flows)):
        logs[t] = elementary.log1p(flows[t])
    return logs


def _log_errors(sample: Sample, as_published: bool) -> Floats:
    return _error(*sample.shared(_logs, as_published), sample.bounds)


def _log_moments(sample: Sample, as_published: bool) -> Floats:
    return moments.of_series(*sample.shared(_logs, as_published), sample.bounds)


def _log_products(sample: Sample, as_published: bool) -> Floats:
    return np.hstack([_products(of, sample.bounds) for of in sample.shared(_logs, as_published)])


@summing_kernel
def _products(logs: Floats, bounds: Ints) -> Floats:
    """The logarithm of the product of each series, taken of many factors at once.

    A factor of zero is counted apart, since a sum of -inf could not be weighted.
    """
    out = np.zeros((len(bounds) - 1, 2))
    for i in range(len(out)):
        for start in range(bounds[i], bounds[i + 1], _FACTORS):
            x = logs[start : min(start + _FACTORS, bounds[i + 1])]
            product, zeros = 1.0, 0
            for t in range(len(x)):
                product *= x[t] if x[t] > 0 else (1.0 if x[t] == 0 else np.nan)
                zeros += x[t] == 0
            out[i, 1] += zeros
            if product < _NO_UNDERFLOW:
                for t in range(len(x)):
                    out[i, 0] += math.log(x[t]) if x[t] else 0.0
            else:
                out[i, 0] += math.log(product)
    return out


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
