"""What the connectors of one series add up to: the summary, the cloud and its density."""

from __future__ import annotations

from typing import Any

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.series_distance.kernels import density, events, pairing
from xhydroerr.series_distance.kernels.connectors import magnitude_errors
from xhydroerr.series_distance.kernels.hydrograph import runs_dry
from xhydroerr.series_distance.kernels.matching import Matching, match
from xhydroerr.series_distance.kernels.pairing import Pairing, Settings
from xhydroerr.series_distance.kernels.peaks import uncertainty, weighted_median

_FEW_EVENTS = 5  # under this, even the earliest and the latest miss the true median 1 time in 8
_VAGUE = 12  # hours; so uncertain a lag comes of events that were paired by chance
_GAPPY = 0.25  # of the steps, or of the hits


def measure(
    settings: Settings,
    cloud: bool | str,
    obs: np.ndarray,
    sim: np.ndarray,
    threshold: float,
    table: Ints,
) -> dict[str, Any]:
    """The summary of one series; and, if asked, its density or its cloud, with times in steps."""
    paired = pairing.pair(settings, obs, sim, threshold, table)
    found = match(settings, paired)
    result = _summary(settings, paired, found)
    if not cloud:
        return result

    counts = found.segments["n_connectors"]
    limb = found.limbs.repeat(counts)
    if cloud == "density":
        timing = found.cloud["timing_error"] / settings.step
        magnitude = magnitude_errors(found.cloud["obs_flow"], found.cloud["sim_flow"], True)
        return result | {
            "density": density.by_limb(timing, magnitude, limb),
            "low_flow_density": density.of_magnitudes(low_flow_errors(paired, True)),
        }
    return result | {
        **found.cloud,
        "limb": limb,
        "event": found.pieces[found.segments["piece"], 4].repeat(counts),
        "low_flow_error": low_flow_errors(paired, settings.relative),
        "q_obs": paired.obs,
        "q_sim": paired.sim,
    }


def low_flow_errors(paired: Pairing, relative: bool) -> Floats:
    """The vertical error at each step outside the matched events, and NaN at the others."""
    errors = magnitude_errors(paired.observed.flow, paired.simulated.flow, relative)
    errors[~(events.in_low_flow(paired.pairs, errors.size) & paired.seen)] = np.nan
    return errors


def _summary(settings: Settings, paired: Pairing, found: Matching) -> dict[str, Any]:
    timing, magnitude = found.cloud["timing_error"], found.cloud["magnitude_error"]
    if settings.relative and (((paired.obs < 0) | (paired.sim < 0)) & paired.seen).any():
        magnitude = magnitude[:0]
    _, hits, misses, false_alarms = np.bincount(paired.outcomes, minlength=4)
    segments, weights = found.segments, paired.peaks.weight
    rises = segments[:-1][(segments["rising"][:-1] == 1) & (np.diff(segments["piece"]) == 0)]
    vague = uncertainty(paired.peaks) > max(_VAGUE, settings.step)
    return {
        "peak_lag": weighted_median(paired.peaks.lag, weights),
        "hits": hits,
        "misses": misses,
        "false_alarms": false_alarms,
        "threat_score": hits / (hits + misses + false_alarms or np.nan),
        "timing_mae": _mean(np.abs(timing)),
        "magnitude_mae": _mean(np.abs(magnitude)),
        "peak_timing_mae": _mean(np.abs(rises["sim_end"] - rises["obs_end"])) * settings.step,
        "timing_bias": _mean(timing),
        "magnitude_bias": _mean(magnitude),
        "n_connectors": timing.size,
        "n_pairs": np.count_nonzero(paired.seen),
        "threshold": paired.threshold,
        "sim_threshold": paired.sim_threshold,
        caveats.CAVEATS: caveats.raised(
            intermittent=settings.relative and runs_dry(paired.obs),
            gappy=_gappy(paired),
            few_events=weights.size < _FEW_EVENTS or vague,
            flood_dominated=weights.size >= _FEW_EVENTS and 2 * weights.max() > weights.sum(),
        ),
    }


def _gappy(paired: Pairing) -> bool:
    """Whether many of the steps that are compared were bridged, or many hits end at a gap.

    Gaps as such do no harm: a gauge that closes each winter has whole events in summer.
    """
    compared = ~np.isnan(paired.observed.flow)
    if np.count_nonzero(paired.seen) < (1 - _GAPPY) * np.count_nonzero(compared):
        return True
    pieces = paired.pieces
    if not len(pieces):
        return False
    before, after = pieces[:, :4:2].min(axis=1) - 1, pieces[:, 1:4:2].max(axis=1) + 1
    beside = np.array([before, after]).clip(before[0] + 1, after[-1] - 1)
    return bool((~compared[beside]).any(axis=0).mean() > _GAPPY)


def _mean(values: np.ndarray) -> float:
    return float(values.sum() / (values.size or np.nan))
