"""The rows that one series adds to a table of what was matched. Times are positions in steps."""

from __future__ import annotations

from typing import Any

import numpy as np

from xhydroerr.series_distance.kernels import events, pairing, pools
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE
from xhydroerr.series_distance.kernels.matching import Matching, match
from xhydroerr.series_distance.kernels.pairing import Pairing, Settings
from xhydroerr.series_distance.kernels.summary import low_flow_errors

BOUNDS = ["obs_start", "obs_end", "sim_start", "sim_end"]
ERRORS = ["timing", "magnitude"]
STATISTICS = ["n", "mean", "q25", "median", "q75", "kept_min", "kept_max"]

Rows = dict[str, np.ndarray]


def of_series(settings: Settings, per: str, *series: Any) -> Rows:
    """One row ``per`` segment, event, level, connector or limb."""
    paired = pairing.pair(settings, *series)
    found = match(settings, paired)
    if per == "event":
        return _events(paired, found)
    if per == "limb":
        return _limbs(found, low_flow_errors(paired, settings.relative))
    owners = _owners(found, (found.levels if per == "level" else found.segments)["piece"])
    if per == "level":
        return owners | {name: found.levels[name] for name in ("level", "theta", "chosen")}
    segments = owners | _segments(found)
    if per == "segment":
        return segments
    counts = segments["n_connectors"]
    return {name: segments[name].repeat(counts) for name in ("event", "limb")} | found.cloud


def _owners(found: Matching, piece: np.ndarray) -> Rows:
    number = found.pieces[:, 4]
    return {"event": number[piece], "piece": _count_within(number)[piece]}


def _segments(found: Matching) -> Rows:
    segments, chosen = found.segments, found.levels[found.levels["chosen"]]
    names = [*BOUNDS, "n_connectors", "obs_importance", "sim_importance"]
    rows = {"segment": _count_within(segments["piece"]), "limb": found.limbs}
    rows |= {name: segments[name] for name in names}
    owner = segments["piece"][: len(segments) if len(chosen) else 0]  # 2011 has no levels
    return rows | {name: chosen[name][owner] for name in ("level", "theta")}


def _events(paired: Pairing, found: Matching) -> Rows:
    number, size = found.pieces[:, 4], len(paired.events)
    of_segment, chosen = number[found.segments["piece"]], found.levels[found.levels["chosen"]]
    coarsest = np.full(size, np.nan)
    np.fmax.at(coarsest, number[chosen["piece"]], chosen["level"])
    rows = {
        "event": np.arange(size),
        "outcome": paired.outcomes,
        **dict(zip(BOUNDS, paired.events.T, strict=True)),
        "n_segments": np.bincount(of_segment, minlength=size),
        "n_connectors": np.bincount(of_segment, found.segments["n_connectors"], size),
        "level": coarsest,
    }
    return {name: column[paired.outcomes != events.UNSEEN] for name, column in rows.items()}


def _limbs(found: Matching, low_flow: np.ndarray) -> Rows:
    """Table 2 of Seibert et al. (2016)."""
    limb = found.limbs.repeat(found.segments["n_connectors"])
    both = np.array([found.cloud[f"{name}_error"] for name in ERRORS])
    of_limbs = {key: both[:, limb == key] for key in (RISE, FALL)}
    of_limbs[pools.LOW_FLOW] = np.array([np.zeros(low_flow.size), low_flow])
    rows = []
    for key, errors in of_limbs.items():
        errors = errors[:, ~np.isnan(errors[1])]
        kept = pools.kept(errors[0], errors[1], pools.PUBLISHED_SHARE)
        for which in range(key == pools.LOW_FLOW, len(ERRORS)):  # low flow has no timing
            values, statistics = errors[which], [np.nan] * (len(STATISTICS) - 1)
            if values.size:
                quartiles = np.quantile(values, [0.25, 0.5, 0.75])
                statistics = [values.mean(), *quartiles, values[kept].min(), values[kept].max()]
            rows.append([key, which, values.size, *statistics])
    return dict(zip(["limb", "error", *STATISTICS], np.transpose(rows), strict=True))


def _count_within(groups: np.ndarray) -> np.ndarray:
    """The place of each entry among its equals, which are side by side."""
    return np.asarray(np.arange(groups.size) - np.searchsorted(groups, groups))
