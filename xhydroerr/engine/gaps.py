"""The gaps of one series, on NumPy arrays alone."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Bools, Ints


def stretches(mask: Bools) -> Ints:
    """The start and the stop of each stretch of True, one row each."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    return np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)


def bridged(series: np.ndarray, longest: float) -> np.ndarray:
    """Draw a straight line across each gap of at most ``longest`` missing steps.

    The series itself comes back if there is nothing to bridge, and otherwise a float64 copy.

    >>> bridged(np.array([np.nan, 1, np.nan, 3, np.nan, np.nan, 9]), 1).tolist()
    [nan, 1.0, 2.0, 3.0, nan, nan, 9.0]
    """
    longest += 1e-9  # a duration over a step may fall just short of a whole number
    if longest < 1 or (present := np.isfinite(series)).all():
        return series
    starts, stops = stretches(~present).T
    short = (stops - starts <= longest) & (starts > 0) & (stops < len(series))
    if not short.any():
        return series
    lengths = (stops - starts)[short]
    before, after = np.repeat(starts[short] - 1, lengths), np.repeat(stops[short], lengths)
    steps = after - (np.repeat(lengths.cumsum(), lengths) - np.arange(len(after)))
    with np.errstate(invalid="ignore"):  # a signalling NaN
        filled = series.astype(np.float64)
    slopes = (filled[after] - filled[before]) / (after - before)
    filled[steps] = filled[before] + slopes * (steps - before)
    return filled
