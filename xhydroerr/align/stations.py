"""Give labelled arrays the dimensions ``gauge`` and ``time``, whatever they were called."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, names
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import unknown

FORMER_NAME = "former_name"
"""The attribute that holds the name under which a renamed dimension had its labels."""


def with_time(data: xr.Dataset, chosen: str | None = None) -> xr.Dataset:
    """``data`` with its one dimension of dates named ``time``."""
    if chosen is not None and chosen not in data.variables:
        raise unknown("variable", chosen, data.variables, "Correct the option time_column=...")
    if chosen is None and TIME in data.indexes:
        return data
    dated = [chosen] if chosen else [name for name in data.variables if _holds_dates(data, name)]
    dated = [name for name in dated if name == TIME] or dated
    if len(dated) > 1:
        dated = [name for name in dated if name in data.indexes]
    if len(dated) != 1 or (TIME in data.dims and data[dated[0]].dims != (TIME,)):
        return data
    if TIME in data.variables and dated != [TIME]:
        return data
    return _as_dimension(data, dated[0], TIME, data[dated[0]].to_numpy())


def with_gauges(data: xr.Dataset, chosen: str | None = None) -> xr.Dataset:
    """``data`` with the dimension of its stations named ``gauge``, and labelled by their ids."""
    if chosen is not None and chosen not in data.variables:
        raise unknown("variable", chosen, data.variables, "Correct the option gauge_column=...")
    name = chosen or _id_variable(data)
    if name is None or (GAUGE in data.dims and data[name].dims != (GAUGE,)):
        return data
    ids = _ids(data[name])
    if data[name].ndim == 0:
        series = [key for key, variable in data.data_vars.items() if TIME in variable.dims]
        data = data.drop_vars([name])
        return data.assign({key: data[key].expand_dims({GAUGE: ids}) for key in series})
    return _as_dimension(data, name, GAUGE, ids)


def _holds_dates(data: xr.Dataset, name: Hashable) -> bool:
    variable = data.variables[name]
    dates = variable.dtype.kind == "M" or clock.has_dates(data.indexes.get(name))
    familiar = name in data.indexes or names.key(name) in names.TIMES
    return variable.ndim == 1 and dates and familiar


def _id_variable(data: xr.Dataset) -> Hashable | None:
    if GAUGE in data.indexes:
        return GAUGE
    labels = [
        name
        for name, variable in data.variables.items()
        if variable.ndim <= 1 and TIME not in variable.dims
    ]
    by_role = [name for name in labels if data[name].attrs.get("cf_role") == "timeseries_id"]
    indexed = names.among(data.indexes, names.IDS + names.PLACES)
    # An index that only counts the stations gives way to their ids.
    labelled = [name for name in indexed if not counts(data.indexes[name])]
    places = names.among(labels, names.PLACES)  # two gauges may be on one river
    named = names.among(labels, names.IDS) + [name for name in places if _distinct(data[name])]
    found = by_role + labelled + [name for name in named if name not in indexed] + indexed
    series = {dim for variable in data.data_vars.values() for dim in variable.dims} - {TIME}
    along = [name for name in found if set(data[name].dims) & series]
    single = [name for name in found if data[name].ndim == 0 and TIME in data.dims]
    return next(iter(along + single), None)


def _ids(labels: xr.DataArray) -> np.ndarray:
    return names.ids(labels.compute(scheduler="synchronous").to_numpy().ravel())


def _distinct(labels: xr.DataArray) -> bool:
    return len(set(_ids(labels))) == labels.size


def counts(labels: pd.Index) -> bool:
    """Whether labels only number their rows."""
    if labels.dtype.kind not in "iu" or not len(labels):
        return False
    return bool(labels[0] in (0, 1) and (np.diff(labels) == 1).all())


def ids_along(array: xr.DataArray, dim: Hashable) -> dict[Hashable, pd.Index]:
    """The coordinates that tell the gauges along ``dim`` apart, as text, the likeliest first."""
    along = {name: one for name, one in array.coords.items() if one.dims == (dim,)}
    if dim in along and (counts(array.indexes[dim]) or array.indexes[dim].nlevels > 1):
        del along[dim]
    by_role = [name for name, one in along.items() if one.attrs.get("cf_role") == "timeseries_id"]
    sure = [*by_role, *names.among(along, names.IDS)]
    texts = [name for name, one in along.items() if one.dtype.kind in "OSUT"]
    likely = [dim] * (dim in texts) + names.among(along, names.PLACES) + texts
    found = {name: pd.Index(_ids(along[name]), object) for name in [*sure, *likely]}
    return {name: ids for name, ids in found.items() if name in sure or ids.is_unique}


def _as_dimension(data: xr.Dataset, name: Hashable, new: str, labels: np.ndarray) -> xr.Dataset:
    (dim,) = data[name].dims
    attrs = dict(data[name].attrs)
    if name == dim != new:
        attrs[FORMER_NAME] = str(dim)
    if new == TIME and names.key(name) in names.ISSUE_AXES:  # which the new name would hide
        attrs.setdefault("standard_name", "forecast_reference_time")
    if name != dim and name != new:
        data = data.set_coords(name)
    data = data.drop_vars([dim, new], errors="ignore")
    if dim != new and dim in data.dims:
        data = data.rename_dims({dim: new})
    return data.assign_coords({new: (new, labels, attrs)})
