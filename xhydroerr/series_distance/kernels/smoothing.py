"""Take the sensor's noise out of a series, so that it does not count as peaks and troughs."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels import heap
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, quantile

_POINTS_PER_TURN = 2
_SHARE_OF_RANGE, _SHARE_OF_QUARTILE_RANGE = 0.02, 0.25
_LONGEST_LINE = 10_000  # steps; on a whole record, Douglas-Peucker can take quadratic time


def to_detail_of(obs: Hydrograph, sim: Hydrograph, stretches: Ints, strength: float) -> Floats:
    """Simplify the observations until they have about as much detail as the simulation.

    Two guards go beyond Seibert et al. (2016). Observations that are about as smooth as the
    simulation stay as they are, or a perfect model would show errors. And no flow moves far, or a
    featureless simulation would erase the floods that it missed.
    """
    n_points = _POINTS_PER_TURN * sim.turns.size / strength
    if obs.turns.size <= n_points:
        return obs.flow
    known = obs.flow[~np.isnan(obs.flow)]
    lower, upper = quantile(known, 0.25), quantile(known, 0.75)
    tolerance = min(_SHARE_OF_RANGE * np.ptp(known), _SHARE_OF_QUARTILE_RANGE * (upper - lower))
    return douglas_peucker(obs.flow, stretches, n_points, strength * tolerance)


def douglas_peucker(flow: Floats, stretches: Ints, n_points: float, tolerance: float) -> Floats:
    """Add the farthest point to a polyline until it has ``n_points`` and is within tolerance."""
    smooth = flow.copy()
    following = np.empty(flow.size, np.int64)
    _simplify(smooth, stretches, n_points, tolerance, following, heap.room_for(flow.size + 1))
    return smooth


@kernel
def _simplify(
    flow: Floats, stretches: Ints, n_points: float, tolerance: float, following: Ints, lines: Floats
) -> None:
    """Replace ``flow`` by the polyline, for each of whose points ``following`` gets the next.

    ``lines`` is a heap, by distance, of each line's farthest point and left end.
    """
    count, n_ends = 0, stretches.shape[0]
    for k in range(n_ends):
        for start in range(stretches[k, 0], stretches[k, 1], _LONGEST_LINE):
            following[start] = min(start + _LONGEST_LINE, stretches[k, 1])
            count = _enqueue(flow, start, following[start], lines, count)

    while count and -lines[0, 0] > (0.0 if count + n_ends < n_points else tolerance):
        added, left = int(lines[0, 1]), int(lines[0, 2])
        following[added], following[left] = following[left], added
        count = _enqueue(flow, left, added, lines, heap.pop(lines, count))
        count = _enqueue(flow, added, following[added], lines, count)

    for k in range(count):
        left = int(lines[k, 2])
        slope = (flow[following[left]] - flow[left]) / (following[left] - left)
        for t in range(left + 1, following[left]):
            flow[t] = flow[left] + slope * (t - left)


@kernel
def moving_average(flow: Floats, stretches: Ints, window: float) -> Floats:
    """The centred mean over ``window`` steps. It narrows towards a gap, so it shifts nothing."""
    smooth = flow.copy()
    for k in range(len(stretches)):
        first, last = stretches[k, 0], stretches[k, 1]
        for t in range(first, last + 1):
            excess, total = 0.0, 1.0  # summing differences keeps a plateau exactly flat
            for lag in range(1, min(int(window / 2 + 0.5), t - first, last - t) + 1):
                weight = min((window + 1) / 2 - lag, 1.0)
                excess += weight * (flow[t - lag] + flow[t + lag] - 2 * flow[t])
                total += 2 * weight
            smooth[t] += excess / total
    return smooth


@kernel
def _enqueue(flow: Floats, left: int, right: int, lines: Floats, count: int) -> int:
    start, slope = flow[left], (flow[right] - flow[left]) / (right - left)
    largest, farthest, elapsed = 0.0, left, 0.0
    for t in range(left + 1, right):
        elapsed += 1
        distance = abs(flow[np.uint64(t)] - (start + slope * elapsed))
        if distance > largest:
            largest, farthest = distance, t
    return heap.push(lines, count, -largest, float(farthest), float(left))
