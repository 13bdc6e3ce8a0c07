"""Match the segments of two events as Ehret and Zehe (2011) do: by erasing the smallest dents."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels import heap
from xhydroerr.series_distance.kernels.connectors import SEGMENT
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, enumerate_ranges


def attune(obs: Hydrograph, sim: Hydrograph, pieces: Ints) -> np.ndarray:
    """Equally many observed and simulated segments for each piece, from a rise to a fall (A3)."""
    sides = {"obs": _rise_to_fall(obs, *pieces.T[:2]), "sim": _rise_to_fall(sim, *pieces.T[2:4])}
    sizes = np.minimum(*(np.diff(rows) for _, rows in sides.values()))
    piece, k = enumerate_ranges(0 * sizes, sizes - 1)
    segments, at = np.zeros(k.size, SEGMENT), np.arange(k.size) + piece
    for (name, (bounds, rows)), series in zip(sides.items(), (obs, sim), strict=True):
        kept, links = np.empty(sizes.sum(), np.int64), np.arange(bounds.size) + np.c_[[-1, 1]]
        work = np.full(bounds.size, np.nan), heap.room_for(bounds.size)
        _erase_dents(series.flow[bounds], rows, sizes, links[0], links[1], *work, kept)
        segments[f"{name}_start"], segments[f"{name}_end"] = bounds[kept[at]], bounds[kept[at + 1]]
    segments["piece"], segments["rising"], segments["skipped"] = piece, k % 2 == 0, k > 0
    segments["n_connectors"] = segments["obs_end"] - segments["obs_start"] + (k == 0)
    return segments


def _rise_to_fall(series: Hydrograph, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Start, peak, trough, ..., peak, end (Eq. 4) of all spans, and where each one's begin.

    The start or the end may itself be a peak.
    """
    starts_falling = (first == last) | ~series.rising[np.minimum(first + 1, last)]
    ends_rising = (first < last) & series.rising[last]
    turn = np.searchsorted(series.turns, first, "right")
    stop = np.maximum(np.searchsorted(series.turns, last), turn)
    span, k = enumerate_ranges(turn - 1 - starts_falling, stop + 1 + ends_rising)
    inner = np.r_[series.turns, 0].take(k, mode="clip")
    bounds = np.select([k < turn[span], k >= stop[span]], [first[span], last[span]], inner)
    return bounds, np.searchsorted(span, np.arange(first.size + 1))


@kernel
def _erase_dents(
    flow: Floats,
    rows: Ints,
    sizes: Ints,
    before: Ints,
    after: Ints,
    depth: Floats,
    dents: Floats,
    kept: Ints,
) -> None:
    """Keep ``sizes`` of the turning points of each piece. ``depth`` is that of each trough left."""
    done = 0
    for piece in range(sizes.size):
        first, last, queued = rows[piece], rows[piece + 1] - 1, 0
        for trough in range(first + 2, last, 2):
            depth[trough] = (flow[trough - 1] - flow[trough]) + (flow[trough + 1] - flow[trough])
            queued = heap.push(dents, queued, depth[trough], float(trough), 0.0)
        remaining = last + 1 - first
        while remaining > sizes[piece]:
            smallest, trough = dents[0, 0], int(dents[0, 1])
            queued = heap.pop(dents, queued)
            if smallest != depth[trough]:
                continue
            left, right = before[trough], after[trough]
            if flow[left] < flow[right]:
                left = other = before[left]
            else:
                right = other = after[right]
            after[left], before[right], depth[trough] = right, left, np.nan
            if first < other < last:
                low = flow[other]
                depth[other] = (flow[before[other]] - low) + (flow[after[other]] - low)
                queued = heap.push(dents, queued, depth[other], float(other), 0.0)
            remaining -= 2

        for k in range(remaining):
            kept[done + k], first = first, after[first]
        done += remaining
