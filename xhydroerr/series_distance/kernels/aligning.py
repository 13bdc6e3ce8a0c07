"""Find how late the simulation is in each observed event, and take that lag out.

This method is the project's own. The lag is that at which the two shapes correlate best, which
neither a factor nor an offset can change.
"""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.series_distance.kernels.events import stretch_of

_MARGIN_HOURS, _FEWEST_MARGIN_STEPS = 24, 4  # the flow on either side that is part of a shape
_REACH = 7  # margins; the longest lag
# A lag costs log(1 - r²), and these for each margin by which it differs from the last, and from 0.
_COST_OF_CHANGE, _COST_OF_LAG = 1.0, 0.05
_PERFECT = 1e-6  # the least 1 - r²
_TIES = 0.005  # of the steps


def own_threshold(obs: Floats, sim: Floats, threshold: float) -> float:
    """The simulated flow that is exceeded as often as the observed exceeds ``threshold``."""
    known = sim[~np.isnan(sim)]
    if not known.size or np.isnan(threshold):
        return np.nan
    below, not_above = np.count_nonzero(obs < threshold), np.count_nonzero(obs <= threshold)
    if not not_above:
        return float(np.nextafter(known.min(), -np.inf))
    # Gauges repeat values. From the last of those, one step more would reach the next value.
    rank = max((below + not_above - 1) // 2, not_above - 1 - int(_TIES * known.size))
    known.partition(rank)
    return float(known[rank])


def main_lags(obs: Floats, sim: Floats, spans: Ints, stretches: Ints, step: float) -> Ints:
    """The lag of ``sim``, in steps, in each of the observed ``spans``, which are free of gaps.

    Floods look alike, so a small one may fit the wrong partner by chance. The lags are therefore
    chosen together: a span follows its neighbours as far as its own shape leaves the lag in doubt.
    """
    if not len(spans):
        return np.empty(0, np.int64)
    margin = max(round(_MARGIN_HOURS / step), _FEWEST_MARGIN_STEPS)
    reach = min(_REACH * margin, obs.size)
    home = stretch_of(spans, stretches)
    # Spans that lie within the same two margins share a window, which bounds the cost.
    apart = np.diff(spans[:, :2] // (2 * margin), axis=0).any(axis=1) | (np.diff(home[:, 0]) > 0)
    first, last = np.r_[True, apart], np.r_[apart, True]
    starts = np.maximum(spans[first, 0] - margin, home[first, 0])
    ends = np.minimum(spans[last, 1] + margin, home[last, 1])

    costs = np.empty((starts.size, 2 * reach + 1))
    work = np.zeros((4, (ends - starts).max() + 2 * reach + 4))
    _misfits(obs, sim, starts, ends, work, costs)
    np.log(costs, out=costs)
    costs += np.abs(np.arange(-reach, reach + 1)) * (_COST_OF_LAG / margin)
    path = np.empty(starts.size, np.int64)
    _cheapest_path(costs, _COST_OF_CHANGE / margin, path)
    return np.asarray(path[first.cumsum() - 1] - reach)


def link(spans: Ints, lags: Ints, events: Ints, stretches: Ints) -> Ints:
    """The pieces of matched ``events``: each observed span, and the same span ``lags`` later.

    The simulation's own crossings of a threshold move with its bias, so they set no end. Both
    sides are shortened alike, where one would reach into a gap or into the piece before.
    """
    pairs = events[spans[:, 4]]
    at_start, at_end = (pairs[:, 2:] - pairs[:, :2]).T
    astray = (pairs[:, 0] + lags > pairs[:, 3]) | (pairs[:, 1] + lags < pairs[:, 2])
    lags = np.where(astray, lags.clip(*np.sort([at_start, at_end], axis=0)), lags)

    home = stretch_of(spans, stretches)
    starts = np.maximum(spans[:, 0], home[:, 0] - lags)
    ends = np.minimum(spans[:, 1], home[:, 1] - lags)
    for lag in (0, lags):
        free = np.maximum.accumulate(np.r_[0, np.where(starts <= ends, ends + lag + 1, 0)])
        starts = np.maximum(starts, free[:-1] - lag)
    table = np.column_stack([starts, ends, starts + lags, ends + lags, spans[:, 4]])
    return table.compress(starts <= ends, axis=0)


def placed(flow: Floats, starts: Ints, pieces: Ints) -> Floats:
    """The flows from each of ``starts`` on, at the observed steps of its piece; NaN elsewhere."""
    moved = np.full(flow.size, np.nan)
    for start, first, last in zip(starts.tolist(), *pieces.T[:2].tolist(), strict=True):
        moved[first : last + 1] = flow[start : start + last + 1 - first]
    return moved


@kernel
def _misfits(
    obs: Floats, sim: Floats, starts: Ints, ends: Ints, work: Floats, misfits: Floats
) -> None:
    """1 - r² of each window at each lag, where r is positive."""
    n_lags = misfits.shape[1]
    x, y, totals, squares = work[0], work[1], work[2], work[3]
    for k in range(starts.size):
        n, row = ends[k] - starts[k] + 1, misfits[k]
        _around(obs, starts[k], 0, n, x)
        _around(sim, starts[k], n_lags // 2, n + n_lags - 1, y)
        x_spread = _centre(x, n)
        total = square = 0.0
        for i in range(n + n_lags):
            totals[i], squares[i] = total, square
            total, square = total + y[i], square + y[i] * y[i]
        rounding = 1e-12 * squares[n + n_lags - 1]

        _covariances(x, y, n, row)
        later_totals, later_squares = totals[n:], squares[n:]
        for lag in range(n_lags):
            total = later_totals[lag] - totals[lag]
            spreads = x_spread * (later_squares[lag] - squares[lag] - total * total / n + rounding)
            fit = row[lag] * row[lag] / spreads if (row[lag] > 0) & (spreads > 0) else 0.0
            row[lag] = _PERFECT + (1 - fit if fit < 1 else 0.0)


@summing_kernel
def _centre(x: Floats, n: int) -> float:
    """Take the mean from the first ``n`` values, and give the sum of their squares."""
    total = spread = 0.0
    for i in range(n):
        total += x[i]
    for i in range(n):
        x[i] -= total / n
        spread += x[i] * x[i]
    return spread


@kernel
def _around(flow: Floats, start: int, lead: int, count: int, copy: Floats) -> None:
    """``count`` flows less that at ``start``, from ``lead`` steps before it; level over gaps."""
    for direction, stop in ((1, count), (-1, -1)):
        held = 0.0
        for i in range(lead, stop, direction):
            t = start - lead + i
            if 0 <= t < flow.size and not math.isnan(flow[t]):
                held = flow[t] - flow[start]
            copy[i] = held


@summing_kernel
def _covariances(x: Floats, y: Floats, n: int, sums: Floats) -> None:
    """The sum of ``x[i] * y[i + lag]`` at each lag. Both have three spare values at their end."""
    x[n] = x[n + 1] = x[n + 2] = 0.0
    for lag in range(sums.size):
        sums[lag] = 0.0
    for i in range(0, n, 4):  # four at a time saves three in four loads and stores of the sums
        a, b, c, d, later = x[i], x[i + 1], x[i + 2], x[i + 3], y[i:]
        for lag in range(sums.size):
            first_two = a * later[lag] + b * later[lag + 1]
            sums[lag] += first_two + c * later[lag + 2] + d * later[lag + 3]


@kernel
def _cheapest_path(costs: Floats, change: float, path: Ints) -> None:
    """One column for each row, where moving costs ``change`` a column (Viterbi's algorithm)."""
    n_rows, n = costs.shape
    for k in range(n_rows):
        least = np.inf
        for i in range(n):
            cost, least = costs[k, i] + (costs[k - 1, i] if k else 0.0), least + change
            least = costs[k, i] = cost if cost < least else least
        for i in range(n - 2, -1, -1):
            least += change
            least = costs[k, i] = costs[k, i] if costs[k, i] < least else least
    # Each row now holds the least cost of leaving it at each column. Downhill from where the next
    # row is entered, for as long as the whole cost of moving is gained, lies the column to take.
    at = 0
    for i in range(n):
        at = i if costs[n_rows - 1, i] < costs[n_rows - 1, at] else at
    for k in range(n_rows - 1, -1, -1):
        while at > 0 and costs[k, at] == costs[k, at - 1] + change:
            at -= 1
        while at < n - 1 and costs[k, at] == costs[k, at + 1] + change:
            at += 1
        path[k] = at
