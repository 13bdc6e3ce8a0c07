"""NextGen's flows at its nexuses, and the output of its router, t-route."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from xhydroerr.align import SIM, names
from xhydroerr.align.names import GAUGE, ISSUE, TIME
from xhydroerr.io.parsing import delimited, numbers
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import cf, meaning, plain

_NEXUS = re.compile(r"(?:t?nex|[tci]nx)-\d+")
_NEXUS_ROW = re.compile(r'\s*"?\d+"? *[,;\t] *"?\d[^,;\t\n]*:\d\d[^,;\t\n]*[,;\t]')
_STEP = re.compile(r"\((\d+), '([qvd])'\)")
_NO_ID = -(2**31) + 1  # and below: netCDF's default fill values


def is_nexus(text: str, options: Options) -> bool:
    """Whether the file is named for a nexus, and starts with a step and a time."""
    return bool(_NEXUS.search(options.stem) and _NEXUS_ROW.match(text)) and not options.columns


def read_nexus(text: str, options: Options) -> xr.Dataset:
    """``q_sim`` of the nexus."""
    own = replace(options, columns=("index", TIME, SIM), variables=(SIM,), timezone=None)
    data = plain.read(delimited.parse(text, own), own)
    data = meaning.at_gauge(data, _NEXUS.findall(options.stem)[0])
    return meaning.described(data, [SIM], meaning.CMS, meaning.INSTANTS)


def is_netcdf(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` is t-route's stream output, or its flows at gauged reaches."""
    at_gauges = "model_output_valid_time" in data.attrs and "streamflow" in data.data_vars
    titled = "T-ROUTE" in str(data.attrs.get("TITLE", "")).upper()
    return (at_gauges or titled) and {TIME, "feature_id"} <= set(data.variables)


def read_netcdf(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Its own variables, over the reaches and their valid times."""
    data = data.copy()
    if data[TIME].attrs.get("standard_name") == "forecast_reference_time" and ISSUE in data:
        data[TIME].attrs, data[ISSUE].attrs = data[ISSUE].attrs, data[TIME].attrs  # swapped
    unwritten = data["feature_id"].dtype.kind == "i" and bool((data["feature_id"] <= _NO_ID).all())
    data = cf.read(data, replace(options, timezone=None))
    data = data.drop_vars(GAUGE, errors="ignore") if unwritten else data
    return meaning.described(data, ["flow", "streamflow"], meaning.CMS, meaning.INSTANTS)


def is_table(table: Table, options: Options) -> bool:
    """Whether the table is t-route's stream output, whose first column holds the reaches."""
    keys = list(map(names.key, table.names))
    return {"currenttime", "flow", "velocity", "depth"} <= set(keys[1:])


def read_table(table: Table, options: Options) -> xr.Dataset:
    """Its own variables, over the reaches."""
    gauge = options.gauge_column or names.first(table.names, names.IDS) or table.names[0]
    time = tuple(names.among(table.names, ["currenttime"]))
    data = plain.read(table, replace(options, gauge_column=gauge, time_column=time, timezone=None))
    flows = names.among(data.data_vars, ["flow"])
    return meaning.described(data, flows, meaning.CMS, meaning.INSTANTS)


def is_by_step(table: Table, options: Options) -> bool:
    """Whether the table has a row for each reach, and a flow, velocity and depth for each step."""
    return len(table.names) > 1 and all(map(_STEP.fullmatch, table.names[1:]))


def read_by_step(table: Table, options: Options) -> xr.Dataset:
    """``q_sim`` over numbered steps."""
    found = filter(None, map(_STEP.fullmatch, table.names))
    steps = {match[0]: int(match[1]) for match in found if match[2] == "q"}
    flows = numbers.parse(table, list(steps), options)
    if not flows or len(flows) < len(steps):
        raise ValueError("its columns of flow, such as (0, 'q'), must hold numbers. Correct them.")
    data = xr.Dataset(
        {SIM: ((GAUGE, TIME), np.column_stack(list(flows.values())))},
        {GAUGE: plain.gauge_ids(table.cells[table.names[0]]), TIME: list(steps.values())},
    )
    return meaning.described(data, [SIM], meaning.CMS, meaning.INSTANTS)
