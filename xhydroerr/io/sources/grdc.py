"""The station files of the Global Runoff Data Centre."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, names
from xhydroerr.align.names import GAUGE
from xhydroerr.io.parsing import notes, numbers
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import cf, meaning, plain

_MISSING = "-999"


def is_text(table: Table, options: Options) -> bool:
    """Whether the notes above the table give the centre's number."""
    return "grdcno" in notes.facts(table.notes)


def read_text(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of the station. A monthly file has the owner's means and the centre's."""
    columns = names.among(table.names, ("value", "original", "calculated"))
    own = replace(options, missing=(_MISSING, *options.missing), variables=())
    series = numbers.parse(replace(table, decimal=table.decimal or "."), columns, own)
    if not series:
        return plain.read(table, options)
    flows = functools.reduce(
        lambda one, other: np.where(np.isnan(one), other, one), series.values()
    )
    cells = table.cells[names.among(table.names, names.TIMES)[:1]].assign(**{OBS: flows})
    data = meaning.at_gauge(plain.read(Table(cells), own), notes.facts(table.notes)["grdcno"])
    return meaning.described(data, [OBS], meaning.CMS, meaning.MEANS_FROM_STAMP)


def is_netcdf(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` has the centre's name for flow."""
    return "runoff_mean" in data.data_vars and OBS not in data


def read_netcdf(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_obs`` of every station."""
    data = cf.read(data, options)
    if GAUGE not in data.dims or "runoff_mean" not in data:
        return data
    flow = data["runoff_mean"]
    flow = flow.where(flow != float(_MISSING)).assign_attrs(flow.attrs).transpose(GAUGE, ...)
    data = data.assign(runoff_mean=flow)
    return meaning.observed(data, "runoff_mean", meaning.CMS, meaning.MEANS_FROM_STAMP)
