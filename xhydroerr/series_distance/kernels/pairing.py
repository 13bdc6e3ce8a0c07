"""From one observed and one simulated series to their events, and the pairs among those."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import gaps
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.series_distance.kernels import aligning, events, peaks, smoothing
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, quantile, runs, trace

_THRESHOLD_QUANTILE = 0.75
_NO_TABLE = np.empty((0, 4), np.int64)
_MOST_OVERHANG = 250  # steps or hours, whichever is longer


@dataclass(frozen=True)
class Settings:
    """The checked options, with durations in steps."""

    method: str
    events: str
    """One of "threshold", "continuous" and "table"."""
    default_threshold: bool
    max_gap: int
    bridge: int
    smooth: float
    weights: tuple[float, ...]
    relative: bool
    step: float
    """The length of a step in the unit of the results."""


@dataclass(frozen=True)
class Pairing:
    """Two series, and which of their events belong together."""

    obs: Floats
    """As given, with NaN for all that is not finite."""
    sim: Floats
    seen: Bools
    """The steps at which both were given."""
    observed: Hydrograph
    """As compared: bridged, smoothed, and NaN wherever either series still has a gap."""
    simulated: Hydrograph
    threshold: float
    sim_threshold: float
    events: Ints
    outcomes: Ints
    pieces: Ints
    pairs: Ints
    """The spans that are compared, one row for each hit; if continuous, for each piece."""
    peaks: peaks.Peaks


def as_flows(values: np.ndarray) -> Floats:
    """A float64 copy of one series, with NaN for all that is not finite."""
    with np.errstate(invalid="ignore"):  # R writes its NA as a signalling NaN
        flows = np.array(values, np.float64)
        flows[~np.isfinite(flows)] = np.nan
    return flows


def peak_lags(
    settings: Settings,
    obs: np.ndarray,
    sim: np.ndarray,
    threshold: float = np.nan,
    table: Ints = _NO_TABLE,
) -> peaks.Peaks:
    """The peaks behind ``peak_lag`` of one series."""
    return pair(settings, obs, sim, threshold, table).peaks


def pair(
    settings: Settings, obs: np.ndarray, sim: np.ndarray, threshold: float, table: Ints
) -> Pairing:
    """Bridge and smooth the series, find their events, and pair those."""
    given = obs, sim = as_flows(obs), as_flows(sim)
    seen = np.isfinite(obs) & np.isfinite(sim)
    if settings.default_threshold:
        threshold = quantile(obs[~np.isnan(obs)], _THRESHOLD_QUANTILE)
    # Lags are sought in the whole of each series, which the gaps of the other have not cut short.
    whole = obs, sim = gaps.bridged(obs, settings.bridge), gaps.bridged(sim, settings.bridge)
    known = np.isfinite(obs) & np.isfinite(sim)
    if not known.all():
        obs, sim = obs.copy(), sim.copy()
        obs[~known] = sim[~known] = np.nan
    stretches = runs(known)
    observed, simulated = _smooth(settings, obs, sim, stretches)
    if settings.events == "continuous":
        table = np.hstack([stretches, stretches])

    if aligned := settings.method == "aligned":
        sim_threshold = aligning.own_threshold(obs, sim, threshold)
        thresholds = threshold, sim_threshold
        table, pieces = _aligned(settings, observed, sim, whole[1], thresholds, table, stretches)
    else:
        sim_threshold = threshold
        table, pieces = _in_place(settings, observed, simulated, threshold, table, stretches)
    outcomes = events.outcomes(table, pieces, stretches)
    pairs = pieces if aligned or settings.events == "continuous" else table[outcomes == events.HIT]
    found = table, outcomes, pieces, pairs, peaks.of_pairs(*whole, pairs, settings.step)
    obs, sim = given
    return Pairing(obs, sim, seen, observed, simulated, threshold, sim_threshold, *found)


def _in_place(
    settings: Settings,
    obs: Hydrograph,
    sim: Hydrograph,
    threshold: float,
    table: Ints,
    stretches: Ints,
) -> tuple[Ints, Ints]:
    """The events and the pieces of the published methods."""
    if settings.events == "threshold":
        above = runs(obs.flow > threshold), runs(sim.flow > threshold)
        table = events.pair(*above, 0, stretches, settings.max_gap)
        overhang = int(_MOST_OVERHANG / min(settings.step, 1.0)) + settings.max_gap
        events.shorten_overhangs(table, obs.flow, sim.flow, overhang)
    pieces = events.between_gaps(table, stretches)
    return table, events.cut(obs, sim, pieces) if settings.events == "continuous" else pieces


def _aligned(
    settings: Settings,
    obs: Hydrograph,
    sim: Floats,
    whole_sim: Floats,
    thresholds: tuple[float, float],
    table: Ints,
    stretches: Ints,
) -> tuple[Ints, Ints]:
    """The same, where each observed event looks for its partner at its own lag."""
    observed = runs(obs.flow > thresholds[0]) if settings.events == "threshold" else table[:, :2]
    spans = events.between_gaps(np.tile(observed, 2), stretches)
    if settings.events == "continuous":
        spans = events.cut(obs, obs, spans)
    lags = aligning.main_lags(obs.flow, whole_sim, spans, stretches, settings.step)
    if settings.events == "threshold":
        table = events.pair(observed, runs(sim > thresholds[1]), lags, stretches, settings.max_gap)
        spans[:, 4] = np.flatnonzero(table[:, 0] != events.ABSENT)
    matched = table[spans[:, 4], 2] != events.ABSENT
    return table, aligning.link(spans[matched], lags[matched], table, stretches)


def _smooth(
    settings: Settings, obs: Floats, sim: Floats, stretches: Ints
) -> tuple[Hydrograph, Hydrograph]:
    if settings.smooth and settings.method == "2011":
        obs, sim = (smoothing.moving_average(q, stretches, settings.smooth) for q in (obs, sim))
    observed, simulated = trace(obs), trace(sim)
    if settings.smooth and settings.method != "2011":
        observed = trace(smoothing.to_detail_of(observed, simulated, stretches, settings.smooth))
    return observed, simulated
