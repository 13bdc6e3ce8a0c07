"""One description of a side, from its labels and attributes alone; and the join of several."""

from __future__ import annotations

import datetime
import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, forecasts, labels, periods, stamps, units
from xhydroerr.align.account import Account
from xhydroerr.align.clock import DAY
from xhydroerr.align.forecasts import Leads
from xhydroerr.align.roles import VERSION
from xhydroerr.align.stamps import END, START, Marks, Meaning
from xhydroerr.engine.jit import Ints

Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)


@dataclass(frozen=True)
class Side:
    """The observations or one simulation: plain numbers at their valid times."""

    name: str
    flow: xr.DataArray
    time: Hashable
    meaning: Meaning
    zone: datetime.tzinfo | None = None
    """The zone of stamps that are local dates."""
    issued: bool = False
    """Whether it is a forecast that came along its issues."""

    @classmethod
    def of(
        cls,
        name: str,
        flow: xr.DataArray,
        time: Hashable,
        account: Account,
        told: Marks | None = None,
    ) -> Side:
        """Describe a flow that is at its valid times. ``told`` is what an option says of them."""
        flow = with_plain_times(flow, time)
        index = flow.indexes.get(time)
        if not clock.has_dates(index):
            return cls(name, flow, time, Meaning(None))
        step = clock.step_of(index)
        if leads := Leads.of(flow):
            step = leads.step(step, (told or flow.attrs.get("stamps")) in ("start", "end"))
        side = cls(name, flow, time, Meaning(step))
        flow, meaning = stamps.described(flow, time, step, told, side.option)
        if told is None and START not in flow.coords and not meaning.because.endswith("bounds"):
            side._check_hints(account)
        return replace(side, flow=flow, meaning=meaning)

    @property
    def option(self) -> str:
        """The option of ``pair`` that says what the stamps mean."""
        return f"{self.name[:3]}_stamps"

    @property
    def index(self) -> pd.Index:
        """The stamps."""
        return self.flow.get_index(self.time)

    @property
    def starts(self) -> pd.Index:
        """The start of each period, or each instant."""
        return stamps.starts_of(self.flow, self.time)

    @property
    def spans(self) -> tuple[Ints, Ints]:
        """The ticks at which each period starts and ends."""
        assert self.meaning.step is not None
        ends = self.starts, stamps.ends_of(self.flow, self.time, self.meaning.step)
        first, last = (
            clock.ticks(periods.in_zone(one, self.zone) if self.zone else one) for one in ends
        )
        return first, last

    @property
    def lengths(self) -> Ints:
        """The ticks in each period."""
        starts, ends = self.spans
        return ends - starts

    def stamped(self, index: pd.Index) -> Side:
        """The side with other stamps."""
        return replace(self, flow=labels.relabelled(self.flow, self.time, index))

    def at_starts(self) -> Side:
        """The side with each period stamped by its start."""
        flow = labels.relabelled(self.flow, self.time, self.starts).drop_vars(
            START, errors="ignore"
        )
        if self.meaning.marks == "end" and (leads := Leads.of(flow)) and leads.dim in flow.coords:
            flow = flow.assign_coords(
                {leads.dim: flow[leads.dim].assign_attrs({forecasts.TO_THE_END: 1})}
            )
        marks: Marks = "instant" if self.meaning.marks == "instant" else "start"
        flow.attrs = {name: value for name, value in flow.attrs.items() if name != "stamps"}
        return replace(self, flow=flow, meaning=replace(self.meaning, marks=marks))

    def assume(self, account: Account) -> None:
        """Warn, unless it is known, of what the stamps are taken to mean."""
        if not self.meaning.because:
            other = "start" if self.meaning.marks == "end" else "end"
            account.warn(
                f"Nothing says what the stamps of {self.name} mean, and they are taken to be "
                f"{self.meaning.words}. Say so, or otherwise, as in {self.option}={other!r}."
            )

    def _check_hints(self, account: Account) -> None:
        """Point out signs, short of a declaration, that the stamps may be the ends of periods."""
        if self.flow.attrs.get("stamps") or stamps.cell_method(self.flow) == "point":
            return
        cure = f"If they are the ends of periods, use xhydroerr.pair with {self.option}='end'."
        if re.fullmatch(r"dis(06|24)", str(self.flow.name)):
            account.warn(
                f"GloFAS and EFAS make {self.flow.name}, and its stamps are not moved. {cure}"
            )
        elif stamps.bounds_name(self.flow, self.time):
            account.warn(f"The stamps of {self.name} have bounds that are not at hand. {cure}")


def with_plain_times(flow: Labelled, time: Hashable) -> Labelled:
    """``flow`` on ordinary dates, if it has any kind."""
    index = flow.indexes.get(time)
    if index is None or isinstance(index, pd.MultiIndex) or time not in flow.dims:
        return flow
    plain = clock.plain(index)
    return flow if plain is index else flow.assign_coords({time: (time, plain, flow[time].attrs)})


def with_bounds(flow: xr.DataArray, data: object, time: Hashable) -> xr.DataArray:
    """An array of ``data``, with the bounds of its periods if ``data`` has any."""
    if isinstance(data, xr.Dataset) and stamps.bounds_name(data, time):
        own = flow.indexes.get(time)
        if own is not None and own.equals(data.indexes.get(time)):
            return stamps.with_bounds(flow, data, time)
    return flow


def in_one_calendar(sides: Sequence[Side]) -> list[Side]:
    """The sides with one kind of dates, where that loses nothing."""
    sides = [_decoded(side, sides) for side in sides]
    if not all(side.time in side.flow.indexes for side in sides):
        return sides
    indexes = clock.in_one_calendar([side.index for side in sides])
    for i, (side, index) in enumerate(zip(sides, indexes, strict=True)):
        if type(index) is not type(side.index):
            ends = [name for name in (START, END) if name in side.flow.coords]
            own = (clock.in_one_calendar([labels.as_index(side.flow[n]), index])[0] for n in ends)
            coords = {name: (side.time, dates) for name, dates in zip(ends, own, strict=True)}
            sides[i] = replace(side, flow=side.flow.assign_coords(coords)).stamped(index)
    return sides


def _decoded(side: Side, sides: Sequence[Side]) -> Side:
    """Counts such as "days since 2000-01-01" as dates, unless all sides count alike."""
    counts = [str(one.flow[one.time].attrs.get("units", "")) for one in sides]
    own = side.flow[side.time]
    if (
        len(set(counts)) == 1
        or " since " not in own.attrs.get("units", "")
        or own.dtype.kind not in "iuf"
    ):
        return side
    dates = xr.decode_cf(xr.Dataset(coords={side.time: own.variable}))[side.time].variable
    return Side.of(side.name, side.flow.assign_coords({side.time: dates}), side.time, Account())


def stamped_alike(sides: Sequence[Side], account: Account) -> list[Side]:
    """The sides with one stamp for one period: their own if those agree, or else its start."""
    sides = [_like_the_declared(side, sides, account) for side in sides]
    first = sides[0]
    if all(_stamp_alike(first, side) for side in sides[1:]):
        return sides
    for side in sides:
        side.assume(account)
    return [side.at_starts() for side in sides]


def _like_the_declared(side: Side, sides: Sequence[Side], account: Account) -> Side:
    """Days that change at the same odd hour as another side's most likely share its convention."""
    step = side.meaning.step
    if side.meaning.because or step is None or step.ticks < DAY or step.months:
        return side
    if not (clock.ticks(clock.without_zone(side.index)) % DAY).any():
        return side
    for other in sides:
        if (
            other.meaning.because
            and other.meaning.step == step
            and side.index.isin(other.index).any()
        ):
            flow, meaning = stamps.described(side.flow, side.time, step, other.meaning.marks)
            side = replace(side, flow=flow, meaning=replace(meaning, because=""))
            side.assume(account)
            break
    return side


def _stamp_alike(one: Side, other: Side) -> bool:
    if START not in one.flow.coords and START not in other.flow.coords:
        return True
    positions = one.starts.get_indexer(other.starts)
    both = positions >= 0
    return bool(both.any() and one.index[positions[both]].equals(other.index[both]))


def check_steps(sides: Sequence[Side]) -> None:
    """Refuse axes that only averaging or a guess could join."""
    labelled = [side for side in sides if side.time in side.flow.indexes]
    for first, other in zip(labelled[:1] * len(labelled), labelled[1:], strict=False):
        clock.check_joinable(first.index, other.index)
        steps = first.meaning.step, other.meaning.step
        if steps[0] and steps[1] and steps[0].sure and steps[1].sure and steps[0] != steps[1]:
            raise ValueError(
                f"The time steps differ: {first.name} has a step of {steps[0].words} and "
                f"{other.name} of {steps[1].words}. Bring them to one step with "
                "xhydroerr.pair(obs, sim, freq=...) or .resample()."
            )


def as_versions(versions: Mapping[str, xr.DataArray]) -> xr.DataArray:
    """Flows whose labels are alike as one, along ``version``; what a version lacks is NaN."""
    for label, flow in versions.items():
        if VERSION in flow.dims:
            raise ValueError(
                f"{label!r} has a {VERSION!r} dimension already. Pass it alone, or rename that."
            )
    flows = [
        clock.without_freq(flow.drop_vars(VERSION, errors="ignore")) for flow in versions.values()
    ]
    along = xr.DataArray(np.array(list(versions), dtype=object), dims=VERSION, name=VERSION)
    stacked = xr.concat(flows, along, coords="minimal", compat="override", join="outer")
    if START in stacked.coords and stacked[START].isnull().any():  # where the first has no step
        starts = [flow[START].reset_coords(drop=True) for flow in flows if START in flow.coords]
        (time,) = starts[0].dims
        stacked = stacked.assign_coords({START: xr.concat(starts, time).drop_duplicates(time)})
    stated = list(filter(None, map(units.stated, flows)))
    return stacked.assign_attrs(units=stated[0]) if stated else stacked
