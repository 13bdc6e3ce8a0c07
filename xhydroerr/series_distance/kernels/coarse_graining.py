"""Merge segments level by level, and keep the best level (Seibert et al. 2016, section 2.3)."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels.connectors import (
    SEGMENT,
    absolute_magnitude,
    absolute_timing,
)
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, enumerate_ranges
from xhydroerr.series_distance.kernels.segments import (
    FALSE,
    IMPORTANCE,
    MOST_SEGMENTS,
    START,
    WIDTH,
    equalised,
    falsified,
    merge,
)

LEVEL = np.dtype(
    [("piece", np.int64), ("level", np.int64), ("theta", np.float64), ("chosen", np.bool_)]
)

_ROUNDING = 1e-11  # smaller differences are ties
_SIMULATED = MOST_SEGMENTS + 1  # the row at which the simulated side of a pair starts

# Where a segment stands once another is dissolved: ahead of it, merged with it, or behind it.
_AHEAD, _MERGED, _BEHIND = 0, 1, 2


def coarse_grain(
    obs: Hydrograph, sim: Hydrograph, pieces: Ints, weights: Floats, relative: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The segments of all pieces at their best levels, and the objective θ of every level."""
    observed, simulated, rows = equalised(obs, sim, pieces)
    sizes = np.diff(rows) - 1
    n_levels = np.maximum(sizes // 2, 1)  # down to three segments or two
    theta, best = np.empty(n_levels.sum()), np.empty(sizes.size, np.int64)
    work = (
        np.empty((2 * _SIMULATED, WIDTH)),
        np.zeros((3, 3, 3, MOST_SEGMENTS)),
        np.zeros((5, MOST_SEGMENTS**2)),
        np.zeros((5, MOST_SEGMENTS)),
        np.zeros(MOST_SEGMENTS, np.int64),
    )
    _search(obs.flow, sim.flow, observed, simulated, rows, weights, relative, *work, theta, best)

    levels = np.empty(theta.size, LEVEL)
    levels["piece"], levels["level"] = enumerate_ranges(0 * n_levels, n_levels)
    levels["theta"], levels["chosen"] = theta, levels["level"] == best[levels["piece"]]

    ends = rows[:-1] + sizes - 2 * best
    piece, row = enumerate_ranges(rows[:-1], ends)
    segments = np.zeros(row.size, SEGMENT)
    n_points = np.zeros(sizes.size)
    for name, side in (("obs", observed), ("sim", simulated)):
        segments[f"{name}_start"], segments[f"{name}_end"] = side[row, START], side[row + 1, START]
        segments[f"{name}_importance"] = side[row, IMPORTANCE]
        n_points += side[ends, START] - side[rows[:-1], START] + 1
    importance = segments["obs_importance"] + segments["sim_importance"]
    segments["n_connectors"] = importance / 2 * n_points[piece] / 2 + 0.5  # as in _link
    first, last = observed[[rows[:-1], ends], START].astype(np.int64)
    starts_rising = obs.rising[np.minimum(first + 1, last)]
    segments["piece"], segments["rising"] = piece, starts_rising[piece] ^ (row - rows[piece]) % 2
    return segments, levels


@kernel
def _search(
    obs: Floats,
    sim: Floats,
    observed: Floats,
    simulated: Floats,
    rows: Ints,
    weights: Floats,
    relative: bool,
    pair: Floats,
    sums: Floats,
    tries: Floats,
    levels: Floats,
    choices: Ints,
    theta: Floats,
    best: Ints,
) -> None:
    """Bring the sides of each piece to their ``best`` level, in place.

    ``pair`` to ``choices`` are room to work. ``tries`` and ``levels`` have a row for each of the
    four criteria, and one for θ.
    """
    done, magnitudes = 0, weights[3] > 0
    for piece in range(best.size):
        first, finest = rows[piece], rows[piece + 1] - rows[piece] - 1
        for k in range(finest + 1):
            for column in range(WIDTH):
                pair[k, column] = observed[first + k, column]
                pair[_SIMULATED + k, column] = simulated[first + k, column]

        n_levels = 0
        for size in range(finest, 0, -2):
            _criteria_of_level(obs, sim, pair, size, magnitudes, relative, levels, n_levels)
            n_levels += 1
            if size <= 3:
                break
            _sum_pairings(obs, sim, pair, size, magnitudes, relative, sums)
            _criteria_of_tries(pair, size, sums, magnitudes, tries)
            choice = choices[n_levels] = _objective(tries, (size - 2) * (size - 2), weights)
            _dissolve(pair, 0, size, choice % (size - 2) + 1)
            _dissolve(pair, _SIMULATED, size, choice // (size - 2) + 1)

        best[piece] = _objective(levels, n_levels, weights)
        for level in range(n_levels):
            theta[done + level] = levels[4, level]
            if 0 < level <= best[piece]:
                size = finest - 2 * (level - 1)
                _dissolve(observed, first, size, choices[level] % (size - 2) + 1)
                _dissolve(simulated, first, size, choices[level] // (size - 2) + 1)
        done += n_levels


@kernel
def _dissolve(side: Floats, first: int, size: int, k: int) -> None:
    """Merge the ``k``-th of ``size`` segments, from row ``first`` on, with its neighbours."""
    k += first
    merge(side, k - 1, k, k + 1, k + 2)
    for row in range(k, first + size - 1):
        for column in range(WIDTH):
            side[row, column] = side[row + 2, column]


@kernel
def _n_points(pair: Floats, first: int, size: int) -> float:
    return float(pair[first + size, START] - pair[first, START] + 1)


@kernel
def _link(
    pair: Floats, n_points: float, i: int, n_obs: int, j: int, n_sim: int
) -> tuple[tuple[int, int, int, int], int]:
    """Link ``n_obs`` segments from ``i`` to ``n_sim`` from ``j``: their span and its connectors.

    One connector for each point of the mean event is shared out by importance.
    """
    j += _SIMULATED
    obs_importance, sim_importance = pair[i, IMPORTANCE], pair[j, IMPORTANCE]
    if n_obs > 1:
        obs_importance = obs_importance + pair[i + 1, IMPORTANCE] + pair[i + 2, IMPORTANCE]
    if n_sim > 1:
        sim_importance = sim_importance + pair[j + 1, IMPORTANCE] + pair[j + 2, IMPORTANCE]
    count = int((obs_importance + sim_importance) / 2 * n_points / 2 + 0.5)
    obs_end, sim_end = int(pair[i + n_obs, START]), int(pair[j + n_sim, START])
    return (int(pair[i, START]), obs_end, int(pair[j, START]), sim_end), count


@kernel
def _criteria_of_level(
    obs: Floats,
    sim: Floats,
    pair: Floats,
    size: int,
    magnitudes: bool,
    relative: bool,
    levels: Floats,
    level: int,
) -> None:
    """The importance that was dissolved plays no part in the choice of a level."""
    n_obs, n_sim = _n_points(pair, 0, size), _n_points(pair, _SIMULATED, size)
    total = timing = magnitude = obs_false = sim_false = 0.0
    for k in range(size):
        span, count = _link(pair, n_obs + n_sim, k, 1, k, 1)
        total, timing = total + count, timing + absolute_timing(span, count)
        if magnitudes:
            magnitude += absolute_magnitude(obs, sim, span, count, relative)
        obs_false, sim_false = obs_false + pair[k, FALSE], sim_false + pair[_SIMULATED + k, FALSE]
    levels[0, level] = obs_false / n_obs + sim_false / n_sim
    levels[2, level], levels[3, level] = timing / total, magnitude / total


@kernel
def _sum_pairings(
    obs: Floats,
    sim: Floats,
    pair: Floats,
    size: int,
    magnitudes: bool,
    relative: bool,
    sums: Floats,
) -> None:
    """Running sums of connectors, timing errors and magnitude errors, for :func:`_total`.

    Whichever two segments are dissolved, the k-th that is left on either side is the old k-th, the
    old (k+2)-th, or those and the one between merged. So there are nine pairings for each k, and
    with their running sums a try costs the same however long the event is.
    """
    n_points = _n_points(pair, 0, size) + _n_points(pair, _SIMULATED, size)
    for a in range(3):
        for b in range(3):
            n_obs, n_sim = 1 + 2 * (a == _MERGED), 1 + 2 * (b == _MERGED)
            for k in range(size - 2):
                i, j = k + 2 * (a == _BEHIND), k + 2 * (b == _BEHIND)
                span, count = _link(pair, n_points, i, n_obs, j, n_sim)
                sums[0, a, b, k + 1] = sums[0, a, b, k] + count
                sums[1, a, b, k + 1] = sums[1, a, b, k] + absolute_timing(span, count)
                if magnitudes:
                    magnitude = absolute_magnitude(obs, sim, span, count, relative)
                    sums[2, a, b, k + 1] = sums[2, a, b, k] + magnitude


@kernel
def _criteria_of_tries(
    pair: Floats, size: int, sums: Floats, magnitudes: bool, tries: Floats
) -> None:
    """The four criteria for every way to dissolve one observed and one simulated segment."""
    n, n_obs, n_sim = size - 2, _n_points(pair, 0, size), _n_points(pair, _SIMULATED, size)
    for i in range(n):
        tries[4, i] = (falsified(pair, i, i + 1, i + 2) - pair[i + 1, FALSE]) / n_obs
    for j in range(n):
        row = _SIMULATED + j + 1
        sim_false = (falsified(pair, row - 1, row, row + 1) - pair[row, FALSE]) / n_sim
        for i in range(n):
            column, count = j * n + i, _total(sums, 0, n, i, j)
            tries[0, column] = tries[4, i] + sim_false
            tries[1, column] = pair[i + 1, IMPORTANCE] + pair[row, IMPORTANCE]
            tries[2, column] = _total(sums, 1, n, i, j) / count
            tries[3, column] = _total(sums, 2, n, i, j) / count if magnitudes else 0.0


@kernel
def _total(sums: Floats, which: int, n: int, i: int, j: int) -> float:
    """One of the running ``sums`` over ``n`` segments, of which ``i`` and ``j`` are the merged."""
    first, last = (i, j) if i < j else (j, i)
    # How the two sides stand at the first merged segment, between the two, and at the second.
    order = int(i < j) - int(j < i)
    a, b = _MERGED - (order < 0), _MERGED - (order > 0)
    total = sums[which, _AHEAD, _AHEAD, first]
    total += sums[which, a, b, first + 1] - sums[which, a, b, first]
    if order:
        a, b = _MERGED + order, _MERGED - order
        total += sums[which, a, b, last] - sums[which, a, b, first + 1]
        a, b = _MERGED + (order > 0), _MERGED + (order < 0)
        total += sums[which, a, b, last + 1] - sums[which, a, b, last]
    total += sums[which, _BEHIND, _BEHIND, n] - sums[which, _BEHIND, _BEHIND, last + 1]
    return float(total)


@kernel
def _objective(criteria: Floats, count: int, weights: Floats) -> int:
    """Write θ (Eq. 2) of ``count`` columns, with rows scaled to 0..1; give the first least."""
    for k in range(count):
        criteria[4, k] = 0.0
    for row in range(4):
        least = most = criteria[row, 0]
        for k in range(count if weights[row] else 0):
            least = criteria[row, k] if criteria[row, k] < least else least
            most = criteria[row, k] if criteria[row, k] > most else most
        if most - least > _ROUNDING:
            for k in range(count):
                scaled = (criteria[row, k] - least) / (most - least)
                criteria[4, k] += weights[row] * (scaled * scaled)
    best = 0
    for k in range(count):
        criteria[4, k] = math.sqrt(criteria[4, k])
        if criteria[4, k] < criteria[4, best] - _ROUNDING:
            best = k
    return best
