"""The gap-free runs of a record, and the red noise against which each is judged."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Bools, Floats, Ints

_STATIONARY = 1 - 1e-12  # a straight line has a slope of 1, give or take rounding


def members(sim: np.ndarray) -> list[np.ndarray]:
    """The series of ``sim``, whose last axis is time, as views."""
    return [sim[member] for member in np.ndindex(sim.shape[:-1])]


def stretches(mask: Bools) -> Ints:
    """The start and the stop of each stretch of True, one row each."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def shared_runs(series: Sequence[np.ndarray], min_length: float) -> Ints:
    """The stretches in which every series is present and that span at least ``min_length``."""
    present = np.isfinite(series[0])
    for other in series[1:]:
        present &= np.isfinite(other)
    runs = stretches(present)
    return runs[runs[:, 1] - 1 - runs[:, 0] >= max(min_length, 2)]


@dataclass(frozen=True)
class Signal:
    """A series less the mean of each run, and the AR(1) process that fits each run."""

    values: Floats
    runs: Ints
    variance: Floats
    lag_one: Floats
    """The coefficient of the process; NaN for a run that is constant or not stationary."""

    @classmethod
    def of(cls, series: np.ndarray, runs: Ints) -> Signal:
        """Prepare ``series``, which is left as it is."""
        values = np.array(series, dtype=np.float64, order="C")
        variance, lag_one = np.empty((2, len(runs)))
        _centre_and_fit(values, runs, variance, lag_one)
        return cls(values, runs, variance, lag_one)

    def background(self, periods: Floats) -> Floats:
        """The power expected of red noise, by run and period (Torrence and Compo, eq. 16)."""
        a = self.lag_one[:, None]
        red = (1 - a**2) / (1 - 2 * a * np.cos(2 * np.pi / periods) + a**2)
        return self.variance[:, None] * red

    def per_step(self, by_run: Floats, margin: int = 0) -> Floats:
        """Each run's value at its steps; NaN in gaps and within ``margin`` steps of an end."""
        values = np.full(len(self.values), np.nan)
        for (start, stop), value in zip(self.runs.tolist(), by_run.tolist(), strict=True):
            values[start + margin : max(stop - margin, 0)] = value
        return values


@jit.summing_kernel
def _centre_and_fit(values: Floats, runs: Ints, variance: Floats, lag_one: Floats) -> None:
    for k in range(len(runs)):
        run = values[runs[k, 0] : runs[k, 1]]
        n = len(run)
        # Measured from the first value, a constant run is exactly zero, and has no slope.
        origin, total = run[0], 0.0
        for i in range(n):
            run[i] -= origin
            total += run[i]
        mean, mean_before = total / n, (total - run[n - 1]) / (n - 1)
        mean_after = total / (n - 1)
        spread, covariation = 0.0, 0.0
        for i in range(n - 1):
            spread += (run[i] - mean_before) ** 2
            covariation += (run[i] - mean_before) * (run[i + 1] - mean_after)
        squares = 0.0
        for i in range(n):
            run[i] -= mean
            squares += run[i] ** 2
        slope = covariation / spread
        variance[k] = squares / (n - 1)
        lag_one[k] = slope if abs(slope) < _STATIONARY else np.nan
