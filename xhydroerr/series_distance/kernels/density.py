"""The error cloud as a histogram whose bins are the same for every series of one time step."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE

LIMBS = np.array([FALL, RISE])

# In steps. The widths are odd, so that whole steps, where errors gather, lie on no edge.
_LATE_WIDTHS = [1, 1, 1, 1, 1, 1, 3, 3, 3, 5, 7, 9, 13, 19, 27, 41, 61, 91]
TIMING_WIDTHS = np.array([*_LATE_WIDTHS[::-1], 1, *_LATE_WIDTHS])
TIMING_CENTRES = TIMING_WIDTHS.cumsum() - (TIMING_WIDTHS + TIMING_WIDTHS.sum()) / 2
_BIN_OF_STEP = np.arange(TIMING_WIDTHS.size).repeat(TIMING_WIDTHS)

MAGNITUDE_WIDTH = 0.125
MAGNITUDE_CENTRES = np.arange(-2, 2 + MAGNITUDE_WIDTH, MAGNITUDE_WIDTH)

_SHAPE = LIMBS.size, TIMING_CENTRES.size, MAGNITUDE_CENTRES.size


def by_limb(timing: Floats, magnitude: Floats, limb: Ints) -> Ints:
    """Count connectors by limb, timing error in steps and relative magnitude error.

    The outermost bins of timing take all that lies beyond them.
    """
    known = ~np.isnan(magnitude)
    steps = np.rint(timing[known]).astype(np.int64) + _BIN_OF_STEP.size // 2
    row = _BIN_OF_STEP.take(steps, mode="clip") + (limb[known] == RISE) * _SHAPE[1]
    cells = row * _SHAPE[2] + _magnitude_bins(magnitude[known])
    return np.bincount(cells, minlength=np.prod(_SHAPE)).reshape(_SHAPE)


def of_magnitudes(magnitude: Floats) -> Ints:
    """Count the relative errors that are not NaN."""
    return np.bincount(_magnitude_bins(magnitude[~np.isnan(magnitude)]), minlength=_SHAPE[2])


def _magnitude_bins(magnitude: Floats) -> Ints:
    return (magnitude / MAGNITUDE_WIDTH + _SHAPE[2] / 2).astype(np.int64)
