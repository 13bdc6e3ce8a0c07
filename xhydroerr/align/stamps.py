"""What a stamp means: an instant, or a period with a start and an end."""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, labels, periods
from xhydroerr.align.clock import DAY, HOUR, Step
from xhydroerr.align.names import TIME

Marks = Literal["start", "end", "middle", "last_day", "instant"]
MARKS = get_args(Marks)
START, END = "period_start", "period_end"
"""Coordinates along time. Unlike CF bounds they stay with a DataArray, and unlike an attribute
they stay true when the stamps are moved, and go when the flows are resampled."""

_IN_WORDS = {
    "start": "the starts of periods",
    "end": "the ends of periods",
    "middle": "the middles of periods",
    "last_day": "the last days of periods",
    "instant": "instants",
}
_SUNDAY = 6


@dataclass(frozen=True)
class Meaning:
    """What the stamps of one side stand for."""

    step: Step | None
    marks: Marks = "start"
    because: str = ""
    """How that is known; nothing, if it is assumed."""

    @property
    def words(self) -> str:
        """What the stamps are."""
        return _IN_WORDS[self.marks]

    @property
    def of_periods(self) -> bool:
        """Whether each value stands for its whole step, and is no sample from within it."""
        whole_days = self.step is not None and self.step.ticks >= DAY
        return self.marks != "instant" and (bool(self.because) or whole_days)


def cell_method(flow: xr.DataArray) -> str:
    """What CF's ``cell_methods`` says of time, such as "mean", "sum" or "point"."""
    found = re.findall(
        r"\w*(?:time|date):\s*(?:\w+:\s*)*(\w+)", str(flow.attrs.get("cell_methods"))
    )
    return str(found[-1]).lower() if found else ""


def with_bounds(flow: xr.DataArray, data: xr.Dataset, time: Hashable) -> xr.DataArray:
    """``flow`` with the CF bounds that ``data`` has for its time axis as coordinates."""
    name = bounds_name(data, time)
    if name is None or name not in data.variables or START in flow.coords or not flow.sizes[time]:
        return flow
    bounds = data.variables[name]
    if bounds.dtype.kind not in "MO" or bounds.ndim != 2 or bounds.size != 2 * flow.sizes[time]:
        return flow
    starts, ends = np.sort(labels.loaded(bounds.transpose(time, ...)), axis=1).T
    index = clock.plain(flow.indexes[time])
    if clock.has_dates(index) and getattr(index, "tz", None) is None:
        stamps = index.to_numpy()
        slack = (ends - starts) / 20  # for rounding noise
        if ((starts - slack <= stamps) & (stamps <= ends + slack) & (starts < ends)).all():
            return flow.assign_coords({START: (time, starts), END: (time, ends)})
    return flow  # the stamps were moved, or resampled, without their bounds


def bounds_name(data: xr.Dataset | xr.DataArray, time: Hashable) -> str | None:
    """The variable that the time axis names as its bounds, or that is named as if it did."""
    if (axis := data.coords.variables.get(time)) is None:
        return None
    named: str | None = axis.attrs.get("bounds") or axis.encoding.get("bounds")
    usual = (f"{time}_bnds", f"{time}_bounds") if isinstance(data, xr.Dataset) else ()
    return named or next((name for name in usual if name in data), None)


def declared(data: xr.Dataset) -> xr.Dataset:
    """``data``, with a coordinate of the starts of its periods if its stamps are their ends."""
    flows = [
        flow for flow in data.data_vars.values() if TIME in flow.dims and flow.dtype.kind == "f"
    ]
    if not flows or not clock.has_dates(data.indexes.get(TIME)):
        return data
    ended = [flow for flow in flows if flow.attrs.get("stamps") == "end"]
    flow = with_bounds((ended or flows)[0], data, TIME)
    if not (ended or START in flow.coords) or flow[TIME].attrs.get("standard_name", TIME) != TIME:
        return data
    flow, meaning = described(flow, TIME, clock.step_of(data.indexes[TIME]))
    if meaning.marks != "end" or START not in flow.coords:
        return data
    pinned = data.assign_coords({START: flow[START].variable}).copy()
    for flow in ended:
        del pinned[flow.name].attrs["stamps"]
    pinned.set_close(data.close)
    return pinned


def described(
    flow: xr.DataArray,
    time: Hashable,
    step: Step | None,
    told: Marks | None = None,
    option: str = "",
) -> tuple[xr.DataArray, Meaning]:
    """The meaning of the stamps; and ``flow`` with the starts of its periods, if they differ."""
    index = flow.indexes[time]
    if told is None and START in flow.coords and len(index):
        return _from_bounds(flow, time, step)
    flow = flow.drop_vars([START, END], errors="ignore")
    meaning = _stated(flow, index, step, told, option)
    if meaning.step is None:
        if meaning.marks in ("end", "middle", "last_day") and told:
            raise ValueError(
                f"{option}={told!r} needs stamps with a regular step, to tell how long a period "
                "is. Give the time axis CF bounds, or stamp each period with its start."
            )
        return flow, meaning
    if meaning.marks in ("start", "instant") and not meaning.step.months:
        return flow, meaning
    starts = _starts(index, meaning.step, meaning.marks)
    return (flow if starts.equals(index) else flow.assign_coords({START: (time, starts)})), meaning


def starts_of(flow: xr.DataArray, time: Hashable) -> pd.Index:
    """The start of each period of a flow that was :func:`described`."""
    return labels.as_index(flow[START]).rename(time) if START in flow.coords else flow.indexes[time]


def ends_of(flow: xr.DataArray, time: Hashable, step: Step) -> pd.Index:
    """The end of each."""
    if END in flow.coords:
        return labels.as_index(flow[END]).rename(time)
    return periods.moved(starts_of(flow, time), step)


def _from_bounds(
    flow: xr.DataArray, time: Hashable, step: Step | None
) -> tuple[xr.DataArray, Meaning]:
    index = flow.indexes[time]
    if cell_method(flow) == "point":
        return flow.drop_vars([START, END], errors="ignore"), Meaning(
            step, "instant", "as declared"
        )
    starts = clock.in_one_calendar([clock.plain(starts_of(flow, time)), index])[0]
    if getattr(index, "tz", None) is not None and starts.tz is None:
        starts = periods.in_zone(starts, index.tz)
    flow = flow.assign_coords({START: (time, starts)})
    step = clock.step_of(starts)
    if END in flow.coords:
        ends = clock.in_one_calendar([clock.plain(labels.as_index(flow[END])), index])[0]
        lengths = clock.ticks(ends) - clock.ticks(starts)
        own = clock.step_of(starts[:1].append(ends[:1]))
        if own and (abs(clock.ticks(periods.moved(starts, own)) - clock.ticks(ends)) < 1e6).all():
            flow, step = flow.drop_vars([END]), replace(own, sure=True)
        else:  # such as thirds of months
            flow, step = flow.assign_coords({END: (time, ends)}), Step(int(np.median(lengths)))
    share = np.median(clock.ticks(index) - clock.ticks(starts)) / (step.ticks if step else 1)
    marks: Marks = "start" if share < 0.25 else "middle" if share < 0.75 else "end"
    return flow, Meaning(step, marks, "by their bounds")


def _stated(
    flow: xr.DataArray, index: pd.Index, step: Step | None, told: Marks | None, option: str
) -> Meaning:
    because = f"as {option} says" if told else "as declared"
    marks: Any = told or ("instant" if cell_method(flow) == "point" else flow.attrs.get("stamps"))
    if step is None or step.ticks < DAY or index.hasnans:
        return Meaning(step, marks, because) if marks in MARKS else Meaning(step)
    days = np.asarray(index.day)
    if step.months and (days == np.asarray(index.days_in_month)).all():
        if told in (None, "end") and marks != "instant":
            return Meaning(step, "last_day", "by the calendar")
    elif marks == "end" and step.ticks == 7 * DAY and _close_weeks(index):
        return Meaning(step, "last_day", because)
    if marks in MARKS:
        return Meaning(step, marks, because)
    if step.months:
        if (days == 1).all():
            return Meaning(step, "start", "by the calendar")
        return Meaning(step, "middle", "by the calendar" if step.months == 1 else "")
    times = np.unique(clock.ticks(clock.without_zone(index)) % DAY).tolist()
    if step.ticks == DAY and times == [12 * HOUR] and cell_method(flow):
        return Meaning(step, "middle", because)
    return Meaning(step, "start", "as dates" if step.ticks == DAY and times == [0] else "")


def _close_weeks(index: pd.Index) -> bool:
    """Whether weekly stamps are dates that belong to their week, as Sundays and pandas' do."""
    by_pandas = isinstance(getattr(index, "freq", None), pd.offsets.Week)
    dates = not (clock.ticks(clock.without_zone(index)) % DAY).any()
    return dates and (by_pandas or bool(index.day_of_week[0] == _SUNDAY))


def _starts(index: pd.Index, step: Step, marks: Marks) -> pd.Index:
    if marks == "instant":
        return index
    if not step.months:
        if marks == "middle":
            return clock.later(index, -step.ticks // 2)
        ends = periods.moved(index.floor("D"), Step(DAY)) if marks == "last_day" else index
        return periods.moved(ends, step, -1)
    months = clock.month_numbers(index)
    if marks == "middle" and step.months > 1:  # the start of a month that is nearest
        months = clock.month_numbers(clock.later(index, 15 * DAY - step.ticks // 2))
    elif marks in ("end", "last_day"):
        months = months + (np.asarray(index.day) > 1) - step.months
    return clock.month_starts(months, index)
