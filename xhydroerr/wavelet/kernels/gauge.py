"""The whole method at one gauge: the observed events, and every simulation at them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.cross import Cross, cross
from xhydroerr.wavelet.kernels.events import Clusters, find_events
from xhydroerr.wavelet.kernels.lag import RANKS, Floods
from xhydroerr.wavelet.kernels.method import Method
from xhydroerr.wavelet.kernels.runs import Record, Signal
from xhydroerr.wavelet.kernels.transform import transform_at


@dataclass(frozen=True)
class Gauge:
    """What the method finds. The simulations are along the first axis, whatever their shape."""

    record: Record
    ranked: list[Clusters]
    compared: list[Cross]
    """For each timescale, the cross transform by simulation and cluster."""
    floods: Floods | None
    lags: Floats
    """By simulation and flood."""

    @classmethod
    def of(cls, obs: np.ndarray, sim: np.ndarray, method: Method) -> Gauge:
        """Apply the method to one observed series and its simulations."""
        record = Record.of(obs, sim, method)
        observed, n_sims = Signal.of(record.obs, record.runs), len(record.sims)
        found = find_events(observed, method, max(method.n_timescales, RANKS))
        if not found:
            return cls(record, [], [], None, np.empty((n_sims, 0)))
        ranked, floods = found[: method.n_timescales], Floods.of(observed, found[:RANKS], method)
        periods = method.periods[[clusters.scale for clusters in ranked]]
        lags = np.empty((n_sims, len(floods.steps)))
        backgrounds = np.empty((n_sims, len(record.runs), len(ranked)))
        coefficients = [np.empty((n_sims, len(c.steps)), np.complex128) for c in ranked]
        for member, series in enumerate(record.sims):  # one at a time: an ensemble is never copied
            simulated = Signal.of(series, record.runs)
            lags[member] = floods.lags(observed, simulated, method)
            backgrounds[member] = simulated.background(periods)
            for c, values in zip(ranked, coefficients, strict=True):
                scale = method.scales[c.scale]
                values[member] = transform_at(simulated, method.mother, scale, c.steps, c.run)
        obs_background = observed.background(periods)
        compared = [
            cross(
                clusters.coefficients,
                coefficients[rank],
                obs_background[clusters.run, rank],
                backgrounds[:, clusters.run, rank],
                method.timescales[clusters.scale],
                method,
            )
            for rank, clusters in enumerate(ranked)
        ]
        return cls(record, ranked, compared, floods, lags)


def event_lags(obs: np.ndarray, sim: np.ndarray, method: Method) -> tuple[Ints, Floats]:
    """The step of each flood of one gauge, and each simulation's lag at it; NaN for a miss.

    The ``lag`` of the timing table is the median of these.
    """
    gauge = Gauge.of(obs, sim, method)
    steps = gauge.floods.steps if gauge.floods else np.empty(0, np.int64)
    return steps, gauge.lags.reshape(*sim.shape[:-1], len(steps))
