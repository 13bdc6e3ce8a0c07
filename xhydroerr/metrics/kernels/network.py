"""Sort many very short series side by side, with Batcher's odd-even merge network.

A network makes the same comparisons whatever the values, so one vector instruction serves several
series and no branch is mispredicted. Its time goes into stores, so it works on blocks of four
values that stay in registers: where the network compares two values, two sorted blocks are merged
and split again, which sorts just as well.
"""

from __future__ import annotations

import functools

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel

LANES = 64
"""The series that are sorted together. Fifty values of each fit in the level-1 cache."""

BLOCK = 4
Four = tuple[float, float, float, float]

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
def blocks(n: int, value: float) -> Floats:
    """``n`` blocks, aligned so that no vector spans two cache lines.

    A block holds its first value of every lane, then its second, and so on. Such fixed offsets
    tell the compiler that its rows do not overlap.
    """
    size = n * BLOCK * LANES
    room = np.full(size + _LINE // 8, value)
    skipped = (_LINE - np.int64(room.ctypes.data) % _LINE) // 8
    return room[skipped : skipped + size].reshape(n, BLOCK * LANES)


@kernel
def sort_lanes(values: Floats, pairs: Ints) -> None:
    """Sort each lane of the blocks ``values``, which have no NaN, in place."""
    for block in range(len(values)):
        for lane in range(LANES):
            a, b, c, d = read(values, block, lane)
            a, b = _ordered(a, b)
            c, d = _ordered(c, d)
            write(values, block, lane, _merged(a, b, c, d))
    for pair in range(len(pairs)):
        low, high = pairs[pair, 0], pairs[pair, 1]
        for lane in range(LANES):
            x, y = read(values, low, lane), read(values, high, lane)
            a, c, e, g = _merged(x[0], x[2], y[0], y[2])
            b, d, f, h = _merged(x[1], x[3], y[1], y[3])
            (b, c), (d, e), (f, g) = _ordered(b, c), _ordered(d, e), _ordered(f, g)
            # Without the sum LLVM stores only what changes, under a mask, which is slow on AMD.
            write(values, low, lane, (a + 0.0, b, c, d))
            write(values, high, lane, (e, f, g, h))


@kernel
def read(values: Floats, block: int, lane: int) -> Four:
    """The values of one lane of a block."""
    i = np.uint64(block)
    return (
        values[i, lane],
        values[i, lane + LANES],
        values[i, lane + 2 * LANES],
        values[i, lane + 3 * LANES],
    )


@kernel
def write(values: Floats, block: int, lane: int, four: Four) -> None:
    """Set the values of one lane of a block."""
    i = np.uint64(block)
    values[i, lane], values[i, lane + LANES] = four[0], four[1]
    values[i, lane + 2 * LANES], values[i, lane + 3 * LANES] = four[2], four[3]


@kernel
def _merged(a: float, b: float, c: float, d: float) -> Four:
    """Four values in order, given a <= b and c <= d."""
    (a, c), (b, d) = _ordered(a, c), _ordered(b, d)
    b, c = _ordered(b, c)
    return a, b, c, d


@kernel
def _ordered(a: float, b: float) -> tuple[float, float]:
    return (a if a < b else b), (a if a > b else b)
