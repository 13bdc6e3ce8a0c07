"""Groups that score all members of an ensemble at once. Missing members are left out."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import network
from xhydroerr.metrics.kernels.group import Group, add
from xhydroerr.metrics.kernels.network import BLOCK, LANES
from xhydroerr.metrics.kernels.sample import Companion, Sample, by_place, series


@kernel
def _present(members: Floats, space: Floats) -> Floats:
    """The members that are not missing, copied to the start of ``space``."""
    count = np.uint64(0)
    for k in range(len(members)):
        space[count] = members[k]
        count += np.uint64(np.isfinite(members[k]))
    return space[:count]


@kernel
def _half_mean_distance(total: float, ranked: float, n: float, fair: bool) -> float:
    """Half the mean of |x[i] - x[j]|, from the sums of x[k] and of k x[k] in rising order.

    If ``fair``, the pairs i = j do not count.
    """
    return (2 * ranked - (n - 1) * total) / (n * (n - 1 if fair else n))


def _crps_of_steps(sample: Sample, members: Floats, fair: bool) -> Floats:
    n_blocks = -(-members.shape[1] // BLOCK)
    comparisons = network.comparisons(n_blocks)
    return _crps_side_by_side(sample.obs, members, sample.places, n_blocks, comparisons, bool(fair))


@kernel
def _crps_side_by_side(
    obs: Floats, members: Floats, places: Ints, n_blocks: int, comparisons: Ints, fair: bool
) -> Floats:
    """Each step takes one lane, in which its members' errors are sorted; missing ones last."""
    out, blocks = np.empty(len(obs)), network.blocks(n_blocks, np.inf)
    errors = blocks.reshape(n_blocks * BLOCK, LANES)
    for start in range(0, len(obs), LANES):
        used = min(LANES, len(obs) - start)
        for lane in range(used):
            place, observed = np.uint64(places[start + lane]), obs[start + lane]
            for k in range(members.shape[1]):
                member = members[place, k]
                errors[k, lane] = member - observed if abs(member) < np.inf else np.inf
        network.sort_lanes(blocks, comparisons)
        n, absolute, total, ranked = _sums_of_lanes(blocks)
        for lane in range(used):
            spread = _half_mean_distance(total[lane], ranked[lane], n[lane], fair)
            out[start + lane] = absolute[lane] / n[lane] - spread
    return out


@kernel
def _sums_of_lanes(rising: Floats) -> Floats:
    """The number of finite x[k] in each lane, and their sums of |x[k]|, x[k] and k x[k]."""
    sums = network.blocks(1, 0.0)
    for block in range(len(rising)):
        for lane in range(LANES):
            n, absolute, total, ranked = network.read(sums, 0, lane)
            four = network.read(rising, block, lane)
            for k in range(BLOCK):
                x = four[k] if four[k] < np.inf else 0.0
                n += 1.0 if four[k] < np.inf else 0.0
                absolute += abs(x)
                total += x
                ranked += (BLOCK * block + k) * x
            network.write(sums, 0, lane, (n, absolute, total, ranked))
    return sums.reshape(BLOCK, LANES)


@kernel
def sums_where_defined(first: Floats, second: Floats, bounds: Ints) -> Floats:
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
    scores = _crps_of_steps(sample, sample.members, fair)
    return sums_where_defined(scores, scores, sample.bounds)[:, 1:]


def _crps_skill(sample: Sample, fair: bool, reference: Companion | None) -> Floats:
    def of_all_observations(scores: Floats) -> Floats:
        return _climatology(sample.sorted_obs, sample.bounds, bool(fair))

    of_steps = functools.partial(_crps_of_steps, sample)
    return skill_sums(sample, of_steps, fair, reference, of_all_observations)


def skill_sums(
    sample: Sample,
    of_steps: Callable[[Floats, bool], Floats],
    fair: bool,
    reference: Companion | None,
    by_default: Callable[[Floats], Floats],
) -> Floats:
    """The sums of a score of the model and of its reference, over the steps that have both.

    ``of_steps`` scores an ensemble, fairly or not. A reference is another ensemble, or the scores
    of one too large to pass around. With none, ``by_default`` is given the model's scores and
    returns the mean score to beat in each series.
    """

    def scored(members: Floats) -> Floats:
        """Where a series never has two members, the plain score stands in for the fair one."""
        scores = of_steps(members, fair)
        if fair and (lone := sums_where_defined(scores, scores, sample.bounds)[:, 2] == 0).any():
            return np.where(sample.per_pair(lone), of_steps(members, False), scores)
        return scores

    scores = scored(sample.members)
    if reference is None:
        benchmark = sample.per_pair(by_default(scores))
    elif reference.key in sample.tile.forecasts:
        benchmark = scored(by_place(sample.tile.forecasts[reference.key]))
    else:
        benchmark = sample.option(reference)
    return sums_where_defined(scores, benchmark, sample.bounds)[:, :2]


@summing_kernel
def _climatology(rising: Floats, bounds: Ints, fair: bool) -> Floats:
    """The mean CRPS of the ensemble of all observations; if ``fair``, of all the other ones."""
    out = np.empty(len(bounds) - 1)
    for i in range(len(out)):
        x = series(rising, bounds, i)
        total = ranked = 0.0
        for k in range(len(x)):
            total += x[k] - x[len(x) // 2]
            ranked += k * (x[k] - x[len(x) // 2])
        out[i] = _half_mean_distance(total, ranked, float(len(x)), fair)
    return out


def _spread(sample: Sample, fair: bool) -> Floats:
    variance, error = _spread_of_steps(sample.obs, sample.members, sample.places, bool(fair))
    return sums_where_defined(variance, error, sample.bounds)[:, :2]


@kernel
def _spread_of_steps(
    obs: Floats, members: Floats, places: Ints, fair: bool
) -> tuple[Floats, Floats]:
    variance, squared_error = np.empty(len(obs)), np.empty(len(obs))
    space = np.empty(members.shape[1])
    for t in range(len(obs)):
        x, offset, squares = _present(members[places[t]], space), 0.0, 0.0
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
    out, space = np.zeros((len(bounds) - 1, n_ranks)), np.empty(members.shape[1])
    for i in range(len(out)):
        for t in range(bounds[i], bounds[i + 1]):
            x, below, not_above = _present(members[places[t]], space), 0, 0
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
SPREAD = Group(_spread, ("variance", "squared_error"), add, (("fair", False),))
