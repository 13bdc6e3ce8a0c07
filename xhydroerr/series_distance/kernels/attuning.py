"""Match the segments of two events as Ehret and Zehe (2011) do: by erasing the smallest dents."""

from __future__ import annotations

import heapq

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, segment_bounds


@kernel
def attune(obs: Hydrograph, sim: Hydrograph, piece: Ints) -> tuple[Ints, Ints]:
    """The bounds of equally many observed and simulated segments, from a rise to a fall (A3)."""
    observed = _rise_to_fall(obs, piece[0], piece[1])
    simulated = _rise_to_fall(sim, piece[2], piece[3])
    size = min(observed.size, simulated.size)
    return _erase_dents(obs.flow, observed, size), _erase_dents(sim.flow, simulated, size)


@kernel
def _rise_to_fall(series: Hydrograph, first: int, last: int) -> Ints:
    """Start, peak, trough, ..., peak, end (Eq. 4). The start or the end may itself be a peak."""
    starts_falling = first == last or not series.rising[first + 1]
    ends_rising = first < last and series.rising[last]
    return segment_bounds(series, first, last, int(starts_falling), int(ends_rising))


@kernel
def _erase_dents(flow: Floats, bounds: Ints, size: int) -> Ints:
    before, after = np.arange(-1, bounds.size - 1), np.arange(1, bounds.size + 1)
    depth = np.full(bounds.size, np.nan)  # of the dent at each trough that is left
    dents = [(0.0, np.int64(0)) for _ in range(0)]

    def measure(trough: int) -> None:
        if 0 < trough < bounds.size - 1:
            low = flow[bounds[trough]]
            depth[trough] = (flow[bounds[before[trough]]] - low) + (
                flow[bounds[after[trough]]] - low
            )
            heapq.heappush(dents, (depth[trough], np.int64(trough)))

    for k in range(2, bounds.size - 1, 2):
        measure(k)
    remaining = bounds.size
    while remaining > size:
        smallest, trough = heapq.heappop(dents)
        if smallest != depth[trough]:
            continue
        left, right = before[trough], after[trough]
        if flow[bounds[left]] < flow[bounds[right]]:
            left = neighbour = before[left]
        else:
            right = neighbour = after[right]
        after[left], before[right], depth[trough] = right, left, np.nan
        measure(neighbour)
        remaining -= 2

    kept, k = np.empty(size, np.int64), 0
    for position in range(size):
        kept[position], k = bounds[k], after[k]
    return kept
