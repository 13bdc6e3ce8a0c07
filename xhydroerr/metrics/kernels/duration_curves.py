"""Whole-series groups that compare the two flow duration curves. Each series is sorted alone."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.order import quantiles
from xhydroerr.metrics.kernels.sample import Sample, series
from xhydroerr.metrics.kernels.sums import sums

# The segments of Yilmaz et al. (2008), as shares of the record.
_HIGH, _LOW = 0.02, 0.3
_MIDDLE_EXCEEDANCES = (0.2, 0.7)


def _curve_moments(sample: Sample) -> Floats:
    return moments.of_series(sample.sorted_obs, sample.sorted_sim, sample.bounds)


def _shape_difference(sample: Sample) -> Floats:
    obs = sample.sorted_obs / sample.per_pair(sample.moments.mean_obs)
    sim = sample.sorted_sim / sample.per_pair(sample.moments.mean_sim)
    return sums(sim - obs, sample.bounds)[:, 1:2]


def _high_volumes(sample: Sample) -> Floats:
    tails = (_tails(curve, sample.bounds, _HIGH, True) for curve in _curves(sample))
    return np.stack([sums(*tail)[:, 0] for tail in tails], -1)


def _middle_slopes(sample: Sample) -> Floats:
    def slope(curve: Floats) -> Floats:
        high, low = (quantiles(curve, sample.bounds, 1 - p) for p in _MIDDLE_EXCEEDANCES)
        return np.log(high) - np.log(low)

    return np.stack([slope(curve) for curve in _curves(sample)], -1)


def _low_volumes(sample: Sample) -> Floats:
    def volume(curve: Floats) -> Floats:
        flows, bounds = _tails(curve, sample.bounds, _LOW, False)
        logs = np.log(flows, out=flows)
        logs -= np.repeat(quantiles(logs, bounds, 0.0), np.diff(bounds))
        return sums(logs, bounds)[:, 0]

    return np.stack([volume(curve) for curve in _curves(sample)], -1)


def _curves(sample: Sample) -> tuple[Floats, Floats]:
    return sample.sorted_obs, sample.sorted_sim


@kernel
def _tails(rising: Floats, bounds: Ints, share: float, top: bool) -> tuple[Floats, Ints]:
    """The highest or lowest ``share`` of each series, at least one value, packed anew."""
    ends = np.zeros(len(bounds), np.int64)
    tails = np.empty(len(rising))
    for i in range(len(bounds) - 1):
        x = series(rising, bounds, i)
        count = min(max(round(share * len(x)), 1), len(x))
        ends[i + 1] = ends[i] + count
        source, target = x[len(x) - count if top else 0 :], series(tails, ends, i)
        for k in range(count):
            target[k] = source[k]
    return tails[: ends[-1]], ends


def _relative_bias(sample: Sample) -> Floats:
    return _bias_integrals(sample.sorted_obs, sample.sorted_sim, sample.bounds)


@kernel
def _bias_integrals(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
    """The integrals of Diagnostic Efficiency (Schwemmle et al. 2021, equations 2 to 7)."""
    out = np.full((len(bounds) - 1, 6), np.nan)
    scratch = np.empty(len(obs))
    for i in range(len(out)):
        bias, out[i, 5] = _bias_curve(series(obs, bounds, i), series(sim, bounds, i), scratch)
        if len(bias) < 2:
            continue
        total, absolute = _plain_and_absolute_sums(bias, 0.0)
        mean = total / len(bias)
        _, residual = _plain_and_absolute_sums(bias, mean)
        low, high, width = bias[0], bias[-1], 1 / (len(bias) - 1)
        low_flows = _first_half_integral(bias)
        out[i, 0] = mean
        out[i, 1] = width * (residual - (abs(low - mean) + abs(high - mean)) / 2)
        out[i, 2] = width * (absolute - (abs(low) + abs(high)) / 2)
        out[i, 3] = width * (total - (low + high) / 2) - low_flows
        out[i, 4] = low_flows
    return out


@kernel
def _bias_curve(obs: Floats, sim: Floats, scratch: Floats) -> tuple[Floats, int]:
    """The relative bias from low to high flow, and the number of zero observations.

    It is 0 where both curves are zero. A point where only the observed one is zero is left out.
    """
    zeros = 0
    for k in range(len(obs)):
        scratch[k] = (sim[k] - obs[k]) / obs[k]
        zeros += obs[k] == 0
    if not zeros:
        return scratch[: len(obs)], 0
    kept = 0
    for k in range(len(obs)):
        scratch[kept] = scratch[k] if obs[k] != 0 else 0.0
        kept += obs[k] != 0 or sim[k] == 0
    return scratch[:kept], zeros


@summing_kernel
def _plain_and_absolute_sums(values: Floats, centre: float) -> tuple[float, float]:
    total = absolute = 0.0
    for k in range(len(values)):
        total += values[k]
        absolute += abs(values[k] - centre)
    return total, absolute


@kernel
def _first_half_integral(curve: Floats) -> float:
    """The trapezoid rule from 0 to 0.5, over points spread evenly from 0 to 1."""
    last = (len(curve) - 1) // 2
    area = _plain_and_absolute_sums(curve[: last + 1], 0.0)[0] - (curve[0] + curve[last]) / 2
    if len(curve) % 2 == 0:  # the middle lies halfway between two points
        area += (3 * curve[last] + curve[last + 1]) / 8
    return float(area / (len(curve) - 1))


CURVE_MOMENTS = moments.group(_curve_moments, mergeable=False)
SHAPE_DIFFERENCE = Group(_shape_difference, ("absolute",))
HIGH_VOLUMES = Group(_high_volumes, ("obs", "sim"))
MIDDLE_SLOPES = Group(_middle_slopes, ("obs", "sim"))
LOW_VOLUMES = Group(_low_volumes, ("obs", "sim"))
RELATIVE_BIAS = Group(_relative_bias, ("mean", "area", "total", "high", "low", "zeros"))
