"""The mean or median flow in each slot of a calendar: each month, or each day of the year.

A kernel takes a panel ``(series, step)`` and the slot of each step. It returns a ``table`` of
``(series, slot)``, NaN where a slot has no flow, and the ``count`` of the flows behind it.
"""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.engine.tiles import packed, tiles


def means(slots: Ints, n_slots: int, flows: np.ndarray) -> dict[str, Floats]:
    """The mean of each slot."""
    # Steps come in runs that stay in one slot or go on to the next, and either kind vectorises.
    moves = np.diff(slots)
    stride = int(np.count_nonzero(moves == 1) > np.count_nonzero(moves == 0))
    runs = np.union1d([0, len(slots)], np.flatnonzero(moves != stride) + 1)
    sums, counts = np.zeros((2, len(flows), n_slots))
    for rows in tiles(*flows.shape):
        _add_up(packed(flows[rows]), slots, runs, stride, sums[rows], counts[rows])
    return {"table": sums / np.where(counts, counts, np.nan), "count": counts.sum(-1)}


@summing_kernel
def _add_up(
    flows: Floats, slots: Ints, runs: Ints, stride: int, sums: Floats, counts: Floats
) -> None:
    for row in range(len(flows)):
        for run in range(len(runs) - 1):
            q, first = flows[row, runs[run] : runs[run + 1]], slots[runs[run]]
            totals, numbers = sums[row, first:], counts[row, first:]
            if stride:
                for i in range(len(q)):
                    totals[i] += q[i] if abs(q[i]) < np.inf else 0.0
                    numbers[i] += 1.0 if abs(q[i]) < np.inf else 0.0
            else:
                total = number = 0.0
                for i in range(len(q)):
                    total += q[i] if abs(q[i]) < np.inf else 0.0
                    number += 1.0 if abs(q[i]) < np.inf else 0.0
                totals[0], numbers[0] = totals[0] + total, numbers[0] + number


def medians(slots: Ints, n_slots: int, flows: np.ndarray) -> dict[str, Floats]:
    """The median of each slot. All are padded to one length, and partitioned side by side."""
    half = np.bincount(slots, minlength=1).max() // 2 + 1
    table, counts = np.zeros((2, len(flows), n_slots))
    for rows in tiles(*flows.shape):
        padded = _centred(packed(flows[rows]), slots, 2 * half, counts[rows])
        padded.partition(half - 1)
        lower, upper = padded[..., half - 1], padded[..., half:].min(-1)
        table[rows] = np.where(
            counts[rows] % 2, lower, (np.where(counts[rows], lower, np.nan) + upper) / 2
        )
    return {"table": table, "count": counts.sum(-1)}


@kernel
def _centred(flows: Floats, slots: Ints, width: int, counts: Floats) -> Floats:
    """The flows of each slot, and inf and -inf in turns, which keep the median in the middle."""
    padded = np.empty((len(flows), counts.shape[1], width))
    for row in range(len(flows)):
        filled = np.zeros(counts.shape[1], np.uint64)
        for step in range(len(slots)):
            slot = np.uint64(slots[step])
            padded[row, slot, filled[slot]] = flows[row, step]
            filled[slot] += np.uint64(abs(flows[row, step]) < np.inf)
        for place in range(len(filled)):
            counts[row, place] = n = np.int64(filled[place])
            for i in range(n, width):
                padded[row, place, i] = -np.inf if (i - n) % 2 else np.inf
    return padded


def repeated(slots: Ints, table: np.ndarray, axis: int = -1) -> Floats:
    """The value of ``table`` at each step; NaN at those whose slot is -1."""
    flows = np.asarray(table, float).take(slots, axis, mode="wrap")
    if slots.min(initial=0) < 0:
        np.moveaxis(flows, axis, -1)[..., slots < 0] = np.nan
    return flows
