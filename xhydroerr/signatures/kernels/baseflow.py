"""The filter of Lyne and Hollick (1979), in the standard form of Ladson et al. (2013)."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, kernel

_MIRRORED = 30  # days


@kernel
def baseflow_index(flows: Floats, alpha: float) -> Floats:
    """The share of baseflow in each series. Every stretch between gaps is filtered alone."""
    index, scratch = np.empty(len(flows)), np.empty(flows.shape[1] + 2 * _MIRRORED)
    for row in range(len(flows)):
        base, total, start = 0.0, 0.0, 0
        for day in range(flows.shape[1] + 1):
            if day == flows.shape[1] or np.isnan(flows[row, day]):
                if day - start > _MIRRORED:
                    stretch = flows[row, start:day]
                    baseflow = _separate(stretch, alpha, scratch)
                    for i in range(len(stretch)):
                        base, total = base + max(baseflow[i], 0.0), total + stretch[i]
                start = day + 1
        index[row] = base / total
    return index


@kernel
def _separate(stretch: Floats, alpha: float, scratch: Floats) -> Floats:
    n = len(stretch)
    padded = scratch[: n + 2 * _MIRRORED]
    for i in range(n):
        padded[_MIRRORED + i] = stretch[i]
    for i in range(1, _MIRRORED + 1):
        padded[_MIRRORED - i], padded[_MIRRORED + n - 1 + i] = stretch[i], stretch[n - 1 - i]
    for direction in (1, -1, 1):
        _remove_quickflow(padded[::direction], alpha)
    return padded[_MIRRORED : _MIRRORED + n]


@kernel
def _remove_quickflow(flows: Floats, alpha: float) -> None:
    """One pass, in place. The recursion carries negative quickflow along, as Ladson's does."""
    quick = before = flows[0]
    flows[0] -= max(quick, 0.0)
    for i in range(1, len(flows)):
        quick, before = alpha * quick + (1 + alpha) / 2 * (flows[i] - before), flows[i]
        flows[i] -= max(quick, 0.0)
