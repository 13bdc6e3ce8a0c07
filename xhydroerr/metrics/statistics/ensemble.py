"""Groups that score all members of an ensemble at once. Missing members are left out."""

from __future__ import annotations

import numpy as np

from xhydroerr.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.statistics.group import Group, add
from xhydroerr.metrics.statistics.sample import Companion, Sample, series, sorted_members


@kernel
def _present(members: Floats) -> Floats:
    """The members that are not missing; those are sorted to the end."""
    count = len(members)
    while count and np.isnan(members[count - 1]):
        count -= 1
    return members[:count]


@summing_kernel
def _half_mean_distance(rising: Floats, centre: float, fair: bool) -> float:
    """Half the mean of |x[i] - x[j]|, in one pass; if ``fair``, the pairs i = j do not count."""
    n, total = len(rising), 0.0
    for k in range(n):
        total += (2 * k - n + 1) * (rising[k] - centre)
    return total / (n * (n - 1 if fair else n))


@summing_kernel
def _crps_of_steps(obs: Floats, members: Floats, places: Ints, fair: bool) -> Floats:
    out = np.empty(len(obs))
    for t in range(len(obs)):
        x, distance = _present(members[places[t]]), 0.0
        for k in range(len(x)):
            distance += abs(x[k] - obs[t])
        out[t] = distance / len(x) - _half_mean_distance(x, obs[t], fair)
    return out


@kernel
def _sums_where_defined(first: Floats, second: Floats, bounds: Ints) -> Floats:
    """For each series, the sums of two scores over the steps that have both, and their number."""
    out = np.zeros((len(bounds) - 1, 3))
    for i in range(len(out)):
        for t in range(bounds[i], bounds[i + 1]):
            if np.isfinite(first[t] + second[t]):
                out[i, 0] += first[t]
                out[i, 1] += second[t]
                out[i, 2] += 1
    return out


def _crps(sample: Sample, fair: bool) -> Floats:
    scores = _crps_of_steps(sample.obs, sample.members, sample.places, bool(fair))
    return _sums_where_defined(scores, scores, sample.bounds)[:, 1:]


def _crps_skill(sample: Sample, fair: bool, reference: Companion | None) -> Floats:
    scores = _crps_of_steps(sample.obs, sample.members, sample.places, bool(fair))
    if reference is None:
        benchmark = sample.per_pair(_climatology(sample.sorted_obs, sample.bounds, bool(fair)))
    else:
        members = sorted_members(sample.tile.forecasts[reference.key])
        is_ensemble = members.shape[1] > 1
        benchmark = _crps_of_steps(sample.obs, members, sample.places, bool(fair) and is_ensemble)
    return _sums_where_defined(scores, benchmark, sample.bounds)[:, :2]


@kernel
def _climatology(rising: Floats, bounds: Ints, fair: bool) -> Floats:
    """The mean CRPS of the ensemble of all observations; if ``fair``, of all the other ones."""
    out = np.full(len(bounds) - 1, np.nan)
    for i in range(len(out)):
        x = series(rising, bounds, i)
        if len(x):
            out[i] = _half_mean_distance(x, x[len(x) // 2], fair)
    return out


def _brier(sample: Sample, threshold: float | Companion, fair: bool) -> Floats:
    limits = sample.option(threshold)
    scores = _brier_of_steps(sample.obs, sample.members, sample.places, limits, bool(fair))
    return _sums_where_defined(scores, limits, sample.bounds)[:, ::2]


@kernel
def _brier_of_steps(
    obs: Floats, members: Floats, places: Ints, threshold: Floats, fair: bool
) -> Floats:
    out = np.empty(len(obs))
    for t in range(len(obs)):
        x, above = _present(members[places[t]]), 0
        for k in range(len(x)):
            above += x[k] > threshold[t]
        chance = above / len(x)
        out[t] = (chance - (obs[t] > threshold[t])) ** 2
        if fair:  # Ferro (2014)
            out[t] -= chance * (1 - chance) / (len(x) - 1)
    return out


def _spread(sample: Sample, fair: bool) -> Floats:
    variance, error = _spread_of_steps(sample.obs, sample.members, sample.places, bool(fair))
    return _sums_where_defined(variance, error, sample.bounds)[:, :2]


@kernel
def _spread_of_steps(
    obs: Floats, members: Floats, places: Ints, fair: bool
) -> tuple[Floats, Floats]:
    variance, squared_error = np.empty(len(obs)), np.empty(len(obs))
    for t in range(len(obs)):
        x, offset, squares = _present(members[places[t]]), 0.0, 0.0
        for k in range(len(x)):
            offset += x[k] - x[0]
        offset /= len(x)
        for k in range(len(x)):
            squares += (x[k] - x[0] - offset) ** 2
        variance[t] = squares / (len(x) - 1) * (1 + 1 / len(x) if fair else 1.0)
        squared_error[t] = (x[0] - obs[t] + offset) ** 2
    return variance, squared_error


def _rank_counts(sample: Sample) -> Floats:
    return _count_ranks(sample.obs, sample.members, sample.places, sample.bounds)


@kernel
def _count_ranks(obs: Floats, members: Floats, places: Ints, bounds: Ints) -> Floats:
    """Each step adds 1, spread over the ranks that ties or missing members leave possible."""
    n_ranks = members.shape[1] + 1
    out = np.zeros((len(bounds) - 1, n_ranks))
    for i in range(len(out)):
        for t in range(bounds[i], bounds[i + 1]):
            x, below, not_above = _present(members[places[t]]), 0, 0
            for k in range(len(x)):
                below += x[k] < obs[t]
                not_above += x[k] <= obs[t]
            start = below * n_ranks / (len(x) + 1)
            stop = (not_above + 1) * n_ranks / (len(x) + 1)
            for rank in range(int(start), int(np.ceil(stop))):
                out[i, rank] += (min(stop, rank + 1) - max(start, rank)) / (stop - start)
    return out


def rank_counts(n_members: int) -> Group:
    """The group that counts how often the observation takes each rank."""
    return Group(_rank_counts, tuple(f"rank_{k}" for k in range(n_members + 1)), add)


CRPS = Group(_crps, ("total", "steps"), add, (("fair", False),))
CRPS_SKILL = Group(
    _crps_skill, ("model", "benchmark"), None, (("fair", False), ("reference", None))
)
BRIER = Group(_brier, ("total", "steps"), add, (("threshold", None), ("fair", False)))
SPREAD = Group(_spread, ("variance", "squared_error"), add, (("fair", False),))
