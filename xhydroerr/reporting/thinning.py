"""Which steps of a long hydrograph to draw."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints

AROUND_FLOOD = 100
"""The steps on each side of a large flood that are all kept."""
_FLOODS = 5


def floods(obs: Floats) -> Ints:
    """The steps of the largest peaks that lie apart, from the largest."""
    flows = np.where(np.isnan(obs), -np.inf, obs)
    peaks: list[int] = []
    while len(peaks) < _FLOODS and flows.max() > -np.inf:
        peaks.append(int(flows.argmax()))
        flows[max(peaks[-1] - AROUND_FLOOD, 0) : peaks[-1] + AROUND_FLOOD + 1] = -np.inf
    return np.array(peaks, np.int64)


def steps(flows: Floats, width: int, peaks: Ints) -> Ints:
    """The highest and the lowest of each ``width`` steps, or a gap; and all around ``peaks``.

    >>> steps(np.array([1, 9, 2, 3, np.nan, np.nan, np.nan, np.nan, 5]), 4, np.array([], int))
    array([0, 1, 4, 8])
    """
    if width <= 2:
        return np.arange(len(flows))
    rows = np.append(flows, np.full(-len(flows) % width, np.nan, flows.dtype)).reshape(-1, width)
    gaps, starts = np.isnan(rows), np.arange(0, len(flows), width)
    highest, lowest = (
        np.where(gaps, -np.inf, rows).argmax(1),
        np.where(gaps, np.inf, rows).argmin(1),
    )
    near = (peaks[:, None] + np.arange(-AROUND_FLOOD, AROUND_FLOOD + 1)).clip(0, len(flows) - 1)
    return np.unique(np.concatenate([starts + highest, starts + lowest, near.ravel()]))
