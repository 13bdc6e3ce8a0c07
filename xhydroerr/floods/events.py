"""Precision, recall and F1 of the flood events in labelled flows."""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import Data, Obs, Pair, Sim, clock, sides
from xhydroerr.align.sides import BOTH, SOURCE
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.messages import listing
from xhydroerr.floods import frequency
from xhydroerr.floods.frequency import N_YEARS, Analysis, Periods
from xhydroerr.floods.kernels import crossings
from xhydroerr.metrics import companions

Level = float | str | Sequence[float] | xr.DataArray
Threshold = Level | Mapping[str, Level] | None

LEVEL = "flood_level"
_PERIODS = (2, 5, 10)
_SCORES = {
    "precision": "Share of simulated floods that were observed",
    "recall": "Share of observed floods that were simulated",
    "f1": "F1 score of floods",
}
_COUNTS = {
    "hits": "Number of floods in both series",
    "n_obs": "Number of observed floods",
    "n_sim": "Number of simulated floods",
}


def flood_events(
    data: Data,
    periods: Periods | None,
    threshold: Threshold,
    window: clock.Duration,
    separation: clock.Duration,
    analysis: Analysis,
    obs: Obs,
    sim: Sim,
    dim: str,
) -> xr.Dataset:
    """The scores and counts for each return period, or each of the user's thresholds."""
    pair = align.resolve(data, obs, sim, dim)
    pair.reserve([SOURCE, LEVEL, CAVEATS, *_SCORES, *_COUNTS])
    if threshold is None:
        fitted = frequency.levels_of(pair, BOTH, _PERIODS if periods is None else periods, analysis)
        levels, options = fitted.drop_vars([N_YEARS, CAVEATS]), {"thresholds": "own"}
        options |= asdict(analysis)
    elif periods is None and analysis == Analysis():
        levels, mode = _given(data, pair, threshold)
        options = {"thresholds": mode}
    else:
        raise ValueError(
            "threshold takes the place of return periods and of the options that fit them. "
            "Give one or the other."
        )

    pair, step = pair.on_regular_axis()
    spans = {
        "window": step.count(window, "window"),
        "separation": step.count(separation, "separation"),
    }
    own = tuple(name for name in levels.dims if name not in (SOURCE, *pair.sizes))
    result = engine.apply(
        functools.partial(
            crossings.scores,
            math.floor(spans["window"] + 1e-9),
            math.ceil(spans["separation"] - 1e-9),
        ),
        [pair.obs, pair.sim, levels],
        [[pair.time], [pair.time], [SOURCE, *own]],
        dict.fromkeys(_SCORES, engine.Output(own))
        | dict.fromkeys(_COUNTS, engine.Output(own, np.int64))
        | {CAVEATS: engine.Output(own, caveats.DTYPE)},
    )
    flags = result[CAVEATS].variable
    if threshold is None:
        flags = flags | fitted[CAVEATS].variable
    result = result.drop_vars([CAVEATS, SOURCE], errors="ignore").assign_coords(sides.labels(BOTH))
    result[LEVEL] = levels.dims, levels.data
    results.describe(
        result,
        {name: (title, "1") for name, title in (_SCORES | _COUNTS).items()}
        | {LEVEL: ("Flow above which a flood starts", pair.units)},
        **options,
        **{name: steps * step.length for name, steps in spans.items()},
        duration_units=step.units,
    )
    result[CAVEATS] = flags.dims, flags.data, caveats.attributes()
    result["f1"].attrs["best"] = 1.0
    return engine.writable(result)


def _given(data: Data, pair: Pair, threshold: Threshold) -> tuple[xr.DataArray, str]:
    """The user's thresholds along ``source``, and whether each series has its own."""
    if isinstance(threshold, str):
        threshold = align.find(data, threshold, "threshold")
    if isinstance(threshold, xr.DataArray) and SOURCE in threshold.dims:
        threshold = {s: threshold.sel({SOURCE: s}) for s in threshold.get_index(SOURCE)}
        threshold = threshold["obs"] if list(threshold) == ["obs"] else threshold
    if isinstance(threshold, Mapping) and set(threshold) != set(BOTH):
        raise ValueError(
            f"A threshold for each series needs the labels {listing(BOTH)}, not "
            f"{listing(threshold)}. For one that both share, pass it alone."
        )
    given = [threshold[s] for s in BOTH] if isinstance(threshold, Mapping) else [threshold] * 2
    found = [align.find(data, one, "threshold") if isinstance(one, str) else one for one in given]
    each = [companions.thresholds(pair, one) for one in found]
    if any(pair.time in one.dims for one in each):
        raise ValueError(f"The threshold of floods cannot vary along {pair.time!r}. Reduce it.")
    try:
        each = list(xr.broadcast(*xr.align(*each, join="exact")))
    except ValueError:
        raise ValueError(
            "The thresholds of obs and sim have different labels. Give both as DataArrays along "
            "one coordinate, such as return_period."
        ) from None
    return xr.concat(each, SOURCE), "own" if isinstance(threshold, Mapping) else "shared"
