"""The shape of one series: where it has data, where it rises and where it turns.

Here and in the other kernels, a span of steps includes both its first and its last.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xhydroerr.engine import caveats, gaps
from xhydroerr.engine.jit import Bools, Floats, Ints, kernel, summing_kernel

RISE, FALL = 1, -1


class Hydrograph(NamedTuple):
    """Flows, with NaN in the gaps, and their peaks and troughs."""

    flow: Floats
    rising: Bools
    """Whether the step that leads to each point goes up."""
    turns: Ints
    """The steps of all peaks and troughs."""


def trace(flow: Floats) -> Hydrograph:
    """Find the limbs of ``flow``. A flat step keeps the direction of the step before it."""
    before, after = flow[:-1], flow[1:]
    rising, flat, known = np.zeros((3, flow.size + 1), np.bool_)  # of the step to each point
    rising[1:-1], flat[1:-1] = after > before, after == before
    known[1:-1] = rising[1:-1] | (after <= before)
    _carry_on(rising, flat)
    turns = np.flatnonzero((rising[1:] != rising[:-1]) & known[1:] & known[:-1])
    rising[:-1] |= rising[1:] & ~known[:-1]  # a first point takes the direction of its one step
    return Hydrograph(flow, rising[:-1], turns)


def runs(mask: Bools) -> Ints:
    """The first and last step of each run of True, one row each."""
    return np.subtract(gaps.stretches(mask), (0, 1), dtype=np.int64)


def quantile(values: Floats, share: float) -> float:
    """As ``numpy.quantile``, but reordering ``values``. One partition is far quicker than two."""
    if not values.size:
        return np.nan
    rank, beyond = divmod(share * (values.size - 1), 1)
    values.partition(int(rank))
    neighbours = values[int(rank)], values[int(rank) + (beyond > 0) :].min()
    return float(np.quantile(neighbours, beyond))


def runs_dry(flow: Floats) -> bool:
    """Whether ``flow`` comes so near to zero that errors relative to it mean little."""
    return bool(caveats.runs_dry(*_low_flow_sums(flow)))


def enumerate_ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with ``first[i] <= j < stop[i]``."""
    sizes = np.maximum(stop - first, 0)
    i = np.repeat(np.arange(sizes.size), sizes)
    return i, np.arange(i.size) + (first + sizes - sizes.cumsum())[i]


@summing_kernel
def _low_flow_sums(flow: Floats) -> tuple[float, float, float, float]:
    n = zeros = total = inverse = 0.0
    for t in range(flow.size):
        size = abs(flow[t])
        n, zeros = n + (size >= 0), zeros + (size == 0)
        total += size if size > 0 else 0.0
        inverse += 1 / size if size > 0 else 0.0
    return n, zeros, total, inverse


@kernel
def _carry_on(rising: Bools, flat: Bools) -> None:
    up = False
    for t in range(rising.size):
        up = rising[t] = rising[t] | (flat[t] & up)
