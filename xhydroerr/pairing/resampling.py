"""Bring observed and simulated flows to one time axis."""

from __future__ import annotations

import datetime
import functools
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import averaging, clock, conversion, periods
from xhydroerr.align.clock import DAY, HOUR
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.align.periods import Step
from xhydroerr.io.parsing import stamps

Flows = Mapping[str, xr.DataArray]
"""The observations, and then each simulation, by the names that messages call them."""
Zones: TypeAlias = str | datetime.tzinfo | conversion.PerGauge


@dataclass(frozen=True)
class Rule:
    """The options of :func:`xhydroerr.pair` that concern time."""

    step: Step | None
    instant: bool
    min_coverage: float
    local_days: Zones | None


def on_one_axis(flows: Flows, rule: Rule) -> tuple[dict[str, xr.DataArray], Step | None]:
    """The flows at the times that the observations share with some simulation; and their step."""
    zones = [flow.indexes[TIME].tz for flow in flows.values() if _is_zoned_days(flow)]
    flows = {side: _sorted_in_utc(flow) for side, flow in flows.items()}
    if not all(clock.has_dates(flow.indexes.get(TIME)) for flow in flows.values()):
        return _undated(flows, rule), None
    first, *others = (flow.indexes[TIME] for flow in flows.values())
    for other in others:
        clock.check_joinable(first[:1], other[:1])  # their calendars
    own = {side: periods.step_of(flow.indexes[TIME]) for side, flow in flows.items()}
    steps = set(own.values()) - {None}
    step = rule.step or max(filter(None, steps), default=None)
    if step is None:
        return _shared(flows), None
    as_they_are = steps == {step} and rule.local_days is None
    if as_they_are and all(_in_phase(first, other, step) for other in others):
        return _shared(flows), None
    for side, length in own.items():
        if length and length.ticks > step.ticks * 1.05:
            raise ValueError(
                f"freq={str(step)!r} is shorter than the step of {side}, which is {length}. Flows "
                f"are averaged and never interpolated, so give freq={str(length)!r} or longer."
            )
    local_days = next(iter(zones), None) if rule.local_days is None else rule.local_days
    if step.ticks < DAY and rule.local_days is not None:
        raise ValueError(
            f"local_days=... needs a step of a day or more, not {step}. Add freq='1D'."
        )
    resample = functools.partial(_resampled, own=own, step=step, rule=rule)
    if local_days is None or isinstance(local_days, str | datetime.tzinfo):
        return _shared(resample(flows, local_days)), step
    zone_of = conversion.per_gauge(local_days, next(iter(flows.values())), "local_days")
    return _shared(_zone_by_zone(flows, zone_of, resample)), step


def _is_zoned_days(flow: xr.DataArray) -> bool:
    index = flow.get_index(TIME)
    zoned = getattr(index, "tz", None) is not None
    return zoned and index.is_normalized and not index.tz_convert(None).is_normalized


def _sorted_in_utc(flow: xr.DataArray) -> xr.DataArray:
    index = flow.indexes.get(TIME)
    if index is None:
        return flow
    if getattr(index, "tz", None) is not None:
        flow = flow.assign_coords({TIME: index.tz_convert(None)})
    if index.hasnans:
        flow = flow.isel({TIME: index.notna()})
    return flow if flow.indexes[TIME].is_monotonic_increasing else flow.sortby(TIME)


def _undated(flows: Flows, rule: Rule) -> dict[str, xr.DataArray]:
    dated = [side for side, flow in flows.items() if clock.has_dates(flow.indexes.get(TIME))]
    if dated or rule.step or rule.local_days is not None:
        side = next(side for side in flows if side not in dated)
        raise ValueError(f"{side} has no dates along {TIME!r}. Give it a coordinate of dates.")
    if all(TIME in flow.indexes for flow in flows.values()):
        return _shared(flows)
    return dict(flows)


def _in_phase(one: pd.Index, other: pd.Index, step: Step) -> bool:
    """Whether two axes of one step stamp their periods alike, wherever they overlap."""
    one, other = clock.ticks(one), clock.ticks(other)
    within = one[(one >= other[0]) & (one <= other[-1])]
    matched = np.isin(within, other)
    return (
        bool(matched.mean() > 0.9 or (matched.any() and step.ticks < DAY)) if within.size else False
    )


def _shared(flows: Flows) -> dict[str, xr.DataArray]:
    obs, *sims = (flow.indexes[TIME] for flow in flows.values())
    shared = obs[np.any([obs.isin(sim) for sim in sims], axis=0)]
    for side, sim in zip(list(flows)[1:], sims, strict=True):
        if not shared.isin(sim).any():
            raise _no_overlap(flows, side)
    return {side: _at(flow, shared) for side, flow in flows.items()}


def _at(flow: xr.DataArray, times: pd.Index) -> xr.DataArray:
    positions = flow.indexes[TIME].get_indexer(times)
    if positions[0] >= 0 and (np.diff(positions) == 1).all():
        return flow.isel({TIME: slice(positions[0], positions[-1] + 1)}).assign_coords(
            {TIME: times}
        )
    return flow.reindex({TIME: times})


def _no_overlap(flows: Flows, side: str) -> ValueError:
    obs, sim = flows["obs"].indexes[TIME], flows[side].indexes[TIME]
    return ValueError(
        f"obs and {side} share no time steps: obs runs from {obs[0]} to {obs[-1]}, {side} from "
        f"{sim[0]} to {sim[-1]}. Check the periods."
    )


def _zone_by_zone(
    flows: Flows, zone_of: xr.DataArray, resample: functools.partial[dict[str, xr.DataArray]]
) -> dict[str, xr.DataArray]:
    if not zone_of.dims:
        return resample(flows, zone_of.item())
    zones = zone_of.to_numpy()
    groups = {zone: np.flatnonzero(zones == zone) for zone in pd.unique(zones)}
    parts = [
        resample({side: flow.isel({GAUGE: rows}) for side, flow in flows.items()}, str(zone))
        for zone, rows in groups.items()
    ]
    order = np.argsort(np.concatenate(list(groups.values())))
    joined = {
        side: xr.concat(
            [part[side] for part in parts], GAUGE, join="outer", coords="minimal", compat="override"
        )
        for side in flows
    }
    return {side: flow.isel({GAUGE: order}) for side, flow in joined.items()}


def _resampled(
    flows: Flows,
    local_days: str | datetime.tzinfo | None,
    own: Mapping[str, Step | None],
    step: Step,
    rule: Rule,
) -> dict[str, xr.DataArray]:
    zone = stamps.zone(local_days, "local_days") if isinstance(local_days, str) else local_days
    steps = {side: own[side] or _guessed(flows[side].indexes[TIME], step) for side in flows}
    clocks = {side: _local(flows[side].indexes[TIME], steps[side], zone, side) for side in flows}
    obs, *sims = clocks.values()
    first = max(obs[0], min(sim[0] for sim in sims))
    last = min(obs[-1], max(sim[-1] for sim in sims))
    coarsest = next((clocks[side][0] for side in reversed([*flows]) if steps[side] == step), None)
    edges = periods.edges(min(first, last), max(first, last), step, coarsest)
    for side, sim in list(clocks.items())[1:]:
        if max(obs[0], sim[0]) >= edges[edges > min(obs[-1], sim[-1])].append(edges[-1:])[0]:
            raise _no_overlap(flows, side)
    in_utc = edges if zone is None else _in_utc(edges, zone)
    resampled = {}
    for side, flow in flows.items():
        daily = steps[side].ticks >= DAY
        times, own_edges = (clocks[side], edges) if daily else (flow.indexes[TIME], in_utc)
        resampled[side] = _means(
            flow, clock.ticks(times), steps[side], clock.ticks(own_edges), rule
        ).assign_coords({TIME: edges[:-1]})
    return resampled


def _guessed(index: pd.Index, step: Step) -> Step:
    """Values with no step each stand for one common step; but for an hour, not for a whole day."""
    return step if step.ticks < DAY or not (clock.ticks(index) % DAY).any() else Step(HOUR)


def _local(index: pd.Index, step: Step, zone: datetime.tzinfo | None, side: str) -> pd.Index:
    """Times on the local clock. Those of days or months are local dates already."""
    if zone is not None and isinstance(index, xr.CFTimeIndex):
        raise ValueError("local_days=... needs the standard calendar. Use .convert_calendar().")
    dates = step.ticks >= DAY and not (clock.ticks(index) % (12 * HOUR)).any()
    if zone is not None and not dates:
        index = index.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    elif step.ticks >= DAY and not dates and not step.months:
        raise ValueError(
            f"{side} has one value a day, stamped at {index[0].strftime('%H:%M')}, which may be "
            "midnight in another zone. Name the zone of its days with local_days=..., or take the "
            "dates as they stand with local_days='UTC'."
        )
    return index.floor("D") if step.ticks >= DAY else index


def _in_utc(edges: pd.Index, zone: datetime.tzinfo) -> pd.Index:
    first_pass = np.ones(len(edges), bool)
    return edges.tz_localize(zone, ambiguous=first_pass, nonexistent="shift_forward").tz_convert(
        None
    )


def _means(
    flow: xr.DataArray, ticks: np.ndarray, step: Step, edges: np.ndarray, rule: Rule
) -> xr.DataArray:
    beside = [name for name, coord in flow.coords.items() if TIME in coord.dims]
    flow = flow.drop_vars(beside)
    if rule.instant:
        return flow.assign_coords({TIME: ticks}).reindex({TIME: edges[:-1]})
    inside = slice(*np.searchsorted(ticks, edges[[0, -1]]))
    series = flow.isel({TIME: inside}).transpose(..., TIME)
    values = averaging.means(series.data, ticks[inside], step, edges, rule.min_coverage)
    return xr.DataArray(values, series.coords, series.dims, attrs=flow.attrs).transpose(*flow.dims)
