"""Error dressing of one simulation (Seibert et al. 2016, sections 3, 4.3 and 5.3.3)."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.caveats import Caveat
from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.series_distance.kernels import pools
from xhydroerr.series_distance.kernels.connectors import magnitude_errors
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, runs, runs_dry, trace
from xhydroerr.series_distance.kernels.pairing import as_flows
from xhydroerr.series_distance.kernels.pools import LOW_FLOW

KINDS = ("joint", "benchmark", "timing", "magnitude", "intersection")

_BLOWN_UP_PEAK, _BLOWN_UP_MEAN = 5, 10  # times those of the flows
_REACHED = 0.005  # section 4.3
_CLOSE_ENOUGH = 0.0002
_HALVINGS = 16
_ROUNDING = 1e-12  # so that an error, put back on its own point, covers its own observation


@dataclass(frozen=True)
class Settings:
    """The checked options."""

    kind: str
    coverage: float | None
    """The coverage to search for; None if p is given."""
    relative: bool
    step: float
    """The step of the simulation, in the unit of the timing errors."""
    cloud_step: float
    cloud_year: float
    """The steps of the cloud in a year; 0 if it has no clock."""


class Pool(NamedTuple):
    """Errors, in the order in which they are kept."""

    timing: Floats
    magnitude: Floats


class Envelope(NamedTuple):
    """The lowest and the highest flow to expect at each step."""

    lower: Floats
    upper: Floats


class Cloud(NamedTuple):
    """The variables of a result of Series Distance that dressing reads, for one series."""

    threshold: Any
    caveats: Any
    timing_error: Floats
    magnitude_error: Floats
    limb: Floats
    obs_flow: Floats
    sim_flow: Floats
    low_flow_error: Floats
    q_obs: Floats
    q_sim: Floats


def dress(
    settings: Settings, sim: np.ndarray, obs: np.ndarray, p: float, *past: np.ndarray
) -> dict[str, Any]:
    """The envelope of one series and its statistics. ``past`` is the parts of a :class:`Cloud`."""
    sim, obs = as_flows(sim), as_flows(obs)
    cloud = Cloud(*past[:2], *map(as_flows, past[2:]))
    dry = settings.relative and (runs_dry(cloud.q_obs) or runs_dry(cloud.q_sim))
    if settings.relative and _ratios_fail(settings, cloud, dry):
        settings, cloud, dry = replace(settings, relative=False), _in_differences(cloud), True
    prepare = functools.partial(_Simulation, settings, cloud, _pools(settings, cloud))

    simulation, reached = prepare(sim, settings.step), False
    if settings.coverage is not None:
        if np.isnan(sim - obs).all():
            p, reached = prepare(cloud.q_sim, settings.cloud_step).search(
                cloud.q_obs, settings.coverage
            )
        else:
            p, reached = simulation.search(obs, settings.coverage)
    envelope = simulation.envelope(p)
    below, coverage, above = _shares(envelope, obs)
    width = envelope.upper - envelope.lower
    inherited = int(np.nan_to_num(cloud.caveats)) & (Caveat.gappy | Caveat.few_events)
    short = np.count_nonzero(~np.isnan(cloud.q_obs + cloud.q_sim)) < settings.cloud_year
    return {
        **envelope._asdict(),
        "q_obs": obs,
        "q_sim": sim,
        "p": p,
        "reached": reached,
        "coverage": coverage,
        "above": above,
        "below": below,
        "prc": _mean(width),  # Eq. 11
        "prc_relative": _mean(width[sim > 0] / sim[sim > 0]),  # Eq. 12
        "n_pairs": np.count_nonzero(~np.isnan(width + obs)),
        "relative": settings.relative,
        caveats.CAVEATS: inherited | caveats.raised(intermittent=dry, short_record=short),
    }


def _ratios_fail(settings: Settings, cloud: Cloud, dry: bool) -> bool:
    """Whether the usual envelope of the cloud's own record leaves the flows far behind.

    A ratio between two trickles is no ratio for a flood, and no ratio lifts a zero. Only the cloud
    decides, so that a p that was tuned on one period means the same in another.
    """
    usual = replace(settings, kind="benchmark" if settings.kind == "benchmark" else "joint")
    simulation = _Simulation(usual, cloud, _pools(usual, cloud), cloud.q_sim, usual.cloud_step)
    p = pools.PUBLISHED_SHARE
    if dry:  # there p can lie far from the coverage
        p, reached = simulation.search(cloud.q_obs, p)
        if p == 1 and not reached and runs_dry(cloud.q_obs):
            return True
    upper, flows = simulation.envelope(p).upper, np.fmax(cloud.q_obs, cloud.q_sim)
    too_high = np.fmax.reduce(upper, initial=0) > _BLOWN_UP_PEAK * np.fmax.reduce(flows, initial=0)
    return bool(too_high or _mean(upper) > _BLOWN_UP_MEAN * _mean(flows))


def _in_differences(cloud: Cloud) -> Cloud:
    """The same cloud with absolute errors."""
    low_flow = np.where(np.isnan(cloud.low_flow_error), np.nan, cloud.q_sim - cloud.q_obs)
    magnitude = np.where(np.isnan(cloud.magnitude_error), np.nan, cloud.sim_flow - cloud.obs_flow)
    return cloud._replace(magnitude_error=magnitude, low_flow_error=low_flow)


def _pools(settings: Settings, cloud: Cloud) -> dict[int, Pool]:
    """The errors of each limb and of low flow; for the benchmark, all vertical ones as the last."""
    low_flow = cloud.low_flow_error
    errors = {
        k: (cloud.timing_error[cloud.limb == k], cloud.magnitude_error[cloud.limb == k])
        for k in (RISE, FALL)
    }
    if settings.kind == "benchmark":
        low_flow, errors = magnitude_errors(cloud.q_obs, cloud.q_sim, settings.relative), {}
    errors[LOW_FLOW] = np.zeros(low_flow.size), low_flow
    found = {}
    for key, (timing, magnitude) in errors.items():
        # A relative error of -2 says that the model was dry, and not how much flow there was.
        usable = ~np.isnan(timing) & (magnitude > (-2 if settings.relative else -np.inf))
        order = np.flatnonzero(usable)[pools.in_order(timing[usable], magnitude[usable])]
        found[key] = Pool(timing[order], magnitude[order])
    return found


class _Simulation:
    """A simulation whose points each know their pool."""

    def __init__(
        self, settings: Settings, cloud: Cloud, errors: dict[int, Pool], flow: Floats, step: float
    ) -> None:
        self._kind, self._relative = settings.kind, settings.relative
        self._flow = np.where(flow < 0, np.nan, flow) if settings.relative else flow
        negative = any((flows < 0).any() for flows in (self._flow, cloud.q_obs, cloud.q_sim))
        self._floor = -np.inf if negative else 0.0
        self._stretches = runs(~np.isnan(self._flow))
        limb = np.where(trace(self._flow).rising, RISE, FALL)
        own = np.where(flow > cloud.threshold, limb, LOW_FLOW)
        # A point whose pool is empty borrows that of its limb, or else that of low flow.
        filled = [key for key, pool in errors.items() if pool.magnitude.size]
        choices = [own, limb, np.full(flow.size, LOW_FLOW), -limb]
        chosen = np.select([np.isin(choice, filled) for choice in choices], choices, LOW_FLOW)
        self._in_low_flow = chosen == LOW_FLOW
        self._pools = [
            (
                chosen == key,
                np.rint(-errors[key].timing / step).astype(np.int64),
                errors[key].magnitude,
            )
            for key in filled
        ]

    def search(self, obs: Floats, coverage: float) -> tuple[float, bool]:
        """The share p that comes closest to ``coverage``, and whether that is close enough."""

        @functools.cache
        def excess(p: float) -> float:
            return _shares(self.envelope(p), obs)[1] - coverage

        low, high = 0.0, 1.0
        for _ in range(_HALVINGS):
            p = (low + high) / 2
            if np.isnan(excess(p)):
                return np.nan, False
            if abs(excess(p)) <= _CLOSE_ENOUGH:
                return p, True
            low, high = (p, high) if excess(p) < 0 else (low, p)
        p = low if low and abs(excess(low)) < abs(excess(high)) else high
        return p, abs(excess(p)) <= _REACHED + _ROUNDING

    def envelope(self, p: float) -> Envelope:
        """Put the share ``p`` of its pool around every point."""
        if np.isnan(p):
            return Envelope(*np.full((2, self._flow.size), np.nan))
        lower, upper = vertical = self._sweep(p, timing=False, magnitude=True)
        if self._kind in ("joint", "timing", "intersection"):
            lower, upper = shifted = self._sweep(p, timing=True, magnitude=self._kind == "joint")
            for edge, fallback in zip(shifted, vertical, strict=True):
                _bridge(edge, self._stretches, self._flow if self._kind == "timing" else fallback)
        if self._kind == "intersection":  # low flow has no timing error to narrow it with
            lower, upper = np.where(self._in_low_flow, vertical, np.clip(shifted, *vertical))
        return Envelope(np.maximum(lower, self._floor), np.maximum(upper, self._floor))

    def _sweep(self, p: float, *, timing: bool, magnitude: bool) -> Envelope:
        lower, upper = np.full(self._flow.size, np.inf), np.full(self._flow.size, -np.inf)
        for points, offsets, errors in self._pools:
            kept = pools.count_kept(p, errors.size)
            offsets, errors = offsets[:kept], errors[:kept]
            if not timing:
                offsets, errors = np.zeros(2, np.int64), np.array([errors.min(), errors.max()])
            if not magnitude:
                offsets = np.arange(offsets.min(), offsets.max() + 1)
                errors = np.zeros(offsets.size)
            _spread(
                self._flow, points, self._stretches, offsets, errors, self._relative, lower, upper
            )
        untouched = lower > upper
        lower[untouched] = upper[untouched] = np.nan
        return Envelope(lower, upper)


def _shares(envelope: Envelope, obs: Floats) -> tuple[float, float, float]:
    """The shares of the observations below, inside (Eq. 10) and above the envelope."""
    total = np.count_nonzero(~np.isnan(envelope.lower + obs)) or np.nan
    below, above = np.count_nonzero(obs < envelope.lower), np.count_nonzero(obs > envelope.upper)
    return below / total, (total - below - above) / total, above / total


def _mean(values: Floats) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


@kernel
def _spread(
    flow: Floats,
    points: Bools,
    stretches: Ints,
    offsets: Ints,
    errors: Floats,
    relative: bool,
    lower: Floats,
    upper: Floats,
) -> None:
    """Widen the envelope to where ``errors`` put the observation, seen from each of ``points``.

    Only the two extreme errors at each offset in time can matter.
    """
    earliest = latest = offsets[0]
    for offset in offsets:
        earliest, latest = min(earliest, offset), max(latest, offset)
    least, most = np.full(latest - earliest + 1, np.nan), np.full(latest - earliest + 1, np.nan)
    for k in range(errors.size):
        change = (2 - errors[k]) / (2 + errors[k]) if relative else -errors[k]
        slack, at = _ROUNDING * abs(change) * (errors[k] != 0), offsets[k] - earliest
        least[at], most[at] = np.fmin(least[at], change - slack), np.fmax(most[at], change + slack)

    for k in range(len(stretches)):
        first, last = stretches[k, 0], stretches[k, 1]
        for t in range(first, last + 1):
            if not points[t]:
                continue
            scale, shift = (flow[t], 0.0) if relative else (1.0, flow[t])
            start, stop = max(t + earliest, first), min(t + latest, last) + 1
            if start < stop:
                skipped = start - t - earliest
                lows, highs = lower[start:stop], upper[start:stop]
                below, above = least[skipped:], most[skipped:]
                for i in range(stop - start):  # in this form it vectorises, and ignores NaN
                    low, high = scale * below[i] + shift, scale * above[i] + shift
                    lows[i] = low if low < lows[i] else lows[i]
                    highs[i] = high if high > highs[i] else highs[i]


@kernel
def _bridge(edge: Floats, stretches: Ints, fallback: Floats) -> None:
    """Interpolate over the steps that no error points at; next to a gap, take ``fallback``."""
    for k in range(len(stretches)):
        known = -1
        for t in range(stretches[k, 0], stretches[k, 1] + 1):
            if np.isnan(edge[t]):
                edge[t] = fallback[t]
                continue
            for between in range(known + 1, t if known >= 0 else 0):
                share = (between - known) / (t - known)
                edge[between] = (1 - share) * edge[known] + share * edge[t]
            known = t
