"""Wavelet timing errors (Towler and McCreight 2021) of labelled flows."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Pair, units
from xhydroerr.align.clock import Duration, TimeStep
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.memory import check_fits
from xhydroerr.engine.messages import check_choice, check_count, check_level
from xhydroerr.engine.tables import tabulate
from xhydroerr.wavelet.kernels.columns import Fill, Form, Variable
from xhydroerr.wavelet.kernels.method import Method
from xhydroerr.wavelet.kernels.mothers import MOTHERS
from xhydroerr.wavelet.kernels.plane import fill_plane
from xhydroerr.wavelet.kernels.table import cluster_rows, fill_table, most_clusters

RANK, CLUSTER, TIMESCALE = "timescale_rank", "cluster", "timescale"

_SMALLEST_MAX_SCALE = 3  # steps; a characteristic timescale needs a scale on either side
_STEPS_PER_ROW = 20  # fewer than real records have, with the clusters of all timescales together


@dataclass(frozen=True)
class Options:
    """The options that the timing table and the spectrum share, as the user gave them."""

    max_scale: Duration | None = None
    min_length: Duration | None = None
    n_timescales: int = 5
    wavelet: str = "morlet"
    significance: float = 0.95
    bridge: Duration | None = None


_Variables = dict[str, Variable]


def wavelet_timing(pair: Pair, options: Options, clusters: bool) -> xr.Dataset:
    """The timing table: see :meth:`xhydroerr.HydroAccessor.wavelet_timing`."""
    check_choice("clusters", clusters, (True, False))
    pair, step, method = prepare(pair, options)
    variables = _summary_variables(pair, step)
    labels = {RANK: _numbered(RANK, method.n_timescales, "Rank of the timescale by mean power")}
    times = None
    if clusters:
        times, event_time = _event_times(pair, step)
        variables |= {"event_time": event_time, **_cluster_variables(pair, step)}
        labels[CLUSTER] = _numbered(CLUSTER, most_clusters(len(times)), "Cluster, in order of time")
    fill = functools.partial(fill_table, method=method, times=times)
    cure = "Pass clusters=False for the summary, and list the clusters with wavelet_timing_events"
    whole = _series_variables(pair, step)
    # Flows along a dimension such as "lag" keep it, and go without the variable of that name.
    unnamed = {*pair.sizes, *pair.obs.coords, *pair.sim.coords}.intersection(whole)
    variables |= whole
    table = _apply(fill, pair, variables, labels, cure, unnamed)
    return _described(table, variables, options, method, step)


def wavelet_timing_events(pair: Pair, options: Options, compute: bool) -> Any:
    """The clusters as rows: see :meth:`xhydroerr.HydroAccessor.wavelet_timing_events`."""
    pair, step, method = prepare(pair, options)
    members = _members(pair)
    measured = {
        RANK: np.int64,
        TIMESCALE: float,
        CLUSTER: np.int64,
        "event_time": pd.Index(_event_times(pair, step)[0]),
        **{name: variable.dtype for name, variable in _cluster_variables(pair, step).items()},
        "lag": float,
    }
    pair.reserve(measured)
    n_sims = math.prod(pair.sizes[dim] for dim in members)
    return tabulate(
        functools.partial(cluster_rows, method=method, member_dims=members),
        [pair.obs, pair.sim],
        [[pair.time], [*members, pair.time]],
        {dim: pair.sim.get_index(dim) for dim in members} | measured,
        most_rows=n_sims * (len(pair.index) // _STEPS_PER_ROW + 1),
        compute=compute,
    )


def wavelet_spectrum(pair: Pair, options: Options) -> xr.Dataset:
    """The spectrum: see :meth:`xhydroerr.HydroAccessor.wavelet_spectrum`."""
    pair, step, method = prepare(pair, options)
    variables = _spectrum_variables(pair, step)
    attrs = {"long_name": "Timescale", "units": step.units}
    labels = {TIMESCALE: xr.Variable(TIMESCALE, method.timescales, attrs)}
    fill = functools.partial(fill_plane, method=method)
    cure = "Use wavelet_timing, which never holds the spectrum"
    spectrum = _apply(fill, pair, variables, labels, cure)
    return _described(spectrum, variables, options, method, step)


def prepare(pair: Pair, options: Options) -> tuple[Pair, TimeStep, Method]:
    """The pair on a regular axis, its step, and the checked options counted in such steps."""
    pair, step = pair.on_regular_axis()
    check_choice("wavelet", options.wavelet, MOTHERS)
    count, level = options.n_timescales, options.significance
    check_count("n_timescales", count)
    check_level("significance", level, 0.95)
    max_scale = max(256 / step.length, 64)
    if options.max_scale is not None:
        max_scale = step.count(options.max_scale, "max_scale")
    if max_scale < _SMALLEST_MAX_SCALE:
        raise ValueError(
            f"max_scale={options.max_scale!r} spans {max_scale:g} steps, too few to resolve a "
            f"timescale. Give at least {_SMALLEST_MAX_SCALE} steps, or leave it out."
        )
    min_length = min(max_scale, len(pair.index) / 3)
    if options.min_length is not None:
        min_length = step.count(options.min_length, "min_length")
    bridge = 0.0 if options.bridge is None else step.count(options.bridge, "bridge")
    mother = MOTHERS[options.wavelet]
    method = Method(mother, max_scale, min_length, bridge, int(count), float(level), step.length)
    return pair, step, method


def _summary_variables(pair: Pair, step: TimeStep) -> _Variables:
    per_sim = (*_members(pair), RANK)
    return {
        "timescale": Variable((RANK,), "Characteristic timescale", step.units),
        "mean_power": _mean_power(pair, RANK),
        "n_clusters": Variable((RANK,), "Number of event clusters", "1", np.int64(0)),
        "hit_rate": Variable(per_sim, "Fraction of clusters that are hits", "1"),
        "timing_error_median": Variable(per_sim, "Median timing error of hits", step.units),
        "timing_error_mean": Variable(per_sim, "Mean timing error of hits", step.units),
        "timing_error_min": Variable(per_sim, "Earliest timing error of hits", step.units),
        "timing_error_max": Variable(per_sim, "Latest timing error of hits", step.units),
    }


def _series_variables(pair: Pair, step: TimeStep) -> _Variables:
    per_sim = _members(pair)
    return {
        "lag": Variable(per_sim, "Median lag of the events, from all timescales", step.units),
        "n_events": Variable(per_sim, "Number of events behind the lag", "1", np.int64(0)),
        "share_used": Variable((), "Share of the valid pairs that lie in a usable run", "1"),
        CAVEATS: Variable(per_sim, "", "", caveats.DTYPE(0)),
    }


def _cluster_variables(pair: Pair, step: TimeStep) -> _Variables:
    observed = (RANK, CLUSTER)
    per_sim = (*_members(pair), *observed)
    return {
        "power": Variable(observed, "Wavelet power at the cluster maximum", _power_units(pair)),
        "peak_flow": Variable(observed, "Highest observed flow in the cluster", pair.units),
        "timing_error": Variable(per_sim, "Timing error", step.units),
        "hit": Variable(per_sim, "Whether the simulation has the event", "1", False),
    }


def _spectrum_variables(pair: Pair, step: TimeStep) -> _Variables:
    observed = (TIMESCALE, pair.time)
    per_sim = (*_members(pair), *observed)
    return {
        "power": Variable(observed, "Wavelet power", _power_units(pair)),
        "event": Variable(observed, "Observed event", "1", False),
        "cone_of_influence": Variable(observed, "In or near a gap or an end", "1", True),
        "cluster_maximum": Variable(observed, "Cluster maximum", "1", False),
        "mean_power": _mean_power(pair, TIMESCALE),
        RANK: Variable((TIMESCALE,), "Rank of the characteristic timescale", "1"),
        "cross_power": Variable(per_sim, "Cross-wavelet power", _power_units(pair)),
        "cross_significant": Variable(per_sim, "Significant cross-wavelet power", "1", False),
        "timing_error": Variable(per_sim, "Timing error", step.units),
        "q_obs": Variable((pair.time,), "Observed streamflow", pair.units),
        "q_sim": Variable((*_members(pair), pair.time), "Simulated streamflow", pair.units),
    }


def _mean_power(pair: Pair, dim: str) -> Variable:
    return Variable((dim,), "Mean wavelet power of events", _power_units(pair))


def _power_units(pair: Pair) -> str:
    return pair.units if pair.units == "unknown" else units.squared(pair.units)


def _event_times(pair: Pair, step: TimeStep) -> tuple[np.ndarray, Variable]:
    """The labels of the steps, in a type that has a missing value which files can store."""
    dims, name = (RANK, CLUSTER), "Time of the cluster maximum"
    times = pair.index.to_numpy()
    if times.dtype.kind in "mM":
        return times, Variable(dims, name, "", np.array("NaT", times.dtype))
    if times.dtype.kind in "iuf":
        return times, Variable(dims, f"{name}, as a label of {pair.time}", "1")
    elapsed = np.arange(len(times)) * step.length
    return elapsed, Variable(dims, f"{name}, from the first step", step.units)


def _members(pair: Pair) -> tuple[Hashable, ...]:
    """The dimensions that only the simulation has."""
    return tuple(dim for dim in pair.sim.dims if dim not in pair.obs.dims)


def _numbered(dim: str, count: int, long_name: str) -> xr.Variable:
    return xr.Variable(dim, np.arange(1, count + 1), {"long_name": long_name, "units": "1"})


def _apply(
    fill: Fill,
    pair: Pair,
    variables: _Variables,
    labels: Mapping[str, xr.Variable],
    cure: str,
    without: Collection[Hashable] = (),
) -> xr.Dataset:
    """Have ``fill`` write each gauge's ``variables``, whose new dimensions have ``labels``."""
    kept = {name: variable for name, variable in variables.items() if name not in without}
    pair.reserve([*labels, *kept])
    new_sizes: dict[Hashable, int] = {dim: label.size for dim, label in labels.items()}
    form = Form(variables, pair.sizes | new_sizes)
    gauges = math.prod(size for dim, size in pair.obs.sizes.items() if dim != pair.time)
    check_fits([pair.obs, pair.sim], gauges, form.nbytes, cure)
    result = engine.apply(
        engine.per_series(functools.partial(fill, form=form)),
        [pair.obs, pair.sim],
        [[pair.time], [*_members(pair), pair.time]],
        {
            name: engine.Output(v.dims, v.dtype, v.empty if CLUSTER in v.dims else None)
            for name, v in kept.items()
        },
        new_sizes,
    )
    return result.assign_coords(labels)


def _described(
    result: xr.Dataset, variables: _Variables, options: Options, method: Method, step: TimeStep
) -> xr.Dataset:
    result = results.describe(
        result,
        {name: (variable.long_name, variable.units) for name, variable in variables.items()},
        max_scale=f"{method.max_scale * step.length:g} {step.units}",
        min_length=f"{method.min_length * step.length:g} {step.units}",
        bridge=None if options.bridge is None else f"{method.bridge * step.length:g} {step.units}",
        n_timescales=method.n_timescales,
        wavelet=options.wavelet,
        significance=method.significance,
    )
    if CAVEATS in result.data_vars:
        result.variables[CAVEATS].attrs.update(caveats.attributes())
    for name in result.data_vars:
        if result.variables[name].dtype.kind in "mM":
            del result.variables[name].attrs["units"]  # xarray sets them when it writes times
    return result
