"""Arrays of no particular model: station files, grids and ensembles."""

from __future__ import annotations

from collections.abc import Hashable, Mapping

import numpy as np
import xarray as xr

from xhydroerr import align
from xhydroerr.align import OBS, SIM, clock, names, stations
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import unknown
from xhydroerr.io.parsing import numbers, stamps
from xhydroerr.io.parsing.options import Options

_GAP_ATTRIBUTES = ("missingvalue", "fillvalue", "missingdata", "missval", "nodata", "nodatavalue")


def read(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``data`` over ``gauge`` and ``time`` where it has them, with its times in UTC."""
    data = _with_lone_time(_labelled(data, options))
    for name in options.variables:
        if name not in data.data_vars:
            raise unknown("variable", name, data.data_vars, "Correct the option variables=...")
    if options.variables:
        timed = [name for name in quantities(data) if TIME in data.variables[name].dims]
        data = data.drop_vars([name for name in timed if name not in options.variables])
    if options.timezone and TIME in data.indexes:
        times = data.indexes[TIME]
        in_utc = stamps.localised(times, options.timezone, times.duplicated())
        shift = (in_utc - times).to_numpy()
        data = data.assign_coords({TIME: (TIME, in_utc, data[TIME].attrs)})
        if (bounds := data[TIME].attrs.get("bounds")) in data.variables:
            data[bounds] = data.variables[bounds] + xr.Variable(TIME, shift)
    return data


def quantities(data: xr.Dataset) -> list[Hashable]:
    """The variables of numbers, apart from those that say where a series is."""
    fixed = names.among(data.data_vars, names.POSITIONS + names.AREAS + names.IDS)
    variables = {name: data.variables[name] for name in data.data_vars if name not in fixed}
    return [
        name
        for name, variable in variables.items()
        if variable.dtype.kind in ("fiu" if variable.ndim else "f")
    ]


def with_gaps(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``data`` without the codes that xarray misses: the user's, and those under other names."""
    everywhere = _codes(data.attrs)
    given = [float(word) for word in options.missing if numbers.is_number(word, ".")]
    dated = {dim for dim, index in data.indexes.items() if clock.has_dates(index)}
    changed = {}
    for name in quantities(data):
        if data.variables[name].dtype.kind != "f" and not dated & set(data.variables[name].dims):
            continue
        variable = align.unpacked(data[name], repr(name)).variable
        if codes := given + everywhere + _codes(variable.attrs):
            with np.errstate(over="ignore"):
                exact = np.array(codes, np.result_type(variable.dtype, np.float32))
            kept = np.where(np.isin(variable.data, exact), np.nan, variable.data)
            variable = xr.Variable(variable.dims, kept, variable.attrs)
        changed[name] = variable
    return data.assign(changed)


def _codes(attrs: Mapping[Hashable, object]) -> list[float]:
    stated = [np.ravel(attrs[name]) for name in names.among(attrs, _GAP_ATTRIBUTES)]  # type: ignore[call-overload]
    words = [str(code).strip() for codes in stated for code in codes]
    return [float(word) for word in words if numbers.is_number(word, ".")]


def _labelled(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``data`` over ``gauge`` and ``time``, unless it can be scored as it is."""
    data = stations.with_time(data, next(iter(options.time_column), None))
    ids = data.indexes.get(GAUGE)
    if ids is None:
        ready = OBS in data and SIM in data and set(data[OBS].dims) <= set(data.indexes)
    else:
        ready = ids.dtype.kind in "iu" or (names.ids(ids) == ids).all()
    if ready and not options.gauge_column:
        return data
    return stations.with_gauges(data, options.gauge_column)


def _with_lone_time(data: xr.Dataset) -> xr.Dataset:
    """A file of one step may have a dimension of time along which nothing runs."""
    flows = {name: data.variables[name] for name in quantities(data)}
    if data.sizes.get(TIME) != 1 or any(TIME in flow.dims for flow in flows.values()):
        return data
    return data.assign({name: flow.set_dims((*flow.dims, TIME)) for name, flow in flows.items()})
