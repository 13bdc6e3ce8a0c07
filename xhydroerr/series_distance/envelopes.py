"""Error dressing of labelled flows."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import OBS, SIM, Data, Obs, Pair, Sim, clock
from xhydroerr.align.clock import TimeStep
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.messages import check_choice, listing
from xhydroerr.series_distance.kernels import dressing
from xhydroerr.series_distance.variables import (
    CONNECTOR,
    ENVELOPE,
    FLOW,
    RECORD,
    STATISTICS,
    Variables,
    described,
    one_per_series,
    outputs_of,
    with_elapsed,
)

_PAST = "_cloud_time"
_HOURS_PER_YEAR = 360 * 24  # in the shortest calendar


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
        coverage = check_share(0.8 if coverage is None else coverage, "coverage")
    pair, step = _to_dress(data, obs, sim, dim)
    cloud, cloud_step = _to_dress_with(cloud, pair)
    if len(pair.index) > 1 and cloud["timing_error"].attrs.get("units") != step.units:
        raise ValueError(
            f"The cloud's timing errors are in {cloud['timing_error'].attrs.get('units')!r}, but "
            f"the simulation's time is in {step.units!r}. Give both a datetime coordinate."
        )
    if isinstance(p, xr.DataArray):
        share = one_per_series(pair.align(p, "p"), pair, "p")
        if share.chunks is None and ((share <= 0) | (share > 1)).any():
            raise ValueError("p must be above 0 and at most 1, such as 0.8 for 80 %.")
        share = share.where((share > 0) & (share <= 1))
    else:
        share = xr.DataArray(np.nan if p is None else check_share(p, "p"))

    relative = cloud.attrs["error"] == "relative"
    year = _HOURS_PER_YEAR / (cloud_step.hours or np.inf)
    settings = dressing.Settings(kind, coverage, relative, step.length, cloud_step.length, year)
    own = (CONNECTOR, _PAST)
    pools = [pair.align_flow(cloud["threshold"], "the cloud")]
    pools += [pair.align(cloud[name], "the cloud", own) for name in dressing.Cloud._fields[1:]]
    statistics = {k: v for k, v in STATISTICS.items() if k != "reached" or p is None}
    groups: dict[tuple[Hashable, ...], Variables] = {pair.dims: ENVELOPE, (): statistics}
    result = engine.apply(
        engine.per_series(functools.partial(dressing.dress, settings)),
        [pair.sim, pair.obs, share, *pools],
        [pair.dims, pair.dims, (), *([dim for dim in own if dim in a.dims] for a in pools)],
        outputs_of(groups, pair),
    )
    options = {"kind": kind, "error": cloud.attrs["error"], "target_coverage": coverage}
    return with_elapsed(described(result, groups, {FLOW: pair.units}, **options), pair, step)


def time_of(cloud: xr.Dataset) -> Hashable:
    """Check that ``cloud`` is one, and find the dimension along which its flows run."""
    if not isinstance(cloud, xr.Dataset):
        raise TypeError(
            f"cloud must be the Dataset that series_distance returns, not {type(cloud).__name__}. "
            "Open a saved one with xarray.open_dataset."
        )
    needed = [
        "timing_error",
        "magnitude_error",
        "limb",
        "obs_flow",
        "sim_flow",
        *RECORD,
        "threshold",
    ]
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
    observed = OBS in (data.variables if isinstance(data, xr.Dataset) else data.coords)
    if obs is not None or observed:
        return align.resolve(data, obs, sim, dim, all_steps=True).on_regular_axis()
    simulated = align.simulation(data, sim)
    pair, step = align.resolve(simulated, simulated, None, dim).on_regular_axis()
    nothing = np.full(len(pair.index), np.nan)
    return replace(pair, obs=xr.DataArray(nothing, dims=pair.dims)), step


def _to_dress_with(cloud: xr.Dataset, pair: Pair) -> tuple[xr.Dataset, TimeStep]:
    """The cloud with its time out of the way of the simulation's, and its step."""
    time = time_of(cloud)
    _, step = clock.step_numbers(cloud.get_index(time))
    cloud = cloud.drop_vars([time], errors="ignore").rename_dims({time: _PAST})
    for dim, label in pair.sim.coords.items():
        if dim in cloud.indexes and not label.ndim:  # one gauge was selected from many
            if label.values[()] not in cloud.indexes[dim]:
                raise ValueError(f"The cloud has no {dim} {listing([label.values[()]])}.")
            cloud = cloud.sel({dim: label.values[()]}, drop=True)
    cloud["threshold"] = cloud.get("sim_threshold", cloud["threshold"])
    cloud[CAVEATS] = cloud.get(CAVEATS, 0)  # the first release had none
    if cloud["threshold"].attrs.get("units") == "unknown":
        cloud["threshold"] = cloud["threshold"].drop_attrs()
    return cloud, step


def check_share(value: object, option: str) -> float:
    """Refuse a value of ``option`` that is no share."""
    if not isinstance(value, numbers.Real) or not 0 < float(value) <= 1:
        raise ValueError(f"{option}={value!r} must be above 0 and at most 1, such as 0.8 for 80 %.")
    return float(value)
