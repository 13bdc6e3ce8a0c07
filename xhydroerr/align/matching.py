"""The steps of ``pair``: the accessor's, and the averaging and converting that it refuses."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import (
    clock,
    conversion,
    description,
    flows,
    forecasts,
    gauges,
    labels,
    pairs,
    placing,
    resampling,
    stamps,
    units,
    values,
)
from xhydroerr.align.account import Account
from xhydroerr.align.description import Side
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.align.resampling import Rule
from xhydroerr.align.roles import OBS, SIM
from xhydroerr.align.stamps import Marks
from xhydroerr.engine import results

Zones: TypeAlias = datetime.tzinfo | conversion.PerGauge | None


@dataclass(frozen=True)
class Options:
    """Those of :func:`xhydroerr.pair`, parsed."""

    rule: Rule
    zones: Zones
    stamps: Mapping[str, Marks | None]
    crosswalk: pd.DataFrame | None
    crosswalk_columns: Sequence[str] | None
    units: str | None
    area: conversion.Area | None
    placings: Mapping[str, placing.Placing]
    """For each simulation on a grid, how the gauges find their cells."""


def matched(
    found: Mapping[str, xr.DataArray], versions: Sequence[str], options: Options, account: Account
) -> xr.Dataset:
    """The observations, which come first, and the simulations on one set of labels."""
    found = {side: placing.named_alike(found["obs"], flow) for side, flow in found.items()}
    if options.placings:
        found["obs"] = placing.as_listed(found["obs"], next(iter(options.placings.values())).table)
        grids = {side: found[side] for side in options.placings}
        found |= placing.at_gauges(found["obs"], grids, options.placings, account)
    found = {side: values.unpacked(flow, side, search=True) for side, flow in found.items()}
    found = dict(zip(found, labels.alike(list(found.values()), but=[TIME, GAUGE]), strict=True))
    found, report = gauges.on_same_gauges(
        found, options.crosswalk, options.crosswalk_columns, options.placings, account
    )
    valid = forecasts.against(found, TIME, account)
    sides = [
        _described(side, flow, flow is not found[side], options, account)
        for side, flow in valid.items()
    ]
    unit = conversion.target_unit(sides, options.units, account)
    sides = [
        side
        if units.stated(side.flow) or not unit
        else replace(side, flow=side.flow.assign_attrs(units=unit))
        for side in sides
    ]
    moved, rule = _zone_by_zone(sides, unit, options, account)
    _tell_period(sides, moved, account)
    obs, *sims = labels.alike([side.flow for side in moved], but=[TIME, GAUGE])
    sim = description.as_versions(dict(zip(versions, sims, strict=True))) if versions else sims[0]
    return _dataset(obs, sim).assign_attrs(results.storable({**report, "freq": rule.step}))


def _described(
    name: str, flow: xr.DataArray, issued: bool, options: Options, account: Account
) -> Side:
    """A side sorted in time, with no zone on its stamps."""
    flows.check_series({name: flow}, TIME)
    if not flow.sizes[TIME]:
        raise ValueError(f"{name} has no time steps. Check the period that you selected.")
    zone = None
    if (index := flow.indexes.get(TIME)) is not None:
        known = np.flatnonzero(index.notna())
        flow = labels.at(flow, TIME, known[index[known].argsort()])
        if clock.has_dates(index := flow.indexes[TIME]):
            clock.check_years(index, name)
            zone = clock.days_zone(index)
            flow = labels.relabelled(flow, TIME, clock.without_zone(index))
    flow = forecasts.in_hours(flow) if issued else flow
    side = Side.of(name, flow, TIME, account, options.stamps[name[:3]])
    if side.meaning.because and side.meaning.step:
        meaning = side.meaning
        account.tell(f"The stamps of {name} are {meaning.words}, {meaning.because}.")
    return replace(side, zone=None if str(zone) == "UTC" else zone, issued=issued)


def _zone_by_zone(
    sides: Sequence[Side], unit: str, options: Options, account: Account
) -> tuple[list[Side], Rule]:
    """The sides on one axis and in one unit. Gauges with other days are done apart."""
    if options.zones is None or isinstance(options.zones, datetime.tzinfo):
        moved, rule = resampling.on_one_axis(
            sides, replace(options.rule, zone=options.zones), account
        )
        known = [side.flow for side in moved]
        return [conversion.converted(s, unit, options.area, known, account) for s in moved], rule
    zones = conversion.per_gauge(options.zones, sides[0].flow, "local_days").to_numpy()
    if not zones.ndim:
        return _zone_by_zone(sides, unit, replace(options, zones=zones.item()), account)
    codes, distinct = pd.factorize(zones)
    parts = []
    for code, zone in enumerate(distinct):
        own = [replace(side, flow=side.flow.isel({GAUGE: codes == code})) for side in sides]
        moved, rule = _zone_by_zone(own, unit, replace(options, zones=zone), account)
        parts.append([side.flow for side in moved])
    order = np.argsort(np.argsort(codes, kind="stable"))
    joined = (
        xr.concat(own, GAUGE, join="outer", coords="minimal", compat="override")
        for own in zip(*parts, strict=True)
    )
    return [
        replace(side, flow=flow.isel({GAUGE: order}))
        for side, flow in zip(moved, joined, strict=True)
    ], rule


def _tell_period(before: Sequence[Side], after: Sequence[Side], account: Account) -> None:
    obs = after[0]
    if not clock.has_dates(obs.flow.indexes.get(TIME)):
        account.tell(f"Paired {len(obs.index):,} steps, which have no dates.")
        return
    account.tell(f"Paired {clock.in_words(obs.index, obs.meaning.step)}.")
    first, last = clock.ticks(obs.starts[[0, -1]])
    last += obs.meaning.step.ticks - 1 if obs.meaning.step else 0
    for side in before:
        if clock.has_dates(side.index):
            starts = clock.ticks(side.starts)
            if outside := np.count_nonzero((starts < first) | (starts > last)):
                account.tell(f"Left out {outside:,} steps of {side.name} beyond that period.")


def _dataset(obs: xr.DataArray, sim: xr.DataArray) -> xr.Dataset:
    """Where both sides describe a gauge, as by its position, the observed description holds."""
    obs = obs.drop_vars([name for name in obs.coords if name in sim.dims and name not in obs.dims])
    sim = sim.drop_vars(
        [name for name in sim.coords if name in obs.coords and name not in sim.indexes]
    )
    pair = pairs.joined_pair(obs, sim, (TIME,))
    data = xr.Dataset({OBS: pair.obs, SIM: pair.sim}).copy()
    for name, long_name in ((OBS, "Observed streamflow"), (SIM, "Simulated streamflow")):
        unit, method = units.stated(data[name]), stamps.cell_method(data[name])
        kept = {"units": unit, "cell_methods": method and f"time: {method}"}
        data[name].attrs = {"long_name": long_name} | {k: v for k, v in kept.items() if v}
    if TIME in data.coords:
        data[TIME].attrs.pop("bounds", None)
        if role := sim[TIME].attrs.get("standard_name"):  # which tells issues from valid times
            data[TIME].attrs["standard_name"] = role
    return data.drop_encoding()
