"""Series Distance of one observed and one simulated series, from flows to matched segments."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.series_distance.kernels import connectors, events, peaks, smoothing
from xhydroerr.series_distance.kernels.attuning import attune
from xhydroerr.series_distance.kernels.coarse_graining import coarse_grain, count_connectors
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, Hydrograph, runs, trace

_THRESHOLD_QUANTILE = 0.75
_MOST_OVERHANG = 250  # steps or hours, whichever is longer

_SEGMENT = np.dtype(
    [(name, np.int64) for name in ("piece", "obs_start", "obs_end", "sim_start", "sim_end")]
    + [("skipped", np.int64), ("n_connectors", np.int64), ("rising", np.int64)]
    + [("obs_importance", np.float64), ("sim_importance", np.float64)]
)
"""A pair of segments. In the 2011 method all but the first skip the point that they start from."""

_LEVEL = np.dtype(
    [("piece", np.int64), ("level", np.int64), ("theta", np.float64), ("chosen", np.bool_)]
)


@dataclass(frozen=True)
class Settings:
    """The checked options, with durations in steps."""

    method: str
    events: str
    """One of "threshold", "continuous" and "table"."""
    default_threshold: bool
    max_gap: int
    smooth: float
    weights: tuple[float, ...]
    relative: bool
    step: float
    """The length of a step in the unit of the results."""


@dataclass(frozen=True)
class Matching:
    """Which parts of two series belong together."""

    obs: Floats
    """As compared: smoothed, and NaN wherever either series has a gap."""
    sim: Floats
    threshold: float
    events: Ints
    outcomes: Ints
    pieces: Ints
    segments: np.ndarray
    levels: np.ndarray

    @property
    def limbs(self) -> Ints:
        """The sign of the net change of each observed segment; if none, its direction."""
        change = self.obs[self.segments["obs_end"]] - self.obs[self.segments["obs_start"]]
        return np.where(np.where(change == 0, self.segments["rising"], change > 0), RISE, FALL)


def most_connectors(n_steps: int, n_listed_events: int) -> int:
    """A bound on the connectors of any record, so that a lazy cloud has a size beforehand.

    A piece has a connector for each point, and rounding adds at most half of one for each segment.
    No two pieces share a step, except that a listed event may start where the last one ended.
    """
    return 3 * (n_steps + n_listed_events) // 2 + 1


def as_flows(values: np.ndarray) -> Floats:
    """A float64 copy of one series, with NaN for all that is not finite."""
    with np.errstate(invalid="ignore"):  # R writes its NA as a signalling NaN
        flows = np.array(values, np.float64)
        flows[~np.isfinite(flows)] = np.nan
    return flows


def match(settings: Settings, obs: Floats, sim: Floats, threshold: float, table: Ints) -> Matching:
    """Smooth, pair the events, cut them into pieces, and match the segments of each piece."""
    if settings.default_threshold:
        known = obs[~np.isnan(obs)]
        threshold = np.nan
        if known.size:
            threshold = float(np.quantile(known, _THRESHOLD_QUANTILE, overwrite_input=True))
    gaps = np.isnan(obs) | np.isnan(sim)
    if gaps.any():
        obs, sim = np.where(gaps, np.nan, obs), np.where(gaps, np.nan, sim)
    stretches = runs(~gaps)
    observed, simulated = _smooth(settings, obs, sim, stretches)

    if settings.events == "threshold":
        table = events.above(observed.flow, simulated.flow, threshold, stretches, settings.max_gap)
        overhang = int(_MOST_OVERHANG / min(settings.step, 1.0)) + settings.max_gap
        events.shorten_overhangs(table, observed.flow, simulated.flow, overhang)
    elif settings.events == "continuous":
        table = np.hstack([stretches, stretches])
    pieces = np.ascontiguousarray(events.between_gaps(table, stretches))
    outcomes = events.outcomes(table, pieces, stretches)
    if settings.events == "continuous":
        pieces = events.cut(observed, simulated, pieces, True)
    pieces = events.cut(observed, simulated, pieces, False)

    room = observed.turns.size + 3 * len(pieces)
    segments, levels = np.zeros(room, _SEGMENT), np.zeros(room, _LEVEL)
    if settings.method == "2011":
        n_segments, n_levels = _attune_all(observed, simulated, pieces, segments), 0
    else:
        n_segments, n_levels = _coarse_grain_all(
            observed,
            simulated,
            pieces,
            np.array(settings.weights),
            settings.relative,
            segments,
            levels,
        )
    found = table, outcomes, pieces, segments[:n_segments], levels[:n_levels]
    return Matching(observed.flow, simulated.flow, threshold, *found)


def measure(
    settings: Settings, cloud: bool, obs: np.ndarray, sim: np.ndarray, threshold: float, table: Ints
) -> dict[str, Any]:
    """The summary of one series; and, if asked, its cloud, with times as positions in steps."""
    obs, sim = as_flows(obs), as_flows(sim)
    found = match(settings, obs, sim, threshold, table)
    tops = _peaks(settings, obs, sim, found)
    segments, counts = found.segments, found.segments["n_connectors"]
    total = int(counts.sum())
    columns = np.empty((len(connectors.COLUMNS), total if cloud else 0))
    sums = connectors.follow(found.obs, found.sim, segments, settings.relative, columns)
    timing, magnitude, absolute_timing, absolute_magnitude = sums / (total or np.nan)
    if settings.relative and ((obs < 0) | (sim < 0))[~np.isnan(found.obs)].any():
        magnitude = absolute_magnitude = np.nan
    _, hits, misses, false_alarms = np.bincount(found.outcomes, minlength=4)
    summits = segments[:-1][(segments["rising"][:-1] == 1) & (np.diff(segments["piece"]) == 0)]
    peak_timing = np.abs(summits["sim_end"] - summits["obs_end"]).sum() / (len(summits) or np.nan)
    result = {
        "peak_lag": peaks.weighted_median(tops.lag, tops.weight),
        "hits": hits,
        "misses": misses,
        "false_alarms": false_alarms,
        "threat_score": hits / (hits + misses + false_alarms or np.nan),
        "timing_mae": absolute_timing * settings.step,
        "magnitude_mae": absolute_magnitude,
        "peak_timing_mae": peak_timing * settings.step,
        "timing_bias": timing * settings.step,
        "magnitude_bias": magnitude,
        "n_connectors": total,
        "n_pairs": np.count_nonzero(~np.isnan(found.obs)),
        "threshold": found.threshold,
    }
    if not cloud:
        return result

    result.update(zip(connectors.COLUMNS, columns, strict=True))
    result["timing_error"] *= settings.step
    result["limb"] = found.limbs.repeat(counts)
    result["event"] = found.pieces[segments["piece"], 4].repeat(counts)
    low = events.in_low_flow(found.events, obs.size)
    low_flow_error = connectors.vertical_errors(found.obs, found.sim, low, settings.relative)
    return result | {"low_flow_error": low_flow_error, "q_obs": obs, "q_sim": sim}


def peak_lags(settings: Settings, obs: np.ndarray, sim: np.ndarray) -> peaks.Peaks:
    """The peaks behind ``peak_lag`` of one series, with the default threshold."""
    obs, sim = as_flows(obs), as_flows(sim)
    return _peaks(settings, obs, sim, match(settings, obs, sim, np.nan, np.empty((0, 4), np.int64)))


def _peaks(settings: Settings, obs: Floats, sim: Floats, found: Matching) -> peaks.Peaks:
    hits = found.events[found.outcomes == events.HIT]
    pairs = found.pieces if settings.events == "continuous" else hits
    return peaks.of_pairs(obs, sim, pairs, settings.step)


def _smooth(
    settings: Settings, obs: Floats, sim: Floats, stretches: Ints
) -> tuple[Hydrograph, Hydrograph]:
    if settings.smooth and settings.method == "2011":
        obs, sim = (smoothing.moving_average(q, stretches, settings.smooth) for q in (obs, sim))
    observed, simulated = trace(obs), trace(sim)
    if settings.smooth and settings.method == "2016":
        observed = trace(smoothing.to_detail_of(observed, simulated, stretches, settings.smooth))
    return observed, simulated


@kernel
def _attune_all(obs: Hydrograph, sim: Hydrograph, pieces: Ints, segments: np.ndarray) -> int:
    count = 0
    for piece in range(len(pieces)):
        obs_bounds, sim_bounds = attune(obs, sim, pieces[piece])
        for k in range(obs_bounds.size - 1):
            row = segments[count]
            _place(row, piece, obs_bounds, sim_bounds, k, True)
            row["skipped"] = k > 0
            row["n_connectors"] = row["obs_end"] - row["obs_start"] + (k == 0)
            row["obs_importance"] = row["sim_importance"] = np.nan
            count += 1
    return count


@kernel
def _coarse_grain_all(
    obs: Hydrograph,
    sim: Hydrograph,
    pieces: Ints,
    weights: Floats,
    relative: bool,
    segments: np.ndarray,
    levels: np.ndarray,
) -> tuple[int, int]:
    n_segments = n_levels = 0
    for piece in range(len(pieces)):
        observed, simulated, theta, best = coarse_grain(obs, sim, pieces[piece], weights, relative)
        for k in range(observed.importance.size):
            row = segments[n_segments]
            _place(row, piece, observed.bounds, simulated.bounds, k, observed.cases[0] == RISE)
            importances = observed.importance[k], simulated.importance[k]
            row["obs_importance"], row["sim_importance"] = importances
            row["n_connectors"] = count_connectors(observed, simulated, *importances)
            n_segments += 1
        for level in range(theta.size):
            row = levels[n_levels]
            row["piece"], row["level"] = piece, level
            row["theta"], row["chosen"] = theta[level], level == best
            n_levels += 1
    return n_segments, n_levels


@kernel
def _place(row: Any, piece: int, obs: Ints, sim: Ints, k: int, starts_rising: bool) -> None:
    row["piece"], row["rising"] = piece, starts_rising == (k % 2 == 0)
    row["obs_start"], row["obs_end"] = obs[k], obs[k + 1]
    row["sim_start"], row["sim_end"] = sim[k], sim[k + 1]
