"""Take the sensor's noise out of a series, so that it does not count as peaks and troughs."""

from __future__ import annotations

import heapq

import numpy as np

from xhydroerr.jit import Floats, Ints, kernel
from xhydroerr.series_distance.hydrograph import Hydrograph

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
    least, lower, upper, most = np.quantile(obs.flow[~np.isnan(obs.flow)], [0, 0.25, 0.75, 1])
    tolerance = min(_SHARE_OF_RANGE * (most - least), _SHARE_OF_QUARTILE_RANGE * (upper - lower))
    return douglas_peucker(obs.flow, stretches, n_points, strength * tolerance)


@kernel
def douglas_peucker(flow: Floats, stretches: Ints, n_points: float, tolerance: float) -> Floats:
    """Add the farthest point to a polyline until it has ``n_points`` and is within tolerance."""
    following = np.zeros(flow.size, np.int64)  # for each point of the polyline, the next
    farthest = np.zeros(flow.size, np.int64)  # and the point to add between the two
    lines = [(0.0, np.int64(0)) for _ in range(0)]
    kept = len(stretches)
    for k in range(len(stretches)):
        for start in range(stretches[k, 0], stretches[k, 1], _LONGEST_LINE):
            following[start] = min(start + _LONGEST_LINE, stretches[k, 1])
            distance, farthest[start] = _farthest(flow, start, following[start])
            heapq.heappush(lines, (-distance, np.int64(start)))
            kept += 1

    while lines and -lines[0][0] > (0.0 if kept < n_points else tolerance):
        left = heapq.heappop(lines)[1]
        added = farthest[left]
        following[added], following[left] = following[left], added
        kept += 1
        for end in (int(left), int(added)):
            distance, farthest[end] = _farthest(flow, end, following[end])
            heapq.heappush(lines, (-distance, np.int64(end)))

    smooth = flow.copy()
    for _, left in lines:
        slope = (flow[following[left]] - flow[left]) / (following[left] - left)
        for t in range(left + 1, following[left]):
            smooth[t] = flow[left] + slope * (t - left)
    return smooth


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
def _farthest(flow: Floats, left: int, right: int) -> tuple[float, int]:
    slope = (flow[right] - flow[left]) / (right - left)
    largest, at = 0.0, left
    for t in range(left + 1, right):
        distance = abs(flow[t] - (flow[left] + slope * (t - left)))
        if distance > largest:
            largest, at = distance, t
    return largest, at
