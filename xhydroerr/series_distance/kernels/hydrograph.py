"""The shape of one series: where it has data, where it rises and where it turns.

Here and in the other kernels, a span of steps includes both its first and its last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel

RISE, FALL = 1, -1


class Hydrograph(NamedTuple):
    """Flows, with NaN in the gaps, and their peaks and troughs."""

    flow: Floats
    rising: Bools
    """Whether the step that leads to each point goes up."""
    turns: Ints
    """The steps of all peaks and troughs."""
    turns_before: Ints
    """How many of :attr:`turns` lie before each step, and before the end."""


def trace(flow: Floats) -> Hydrograph:
    """Find the limbs of ``flow``. A flat step keeps the direction of the step before it."""
    # NumPy asks for huge pages and numba does not, so long arrays are quicker to make out here.
    rising = np.zeros(flow.size, np.bool_)
    turns, turns_before = np.empty(flow.size, np.int64), np.zeros(flow.size + 1, np.int64)
    _find_limbs(flow, rising, turns, turns_before)
    return Hydrograph(flow, rising, turns[: turns_before[-1]], turns_before)


def runs(mask: Bools) -> Ints:
    """The first and last step of each run of True, one row each."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return np.subtract(edges.reshape(-1, 2), (0, 1), dtype=np.int64)


@kernel
def count_turns(series: Hydrograph, first: int, last: int) -> int:
    """The number of peaks and troughs strictly inside a span."""
    return max(int(series.turns_before[last] - series.turns_before[first + 1]), 0)


@kernel
def segment_bounds(series: Hydrograph, first: int, last: int, lead: int, tail: int) -> Ints:
    """The ends and turning points of a span, with ``lead`` and ``tail`` empty segments added."""
    count = count_turns(series, first, last)
    bounds = np.empty(lead + count + tail + 2, np.int64)
    for k in range(bounds.size):
        turn = k - lead - 1
        if 0 <= turn < count:
            bounds[k] = series.turns[series.turns_before[first + 1] + turn]
        else:
            bounds[k] = first if turn < 0 else last
    return bounds


@kernel
def _find_limbs(flow: Floats, rising: Bools, turns: Ints, turns_before: Ints) -> None:
    count = 0
    for t in range(flow.size):
        if t + 1 < flow.size and not np.isnan(flow[t + 1] - flow[t]):
            up = flow[t + 1] > flow[t] or (flow[t + 1] == flow[t] and rising[t])
            rising[t + 1] = up
            if t == 0 or np.isnan(flow[t - 1]):
                rising[t] = up
            elif rising[t] != up:
                turns[count] = t
                count += 1
        turns_before[t + 1] = count
