"""The variables of clouds and envelopes: their names, units and types."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, SIM, Pair
from xhydroerr.align.clock import TimeStep
from xhydroerr.align.positions import Clock
from xhydroerr.engine import Output, caveats, results
from xhydroerr.series_distance.kernels import density

CONNECTOR, ELAPSED = "connector", "elapsed"
LIMB, TIMING_BIN, MAGNITUDE_BIN, TIMING_WIDTH = (
    "limb",
    "timing_bin",
    "magnitude_bin",
    "timing_width",
)
TIME, ERROR, FLOW = "<time>", "<error>", "<flow>"  # units that depend on the call

# The long name, units and type of each variable.
Variables = Mapping[str, tuple[str, str, type]]
SUMMARY: Variables = {
    "peak_lag": ("Median lag of the peaks", TIME, float),
    "hits": ("Observed events with a simulated match", "1", np.int64),
    "misses": ("Observed events with no match", "1", np.int64),
    "false_alarms": ("Simulated events with no match", "1", np.int64),
    "threat_score": ("Threat score", "1", float),
    "timing_mae": ("Mean absolute timing error", TIME, float),
    "magnitude_mae": ("Mean absolute magnitude error", ERROR, float),
    "peak_timing_mae": ("Mean absolute timing error of peaks", TIME, float),
    "timing_bias": ("Mean timing error", TIME, float),
    "magnitude_bias": ("Mean magnitude error", ERROR, float),
    "n_connectors": ("Number of connectors", "1", np.int64),
    "n_pairs": ("Number of steps with both flows", "1", np.int64),
    "threshold": ("Flow above which an event lies", FLOW, float),
    caveats.CAVEATS: (caveats.attributes()["long_name"], "1", caveats.DTYPE),
}
ALIGNED: Variables = {"sim_threshold": ("Flow above which a simulated event lies", FLOW, float)}
DENSITIES: Mapping[tuple[Hashable, ...], Variables] = {
    (LIMB, TIMING_BIN, MAGNITUDE_BIN): {"density": ("Number of connectors", "1", np.int32)},
    (MAGNITUDE_BIN,): {"low_flow_density": ("Number of steps of low flow", "1", np.int32)},
}
CLOUD: Variables = {
    "timing_error": ("Timing error", TIME, float),
    "magnitude_error": ("Magnitude error", ERROR, float),
    "limb": ("Limb: 1 for rising, -1 for falling", "1", np.float32),
    "event": ("Number of the event", "1", np.float32),
    "obs_time": ("Time of the observed end", TIME, float),
    "sim_time": ("Time of the simulated end", TIME, float),
    "obs_flow": ("Flow at the observed end", FLOW, float),
    "sim_flow": ("Flow at the simulated end", FLOW, float),
}
FLOWS: Variables = {
    OBS: ("Observed streamflow", FLOW, float),
    SIM: ("Simulated streamflow", FLOW, float),
}
RECORD: Variables = {"low_flow_error": ("Magnitude error in low flow", ERROR, float), **FLOWS}
ENVELOPE: Variables = {
    "lower": ("Lower envelope", FLOW, float),
    "upper": ("Upper envelope", FLOW, float),
    **FLOWS,
}
STATISTICS: Variables = {
    "coverage": ("Share of observations inside the envelope", "1", float),
    "above": ("Share of observations above the envelope", "1", float),
    "below": ("Share of observations below the envelope", "1", float),
    "p": ("Share of the errors kept", "1", float),
    "reached": ("Whether a share was found that gives the coverage asked for", "1", bool),
    "prc": ("Mean width of the envelope", FLOW, float),
    "prc_relative": ("Mean width of the envelope over simulated flow", "1", float),
    "relative": ("Whether the errors were applied as ratios, not as differences", "1", bool),
    **{name: SUMMARY[name] for name in ("n_pairs", caveats.CAVEATS)},
}


def bins(step: TimeStep) -> dict[str, tuple[str, np.ndarray, dict[str, str]]]:
    """The coordinates of a density."""
    coords = {
        LIMB: (LIMB, density.LIMBS, CLOUD[LIMB][0], "1"),
        TIMING_BIN: (TIMING_BIN, density.TIMING_CENTRES * step.length, "Timing error", step.units),
        TIMING_WIDTH: (TIMING_BIN, density.TIMING_WIDTHS * step.length, "Bin width", step.units),
        MAGNITUDE_BIN: (MAGNITUDE_BIN, density.MAGNITUDE_CENTRES, "Relative magnitude error", "1"),
    }
    return {
        name: (dim, values.copy(), {"long_name": long_name, "units": units})
        for name, (dim, values, long_name, units) in coords.items()
    }


def with_elapsed(result: xr.Dataset, pair: Pair, step: TimeStep) -> xr.Dataset:
    """Where times are counted from the first step, a coordinate keeps that through a selection."""
    if pair.time in result.indexes and not Clock(pair.index, step).counts_from_start:
        return result
    attrs = {"long_name": "Time since the first step", "units": step.units}
    elapsed = pair.time, np.arange(len(pair.index)) * step.length, attrs
    return result.assign_coords({ELAPSED: elapsed})


def outputs_of(groups: Mapping[tuple[Hashable, ...], Variables], pair: Pair) -> dict[str, Output]:
    """What the engine must know of variables that are grouped by their dimensions."""
    outputs = {
        name: Output(dims, dtype, np.nan if CONNECTOR in dims else None)
        for dims, variables in groups.items()
        for name, (_, _, dtype) in variables.items()
    }
    pair.reserve([CONNECTOR, *(name for name in (*outputs, ELAPSED) if name in pair.sizes)])
    return outputs


def described(
    result: xr.Dataset, groups: Mapping[Any, Variables], units: Mapping[str, str], **options: object
) -> xr.Dataset:
    """Describe each variable, given the ``units`` that depend on the call, and the ``options``."""
    names = {
        name: (long_name, units.get(unit, unit))
        for variables in groups.values()
        for name, (long_name, unit, _) in variables.items()
    }
    result[caveats.CAVEATS].attrs.update(caveats.attributes())
    return results.describe(result, names, **options)


def one_per_series(values: xr.DataArray, pair: Pair, option: str) -> xr.DataArray:
    """Refuse ``values`` of an option that vary along time."""
    if pair.time in values.dims:
        raise ValueError(
            f"{option} must be one value for each series, but it varies along {pair.time!r}. "
            "Reduce that dimension first."
        )
    return values.astype(np.float64)
