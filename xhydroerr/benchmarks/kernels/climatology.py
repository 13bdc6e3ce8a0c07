"""The mean or median flow in each slot of a calendar: each month, or each day of the year.

A kernel takes a panel ``(series, step)`` and the slot of each step. It returns a ``table`` of
``(series, slot)``, NaN where a slot has no flow, and the ``count`` of the flows behind it.
"""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.engine.tiles import packed, tiles


def means(slots: Ints, n_slots: int, flows: np.ndarray) -> dict[str, Floats]:
    """The mean of each slot."""
    sums, counts = np.zeros((2, len(flows), n_slots))
    for rows in tiles(*flows.shape):
        _add_up(packed(flows[rows]), slots, sums[rows], counts[rows])
    return {"table": sums / np.where(counts, counts, np.nan), "count": counts.sum(-1)}


@kernel
def _add_up(flows: Floats, slots: Ints, sums: Floats, counts: Floats) -> None:
    for row in range(len(flows)):
        for step in range(len(slots)):
            slot, flow = np.uint64(slots[step]), flows[row, step]
            valid = abs(flow) < np.inf
            sums[row, slot] += flow if valid else 0.0
            counts[row, slot] += valid


def medians(slots: Ints, n_slots: int, flows: np.ndarray) -> dict[str, Floats]:
    """The median of each slot. The slots are padded to one length, and sorted side by side."""
    lengths = np.bincount(slots, minlength=n_slots)
    filled = np.arange(max(lengths.max(), 1)) < lengths[:, None]
    steps = np.full(filled.shape, -1)
    steps[filled] = np.argsort(slots, kind="stable")
    table, count = np.empty((len(flows), n_slots)), np.empty(len(flows))
    for rows in tiles(*flows.shape):
        ordered = np.pad(flows[rows].astype(float), ((0, 0), (0, 1)), constant_values=np.nan)
        ordered = ordered.take(steps, axis=1)
        missing = ~np.isfinite(ordered)
        ordered[missing] = np.inf
        ordered.sort()
        n = missing.shape[-1] - np.count_nonzero(missing, axis=-1, keepdims=True)
        middle = np.take_along_axis(ordered, np.concatenate([(n - 1) // 2, n // 2], -1), -1)
        table[rows], count[rows] = np.where(n, middle, np.nan).mean(-1), n.sum((1, 2))
    return {"table": table, "count": count}


def repeated(slots: Ints, table: np.ndarray, axis: int = -1) -> Floats:
    """The value of ``table`` at each step; NaN at those whose slot is -1."""
    flows = np.asarray(table, float).take(slots, axis, mode="wrap")
    np.moveaxis(flows, axis, -1)[..., np.flatnonzero(slots < 0)] = np.nan
    return flows
