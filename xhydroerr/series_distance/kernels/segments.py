"""Give the two sides of each piece equally many segments (Seibert et al. 2016, section 2.3).

A *side* is an array with a row for each segment, and a last row of which only the start counts.
"""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.series_distance.kernels import heap
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, Hydrograph

# The columns. Each point has a case: rise or fall, and twice that for a peak or a trough.
# Dissolving falsifies cases, and the last four tell how many without a look at the points: the
# true rises and falls inside the segment, its false cases, and the case just before its end.
START, IMPORTANCE, RISES, FALLS, FALSE, TAIL = range(6)
WIDTH = 6

MOST_SEGMENTS = 64
"""It bounds the cubic search, for the pairs that overlap too little to be cut."""


def equalised(obs: Hydrograph, sim: Hydrograph, pieces: Ints) -> tuple[Floats, Floats, Ints]:
    """The observed sides of all pieces, end to end; the simulated; and the row of each piece."""
    spans, whole = pieces[:, :4].copy(), np.empty(len(pieces), np.bool_)
    _trim(obs.rising, sim.rising, spans, whole)
    plans = []
    for series, (first, last) in ((obs, spans.T[:2]), (sim, spans.T[2:])):
        turn = np.searchsorted(series.turns, first, "right")
        count = np.where(whole, 1, np.searchsorted(series.turns, last) - turn + 1)
        plans.append((series, np.array([first, last, turn, count], np.int64)))
    size = np.minimum(plans[0][1][3], plans[1][1][3])
    size = np.where(size > MOST_SEGMENTS, MOST_SEGMENTS - size % 2, size)
    rows = np.r_[0, (size + 1).cumsum()]

    sides = np.empty((2, rows[-1], WIDTH))
    for (series, plan), side in zip(plans, sides, strict=True):
        room = plan[3].max(initial=0) + 1
        work = np.empty((room, WIDTH)), np.empty((2, room + 1), np.int64), heap.room_for(2 * room)
        _equalise_all(*series, plan, rows, *work, side)
    return sides[0], sides[1], rows


@kernel
def falsified(side: Floats, left: int, k: int, right: int) -> float:
    """How many points of segment ``k`` are false once they take the case of the point before."""
    case, points = side[left, TAIL], side[right, START] - side[k, START] + 1
    turns = points - side[k, RISES] - side[k, FALLS]  # as many peaks as troughs
    true = side[k, RISES] if case == RISE else side[k, FALLS] if case == FALL else turns / 2
    return float(points - true)


@kernel
def merge(side: Floats, left: int, k: int, right: int, end: int) -> None:
    """Dissolve segment ``k``: ``left`` takes it in, and ``right``, which reaches to row ``end``."""
    side[left, FALSE] += falsified(side, left, k, right) + side[right, FALSE]
    for column in range(IMPORTANCE, FALSE):
        side[left, column] = side[left, column] + side[k, column] + side[right, column]
    if side[end, START] - side[right, START] > 1:
        side[left, TAIL] = side[right, TAIL]


@kernel
def _trim(obs: Bools, sim: Bools, spans: Ints, whole: Bools) -> None:
    """Shorten both sides as little as makes them start on the same limb, and end on the same.

    Those that have no such part in common are compared ``whole``, as one segment each.
    """
    for k in range(whole.size):
        obs_start, obs_end, sim_start, sim_end = spans[k, 0], spans[k, 1], spans[k, 2], spans[k, 3]
        first, last = (obs_end, sim_end), (obs_start, sim_start)
        for limb in range(2):
            obs_first, obs_last = _extent(obs, obs_start, obs_end, limb == 1)
            sim_first, sim_last = _extent(sim, sim_start, sim_end, limb == 1)
            if obs_first <= obs_last and sim_first <= sim_last:
                if obs_first + sim_first <= first[0] + first[1]:
                    first = obs_first, sim_first
                if obs_last + sim_last > last[0] + last[1]:
                    last = obs_last, sim_last
        whole[k] = first[0] >= last[0] or first[1] >= last[1]
        if not whole[k]:
            spans[k, 0], spans[k, 2] = first
            spans[k, 1], spans[k, 3] = last


@kernel
def _extent(rising: Bools, start: int, end: int, up: bool) -> tuple[int, int]:
    """The first and the last point of a rise, or else of a fall; reversed if there is none.

    An end point takes the direction of its one step.
    """
    if start == end:
        return (start, end) if rising[end] == up else (end + 1, end)
    first, last = start, end
    if rising[start + 1] != up:
        first += 1
        while first <= end and not (rising[first] == up == rising[first + (first < end)]):
            first += 1
    if rising[end] != up:
        while last > first and not (rising[last] == up == rising[last + (last < end)]):
            last -= 1
    return first, last


@kernel
def _equalise_all(
    flow: Floats,
    rising: Bools,
    turns: Ints,
    plan: Ints,
    rows: Ints,
    side: Floats,
    links: Ints,
    queue: Floats,
    sides: Floats,
) -> None:
    """Fill ``sides``, given each one's first step, last step, first turn and count of segments."""
    for piece in range(rows.size - 1):
        first, last, turn, count = plan[0, piece], plan[1, piece], plan[2, piece], plan[3, piece]
        side[0, START], side[count, START] = first, last
        for k in range(1, count):
            side[k, START] = turns[turn + k - 1]
        _describe(flow, rising[first + (first < last)], side, count)
        _equalise(side, count, rows[piece + 1] - rows[piece] - 1, links, queue)
        k = 0
        for row in range(rows[piece], rows[piece + 1]):
            for column in range(WIDTH):
                sides[row, column] = side[k, column]
            k = links[1, k]


@kernel
def _describe(flow: Floats, starts_rising: bool, side: Floats, count: int) -> None:
    """Fill in the columns of ``count`` segments whose starts are known."""
    change = total = 0.0
    for k in range(count):
        start, end = int(side[k, START]), int(side[k + 1, START])
        up, inside = starts_rising == (k % 2 == 0), end - start - 1
        side[k, RISES], side[k, FALLS], side[k, FALSE] = inside * up, inside * (not up), 0
        side[k, TAIL] = (RISE if up else FALL) * (-2 if k and not inside else 1)
        side[k, IMPORTANCE] = abs(flow[end] - flow[start])
        change += side[k, IMPORTANCE]
    for k in range(count):  # Eq. 1
        duration = (side[k + 1, START] - side[k, START]) / (side[count, START] - side[0, START])
        side[k, IMPORTANCE] = math.hypot(duration, side[k, IMPORTANCE] / change)
        total += side[k, IMPORTANCE]
    for k in range(count):
        side[k, IMPORTANCE] = side[k, IMPORTANCE] / total if count > 1 else 1.0


@kernel
def _equalise(side: Floats, count: int, size: int, links: Ints, queue: Floats) -> None:
    """Dissolve the least important interior segment until ``size`` are left.

    The rows stay in place, and ``links`` gets the one before and the one after each that is left.
    """
    queued, remaining = 0, count
    for k in range(count + 1):
        links[0, k], links[1, k] = k - 1, k + 1
        if count > size and 0 < k < count - 1:
            queued = heap.push(queue, queued, side[k, IMPORTANCE], float(k), 0.0)
    while remaining > size:
        least, k = queue[0, 0], int(queue[0, 1])
        queued = heap.pop(queue, queued)
        left, right = links[0, k], links[1, k]
        if least != side[k, IMPORTANCE] or left < 0 or right == count:
            continue
        end = links[1, right]
        merge(side, left, k, right, end)
        side[k, IMPORTANCE] = side[right, IMPORTANCE] = np.nan
        links[1, left], links[0, end] = end, left
        queued = heap.push(queue, queued, side[left, IMPORTANCE], float(left), 0.0)
        remaining -= 2
