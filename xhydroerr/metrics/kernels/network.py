"""Sort many very short series side by side, with Batcher's odd-even merge network.

A network makes the same comparisons whatever the values, so one vector instruction serves several
series and no branch is mispredicted.
"""

from __future__ import annotations

import functools

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel

LANES = 64
"""The series that are sorted together. Fifty values of each fit in the level-1 cache."""

_LINE = 64  # bytes


@functools.cache
def comparisons(n: int) -> Ints:
    """The pairs of positions that sort ``n`` values if each pair is put in order in turn."""
    pairs = [np.empty((0, 2), np.int64)]
    for level in range((n - 1).bit_length()):
        run = 1 << level  # two sorted runs of this length merge into one
        for distance in (run >> halvings for halvings in range(level + 1)):
            low = np.arange(n - distance)
            in_turn = (low // distance) % 2 == (distance < run)
            low = low[in_turn & (low // (2 * run) == (low + distance) // (2 * run))]
            pairs.append(np.stack([low, low + distance], -1))
    return np.concatenate(pairs)


@kernel
def zeros(n: int) -> Floats:
    """Room for ``n`` values in each lane, aligned so that no vector spans two cache lines."""
    room = np.zeros(n * LANES + _LINE // 8)
    skipped = (_LINE - np.int64(room.ctypes.data) % _LINE) // 8
    return room[skipped : skipped + n * LANES].reshape(n, LANES)


@kernel
def sort_lanes(values: Floats, pairs: Ints) -> None:
    """Sort each column of ``values``, which has :data:`LANES` of them and no NaN, in place."""
    for pair in range(len(pairs)):
        low, high = np.uint64(pairs[pair, 0]), np.uint64(pairs[pair, 1])
        for lane in range(LANES):
            a, b = values[low, lane], values[high, lane]
            values[low, lane] = a if a < b else b
            values[high, lane] = a if a > b else b
