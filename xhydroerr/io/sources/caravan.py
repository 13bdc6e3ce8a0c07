"""Caravan (Kratzert et al. 2023), whose flows are depths over local days."""

from __future__ import annotations

import re
from collections.abc import Collection, Hashable

import numpy as np
import xarray as xr

from xhydroerr.align import OBS
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import cf, meaning, plain

_FILE = re.compile(r"(?:camels[a-z]*|hysets|lamah[a-z]*|grdc)_\w+", re.IGNORECASE)
_MARKS = {"total_precipitation_sum", "temperature_2m_mean", "Timezone", "Sources"}
_FLOW = "streamflow"


def is_table(table: Table, options: Options) -> bool:
    """Whether the table has Caravan's columns, or its file the name of one of Caravan's basins."""
    return _is_marked(table.names, options)


def read_table(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` and the forcings."""
    return _described(plain.read(table, options), options)


def is_netcdf(data: xr.Dataset, options: Options) -> bool:
    """The same of arrays, whose attributes may tell too."""
    return _is_marked([*data.data_vars, *data.attrs], options)


def read_netcdf(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_obs`` and the forcings."""
    return _described(cf.read(data, options), options)


def _is_marked(found: Collection[Hashable], options: Options) -> bool:
    marked = _MARKS.intersection(found) or _FILE.fullmatch(options.stem)
    return bool(marked) and _FLOW in found and OBS not in found


def _described(data: xr.Dataset, options: Options) -> xr.Dataset:
    if _FLOW not in data or set(data.dims) != {TIME} or not options.stem:
        unit = meaning.MM_PER_DAY if "total_precipitation_sum" in data else ""
        return meaning.described(data, [_FLOW], unit, meaning.MEANS_FROM_STAMP if unit else {})
    data = meaning.at_gauge(data, options.stem)
    if "Timezone" in data.attrs:
        data.coords["timezone"] = GAUGE, np.array([data.attrs["Timezone"]], object)
    return meaning.observed(data, _FLOW, meaning.MM_PER_DAY, meaning.MEANS_FROM_STAMP)
