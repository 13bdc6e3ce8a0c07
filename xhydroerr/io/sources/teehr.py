"""The long tables of TEEHR: primary, secondary and joined."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names
from xhydroerr.align.names import ENSEMBLE, GAUGE, LEAD, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import leads, numbers, timing
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, coded, of_codes
from xhydroerr.io.sources import meaning, plain

_JOINED = {"valuetime", "primarylocationid", "primaryvalue", "secondaryvalue"}
_SINGLE = {"valuetime", "locationid", "value"}
_OLDER = {"configuration": "configurationname", "measurementunit": "unitname", "units": "unitname"}
# A run may be named for the observations that drove it or trained it, as in hbv_eobs or lstm_usgs.
_OBSERVATIONS = re.compile(
    r"(?:[^\W_]+[\W_])?(?:observations?|observed)"
    r"|(?=.*(?:obs|usgs))(?:(?:usgs|nwis|wsc|eccc|grdc|nrfa|bom|camels|obs|observations?|observed|ga"
    r"u?ges?|data|[iud]v|daily|hourly|mean|inst|streamflow|discharge|flow|v?\d)[\W_]?)+",
    re.IGNORECASE,
)


def recognises(table: Table, options: Options) -> bool:
    """Whether the table has TEEHR's columns."""
    keys = set(map(names.key, table.names))
    return keys >= _JOINED or keys >= _SINGLE


def read(table: Table, options: Options) -> list[xr.Dataset]:
    """The observations and the simulations in the table.

    Configurations are versions and members an ensemble. Several forecasts for one time are told
    apart by ``lead_time``, in hours.
    """
    keys = {name: _OLDER.get(names.key(name), names.key(name)) for name in table.names}
    table = _of_flow(replace(table, cells=table.cells.rename(columns=keys)), options)
    if set(table.names) >= _JOINED:
        flows = {OBS: "primaryvalue", SIM: "secondaryvalue"}
        return [_flow(table, name, "primarylocationid", flows[name], options) for name in flows]
    kinds = _kinds(table)
    return [
        _flow(table.where(kinds == kind), kind, "locationid", "value", options)
        for kind in kinds.categories
    ]


def _of_flow(table: Table, options: Options) -> Table:
    quantities = table.text("variablename")
    found = list(quantities.unique())
    flows = [name for name in found if "flow" in name.lower() or "discharge" in name.lower()]
    chosen = [name for name in found if name in options.variables] or flows or found
    if len(chosen) > 1:
        raise ValueError(
            f"it holds several variables: {listing(chosen)}. Choose one, as in "
            f"variables={chosen[0]!r}."
        )
    return table.where(quantities == chosen[0])


def _kinds(table: Table) -> pd.Categorical:
    """The variable that each row belongs to: ``value`` where nothing says which flow it is."""
    text = table.text("configurationname").array
    configurations = text.categories
    observed = np.array([bool(_OBSERVATIONS.fullmatch(name[:80])) for name in configurations])
    if (configurations == "").all():
        at_gauges = coded(table.cells["locationid"]).categories.str.lower().str.startswith("usgs")
        observed[:] = at_gauges.all() and "member" not in table.cells
    named = (configurations != "") | ("member" in table.cells)
    return of_codes(text.codes, np.where(observed, OBS, np.where(named, SIM, "value")))


def _flow(table: Table, name: str, location: str, column: str, options: Options) -> xr.Dataset:
    when = timing.find(table, replace(options, time_column=("valuetime",)))
    assert when is not None
    when = when if name == OBS else leads.find(table, when, options)
    labels = {GAUGE: plain.gauge_codes(table.cells[location]), TIME: when.times}
    if name != OBS:
        for dim, key in ((VERSION, "configurationname"), (ENSEMBLE, "member")):
            if any((cells := table.text(key).array).categories):
                labels[dim] = cells
    if when.leads is not None:
        labels[LEAD] = when.leads
    values = numbers.parse(table, [column], options)
    if column not in values:
        raise ValueError(f"column {column!r} is not made of numbers. Correct it.")
    flows, unit = plain.in_one_unit(values[column], table.text("unitname"))
    data = plain.spread(labels, {name: flows}, table, options, sort=True)  # rows come in no order
    data = plain.with_leads(data, when)
    instants = table.text("variablename").iloc[0].endswith("_inst")
    return meaning.described(data, [name], unit, meaning.INSTANTS if instants else {})
