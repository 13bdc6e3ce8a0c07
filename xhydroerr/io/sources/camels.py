"""CAMELS (Newman et al. 2015), and its German and British namesakes."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names
from xhydroerr.io.parsing import delimited
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import meaning, plain

_FLOW_ROW = re.compile(r"\s*\d{7,15}([ \t,;]) *\d{4}(?:[ \t,;]+\d\d?){2}[ \t,;]+-?\d[\d.,]*(.*)")
_RUN_FILE = re.compile(r"(\d{8})_(\d+)_model_output", re.IGNORECASE)
_RUN_COLUMNS = {"obsrun": OBS, "modrun": SIM}
_EUROPEAN = {"dischargevol": meaning.CMS, "dischargespec": meaning.MM_PER_DAY}


def is_flow_file(text: str, options: Options) -> bool:
    """Whether ``text`` starts with an id, a year, a month, a day and a flow."""
    return not options.columns and bool(_FLOW_ROW.match(text))


def read_flows(text: str, options: Options) -> xr.Dataset:
    """``q_obs`` in cubic feet per second."""
    first_row = _FLOW_ROW.match(text)
    assert first_row is not None
    columns = ["gauge_id", "year", "month", "day", OBS, *(["flag"] if first_row[2].strip() else [])]
    table = delimited.parse(f"{first_row[1].join(columns)}\n{text}", options, first_line=0)
    options = replace(options, missing=(*options.missing, "-999"), variables=(OBS,))
    return _daily(plain.read(table, options), meaning.CFS)


def is_run(table: Table, options: Options) -> bool:
    """Whether the table is the output of a model run."""
    return len(names.among(table.names, (*_RUN_COLUMNS, "yr", "mnth", "dy"))) == 5


def read_run(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` and ``q_sim`` in millimetres per day. The file's name gives the gauge and run."""
    # The hour is always noon; leaving it out gives the dates of the flow files.
    dates = tuple(names.among(table.names, ("yr", "mnth", "dy")))
    flows = {
        name: _RUN_COLUMNS[names.key(name)] for name in names.among(table.names, [*_RUN_COLUMNS])
    }
    data = plain.read(table, replace(options, time_column=dates, variables=tuple(flows)))
    data = data.rename(flows)
    data[OBS] = data[OBS].where(data[OBS] >= 0)  # -999 may have been converted with the flows
    if named := _RUN_FILE.match(options.file.name):
        data = meaning.at_gauge(data, named[1])
        data[SIM] = data[SIM].expand_dims({VERSION: np.array([named[2]], object)})
    return _daily(data, meaning.MM_PER_DAY)


def is_european(table: Table, options: Options) -> bool:
    """Whether the table has each flow both as a discharge and as a depth."""
    return all(_of_kind(table, kind) for kind in _EUROPEAN)


def read_european(table: Table, options: Options) -> xr.Dataset:
    """Its own columns, with the units of the flows."""
    data = plain.read(table, options)
    for kind, unit in _EUROPEAN.items():
        data = meaning.described(data, _of_kind(table, kind), unit, meaning.MEANS_FROM_STAMP)
    return data


def _of_kind(table: Table, kind: str) -> list[str]:
    return [name for name in table.names if names.key(name).startswith(kind)]


def _daily(data: xr.Dataset, unit: str) -> xr.Dataset:
    return meaning.described(data, data, unit, meaning.MEANS_FROM_STAMP)
