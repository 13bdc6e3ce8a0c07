"""The flow files and the model output of CAMELS (Newman et al. 2015)."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names
from xhydroerr.align.names import GAUGE
from xhydroerr.io.parsing import delimited
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import plain

_FLOW_ROW = re.compile(r"\s*\d{7,15}([ \t,;]) *\d{4}(?:[ \t,;]+\d\d?){2}[ \t,;]+-?\d[\d.,]*(.*)")
_RUN_FILE = re.compile(r"(\d{8})_(\d+)_model_output", re.IGNORECASE)
_RUN_COLUMNS = {"obsrun": OBS, "modrun": SIM}
_LONG_NAMES = {OBS: "Observed streamflow", SIM: "Simulated streamflow"}


def is_flow_file(text: str) -> bool:
    """Whether ``text`` starts with an id, a year, a month, a day and a flow."""
    return bool(_FLOW_ROW.match(text))


def read_flows(text: str, options: Options) -> xr.Dataset:
    """``q_obs`` in cubic feet per second."""
    first_row = _FLOW_ROW.match(text)
    assert first_row is not None
    columns = ["gauge_id", "year", "month", "day", OBS, *(["flag"] if first_row[2].strip() else [])]
    table = delimited.parse(f"{first_row[1].join(columns)}\n{text}", options, first_line=0)
    options = replace(options, missing=(*options.missing, "-999"), variables=(OBS,))
    return _described(plain.read(table, options), "ft3 s-1")


def recognises(table: Table) -> bool:
    """Whether the table is the output of a model run."""
    return len(names.among(table.names, (*_RUN_COLUMNS, "yr", "mnth", "dy"))) == 5


def read(table: Table, path: Path | None, options: Options) -> xr.Dataset:
    """``q_obs`` and ``q_sim`` in millimetres per day. The file's name gives the gauge and run."""
    # The hour is always noon; leaving it out gives the dates of the flow files.
    dates = tuple(names.among(table.names, ("yr", "mnth", "dy")))
    flows = {
        name: _RUN_COLUMNS[names.key(name)] for name in names.among(table.names, [*_RUN_COLUMNS])
    }
    data = plain.read(table, replace(options, time_column=dates, variables=tuple(flows)))
    data = data.rename(flows)
    data[OBS] = data[OBS].where(data[OBS] >= 0)  # -999 may have been converted with the flows
    if path and (named := _RUN_FILE.match(path.name)):
        data = data.expand_dims({GAUGE: np.array([named[1]], object)})
        data[SIM] = data[SIM].expand_dims({VERSION: np.array([named[2]], object)})
    return _described(data, "mm d-1")


def _described(data: xr.Dataset, unit: str) -> xr.Dataset:
    for name, flow in data.data_vars.items():
        flow.attrs.update(long_name=_LONG_NAMES[str(name)], units=unit)
    return data
