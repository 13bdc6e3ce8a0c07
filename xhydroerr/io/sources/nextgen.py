"""NextGen's flows at its nexuses, and the output of its router, t-route."""

from __future__ import annotations

import itertools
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

_NEXUS = re.compile(r"((?:t?nex|[tci]nx)-\d+)_output")
_STEP = re.compile(r"\((\d+), '([qvd])'\)", re.IGNORECASE)
_NO_ID = -(2**31) + 1  # and below: netCDF's default fill values


def is_nexus(text: str, options: Options) -> bool:
    """Whether the file is named for a nexus, and has no header."""
    headed = re.match(r".*time.*[,;\t]", text[:200], re.IGNORECASE)
    return bool(_NEXUS.search(options.stem)) and not (headed or options.columns)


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
    """Whether the table is t-route's stream output, whose reaches have no header."""
    return len(names.among(table.names, ("currenttime", "flow", "velocity", "depth"))) == 4


def read_table(table: Table, options: Options) -> xr.Dataset:
    """Its own variables, over the reaches."""
    unnamed = [
        name for name in table.names if re.fullmatch(r"(?:column|unnamed)\d+", names.key(name))
    ]
    ids = (name for name in unnamed if re.search(r"\d", str(table.cells[name].iloc[0])))
    gauge = options.gauge_column or names.first(table.names, names.IDS) or next(ids, None)
    data = plain.read(table, replace(options, gauge_column=gauge, timezone=None))
    flows = names.among(data.data_vars, ["flow"])
    return meaning.described(data, flows, meaning.CMS, meaning.INSTANTS)


def is_by_step(table: Table, options: Options) -> bool:
    """Whether the table has a row for each reach, and a flow, velocity and depth for each step."""
    n_steps = sum(map(bool, map(_STEP.fullmatch, table.names[:100])))
    return 2 * n_steps >= len(table.names[:100]) and _id_column(table) is not None


def _id_column(table: Table) -> str | None:
    """The last column before the steps, or else the first after them."""
    before = [*itertools.takewhile(lambda name: not _STEP.fullmatch(name), table.names)]
    return before[-1] if before else next(itertools.filterfalse(_STEP.fullmatch, table.names), None)


def read_by_step(table: Table, options: Options) -> xr.Dataset:
    """``q_sim`` over numbered steps."""
    found = filter(None, map(_STEP.fullmatch, table.names))
    steps = {match[0]: int(match[1]) for match in found if match[2] in "qQ"}
    flows = numbers.parse(table, list(steps), options)
    if not flows or len(flows) < len(steps):
        raise ValueError("its columns of flow, such as (0, 'q'), must hold numbers. Correct them.")
    data = xr.Dataset(
        {SIM: ((GAUGE, TIME), np.column_stack(list(flows.values())))},
        {GAUGE: plain.gauge_ids(table.cells[_id_column(table)]), TIME: list(steps.values())},
    ).sortby(TIME)
    return meaning.described(data, [SIM], meaning.CMS, meaning.INSTANTS)
