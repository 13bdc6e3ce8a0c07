"""Flows in another unit. A depth per time and a discharge convert through the basin's area."""

from __future__ import annotations

import numbers
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import names, units
from xhydroerr.align.ids import Ids
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.messages import listing, unknown

PerGauge: TypeAlias = Mapping[Any, Any] | pd.Series | xr.DataArray
Area: TypeAlias = float | str | PerGauge


def unit_of(array: xr.DataArray) -> str:
    """The unit that ``array`` states, or nothing."""
    return str(array.attrs.get("units") or "").strip()


def convert(
    flow: xr.DataArray, side: str, target: str, area: Area | None, both: Sequence[xr.DataArray]
) -> xr.DataArray:
    """``flow`` in the unit ``target``. An area may be a coordinate of either of ``both``."""
    source = unit_of(flow)
    factor: float | xr.DataArray | None = units.factor(source, target)
    if factor is None:
        to_discharge = units.factor(f"({source}) km2", target)
        to_depth = units.factor(source, f"({target}) km2")
        if to_discharge:
            factor = to_discharge * _square_kilometres(area, both, source, target)
        elif to_depth:
            factor = to_depth / _square_kilometres(area, both, source, target)
        else:
            raise ValueError(
                f"{side} is in {source!r}, which does not convert to {target!r}. Use units such as "
                "'m3/s', 'cfs' or 'mm/d', or correct the 'units' attribute."
            )
    if isinstance(factor, xr.DataArray) or factor != 1:
        flow = flow * factor
        flow.attrs = {}
    return flow.assign_attrs(units=target)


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


def _square_kilometres(
    area: Area | None, both: Sequence[xr.DataArray], source: str, target: str
) -> float | xr.DataArray:
    known = {name: flow[name] for flow in reversed(both) for name in flow.coords}
    if area is None:
        stated = [name for name in names.among(known, names.AREAS) if unit_of(known[name])]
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
    if isinstance(area, numbers.Real):
        if not 0 < float(area) < np.inf:
            raise ValueError(f"area={area!r} is not a positive number of square kilometres.")
        return float(area)
    areas = per_gauge(area, both[0], "area")
    factor = units.factor(unit_of(areas) or "km2", "km2")
    if factor is None:
        raise ValueError(f"area is in {unit_of(areas)!r}, which is no unit of area.")
    return factor * areas.astype(float).where(areas > 0)
