"""Flood events, which start where a flow rises above its threshold, matched one to one."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.engine.tiles import packed, tiles

_ENOUGH_EVENTS = 5


def scores(
    window: int, separation: int, obs: np.ndarray, sim: np.ndarray, thresholds: np.ndarray
) -> dict[str, np.ndarray]:
    """The counts and scores ``(series, *level)``, for thresholds ``(series, source, *level)``."""
    levels = thresholds.reshape(len(obs), 2, -1)
    counts = np.zeros((len(obs), levels.shape[-1], 3), np.int64)
    for rows in tiles(*obs.shape):
        flows = packed(obs[rows]), packed(sim[rows])
        _count(*flows, packed(levels[rows]), window, separation, counts[rows])
    hits, n_obs, n_sim = np.moveaxis(counts.reshape(len(obs), *thresholds.shape[2:], 3), -1, 0)
    with np.errstate(invalid="ignore"):
        return {
            "precision": hits / n_sim,
            "recall": hits / n_obs,
            "f1": 2 * hits / (n_obs + n_sim),
            "hits": hits,
            "n_obs": n_obs,
            "n_sim": n_sim,
            caveats.CAVEATS: caveats.raised(few_events=n_obs < _ENOUGH_EVENTS),
        }


@kernel
def _count(
    obs: Floats, sim: Floats, levels: Floats, window: int, separation: int, counts: Ints
) -> None:
    scratch = np.empty((4, obs.shape[1] + 1), np.int64)
    for row in range(len(obs)):
        # One pass over each series finds the few steps that any threshold has to look at.
        high_obs = _above_any(obs[row], levels[row, 0], scratch[0])
        high_sim = _above_any(sim[row], levels[row, 1], scratch[1])
        for k in range(levels.shape[2]):
            if not np.isnan(levels[row, 0, k] + levels[row, 1, k]):
                observed = _starts(obs[row], high_obs, levels[row, 0, k], separation, scratch[2])
                simulated = _starts(sim[row], high_sim, levels[row, 1, k], separation, scratch[3])
                _match(observed, simulated, obs[row], sim[row], window, counts[row, k])


@kernel
def _above_any(flows: Floats, levels: Floats, steps: Ints) -> Ints:
    lowest, n = np.inf, 0
    for level in levels:
        lowest = level if level < lowest else lowest
    for step in range(len(flows)):
        if flows[step] > lowest:
            steps[n] = step
            n += 1
    return steps[:n]


@kernel
def _starts(flows: Floats, high: Ints, level: float, separation: int, starts: Ints) -> Ints:
    """The steps above ``level`` that follow a valid one which is not, and a long enough calm."""
    n, last_above = 0, -separation - 1
    for step in high:
        if level < flows[step] < np.inf:
            if step > 0 and -np.inf < flows[step - 1] <= level and step - last_above > separation:
                starts[n] = step
                n += 1
            last_above = step
    return starts[:n]


@kernel
def _match(
    observed: Ints, simulated: Ints, obs: Floats, sim: Floats, window: int, counts: Ints
) -> None:
    """Pair the earliest events that fit. A lone one counts only if its partner could be seen."""
    i = j = 0
    while i < len(observed) or j < len(simulated):
        both = i < len(observed) and j < len(simulated)
        if both and abs(observed[i] - simulated[j]) <= window:
            for k in range(3):
                counts[k] += 1
            i, j = i + 1, j + 1
        elif j == len(simulated) or (both and observed[i] < simulated[j]):
            counts[1] += _complete(sim, observed[i], window)
            i += 1
        else:
            counts[2] += _complete(obs, simulated[j], window)
            j += 1


@kernel
def _complete(flows: Floats, centre: int, window: int) -> bool:
    for step in range(max(centre - window, 0), min(centre + window + 1, len(flows))):
        if not np.isfinite(flows[step]):
            return False
    return True
