"""Products whose layout says which flow they hold: NWM output, GRDC and Caravan."""

from __future__ import annotations

import functools
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, names
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.io.parsing import numbers
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import plain

_CARAVAN_FILE = re.compile(r"(?:camels[a-z]*|hysets|lamah[a-z]*|grdc)_\w+", re.IGNORECASE)
_CARAVAN_FORCINGS = {"total_precipitation_sum", "temperature_2m_mean"}
_GRDC_NUMBER = re.compile(r"GRDC-No\.:\s*(\d+)")
_GRDC_MISSING = -999


def is_chrtout(data: xr.Dataset) -> bool:
    """Whether ``data`` is one step of channel output from the National Water Model."""
    flow = data.data_vars.get("streamflow")
    one_step = TIME in data.variables and data[TIME].size == 1
    return flow is not None and flow.dims == ("feature_id",) and one_step


def chrtout(data: xr.Dataset) -> xr.Dataset:
    """``q_sim`` of every reach, with the reach's id as the gauge."""
    ids, numbered = _reaches(data["feature_id"].to_numpy().astype(np.int64).tobytes())
    flow = data["streamflow"]
    attrs = {"long_name": "Simulated streamflow", "units": flow.attrs.get("units", "m3 s-1")}
    coords = {
        name: (GAUGE, data[name].data, data[name].attrs)
        for name in ("latitude", "longitude")
        if name in data.variables
    }
    return xr.Dataset(
        {SIM: ((GAUGE, TIME), flow.data[:, None], attrs)},
        {
            GAUGE: ids,
            TIME: data[TIME].to_numpy().ravel(),
            "feature_id": (GAUGE, numbered),
            **coords,
        },
    )


@functools.lru_cache(maxsize=1)
def _reaches(stored: bytes) -> tuple[pd.Index, np.ndarray]:
    """Every hour's file lists the same millions of reaches, so they share one copy."""
    numbered = np.frombuffer(stored, np.int64)
    return pd.Index(names.ids(numbered), dtype=object), numbered


def is_routelink(table: Table) -> bool:
    """Whether the table lists the gauged reaches of the National Water Model."""
    return {"nwm_feature_id", "usgs_site_code", "to"} <= set(table.names)


def routelink(table: Table, options: Options) -> xr.Dataset:
    """The reach of each gauge as ``feature_id``; the column of that name only numbers the rows."""
    gauged = table.cells[names.texts(table.cells["usgs_site_code"]) != ""]
    cells = gauged.drop(columns=["feature_id", TIME], errors="ignore")
    data = plain.gauge_list(Table(cells, table.decimal), "usgs_site_code", options)
    data["nwm_feature_id"] = data["nwm_feature_id"].astype(np.int64)
    return data.assign_coords(feature_id=data["nwm_feature_id"])


def is_grdc(table: Table) -> bool:
    """Whether the table is a station file of the Global Runoff Data Centre."""
    return bool(_GRDC_NUMBER.search(table.preamble))


def grdc(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of the station. A monthly file has the owner's means and the centre's."""
    columns = names.among(table.names, ("value", "original", "calculated"))
    series = numbers.parse(
        table,
        columns,
        replace(
            options,
            decimal=options.decimal or table.decimal or ".",
            missing=(str(_GRDC_MISSING), *options.missing),
        ),
    )
    if not series:
        return plain.read(table, options)
    flows = functools.reduce(
        lambda one, other: np.where(np.isnan(one), other, one), series.values()
    )
    number = _GRDC_NUMBER.findall(table.preamble)[0]
    cells = table.cells[names.among(table.names, names.TIMES)[:1]].assign(
        gauge_id=number, **{OBS: flows}
    )
    return _observed(plain.read(Table(cells), Options()), OBS, "m3 s-1")


def named(data: xr.Dataset, path: Path | None) -> xr.Dataset:
    """``data`` with its flow as ``q_obs``, if it is from the GRDC or from Caravan."""
    if OBS in data:
        return data
    if "runoff_mean" in data.data_vars and GAUGE in data.dims:
        flow = data["runoff_mean"]
        flow = flow.where(flow != _GRDC_MISSING).assign_attrs(flow.attrs).transpose(GAUGE, ...)
        return _observed(data.assign(runoff_mean=flow), "runoff_mean", "m3 s-1")
    if path and "streamflow" in data.data_vars and set(data.dims) == {TIME}:
        marked = _CARAVAN_FORCINGS & set(data.data_vars) or {"Timezone", "Sources"} & set(
            data.attrs
        )
        if marked or _CARAVAN_FILE.fullmatch(path.stem):
            data = data.expand_dims({GAUGE: np.array([path.stem], object)})
            if "Timezone" in data.attrs:
                data.coords["timezone"] = GAUGE, np.array([data.attrs["Timezone"]], object)
            return _observed(data, "streamflow", "mm d-1")
    return data


def _observed(data: xr.Dataset, name: str, unit: str) -> xr.Dataset:
    flow = data[name].assign_attrs(
        {"units": unit, **data[name].attrs}, long_name="Observed streamflow"
    )
    return data.drop_vars(name).assign({OBS: flow})
