"""The long tables of TEEHR: primary, secondary and joined."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, VERSION, names
from xhydroerr.align.names import ENSEMBLE, GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import numbers, stamps, timing
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, is_text
from xhydroerr.io.sources import plain

_JOINED = {"valuetime", "primarylocationid", "primaryvalue", "secondaryvalue"}
_SINGLE = {"valuetime", "locationid", "value"}
_OLDER = {"configuration": "configurationname", "measurementunit": "unitname"}


def recognises(table: Table) -> bool:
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
        _flow(
            replace(table, cells=table.cells[kinds == kind]), kind, "locationid", "value", options
        )
        for kind in pd.unique(kinds)
    ]


def _text(table: Table, key: str) -> pd.Series:
    """A column as text, which is empty where the table or the row lacks it."""
    cells = names.texts(table.cells[key]) if key in table.cells else ""
    return pd.Series(cells, table.cells.index, object, key)


def _of_flow(table: Table, options: Options) -> Table:
    quantities = _text(table, "variablename")
    found = list(quantities.unique())
    flows = [name for name in found if "flow" in name.lower() or "discharge" in name.lower()]
    chosen = [name for name in found if name in options.variables] or flows or found
    if len(chosen) > 1:
        raise ValueError(
            f"it holds several variables: {listing(chosen)}. Choose one, as in "
            f"variables={chosen[0]!r}."
        )
    return replace(table, cells=table.cells[quantities == chosen[0]])


def _kinds(table: Table) -> np.ndarray:
    """The variable that each row belongs to: ``value`` where nothing says which flow it is."""
    codes, configurations = pd.factorize(_text(table, "configurationname"))
    observed = np.array(
        [("obs" in name or "usgs" in name) for name in map(str.lower, configurations)]
    )
    if (configurations == "").all():
        at_gauges = _text(table, "locationid").drop_duplicates().str.lower().str.startswith("usgs")
        observed[:] = at_gauges.all() and "member" not in table.cells
    named = (configurations != "") | ("member" in table.cells)
    return np.asarray(np.where(observed, OBS, np.where(named, SIM, "value"))[codes], object)


def _flow(table: Table, name: str, location: str, column: str, options: Options) -> xr.Dataset:
    when = timing.find(table, replace(options, time_column=("valuetime",)))
    assert when is not None
    labels = {GAUGE: plain.gauge_ids(table.cells[location]), TIME: when.times}
    if name != OBS:
        for dim, key in ((VERSION, "configurationname"), (ENSEMBLE, "member")):
            if (cells := _text(table, key).to_numpy()).any():
                labels[dim] = cells
        if (leads := _lead_times(table, when.times, options)) is not None:
            labels["lead_time"] = leads
    values = numbers.parse(table, [column], options)
    if column not in values:
        raise ValueError(f"column {column!r} is not made of numbers.")
    flows, unit = plain.in_one_unit(values[column], _text(table, "unitname"))
    data = plain.spread(labels, {name: flows}, table)
    data[name].attrs.update({"units": unit} if unit else {})
    return data.sortby([dim for dim in labels if dim != TIME])  # its rows come in no order


def _lead_times(table: Table, times: pd.Index, options: Options) -> np.ndarray | None:
    """Hours since the forecast was issued, if there are several; 0 for a run that is none."""
    issued = table.cells.get("referencetime")
    if issued is None:
        return None
    known = (issued != "" if is_text(issued) else issued.notna()).to_numpy()
    if issued[known].nunique() < 2:
        return None
    leads = np.zeros(len(times))
    leads[known] = (times[known] - stamps.parse(issued[known], options)[0]) / pd.Timedelta(hours=1)
    return leads
