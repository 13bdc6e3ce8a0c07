"""Whole-series groups that need the mean first."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import elementary, moments
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Companion, Sample, Transform, series


def _deviations(sample: Sample, j: float, obs_bar_p: float | Companion | None) -> Floats:
    if obs_bar_p is None:
        means, benchmark = sample.moments.origin_obs + sample.moments.offset_obs, None
    else:
        means, benchmark = np.zeros(len(sample)), sample.option(obs_bar_p)
    return _deviation_sums(sample.obs, sample.sim, means, benchmark, float(j), sample.bounds)


@summing_kernel
def _deviation_sums(
    obs: Floats, sim: Floats, means: Floats, benchmark: Floats | None, j: float, bounds: Ints
) -> Floats:
    """Sums of the j-th power of the error, of the observed deviation, and of Willmott's bound.

    Deviations are from the ``benchmark`` of each pair if there is one, or else from the ``means``.
    """
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        o, s, start = series(obs, bounds, i), series(sim, bounds, i), bounds[i]
        error = observed = potential = 0.0
        if j == 1 or j == 2:  # a loop that calls pow does not vectorise
            for t in range(len(o)):
                centre = means[i] if benchmark is None else benchmark[np.uint64(start + t)]
                e, d, p = _distances(o[t], s[t], centre)
                error += e * (e if j == 2 else 1.0)
                observed += d * (d if j == 2 else 1.0)
                potential += p * (p if j == 2 else 1.0)
        else:
            for t in range(len(o)):
                centre = means[i] if benchmark is None else benchmark[start + t]
                e, d, p = _distances(o[t], s[t], centre)
                error, observed, potential = error + e**j, observed + d**j, potential + p**j
        out[i, 0], out[i, 1], out[i, 2] = error, observed, potential
    return out


@summing_kernel
def _distances(obs: float, sim: float, centre: float) -> tuple[float, float, float]:
    return abs(sim - obs), abs(obs - centre), abs(sim - centre) + abs(obs - centre)


def _divergence(sample: Sample) -> Floats:
    means = sample.moments.mean_obs, sample.moments.mean_sim
    return _divergence_sums(sample.obs, sample.sim, *means, sample.bounds)


@summing_kernel
def _divergence_sums(
    obs: Floats, sim: Floats, mean_obs: Floats, mean_sim: Floats, bounds: Ints
) -> Floats:
    out = np.empty((len(bounds) - 1, 1))
    for i in range(len(out)):
        o, s = series(obs, bounds, i), series(sim, bounds, i)
        of_obs, of_sim, total = 1 / mean_obs[i], 1 / mean_sim[i], 0.0
        for t in range(len(o)):
            total += _shapes_apart(o[t], s[t], of_obs, of_sim)
        out[i, 0] = total / math.log(10)
    return out


@kernel
def _shapes_apart(obs: float, sim: float, of_obs: float, of_sim: float) -> float:
    a, b = obs * of_obs, sim * of_sim
    # Two negative flows have a positive quotient, but neither has a logarithm.
    return (a - b) * elementary.log(np.nan if min(obs, sim) < 0 else a / b)


def _inverse_moments(sample: Sample) -> Floats:
    return sample.transformed(Transform("inverse")).moment_states


DEVIATIONS = Group(
    _deviations, ("error", "observed", "potential"), options=(("j", 1), ("obs_bar_p", None))
)
DIVERGENCE = Group(_divergence, ("total",))
INVERSE_MOMENTS = moments.group(_inverse_moments, mergeable=False)
