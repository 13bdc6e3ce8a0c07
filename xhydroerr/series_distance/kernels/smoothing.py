"""Take the sensor's noise out of a series, so that it does not count as peaks and troughs."""

from __future__ import annotations

import heapq

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph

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
    least, lower, upper, most = np.quantile(known, [0, 0.25, 0.75, 1], overwrite_input=True)
    tolerance = min(_SHARE_OF_RANGE * (most - least), _SHARE_OF_QUARTILE_RANGE * (upper - lower))
    return douglas_peucker(obs.flow, stretches, n_points, strength * tolerance)


def douglas_peucker(flow: Floats, stretches: Ints, n_points: float, tolerance: float) -> Floats:
    """Add the farthest point to a polyline until it has ``n_points`` and is within tolerance."""
    smooth = flow.copy()
    _simplify(smooth, stretches, n_points, tolerance, np.empty(flow.size, np.int64))
    return smooth


@kernel
def _simplify(
    flow: Floats, stretches: Ints, n_points: float, tolerance: float, following: Ints
) -> None:
    """Replace ``flow`` by the polyline, for each of whose points ``following`` gets the next."""
    lines = [(0.0, 0, 0) for _ in range(0)]  # by distance: the farthest point, and the left end

    def enqueue(left: int) -> None:
        distance, farthest = _farthest(flow, left, int(following[left]))
        heapq.heappush(lines, (-distance, farthest, left))

    kept = len(stretches)
    for k in range(len(stretches)):
        for start in range(stretches[k, 0], stretches[k, 1], _LONGEST_LINE):
            following[start] = min(start + _LONGEST_LINE, stretches[k, 1])
            enqueue(start)
            kept += 1

    while lines and -lines[0][0] > (0.0 if kept < n_points else tolerance):
        _, added, left = heapq.heappop(lines)
        following[added], following[left] = following[left], added
        enqueue(left)
        enqueue(added)
        kept += 1

    for _, _, left in lines:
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
def _farthest(flow: Floats, left: int, right: int) -> tuple[float, int]:
    slope = (flow[right] - flow[left]) / (right - left)
    largest, at = 0.0, left
    for t in range(left + 1, right):
        distance = abs(flow[t] - (flow[left] + slope * (t - left)))
        if distance > largest:
            largest, at = distance, t
    return largest, at
