"""The gap-free runs of a record, and the red noise against which each is judged."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.gaps import bridged, stretches
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.wavelet.kernels.method import Method

_STATIONARY = 1 - 1e-12  # a straight line has a slope of 1, give or take rounding


@dataclass(frozen=True)
class Record:
    """The flows of a gauge with their short gaps bridged, and the runs that they all share."""

    obs: np.ndarray
    sims: list[np.ndarray]
    runs: Ints
    """The start and the stop of each gap-free stretch that spans at least ``min_length``."""
    n_pairs: int
    """The steps at which every series had a value before any was bridged."""
    n_pairs_used: int
    """Those of them that lie in a run."""

    @classmethod
    def of(cls, obs: np.ndarray, sim: np.ndarray, method: Method) -> Record:
        """Prepare one observed series and its simulations, whose last axis is time."""
        raw = [obs, *(sim[member] for member in np.ndindex(sim.shape[:-1]))]
        paired = present = _present(raw)
        flows = raw
        if method.bridge and not paired.all():
            flows = [bridged(series, method.bridge) for series in raw]
            present = _present(flows)
        runs = stretches(present)
        runs = runs[runs[:, 1] - 1 - runs[:, 0] >= max(method.min_length, 2)]
        used = sum(np.count_nonzero(paired[start:stop]) for start, stop in runs.tolist())
        return cls(flows[0], flows[1:], runs, int(np.count_nonzero(paired)), int(used))

    @property
    def share_used(self) -> float:
        """The share of the pairs that lie in a run."""
        return self.n_pairs_used / self.n_pairs if self.n_pairs else np.nan


def _present(flows: list[np.ndarray]) -> Bools:
    return np.asarray(functools.reduce(np.logical_and, map(np.isfinite, flows)))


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
