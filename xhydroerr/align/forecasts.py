"""The three times of a forecast: its issue, its lead, and the valid time at which it is scored."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, labels, names, periods, shifting
from xhydroerr.align.account import Account
from xhydroerr.align.clock import DAY, HOUR, Step
from xhydroerr.align.names import ISSUE_AXES, TIME
from xhydroerr.engine.jit import Ints

LEAD = "lead_time"
TO_THE_END = "counts_to_end"
"""An attribute of the leads: they reach the end of a period that is stamped with its start."""
_MOVED = "beside_valid_times"
"""Another: this was done already. That of time would be lost in a merge with the observations."""

_LEADS = (
    *names.LEADS,
    *("step", "timestep", "forecastperiod", "horizon", "predictiontimedelta", "forecastmonth"),
    *("leadtimes", "leadhours", "leaddays", "forecasthour", "forecaststep"),
)
_COUNTED_FROM_TIME = ("step", "timestep", "predictiontimedelta")
"""Leads beside which ``time`` is the issue: those of cfgrib, Google and WeatherBench."""
_VALID = ("validtime", "valuetime", "time", "validdate", "verificationtime")
_SPANS = {"s": clock.SECOND, "mi": clock.MINUTE, "h": HOUR, "d": DAY, "p": 5 * DAY, "w": 7 * DAY}
_SPANS_IN_MONTHS = {"mo": 1, "seaso": 3, "y": 12}


@dataclass(frozen=True)
class Leads:
    """The dimension of the leads, and how long they are; no ``lengths``, if that is not known."""

    dim: Hashable
    lengths: Ints | None
    """In ticks, or in months."""
    in_months: bool = False

    @classmethod
    def of(cls, flow: xr.DataArray) -> Leads | None:
        """The leads of a forecast; None for any other flow."""
        found = _named(flow, "forecast_period", _LEADS)
        along = [name for name in found if flow[name].ndim == 1 and flow[name].dtype.kind in "miuf"]
        along = [
            name for name in along if not clock.has_dates(flow.indexes.get(flow[name].dims[0]))
        ]
        return cls(flow[along[0]].dims[0], *_lengths(flow, along[0])) if along else None

    def after(self, dates: pd.Index, sign: int = 1) -> pd.Index:
        """Each date plus each lead, or less it, with the leads of one date side by side."""
        assert self.lengths is not None
        lengths, dates = sign * np.tile(self.lengths, len(dates)), dates.repeat(len(self.lengths))
        if self.in_months:
            return periods.moved(dates, Step.of_months(1), lengths)
        whole_days = not (lengths % DAY).any()
        return (
            periods.moved(dates, Step(DAY), lengths // DAY)
            if whole_days
            else clock.later(dates, lengths)
        )

    def step(self, of_axis: Step | None, of_periods: bool) -> Step | None:
        """The step of a forecast. Sparse issues may hide it on the axis, and frequent ones too."""
        if self.lengths is None or self.in_months or not self.lengths.any():
            return Step.of_months(1) if self.in_months and of_axis is None else of_axis
        spacing = int(np.gcd.reduce(self.lengths))
        successive = len(self.lengths) > 1 and (np.diff(np.sort(self.lengths)) == spacing).all()
        if of_periods and successive:
            return Step(spacing)
        if of_axis is None or of_axis.months:
            return (
                of_axis if of_axis and spacing >= 28 * DAY else Step(min(spacing, DAY), sure=False)
            )
        common = int(np.gcd(spacing, of_axis.ticks))
        return of_axis if common == of_axis.ticks else Step(common, sure=False)


def has_times(flow: xr.DataArray) -> bool:
    """Whether ``flow`` runs along dates of any name, or along leads from a date."""
    dated = any(clock.has_dates(flow.indexes.get(dim)) for dim in flow.dims)
    return dated or (Leads.of(flow) is not None and (_valid(flow) or _lone_issue(flow)) is not None)


def issue_dim(flow: xr.DataArray) -> Hashable | None:
    """The dimension of the issues, unless the flow runs along valid times too."""
    dated = [dim for dim in flow.dims if _holds_dates(flow, dim)]
    if len(dated) != 1:
        return None
    (dim,) = dated
    role = flow[dim].attrs.get("standard_name")
    valid = _valid(flow)
    if (valid is not None and valid != dim and dim in flow[valid].dims and role != TIME) or (
        dim in _named(flow, "forecast_reference_time", ISSUE_AXES) and role != TIME
    ):
        return dim
    leads = Leads.of(flow)
    leads = leads if leads is None or _MOVED not in flow[leads.dim].attrs else None
    counted = leads and leads.lengths is not None and names.key(leads.dim) in _COUNTED_FROM_TIME
    return dim if counted and role != TIME and names.key(dim) in (TIME, "date") else None


def against(
    flows: Mapping[str, xr.DataArray], time: Hashable, account: Account
) -> dict[str, xr.DataArray]:
    """The forecasts among ``flows`` at their valid times, unless "obs" was moved to meet them."""
    obs = flows["obs"]
    moved = dict(flows)
    for side, flow in flows.items():
        if side != "obs" and (flow.ndim > 1 or len(flow.coords) > 1):
            if not _meets(obs, flow):
                moved[side] = at_valid_times(flow, time, side, account)
            elif issue := issue_dim(flow):
                account.tell(
                    f"obs runs along {issue!r} and the leads already, so nothing is moved."
                )
    return moved


def _meets(obs: xr.DataArray, flow: xr.DataArray) -> bool:
    """Whether ``obs`` has a value for each lead, or is of the one lead that was selected."""
    if leads := Leads.of(flow):
        return leads.dim in obs.dims
    lone = [name for name in _named(flow, "forecast_period", _LEADS) if name in obs.coords]
    valid = _valid(flow)
    return bool(lone) or (valid in obs.coords and obs[valid].dims == flow[valid].dims)


def at_valid_times(flow: xr.DataArray, time: Hashable, side: str, account: Account) -> xr.DataArray:
    """A forecast with its valid times along ``time``, and its leads; any other flow as it is."""
    issue, leads, valid = issue_dim(flow), Leads.of(flow), _valid(flow)
    if issue is None:
        if time in flow.dims or leads is None:
            _check_valid(flow, time, leads, side, account)
            return flow
        if valid is None and (start := _lone_issue(flow)) is None:
            return flow
        times = leads.after(start) if valid is None else labels.as_index(flow[valid])
        return _along(flow, leads.dim, times, time)  # one forecast is one series
    if valid not in (None, issue) and issue in flow[valid].dims:
        across = [dim for dim in flow[valid].dims if dim != issue]
        if not across:
            return _along(flow, issue, labels.as_index(flow[valid]), time)
        lead = across[0]
        times = xr.Variable(
            time, labels.loaded(flow[valid].transpose(issue, lead)).ravel()
        ).to_index()
    elif leads is None:
        return _of_one_lead(flow, issue, time, side)
    elif leads.lengths is None:
        raise ValueError(
            f"The leads of {side} along {leads.dim!r} state no unit, so their valid times are not "
            f"known. Give one, as in .{leads.dim}.attrs['units'] = 'days'."
        )
    else:
        lead, times = leads.dim, leads.after(clock.plain(flow.indexes[issue]))
    labels.check_unique(flow, side)
    account.tell(f"Moved {side} from its issues along {issue!r} to its valid times, lead by lead.")
    places, axis = pd.factorize(times, sort=True)
    beside = [name for name, coord in flow.coords.items() if issue in coord.dims or name == time]
    moved = shifting.shifted(flow.variable, issue, lead, places.reshape(-1, flow.sizes[lead]), time)
    coords = flow.drop_vars(beside).coords.assign({time: (time, axis, {"standard_name": TIME})})
    if lead in coords:
        coords = coords.assign({lead: (lead, flow[lead].data, flow[lead].attrs | {_MOVED: 1})})
    return _with_stamps(xr.DataArray(moved, coords, name=flow.name))


def in_hours(flow: xr.DataArray) -> xr.DataArray:
    """A forecast with its leads as ``lead_time``, in hours or months, as tables have them."""
    leads = Leads.of(flow)
    if leads is None or leads.lengths is None or (leads.dim != LEAD and LEAD in flow.coords):
        return flow
    attrs = {"long_name": "Lead time", "units": "months" if leads.in_months else "h"}
    values = leads.lengths if leads.in_months else leads.lengths / HOUR
    if leads.dim != LEAD:
        return flow.assign_coords({LEAD: (leads.dim, values, attrs)}).swap_dims({leads.dim: LEAD})
    return flow.assign_coords({LEAD: (LEAD, values, attrs)})


def _named(flow: xr.DataArray, standard_name: str, keys: tuple[str, ...]) -> list[Hashable]:
    coords = flow.coords.variables
    standard = [n for n, one in coords.items() if one.attrs.get("standard_name") == standard_name]
    return standard + names.among(coords, keys)


def _holds_dates(flow: xr.DataArray, name: Hashable) -> bool:
    variable = flow.coords.variables.get(name)
    if variable is None or variable.dtype.kind not in "MO":
        return False
    if variable.dtype.kind == "M" or not variable.size:
        return bool(variable.dtype.kind == "M")
    return variable.chunks is None and hasattr(variable.to_numpy().flat[0], "calendar")


def _valid(flow: xr.DataArray) -> Hashable | None:
    """The coordinate of the valid times."""
    found = [name for name in _named(flow, TIME, _VALID) if _holds_dates(flow, name)]
    issues = _named(flow, "forecast_reference_time", ())
    return next((name for name in found if 1 <= flow[name].ndim <= 2 and name not in issues), None)


def _lone_issue(flow: xr.DataArray) -> pd.Index | None:
    found = _named(flow, "forecast_reference_time", (*ISSUE_AXES, TIME))
    lone = [name for name in found if _holds_dates(flow, name) and not flow[name].dims]
    leads = Leads.of(flow)
    known = lone and leads is not None and leads.lengths is not None
    return labels.as_index(flow[lone[0]].expand_dims("_issue")) if known else None


def _lengths(flow: xr.DataArray, name: Hashable) -> tuple[Ints | None, bool]:
    """The leads in the coordinate ``name``, and whether they count months."""
    values, key = labels.loaded(flow[name]).ravel(), names.key(name)
    if pd.isna(values).any():
        return None, False
    if values.dtype.kind == "m":
        return values.astype("m8[us]").astype(np.int64), False
    if key == "forecastmonth":  # of Copernicus, whose first is the month of the issue
        return values.astype(np.int64) - 1, True
    named = re.search(r"hour|day", key)
    unit = str(flow[name].attrs.get("units") or (named[0] if named else "")).lower().strip()
    months = next((n for start, n in _SPANS_IN_MONTHS.items() if unit.startswith(start)), 0)
    if months and not (values % 1).any():
        return months * values.astype(np.int64), True
    span = next(
        (n for start, n in _SPANS.items() if unit.startswith(start) and unit[:2] != "st"), 0
    )
    if not span and key == "timestep" and (step := _own_step(flow)):
        span = step.ticks
    return ((values * span).round().astype(np.int64) if span else None), False


def _own_step(flow: xr.DataArray) -> Step | None:
    """What a ``time_step`` counts: the ``freq`` beside it, or the step of the issues."""
    if "freq" in flow.coords:
        return periods.parse(str(flow["freq"].item())) if flow["freq"].size == 1 else None
    dated = [index for index in flow.indexes.values() if clock.has_dates(index)]
    step = clock.step_of(dated[0]) if dated else None
    return step if step and step.sure and step.ticks <= DAY else None


def _of_one_lead(flow: xr.DataArray, issue: Hashable, time: Hashable, side: str) -> xr.DataArray:
    """Issues with no dimension of leads: one lead was selected, or it varies with the issue."""
    found = _named(flow, "forecast_period", _LEADS)
    found = [name for name in found if not flow[name].dims and flow[name].dtype.kind in "miuf"]
    if not found:
        return flow
    leads = Leads(found[0], *_lengths(flow, found[0]))
    if leads.lengths is None:
        raise ValueError(
            f"The lead of {side} states no unit, so its valid times are not known. Give one, as in "
            f".{found[0]}.attrs['units'] = 'days'."
        )
    return _along(flow, issue, leads.after(flow.indexes[issue]), time)


def _along(flow: xr.DataArray, dim: Hashable, times: pd.Index, time: Hashable) -> xr.DataArray:
    """``flow`` with ``dim`` turned into the valid ``times``."""
    stale = [name for name in flow.coords if name in (dim, time) or name == _valid(flow)]
    flow = flow.drop_vars(stale).swap_dims({dim: time})
    return _with_stamps(flow.assign_coords({time: (time, times, {"standard_name": TIME})}))


def _with_stamps(flow: xr.DataArray) -> xr.DataArray:
    """GRIB stamps a mean or a total with its end; so GloFAS does ``dis24`` in any format."""
    processed = flow.attrs.get("GRIB_stepType") in ("avg", "accum")
    if processed or re.fullmatch(r"dis(06|24)", str(flow.name)):
        return flow.assign_attrs({"stamps": "end"} | flow.attrs)
    return flow


def _check_valid(
    flow: xr.DataArray, time: Hashable, leads: Leads | None, side: str, account: Account
) -> None:
    """Point out leads beside a time that could as well be that of the issue."""
    if leads is None or time not in flow.coords or flow[time].attrs.get("standard_name") == TIME:
        return
    as_in_tables = leads.dim == LEAD and flow[LEAD].dtype.kind != "m"
    if not (as_in_tables or _MOVED in flow[leads.dim].attrs) and names.key(time) in (TIME, "date"):
        account.warn(
            f"{side} has leads along {leads.dim!r}, and {time!r} is taken to be their valid time. "
            "If it is the issue time, rename it to 'issue_time'; if not, give it the attribute "
            "standard_name='time'."
        )
