"""Series Distance and error dressing of labelled flows."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine, inputs, results, timeaxis
from xhydroerr.engine import Output
from xhydroerr.inputs import OBS, SIM, Data, Obs, Pair, Sim
from xhydroerr.messages import check_choice, listing
from xhydroerr.series_distance import dressing, matching, tables
from xhydroerr.series_distance.clock import Clock
from xhydroerr.timeaxis import Duration, TimeStep

CONNECTOR, ELAPSED = "connector", "elapsed"
WEIGHTS = (1 / 7, 1 / 7, 5 / 7, 0.0)

_OWN_ERROR = {"2016": "relative", "2011": "absolute"}
_WINDOW_2011 = 5.0  # steps
_ENDS = ("obs_time", "sim_time")
_PAST = "_cloud_time"
_TIME, _ERROR, _FLOW = "<time>", "<error>", "<flow>"  # units that depend on the call

# The long name, units and type of each variable.
_Variables = Mapping[str, tuple[str, str, type]]
_SUMMARY: _Variables = {
    "hits": ("Observed events with a simulated match", "1", np.int64),
    "misses": ("Observed events with no match", "1", np.int64),
    "false_alarms": ("Simulated events with no match", "1", np.int64),
    "threat_score": ("Threat score", "1", float),
    "timing_mae": ("Mean absolute timing error", _TIME, float),
    "magnitude_mae": ("Mean absolute magnitude error", _ERROR, float),
    "peak_timing_mae": ("Mean absolute timing error of peaks", _TIME, float),
    "timing_bias": ("Mean timing error", _TIME, float),
    "magnitude_bias": ("Mean magnitude error", _ERROR, float),
    "n_connectors": ("Number of connectors", "1", np.int64),
    "n_pairs": ("Number of steps with both flows", "1", np.int64),
    "threshold": ("Flow above which an event lies", _FLOW, float),
}
_CLOUD: _Variables = {
    "timing_error": ("Timing error", _TIME, float),
    "magnitude_error": ("Magnitude error", _ERROR, float),
    "limb": ("Limb: 1 for rising, -1 for falling", "1", np.float32),
    "event": ("Number of the event", "1", np.float32),
    "obs_time": ("Time of the observed end", _TIME, float),
    "sim_time": ("Time of the simulated end", _TIME, float),
    "obs_flow": ("Flow at the observed end", _FLOW, float),
    "sim_flow": ("Flow at the simulated end", _FLOW, float),
}
_FLOWS: _Variables = {
    OBS: ("Observed streamflow", _FLOW, float),
    SIM: ("Simulated streamflow", _FLOW, float),
}
_RECORD: _Variables = {"low_flow_error": ("Magnitude error in low flow", _ERROR, float), **_FLOWS}
_ENVELOPE: _Variables = {
    "lower": ("Lower envelope", _FLOW, float),
    "upper": ("Upper envelope", _FLOW, float),
    **_FLOWS,
}
_STATISTICS: _Variables = {
    "coverage": ("Share of observations inside the envelope", "1", float),
    "above": ("Share of observations above the envelope", "1", float),
    "below": ("Share of observations below the envelope", "1", float),
    "p": ("Share of the errors kept", "1", float),
    "reached": ("Whether a share was found that gives the coverage asked for", "1", bool),
    "prc": ("Mean width of the envelope", _FLOW, float),
    "prc_relative": ("Mean width of the envelope over simulated flow", "1", float),
    "n_pairs": _SUMMARY["n_pairs"],
}


@dataclass(frozen=True)
class Comparison:
    """A checked call of Series Distance, which can give a cloud or a table."""

    pair: Pair
    step: TimeStep
    settings: matching.Settings
    threshold: xr.DataArray
    table: xr.DataArray

    @classmethod
    def of(
        cls,
        pair: Pair,
        method: str,
        events: str | pd.DataFrame,
        threshold: float | xr.DataArray | None,
        max_gap: Duration,
        smooth: bool | Duration | None,
        weights: Sequence[float],
        error: str | None,
    ) -> Comparison:
        """Check the options against ``pair``."""
        zoned = getattr(pair.index, "tz", None) is not None
        pair, step = pair.on_regular_axis()
        method = str(method)
        check_choice("method", method, _OWN_ERROR)
        error = _OWN_ERROR[method] if error is None else error
        check_choice("error", error, _OWN_ERROR.values())
        if isinstance(events, pd.DataFrame):
            events, table = "table", tables.to_steps(events, pair, Clock(pair.index, step), zoned)
        elif isinstance(events, str):
            check_choice("events", events, ("threshold", "continuous"))
            table = tables.no_events()
        else:
            raise TypeError(
                'events must be "threshold", "continuous" or a pandas DataFrame with the columns '
                f"{listing(tables.COLUMNS)}, not {type(events).__name__}."
            )
        settings = matching.Settings(
            method=method,
            events=events,
            default_threshold=threshold is None,
            max_gap=int(min(step.count(max_gap, "max_gap") + 1e-9, len(pair.index))),
            smooth=_strength(smooth, method, step),
            weights=_weights(weights),
            relative=error == "relative",
            step=step.length,
        )
        level = pair.align_flow(np.nan if threshold is None else threshold, "threshold")
        return cls(pair, step, settings, _per_series(level, pair, "threshold"), table)

    def errors(self, cloud: bool) -> xr.Dataset:
        """The summary of each series, and its error cloud if asked."""
        pair, settings = self.pair, self.settings
        groups: dict[tuple[Hashable, ...], _Variables] = {(): _SUMMARY}
        size, clock = 0, Clock(pair.index, self.step)
        if cloud:
            groups = {(CONNECTOR,): _CLOUD, (pair.time,): _RECORD, **groups}
            size = matching.most_connectors(len(pair.index), self.table.shape[-2])
        outputs = _outputs(groups, pair)
        ends = [name for name in _ENDS if cloud]
        outputs.update(dict.fromkeys(ends, Output((CONNECTOR,), clock.dtype)))
        measure = functools.partial(_Clouds, settings, size, clock)
        result = self._apply(measure, outputs, {CONNECTOR: size} if cloud else {})

        units = {_TIME: self.step.units, _ERROR: "1" if settings.relative else pair.units}
        results.describe(
            result,
            _names_and_units(groups, {**units, _FLOW: pair.units}),
            method=settings.method,
            events=settings.events,
            max_gap=settings.max_gap * settings.step,
            smooth=settings.smooth,
            weights=settings.weights if settings.method == "2016" else None,
            error="relative" if settings.relative else "absolute",
        )
        for name in ends:
            del result[name].attrs["units"]
            result[name].attrs.update({"units": clock.units} if clock.units else {})
        return _with_elapsed(result, pair, self.step) if cloud else result

    def events(self, per: str) -> pd.DataFrame:
        """What was matched, with one row ``per`` segment, event or level."""
        check_choice("per", per, tables.ROWS)
        if per == "level" and self.settings.method == "2011":
            raise ValueError('The 2011 method has no levels. Use method="2016", or another per.')
        _check_names(self.pair, tables.NAMES)
        rows = functools.partial(tables.rows_of_series, self.settings, per)
        found = self._apply(engine.per_series(rows), {"columns": Output((), object)}, {})
        return tables.tidy(found["columns"], self.pair.index)

    def _apply(
        self, kernel: Any, outputs: Mapping[str, Output], sizes: Mapping[Hashable, int]
    ) -> xr.Dataset:
        arrays = [self.pair.obs, self.pair.sim, self.threshold, self.table]
        core_dims = [self.pair.dims, self.pair.dims, (), tables.DIMS]
        return engine.apply(kernel, arrays, core_dims, outputs, sizes)


def dress(
    data: Data,
    cloud: xr.Dataset,
    coverage: float | None,
    p: float | xr.DataArray | None,
    kind: str,
    obs: Obs,
    sim: Sim,
    dim: str,
) -> xr.Dataset:
    """Put the errors of ``cloud`` around a simulation."""
    check_choice("kind", kind, dressing.KINDS)
    if coverage is not None and p is not None:
        raise ValueError("Give coverage or p, not both: p is searched for to reach the coverage.")
    if p is None:
        coverage = _share(0.8 if coverage is None else coverage, "coverage")
    pair, step = _to_dress(data, obs, sim, dim)
    cloud, cloud_step = _to_dress_with(cloud, pair)
    if len(pair.index) > 1 and cloud["timing_error"].attrs.get("units") != step.units:
        raise ValueError(
            f"The cloud's timing errors are in {cloud['timing_error'].attrs.get('units')!r}, but "
            f"the simulation's time is in {step.units!r}. Give both a datetime coordinate."
        )
    if isinstance(p, xr.DataArray):
        share = _per_series(pair.align(p, "p"), pair, "p")
        if share.chunks is None and ((share <= 0) | (share > 1)).any():
            raise ValueError("p must be above 0 and at most 1, such as 0.8 for 80 %.")
        share = share.where((share > 0) & (share <= 1))
    else:
        share = xr.DataArray(np.nan if p is None else _share(p, "p"))

    relative = cloud.attrs["error"] == "relative"
    settings = dressing.Settings(kind, coverage, relative, step.length, cloud_step.length)
    names = ["threshold", "timing_error", "magnitude_error", "limb", *_RECORD]
    own = (CONNECTOR, _PAST)
    pools = [pair.align_flow(cloud["threshold"], "the cloud")]
    pools += [pair.align(cloud[name], "the cloud", own) for name in names[1:]]
    statistics = {k: v for k, v in _STATISTICS.items() if k != "reached" or p is None}
    groups: dict[tuple[Hashable, ...], _Variables] = {pair.dims: _ENVELOPE, (): statistics}
    result = engine.apply(
        engine.per_series(functools.partial(dressing.dress, settings)),
        [pair.sim, pair.obs, share, *pools],
        [pair.dims, pair.dims, (), *([dim for dim in own if dim in a.dims] for a in pools)],
        _outputs(groups, pair),
    )
    variables = _names_and_units(groups, {_FLOW: pair.units})
    options = {"kind": kind, "error": cloud.attrs["error"], "target_coverage": coverage}
    return _with_elapsed(results.describe(result, variables, **options), pair, step)


def time_of(cloud: xr.Dataset) -> Hashable:
    """Check that ``cloud`` is one, and find the dimension along which its flows run."""
    if not isinstance(cloud, xr.Dataset):
        raise TypeError(
            f"cloud must be the Dataset that series_distance returns, not {type(cloud).__name__}. "
            "Open a saved one with xarray.open_dataset."
        )
    needed = ["timing_error", "magnitude_error", "limb", *_RECORD, "threshold"]
    lacking = [name for name in needed if name not in cloud]
    if lacking or "error" not in cloud.attrs:
        raise ValueError(
            f"This is not a whole error cloud: it lacks {listing(lacking) or 'its attributes'}. "
            "Pass the result of series_distance(cloud=True)."
        )
    times = [dim for dim in cloud[SIM].dims if dim not in cloud["timing_error"].dims]
    if len(times) != 1 or CONNECTOR in cloud["threshold"].dims:
        raise ValueError(
            "The dimensions of this cloud have been changed. Select gauges or connectors with "
            ".sel() or .isel(); .where() on the whole Dataset broadcasts its variables."
        )
    return times[0]


def _to_dress(data: Data, obs: Obs, sim: Sim, dim: str) -> tuple[Pair, TimeStep]:
    """All steps of the simulation, with such observations as there are."""
    simulated = inputs.simulation(data, sim)
    observed = OBS in (data.variables if isinstance(data, xr.Dataset) else data.coords)
    if obs is None and not observed:
        pair, step = inputs.resolve(simulated, simulated, None, dim).on_regular_axis()
        nothing = np.full(len(pair.index), np.nan)
        return replace(pair, obs=xr.DataArray(nothing, dims=pair.dims)), step
    pair = inputs.resolve(data, obs, sim, dim)
    if len(pair.index) < simulated.sizes[pair.time]:
        whole = {pair.time: simulated.get_index(pair.time)}
        others = {d: pair.sim.indexes[d] for d in pair.sim.dims if d in pair.sim.indexes}
        pair = replace(pair, obs=pair.obs.reindex(whole), sim=simulated.reindex(others | whole))
    return pair.on_regular_axis()


def _to_dress_with(cloud: xr.Dataset, pair: Pair) -> tuple[xr.Dataset, TimeStep]:
    """The cloud with its time out of the way of the simulation's, and its step."""
    time = time_of(cloud)
    _, step = timeaxis.step_numbers(cloud.get_index(time))
    cloud = cloud.drop_vars([time], errors="ignore").rename_dims({time: _PAST})
    for dim, label in pair.sim.coords.items():
        if dim in cloud.indexes and not label.ndim:  # one gauge was selected from many
            if label.values[()] not in cloud.indexes[dim]:
                raise ValueError(f"The cloud has no {dim} {listing([label.values[()]])}.")
            cloud = cloud.sel({dim: label.values[()]}, drop=True)
    if cloud["threshold"].attrs.get("units") == "unknown":
        cloud["threshold"] = cloud["threshold"].drop_attrs()
    return cloud, step


class _Clouds(dict[str, Any]):
    """The results of a panel of series, each variable padded only when the engine asks for it.

    Most of a cloud is padding, so this way no second copy of it is ever in memory.
    """

    def __init__(
        self, settings: matching.Settings, size: int, clock: Clock, *panels: np.ndarray
    ) -> None:
        measure = functools.partial(matching.measure, settings, size > 0)
        super().__init__(engine.per_series(measure)(*panels))
        self._size, self._clock = size, clock

    def __getitem__(self, name: str) -> Any:
        rows = super().__getitem__(name)
        if name not in _CLOUD:
            return rows
        convert = self._clock.times if name in _ENDS else np.asarray
        padded = np.full((len(rows), self._size), convert(np.array(np.nan, _CLOUD[name][2])))
        for row, values in zip(padded, rows, strict=True):
            row[: values.size] = convert(values)
        return padded


def _with_elapsed(result: xr.Dataset, pair: Pair, step: TimeStep) -> xr.Dataset:
    """Where times are counted from the first step, a coordinate keeps that through a selection."""
    if pair.time in result.indexes and not Clock(pair.index, step).counts_from_start:
        return result
    attrs = {"long_name": "Time since the first step", "units": step.units}
    elapsed = pair.time, np.arange(len(pair.index)) * step.length, attrs
    return result.assign_coords({ELAPSED: elapsed})


def _outputs(groups: Mapping[tuple[Hashable, ...], _Variables], pair: Pair) -> dict[str, Output]:
    outputs = {
        name: Output(dims, dtype)
        for dims, variables in groups.items()
        for name, (_, _, dtype) in variables.items()
    }
    _check_names(pair, [*outputs, CONNECTOR, ELAPSED])
    return outputs


def _check_names(pair: Pair, needed: Sequence[str]) -> None:
    if taken := [dim for dim in pair.sizes if dim in needed]:
        raise ValueError(
            f"The result needs the name {listing(taken)}, which is a dimension of the data. "
            "Give that another name with .rename()."
        )


def _names_and_units(
    groups: Mapping[Any, _Variables], units: Mapping[str, str]
) -> dict[str, tuple[str, str]]:
    return {
        name: (long_name, units.get(unit, unit))
        for variables in groups.values()
        for name, (long_name, unit, _) in variables.items()
    }


def _per_series(values: xr.DataArray, pair: Pair, option: str) -> xr.DataArray:
    if pair.time in values.dims:
        raise ValueError(
            f"{option} must be one value for each series, but it varies along {pair.time!r}. "
            "Reduce that dimension first."
        )
    return values.astype(np.float64)


def _strength(smooth: bool | Duration | None, method: str, step: TimeStep) -> float:
    """For 2011 the window in steps; for 2016 a multiple of the published smoothing."""
    if smooth is None:
        smooth = method == "2016"
    if isinstance(smooth, bool | np.bool_):
        return float(smooth) * (_WINDOW_2011 if method == "2011" else 1.0)
    if method == "2011":
        return step.count(smooth, "smooth")
    if not isinstance(smooth, numbers.Real) or not 0 <= float(smooth) < np.inf:
        raise ValueError(
            f"smooth={smooth!r} is no strength for the 2016 method. Give False, or a positive "
            "number: 1 is the published smoothing, and 2 keeps half as many points."
        )
    return float(smooth)


def _weights(weights: Sequence[float]) -> tuple[float, ...]:
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (4,) or not (np.isfinite(values) & (values >= 0)).all() or not values.any():
        raise ValueError(
            f"weights={weights!r} must be four numbers, none negative and not all zero: for false "
            "cases, dissolved importance, timing and magnitude. The default is (1/7, 1/7, 5/7, 0)."
        )
    return tuple((values / values.sum()).tolist())


def _share(value: object, option: str) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) <= 1:
        raise ValueError(f"{option}={value!r} must be above 0 and at most 1, such as 0.8 for 80 %.")
    return float(value)
