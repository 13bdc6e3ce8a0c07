"""Match the segments of two events as Seibert et al. (2016, section 2.3) do."""

from __future__ import annotations

import heapq
import math
from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels.connectors import absolute_magnitude, absolute_timing
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, Hydrograph, segment_bounds

_MOST_SEGMENTS = 64  # bounds the cubic search, for the pairs that overlap too little to be cut
_ROUNDING = 1e-11  # smaller differences are ties

# Where a segment stands once another is dissolved: ahead of it, merged with it, or behind it.
_AHEAD, _MERGED, _BEHIND = 0, 1, 2


class Event(NamedTuple):
    """One side of a pair of events, at one level of coarse-graining."""

    flow: Floats
    bounds: Ints
    importance: Floats
    true_cases: Ints
    """For each point: rise or fall, and twice that for a peak or a trough."""
    cases: Ints
    """The same, as dissolving has left it."""


@kernel
def coarse_grain(
    obs: Hydrograph, sim: Hydrograph, piece: Ints, weights: Floats, relative: bool
) -> tuple[Event, Event, Floats, int]:
    """Both events at the best level, the objective θ of every level, and the best level."""
    observed, simulated = _trim(obs, sim, piece)
    size = min(observed.importance.size, simulated.importance.size)
    if size > _MOST_SEGMENTS:
        size = _MOST_SEGMENTS - size % 2
    levels = [(_equalise(observed, size), _equalise(simulated, size))]
    while levels[-1][0].importance.size > 3:
        observed, simulated = levels[-1]
        tries = _criteria_of_tries(observed, simulated, weights[3] > 0, relative)
        j, i = divmod(_objective(tries, weights)[1], observed.importance.size - 2)
        levels.append((_dissolve(observed, i + 1), _dissolve(simulated, j + 1)))

    criteria = np.zeros((4, len(levels)))  # the importance dissolved plays no part here
    for level, (observed, simulated) in enumerate(levels):
        count = 0.0
        for k in range(observed.importance.size):
            n, timing, magnitude = _errors(
                observed, simulated, k, 1, k, 1, weights[3] > 0, relative
            )
            count += n
            criteria[2, level] += timing
            criteria[3, level] += magnitude
        criteria[0, level] = _false_share(observed) + _false_share(simulated)
        criteria[2, level] /= count
        criteria[3, level] /= count
    theta, best = _objective(criteria, weights)
    return levels[best][0], levels[best][1], theta, best


@kernel
def count_connectors(obs: Event, sim: Event, obs_importance: float, sim_importance: float) -> int:
    """Share out one connector for each point of the mean event, by importance."""
    share = (obs_importance + sim_importance) / 2
    return int(share * (obs.cases.size + sim.cases.size) / 2 + 0.5)


@kernel
def _trim(obs: Hydrograph, sim: Hydrograph, piece: Ints) -> tuple[Event, Event]:
    """Shorten both events as little as makes them start on the same limb, and end on the same.

    Events that have no such part in common are compared whole, as one segment each.
    """
    obs_start, obs_end, sim_start, sim_end = piece[0], piece[1], piece[2], piece[3]
    first, last = (obs_end, sim_end), (obs_start, sim_start)
    for limb in (FALL, RISE):
        obs_first, obs_last = _extent(obs, obs_start, obs_end, limb)
        sim_first, sim_last = _extent(sim, sim_start, sim_end, limb)
        if obs_first <= obs_last and sim_first <= sim_last:
            if obs_first + sim_first <= first[0] + first[1]:
                first = obs_first, sim_first
            if obs_last + sim_last > last[0] + last[1]:
                last = obs_last, sim_last
    whole = first[0] >= last[0] or first[1] >= last[1]
    if whole:
        first, last = (obs_start, sim_start), (obs_end, sim_end)
    return _event(obs, first[0], last[0], whole), _event(sim, first[1], last[1], whole)


@kernel
def _case(series: Hydrograph, first: int, last: int, t: int) -> int:
    """An end point takes the direction of its one step."""
    up_to = series.rising[min(max(t, first + 1), last)]
    up_from = series.rising[min(t + 1, last)]
    return (RISE if up_to else FALL) * (1 if up_to == up_from else 2)


@kernel
def _extent(series: Hydrograph, start: int, end: int, limb: int) -> tuple[int, int]:
    """The first and the last point on ``limb``; in the wrong order if there is none."""
    first, last = start, end
    while first <= end and _case(series, start, end, first) != limb:
        first += 1
    while last > first and _case(series, start, end, last) != limb:
        last -= 1
    return first, last


@kernel
def _event(series: Hydrograph, first: int, last: int, whole: bool) -> Event:
    flow, bounds = series.flow, segment_bounds(series, first, last, 0, 0)
    if whole:
        bounds = bounds[:2]
        bounds[1] = last
    cases = np.empty(last - first + 1, np.int64)
    for t in range(first, last + 1):
        cases[t - first] = _case(series, first, last, t)

    importance = np.ones(bounds.size - 1)
    if importance.size > 1:  # Eq. 1
        change = total = 0.0
        for k in range(importance.size):
            importance[k] = abs(flow[bounds[k + 1]] - flow[bounds[k]])
            change += importance[k]
        for k in range(importance.size):
            duration = (bounds[k + 1] - bounds[k]) / (last - first)
            importance[k] = math.hypot(duration, importance[k] / change)
            total += importance[k]
        for k in range(importance.size):
            importance[k] /= total
    return Event(flow, bounds, importance, cases, cases.copy())


@kernel
def _relabel(cases: Ints, first: int, last: int) -> None:
    for t in range(first, last + 1):
        cases[t] = cases[first - 1]


@kernel
def _equalise(event: Event, size: int) -> Event:
    """Dissolve the least important interior segment until ``size`` are left. Spends ``event``."""
    bounds, importance, n = event.bounds, event.importance, event.importance.size
    before, after = np.arange(-1, n), np.arange(1, n + 2)
    queue = [(0.0, np.int64(0)) for _ in range(0)]
    for interior in range(1, n - 1 if n > size else 0):
        heapq.heappush(queue, (importance[interior], np.int64(interior)))
    remaining = n
    while remaining > size:
        least, k = heapq.heappop(queue)
        left, right = before[k], after[k]
        if least != importance[k] or left < 0 or right == n:
            continue
        _relabel(event.cases, bounds[k] - bounds[0], bounds[right] - bounds[0])
        importance[left] = importance[left] + importance[k] + importance[right]
        importance[k] = importance[right] = np.nan
        after[left], before[after[right]] = after[right], left
        heapq.heappush(queue, (importance[left], left))
        remaining -= 2

    kept = 0
    for position in range(size):
        bounds[position], importance[position], kept = bounds[kept], importance[kept], after[kept]
    bounds[size] = bounds[n]
    return Event(event.flow, bounds[: size + 1], importance[:size], event.true_cases, event.cases)


@kernel
def _dissolve(event: Event, k: int) -> Event:
    """Merge segment ``k`` with both its neighbours."""
    bounds, importance, cases = event.bounds.copy(), event.importance.copy(), event.cases.copy()
    _relabel(cases, bounds[k] - bounds[0], bounds[k + 1] - bounds[0])
    importance[k - 1] = importance[k - 1] + importance[k] + importance[k + 1]
    for later in range(k, importance.size - 2):
        importance[later] = importance[later + 2]
    for later in range(k, bounds.size - 2):
        bounds[later] = bounds[later + 2]
    return Event(event.flow, bounds[:-2], importance[:-2], event.true_cases, cases)


@kernel
def _false_share(event: Event) -> float:
    count = 0
    for t in range(event.cases.size):
        count += event.cases[t] != event.true_cases[t]
    return count / event.cases.size


@kernel
def _added_false_shares(event: Event) -> Floats:
    """By how much dissolving each interior segment would raise :func:`_false_share`."""
    bounds, cases, true_cases = event.bounds, event.cases, event.true_cases
    added = np.empty(bounds.size - 3)
    for k in range(added.size):
        first, count = bounds[k + 1] - bounds[0], 0
        for t in range(first, bounds[k + 2] - bounds[0] + 1):
            count += int(cases[first - 1] != true_cases[t]) - int(cases[t] != true_cases[t])
        added[k] = count / cases.size
    return added


@kernel
def _errors(
    obs: Event, sim: Event, i: int, n_obs: int, j: int, n_sim: int, magnitudes: bool, relative: bool
) -> tuple[float, float, float]:
    """Link ``n_obs`` segments from ``i`` to ``n_sim`` from ``j``: connectors and summed errors."""
    obs_importance = sim_importance = 0.0
    for k in range(i, i + n_obs):
        obs_importance += obs.importance[k]
    for k in range(j, j + n_sim):
        sim_importance += sim.importance[k]
    count = count_connectors(obs, sim, obs_importance, sim_importance)
    span = obs.bounds[i], obs.bounds[i + n_obs], sim.bounds[j], sim.bounds[j + n_sim]
    magnitude = absolute_magnitude(obs.flow, sim.flow, span, count, relative) if magnitudes else 0.0
    return float(count), absolute_timing(span, count), magnitude


@kernel
def _criteria_of_tries(obs: Event, sim: Event, magnitudes: bool, relative: bool) -> Floats:
    """The four criteria for every way to dissolve one observed and one simulated segment.

    Whatever the try, the k-th segment that is left on either side is the old k-th, the old
    (k+2)-th, or those and the one between merged. So there are nine pairings for each k, and with
    their running sums a try costs the same however long the event is.
    """
    size = obs.importance.size - 2
    sums = np.zeros((3, 3, size + 1, 3))
    for a in range(3):
        for b in range(3):
            for k in range(size):
                i, j = k + 2 * (a == _BEHIND), k + 2 * (b == _BEHIND)
                n_obs, n_sim = 1 + 2 * (a == _MERGED), 1 + 2 * (b == _MERGED)
                errors = _errors(obs, sim, i, n_obs, j, n_sim, magnitudes, relative)
                for which in range(3):
                    sums[a, b, k + 1, which] = sums[a, b, k, which] + errors[which]

    obs_false, sim_false = _added_false_shares(obs), _added_false_shares(sim)
    criteria = np.empty((4, size * size))
    for j in range(size):
        for i in range(size):
            column, count = j * size + i, _total(sums, i, j, 0)
            criteria[0, column] = obs_false[i] + sim_false[j]
            criteria[1, column] = obs.importance[i + 1] + sim.importance[j + 1]
            criteria[2, column] = _total(sums, i, j, 1) / count
            criteria[3, column] = _total(sums, i, j, 2) / count
    return criteria


@kernel
def _total(sums: Floats, i: int, j: int, which: int) -> float:
    """One of the running ``sums`` over a whole event, whose merged segments are ``i`` and ``j``."""
    first, last = min(i, j), max(i, j)
    total, start = 0.0, 0
    for stop in (first, first + 1, max(last, first + 1), last + 1, sums.shape[2] - 1):
        a, b = _MERGED + (start > i) - (start < i), _MERGED + (start > j) - (start < j)
        total += sums[a, b, stop, which] - sums[a, b, start, which]
        start = stop
    return total


@kernel
def _objective(criteria: Floats, weights: Floats) -> tuple[Floats, int]:
    """θ of each column (Eq. 2), with each row scaled to 0..1; and the first of the smallest."""
    theta = np.zeros(criteria.shape[1])
    for row in range(4):
        least = most = criteria[row, 0]
        for k in range(theta.size):
            least, most = min(least, criteria[row, k]), max(most, criteria[row, k])
        if most - least > _ROUNDING:
            for k in range(theta.size):
                theta[k] += weights[row] * ((criteria[row, k] - least) / (most - least)) ** 2
    best = 0
    for k in range(theta.size):
        theta[k] = math.sqrt(theta[k])
        if theta[k] < theta[best] - _ROUNDING:
            best = k
    return theta, best
