"""HYPE's observed flows and its results."""

from __future__ import annotations

from dataclasses import replace

import xarray as xr

from xhydroerr.align import OBS, SIM, names
from xhydroerr.align.names import GAUGE
from xhydroerr.io.parsing import notes
from xhydroerr.io.parsing.numbers import is_number
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import meaning, plain

_FLOWS = {"rout": OBS, "cout": SIM}


def is_wide(table: Table, options: Options) -> bool:
    """Whether the table has a column of flows for each subbasin."""
    variable = notes.facts(table.notes).get("variable", "").lower()
    named = names.key(options.stem).endswith(("qobs", "timecout", "timerout")) or variable in _FLOWS
    return named and [names.key(name) for name in table.names if not is_number(name)] == ["date"]


def read_wide(table: Table, options: Options) -> xr.Dataset:
    """``q`` of every subbasin."""
    data = plain.read(table, replace(options, columns_as=options.columns_as or GAUGE))
    return meaning.described(data, data, meaning.CMS, meaning.MEANS_FROM_STAMP)


def is_basin(table: Table, options: Options) -> bool:
    """Whether the table has the computed or the recorded outflow of one subbasin."""
    flows = names.among(table.names, [*_FLOWS])
    return bool(flows) and (options.stem.isdecimal() or flows[0] in table.units)


def read_basin(table: Table, options: Options) -> xr.Dataset:
    """Its columns; and its outflows again, over the subbasin that the file is named for."""
    data = plain.read(table, options)
    own = names.among(data.data_vars, [*_FLOWS])
    data = meaning.described(data, own, meaning.CMS, meaning.MEANS_FROM_STAMP)
    flows = xr.Dataset({_FLOWS[names.key(name)]: data[name] for name in own})
    subbasin = str(int(options.stem)) if options.stem.isdecimal() else None
    flows = meaning.at_gauge(meaning.described(flows, flows, "", {}), subbasin)
    return data.drop_vars(GAUGE, errors="ignore").assign(flows) if own else data
