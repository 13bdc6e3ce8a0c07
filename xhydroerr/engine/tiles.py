"""A few series of a panel at a time, so that several passes over them stay in the cache."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats

_TILE = 1 << 17  # values


def tiles(n_series: int, size: int) -> list[slice]:
    """The rows of each tile, for series of ``size`` values."""
    height = max(_TILE // max(size, 1), 1)
    return [slice(start, start + height) for start in range(0, n_series, height)]


def packed(tile: np.ndarray) -> Floats:
    """``tile`` as the one type of array that kernels are compiled for; a copy only if need be."""
    values = np.ascontiguousarray(tile, np.float64).view()
    values.flags.writeable = False
    return values
