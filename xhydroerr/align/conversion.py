"""Flows in another unit: through the basin's area, and through the length of a period."""

from __future__ import annotations

import numbers
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import names, stamps, units
from xhydroerr.align.account import Account
from xhydroerr.align.clock import DAY
from xhydroerr.align.description import Side
from xhydroerr.align.ids import Ids
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.messages import listing, unknown

PerGauge: TypeAlias = Mapping[Any, Any] | pd.Series | xr.DataArray
Area: TypeAlias = float | str | PerGauge


def target_unit(sides: Sequence[Side], asked: str | None, account: Account) -> str:
    """The unit that was ``asked`` for, or that of the simulation, or of the observations."""
    stated = [units.stated(side.flow) for side in sides]
    target = asked or next(filter(None, [*stated[1:], stated[0]]), "")
    for side, unit in zip(sides, stated, strict=True):
        if unit and set(stated) != {target} and units.parse(unit) is None:
            raise ValueError(
                f"{side.name} is in {unit!r}, which does not convert, as it is no unit that is "
                "understood. Say what it is in when you read it, or set its 'units' attribute."
            )
        if asked and not unit:
            raise ValueError(
                f"{side.name} states no unit, so it cannot be converted to {asked!r}. Say what it "
                "is in when you read it, or set its 'units' attribute."
            )
        if target and not unit:
            account.warn(f"{side.name} states no unit, and is taken to be in {target} too.")
    return target


def as_rate(side: Side, account: Account) -> Side:
    """``side`` per day, by the real length of each period, if it holds amounts."""
    unit = units.stated(side.flow)
    if (total := _total(unit, side)) is None:
        return side
    account.tell(f"Took {side.name} in {unit} as totals, each over the length of its period.")
    flow = (side.flow / total[1]).drop_attrs(deep=False).assign_attrs(units=f"({total[0]})/d")
    return replace(side, flow=flow)


def converted(
    side: Side, target: str, area: Area | None, both: Sequence[xr.DataArray], account: Account
) -> Side:
    """``side`` in the unit ``target``. An area may be a coordinate of either of ``both``."""
    stated = units.stated(side.flow)
    if not target or units.same(stated, target):
        return replace(side, flow=side.flow.assign_attrs(units=target)) if target else side
    side = as_rate(side, account)
    source, total = (
        units.stated(side.flow),
        _total(target, replace(side, flow=side.flow.drop_attrs(deep=False))),
    )
    rate = f"({total[0]})/d" if total else target
    factor: float | xr.DataArray | None = units.factor(source, rate)
    through = ""
    if factor is None:
        through = ", through the area of each basin"
        if to_discharge := units.factor(f"({source}) km2", rate):
            factor = to_discharge * _known_area(area, both, stated, target)
        elif to_depth := units.factor(source, f"({rate}) km2"):
            factor = to_depth / _known_area(area, both, stated, target)
        else:
            raise ValueError(
                f"{side.name} is in {stated!r}, which does not convert to {target!r}. Use units "
                "such as 'm3/s', 'cfs' or 'mm/d', or correct the 'units' attribute."
            )
    if not units.same(source, rate):
        account.tell(f"Converted {side.name} from {stated} to {target}{through}.")
    flow = side.flow * factor * total[1] if total else side.flow * factor
    method = "sum" if total else stamps.cell_method(side.flow)
    kept = {"cell_methods": f"time: {method}"} if method else {}
    return replace(side, flow=flow.drop_attrs(deep=False).assign_attrs(kept, units=target))


def _total(unit: str, side: Side) -> tuple[str, xr.DataArray] | None:
    """The depth or volume in ``unit``, and the days over which each value of ``side`` adds up."""
    step, method = side.meaning.step, stamps.cell_method(side.flow)
    if step is None or not unit or re.fullmatch(r"(m|ft)\W{0,2}3\W{1,2}s(\W{0,3}-1)?|c[fm]s", unit):
        return None  # the commonest units need no parser
    summed = method == "sum" and units.factor(unit, "m")
    amount, months = units.amount(unit) or (unit if summed else "", 0)
    if not amount or (not months and method in ("mean", "point")):
        return None
    if months and (not step.months or step.months % months):
        return None  # a rate, per month or year of average length
    days = side.lengths / DAY / (step.months / months if months else 1)
    return amount, xr.DataArray(days, dims=[side.time])


def per_gauge(values: PerGauge, like: xr.DataArray, option: str) -> xr.DataArray:
    """The value of ``option`` for each gauge of ``like``."""
    if not isinstance(values, xr.DataArray):
        series = pd.Series(values)
        values = xr.DataArray(series.to_numpy(), {GAUGE: names.ids(series.index)}, GAUGE)
    if GAUGE not in like.dims and values.sizes.get(GAUGE) == 1:
        values = values.squeeze(GAUGE, drop=True)
    if not set(values.dims) <= set(like.dims):
        raise ValueError(
            f"{option} runs over {listing(values.dims)}, but the flows over {listing(like.dims)}. "
            "Give one value, or one for each gauge."
        )
    if GAUGE in values.indexes:
        gauges = like[GAUGE].to_numpy()
        found = Ids(names.ids(values[GAUGE])).find(gauges)
        if (found < 0).any():
            raise ValueError(f"{option} has no value for gauge {listing(gauges[found < 0])}.")
        values = values.isel({GAUGE: found}).assign_coords({GAUGE: gauges})
    return values.reset_coords(drop=True)


def _known_area(
    area: Area | None, both: Sequence[xr.DataArray], source: str, target: str
) -> float | xr.DataArray:
    known = {name: flow[name] for flow in reversed(both) for name in flow.coords}
    if area is None:
        stated = [name for name in names.among(known, names.AREAS) if units.stated(known[name])]
        if not stated:
            raise ValueError(
                f"Converting {source!r} to {target!r} needs the area of each basin. Give it in "
                "square kilometres with area=..."
            )
        area = known[stated[0]]
    elif isinstance(area, str):
        if area not in known:
            raise unknown("variable", area, known, "Correct the option area=...")
        area = known[area]
    return square_kilometres(area, both[0])


def square_kilometres(area: float | PerGauge, like: xr.DataArray) -> float | xr.DataArray:
    """The option ``area`` for each gauge of ``like``."""
    if isinstance(area, numbers.Real):
        if not 0 < float(area) < np.inf:
            raise ValueError(f"area={area!r} is not a positive number of square kilometres.")
        return float(area)
    areas = per_gauge(area, like, "area")
    factor = units.factor(units.stated(areas) or "km2", "km2")
    if factor is None:
        raise ValueError(f"area is in {units.stated(areas)!r}, which is no unit of area.")
    return factor * areas.astype(float).where(areas > 0)
