"""Whole-series groups that need the mean first."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Companion, Sample, Transform, series
from xhydroerr.metrics.kernels.sums import sums


def _deviations(sample: Sample, j: float, obs_bar_p: float | Companion | None) -> Floats:
    if obs_bar_p is None:
        centre = sample.per_pair(sample.moments.mean_obs)
    else:
        centre = sample.option(obs_bar_p)
    return _deviation_sums(sample.obs, sample.sim, centre, float(j), sample.bounds)


@summing_kernel
def _deviation_sums(obs: Floats, sim: Floats, centre: Floats, j: float, bounds: Ints) -> Floats:
    """Sums of the j-th power of the error, of the observed deviation, and of Willmott's bound."""
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        o, s, c = series(obs, bounds, i), series(sim, bounds, i), series(centre, bounds, i)
        error = observed = potential = 0.0
        if j == 1 or j == 2:  # a loop that calls pow does not vectorise
            for t in range(len(o)):
                e, d, p = _distances(o[t], s[t], c[t])
                error += e * (e if j == 2 else 1.0)
                observed += d * (d if j == 2 else 1.0)
                potential += p * (p if j == 2 else 1.0)
        else:
            for t in range(len(o)):
                e, d, p = _distances(o[t], s[t], c[t])
                error, observed, potential = error + e**j, observed + d**j, potential + p**j
        out[i, 0], out[i, 1], out[i, 2] = error, observed, potential
    return out


@summing_kernel
def _distances(obs: float, sim: float, centre: float) -> tuple[float, float, float]:
    return abs(sim - obs), abs(obs - centre), abs(sim - centre) + abs(obs - centre)


def _divergence(sample: Sample) -> Floats:
    factors = 1 / sample.moments.mean_obs, 1 / sample.moments.mean_sim
    terms, quotients = _compare_shapes(sample.obs, sample.sim, *factors, sample.bounds)
    terms *= np.log10(quotients, out=quotients)
    return sums(terms, sample.bounds)[:, :1]


@kernel
def _compare_shapes(
    obs: Floats, sim: Floats, obs_factor: Floats, sim_factor: Floats, bounds: Ints
) -> tuple[Floats, Floats]:
    """The differences and the quotients of the flows, each series scaled by its factor."""
    differences, quotients = np.empty(len(obs)), np.empty(len(obs))
    for i in range(len(bounds) - 1):
        o, s = series(obs, bounds, i), series(sim, bounds, i)
        difference, quotient = series(differences, bounds, i), series(quotients, bounds, i)
        of_obs, of_sim = obs_factor[i], sim_factor[i]
        for t in range(len(o)):
            a, b = o[t] * of_obs, s[t] * of_sim
            # Two negative flows have a positive quotient, but neither has a logarithm.
            difference[t], quotient[t] = a - b, np.nan if min(o[t], s[t]) < 0 else a / b
    return differences, quotients


def _inverse_moments(sample: Sample) -> Floats:
    return sample.transformed(Transform("inverse")).moment_states


DEVIATIONS = Group(
    _deviations, ("error", "observed", "potential"), options=(("j", 1), ("obs_bar_p", None))
)
DIVERGENCE = Group(_divergence, ("total",))
INVERSE_MOMENTS = moments.group(_inverse_moments, mergeable=False)
