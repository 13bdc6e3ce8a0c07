"""From flows at any step of a day or less to their means on an unbroken axis of days."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.engine.tiles import packed, tiles


@dataclass(frozen=True)
class Days:
    """The days of a time axis."""

    bounds: Ints
    """The first step of each day, and the end of the last."""
    parts: Ints
    """The part of its day that each step stands for: itself, or its hour if that is longer."""
    needed: Floats
    """The parts of each day that need a value."""

    def means(self, first: np.ndarray, second: np.ndarray) -> Floats:
        """The means ``(series, 2, day)`` of two panels, on the steps that both have."""
        means = np.empty((len(first), 2, len(self.needed)))
        for rows in tiles(*first.shape):
            sides = packed(first[rows]), packed(second[rows])
            _means(*sides, self.bounds, self.parts, self.needed, means[rows])
        return means


@kernel
def _means(
    first: Floats, second: Floats, bounds: Ints, parts: Ints, needed: Floats, out: Floats
) -> None:
    """Sums are about the first value of the day, so that a steady flow keeps its exact value."""
    for row in range(len(first)):
        for day in range(len(needed)):
            n = covered = part = 0
            a0 = b0 = a = b = 0.0
            for step in range(np.uint64(bounds[day]), np.uint64(bounds[day + 1])):
                x, y = first[row, step], second[row, step]
                if abs(y - x) < np.inf:
                    if n == 0:
                        a0, b0 = x, y
                    covered += n == 0 or parts[step] != part
                    a, b, n, part = a + (x - a0), b + (y - b0), n + 1, parts[step]
            enough = n > 0 and covered >= needed[day]
            out[row, 0, day] = a0 + a / n if enough else np.nan
            out[row, 1, day] = b0 + b / n if enough else np.nan
