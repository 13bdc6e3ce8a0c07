"""The exports of the national services of Canada, the United Kingdom and Australia."""

from __future__ import annotations

import re
from dataclasses import replace

import xarray as xr

from xhydroerr.align import names, units
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import notes
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import meaning, plain

_WSC_FLOWS = ("1", "6", "47")  # historical, daily and real-time; 2, 3 and 46 are levels
_WSC_PARAMETERS = ("param", "parameterparametre")
_WSC_VALUES = ("flow", "value", "valuevaleur", "dischargedebit")


def is_wsc(table: Table, options: Options) -> bool:
    """Whether the table is from the Water Survey of Canada's Wateroffice, or from its API."""
    keys = set(map(names.key, table.names))
    coded = keys & {*_WSC_PARAMETERS} and keys & {"sym", "symbolsymbole"}
    return bool(coded) or keys >= {"stationnumber", "discharge", "dischargesymbolen"}


def read_wsc(table: Table, options: Options) -> xr.Dataset:
    """``q_obs``, from the rows of flow. The API's tables keep the name of their column."""
    parameter = names.first(table.names, _WSC_PARAMETERS)
    if parameter is None:
        data = plain.read(table, options)
        flows = names.among(data.data_vars, ["discharge"])
        return meaning.described(data, flows, meaning.CMS, meaning.of_readings(data))
    codes, value = (
        table.text(parameter).str.removesuffix(".0"),
        names.first(table.names, _WSC_VALUES),
    )
    if value is None or not codes.isin(_WSC_FLOWS).any():
        raise ValueError(
            f"it holds no column of flows by date, only parameter {listing(codes.unique())} in "
            f"{listing(table.names)}. Download the flows in the format 'Date-Data'."
        )
    own = replace(options, variables=(value,), gauge_column=names.first(table.names, ["id"]))
    data = plain.read(table.where(codes.isin(_WSC_FLOWS)), own)
    return meaning.observed(data, value, meaning.CMS, meaning.of_readings(data))


def is_nrfa(table: Table, options: Options) -> bool:
    """Whether the table holds flows from the National River Flow Archive."""
    facts = notes.facts(table.notes)
    from_archive = "nrfa" in facts.get("databaseid", "").lower()
    return from_archive and names.FLOW in table.names and bool(notes.unit(table.notes))


def read_nrfa(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of the station."""
    data = meaning.at_gauge(plain.read(table, replace(options, variables=(names.FLOW,))))
    means = notes.facts(table.notes).get("measurementtype", "mean").lower() == "mean"
    return meaning.observed(data, names.FLOW, "", meaning.MEANS_FROM_STAMP if means else {})


def is_kiwis(table: Table, options: Options) -> bool:
    """Whether the table is a series of flows from a KiWIS server."""
    unit = notes.facts(table.notes).get("tsunitsymbol", "")
    return units.is_flow(unit) and bool(names.among(table.names, ["value"]))


def read_kiwis(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of the station. The name of the series says whether it holds means."""
    facts, (value, *_) = notes.facts(table.notes), names.among(table.names, ["value"])
    table = replace(table, decimal=table.decimal or ".")
    data = meaning.at_gauge(plain.read(table, replace(options, variables=(value,))))
    name = facts.get("tsname", "").lower()
    stamps = {} if re.search("max|min", name) else meaning.INSTANTS
    stamps = meaning.MEANS_FROM_STAMP if "mean" in name else stamps
    data[value].attrs["units"] = facts["tsunitsymbol"]
    return meaning.observed(data, value, "", stamps)
