"""Error dressing of one simulation (Seibert et al. 2016, sections 3, 4.3 and 5.3.3)."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.series_distance.kernels.connectors import vertical_errors
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, runs, trace
from xhydroerr.series_distance.kernels.matching import as_flows

KINDS = ("joint", "benchmark", "timing", "magnitude", "intersection")

_LOW_FLOW = 0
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


class Pool(NamedTuple):
    """Errors, in the order in which they are kept."""

    timing: Floats
    magnitude: Floats


class Envelope(NamedTuple):
    """The lowest and the highest flow to expect at each step."""

    lower: Floats
    upper: Floats


def dress(
    settings: Settings,
    sim: np.ndarray,
    obs: np.ndarray,
    p: float,
    threshold: float,
    *cloud: np.ndarray,
) -> dict[str, Any]:
    """The envelope of one series and its statistics.

    ``cloud`` is the timing errors, magnitude errors, limbs, low-flow errors, and the observed and
    simulated flows from which they came.
    """
    sim, obs = as_flows(sim), as_flows(obs)
    timing, magnitude, limb, low_flow, past_obs, past_sim = map(as_flows, cloud)
    if settings.kind == "benchmark":
        everywhere = np.ones(past_obs.size, np.bool_)
        low_flow = vertical_errors(past_obs, past_sim, everywhere, settings.relative)
        limb[:] = np.nan
    pools = {k: _pool(timing[limb == k], magnitude[limb == k], settings) for k in (RISE, FALL)}
    pools[_LOW_FLOW] = _pool(np.zeros(low_flow.size), low_flow, settings)
    floor = -np.inf if (past_obs < 0).any() or (past_sim < 0).any() else 0.0
    prepare = functools.partial(_Simulation, settings, pools, threshold, floor)

    simulation, reached = prepare(sim, settings.step), False
    if settings.coverage is not None:
        if np.isnan(sim - obs).all():
            p, reached = prepare(past_sim, settings.cloud_step).search(past_obs, settings.coverage)
        else:
            p, reached = simulation.search(obs, settings.coverage)
    envelope = simulation.envelope(p)
    below, coverage, above = _shares(envelope, obs)
    width = envelope.upper - envelope.lower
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
    }


def _pool(timing: Floats, magnitude: Floats, settings: Settings) -> Pool:
    """Order errors by what they add to the variance (Eq. 8 and 9)."""
    # A relative error of -2 says that the model was dry, and not how much flow there was.
    usable = ~np.isnan(timing) & (magnitude > (-2 if settings.relative else -np.inf))
    timing, magnitude = timing[usable], magnitude[usable]
    contribution = np.zeros(timing.size)
    for errors in (timing, magnitude):
        if errors.size and np.ptp(errors) > _ROUNDING * np.abs(errors).max():
            contribution += (errors - errors.mean()) ** 2 / errors.var()
    order = np.argsort(contribution, kind="stable")
    return Pool(timing[order], magnitude[order])


class _Simulation:
    """A simulation whose points each know their pool."""

    def __init__(
        self,
        settings: Settings,
        pools: dict[int, Pool],
        threshold: float,
        floor: float,
        flow: Floats,
        step: float,
    ) -> None:
        self._kind, self._relative = settings.kind, settings.relative
        self._flow = np.where(flow < 0, np.nan, flow) if settings.relative else flow
        self._floor = -np.inf if (self._flow < 0).any() else floor
        self._stretches = runs(~np.isnan(self._flow))
        limb = np.where(trace(self._flow).rising, RISE, FALL)
        own = np.where(flow > threshold, limb, _LOW_FLOW)
        # A point whose pool is empty borrows that of its limb, or else that of low flow.
        filled = [key for key, pool in pools.items() if pool.magnitude.size]
        choices = [own, limb, np.full(flow.size, _LOW_FLOW), -limb]
        chosen = np.select([np.isin(choice, filled) for choice in choices], choices, _LOW_FLOW)
        self._in_low_flow = chosen == _LOW_FLOW
        self._pools = [
            (
                chosen == key,
                np.rint(-pools[key].timing / step).astype(np.int64),
                pools[key].magnitude,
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
            kept = max(math.ceil(p * errors.size - 1e-9), 1)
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
