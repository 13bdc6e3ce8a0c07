"""Reference forecasts on the labels of a pair, made from its whole observed record."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Pair, clock, forecasts, names
from xhydroerr.align.clock import Duration
from xhydroerr.align.forecasts import Leads
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.forecasts.kernels import climatology
from xhydroerr.forecasts.kernels.climatology import Prepare

PERSISTENCE, CLIMATOLOGY = NAMES = "persistence", "climatology"
CLIMATE_DAYS = 31

_RECORDED = "_recorded"


def has_leads(pair: Pair) -> bool:
    """Whether the simulation is a forecast, be it of one lead that was selected."""
    return _along_leads(pair).lead is not None


def flows(
    pair: Pair,
    name: str,
    max_age: Duration = 1,
    climate_days: int = CLIMATE_DAYS,
    prepare: Prepare = np.asarray,
) -> xr.DataArray:
    """Persistence, or the mean of the climatology. That reads its record through ``prepare``."""
    if name == CLIMATOLOGY:
        values = _of_climatology(pair, climatology.means, climate_days, (prepare,))
    elif not has_leads(pair) and (first := _first_step(pair)):
        values = first.latest_at_issue(max_age).squeeze([pair.time, forecasts.LEAD], drop=True)
    else:
        values = _without_added(pair, _along_leads(pair).latest_at_issue(max_age))
    return values.rename(name).assign_attrs(units=pair.obs.attrs.get("units", ""))


def climatology_scores(
    pair: Pair, threshold: xr.DataArray | None, climate_days: int, prepare: Prepare, fair: bool
) -> xr.DataArray:
    """The CRPS of the climatology at each step; or, given a ``threshold``, its Brier score."""
    arrays = [pair.obs] if threshold is None else [pair.obs, threshold]
    return _of_climatology(pair, climatology.scores, climate_days, (prepare, fair), *arrays)


def _along_leads(pair: Pair) -> Pair:
    """The pair with nothing pooled, and with a lead that was selected as a dimension again."""
    pair = replace(pair, dims=(pair.time,))
    scalars = [name for name, coord in pair.sim.coords.items() if not coord.dims]
    for name in scalars if pair.lead is None else ():
        if Leads.of(pair.sim.expand_dims([name])):
            sides = {"obs": pair.obs, "sim": pair.sim, "record": pair.record}
            expanded: dict[str, Any] = {
                side: flow.expand_dims([name])
                for side, flow in sides.items()
                if flow is not None and name in flow.coords
            }
            return replace(pair, **expanded)
    return pair


def _first_step(pair: Pair) -> Pair | None:
    """A lone forecast, which names its issue time, as the lead of its first step."""
    sim, time = pair.sim, pair.time
    issues = [n for n in names.among(sim.coords, names.ISSUE_AXES) if sim[n].dtype.kind == "M"]
    if not issues or sim[issues[0]].dims or not len(pair.index):
        return None
    issue = pd.DatetimeIndex([sim[issues[0]].to_numpy()[()]])
    lead = (clock.ticks(pair.index[:1]) - clock.ticks(issue)).astype("m8[us]")
    first = sim.drop_vars(issues).isel({time: [0]}).expand_dims({forecasts.LEAD: lead})
    return replace(pair, sim=first, dims=(time,))


def _without_added(pair: Pair, values: xr.DataArray) -> xr.DataArray:
    """``values`` without the dimension that :func:`_along_leads` gave back."""
    lead = _along_leads(pair).lead
    return values.squeeze(lead, drop=True) if lead in values.dims and not pair.lead else values


def _of_climatology(
    pair: Pair,
    kernel: Callable[..., dict[str, Floats]],
    climate_days: int,
    options: tuple[Any, ...],
    *arrays: xr.DataArray,
) -> xr.DataArray:
    """What ``kernel`` makes of the record, the valid days and ``arrays``, at each step."""
    forecast, time, reach = _along_leads(pair), pair.time, climate_days // 2
    record = forecast.whole_record()
    dates = record.dates("Climatologies")
    recorded, wanted = _days(dates), _without_added(pair, _valid_days(forecast))
    if not climatology.covers(recorded, wanted.to_numpy(), reach):
        raise ValueError(
            f"A climatology is made of other years, but the observations run from {dates.min()} "
            f"to {dates.max()}. Pass a longer record as obs: it may reach beyond the forecasts, "
            "and pair keeps all of it with whole_record=True."
        )
    values = engine.apply(
        engine.per_series(functools.partial(kernel, recorded, reach, *options)),
        [_unlabelled(record.obs, time).rename({time: _RECORDED}), wanted, *arrays],
        [[_RECORDED], *[[time]] * (1 + len(arrays))],
        {"value": engine.Output((time,))},
    )["value"]
    return values.assign_coords({time: pair.sim[time].variable})


def _unlabelled(flow: xr.DataArray, dim: Hashable) -> xr.DataArray:
    return flow.drop_vars([name for name, coord in flow.coords.items() if dim in coord.dims])


def _valid_days(pair: Pair) -> xr.DataArray:
    """The day that each step forecasts, which depends on the lead if the steps are issues."""
    dates, leads = pair.dates("Climatologies"), Leads.of(pair.sim)
    if leads is None or leads.lengths is None or not forecasts.issue_dim(pair.sim):
        return xr.DataArray(_days(dates), dims=[pair.time])
    days = _days(leads.after(dates)).reshape(len(dates), -1)
    return xr.DataArray(days, dims=[pair.time, leads.dim])


def _days(dates: pd.Index) -> Ints:
    fields = (np.asarray(getattr(dates, name), np.int64) for name in ("year", "month", "day"))
    return climatology.days(*fields)
