"""Discharge from the USGS: RDB files, and the tables of dataretrieval and hydrofunctions."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, names
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import delimited, numbers, timing
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, is_text
from xhydroerr.io.sources import plain

_HEADER = re.compile(r'^"?agency[_ ]cd\b', re.MULTILINE | re.IGNORECASE)
_DISCHARGE = re.compile(r"(?:usgs[-:](?P<site>\w+):|\d+[_ ]|x_)?00060(?:[-:_ ](?P<rest>.*))?", re.I)
_NOT_MEAN = re.compile(r"\b0000[124-9]\b|max|min|median", re.IGNORECASE)
_ATTRS = {"long_name": "Observed streamflow", "units": "ft3 s-1"}


def is_rdb(text: str) -> bool:
    """Whether ``text`` has the header of an RDB file."""
    return bool(_HEADER.search(text, 0, 1_000_000))


def read_rdb(text: str, options: Options) -> list[xr.Dataset]:
    """The discharge in each section of an RDB file, which has one for every site."""
    tables = list(_sections(text, options))
    if not tables:
        raise ValueError("it is empty: it has a header, but no rows of data.")
    gauged = [table for table in tables if recognises(table)]
    if gauged:
        return [read(table, options) for table in gauged]
    if any(re.match(r"\d+_\d{5}", name) for name in tables[0].names):
        raise ValueError(
            f"it holds no discharge (parameter 00060), only {listing(tables[0].names, 12)}. "
            "Download that parameter."
        )
    return [plain.read(table, options) for table in tables]


def _sections(text: str, options: Options) -> Iterator[Table]:
    starts = [match.start() for match in _HEADER.finditer(text)]
    line = 1 + text.count("\n", 0, starts[0])
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        section = text[start:stop]
        if re.search(r'\n *"?USGS|\n.*\d\d[-/.]\d\d', re.sub(r"\n#.*", "", section[:100_000])):
            yield delimited.parse(section, options, first_line=line)
        line += section.count("\n")


def recognises(table: Table) -> bool:
    """Whether the table has USGS discharge, and no simulation beside it."""
    simulated = names.among(table.names, names.SIMULATED)
    return not simulated and bool(_discharges(table) or _coded_rows(table) is not None)


def read(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of every site."""
    if (rows := _coded_rows(table)) is not None:
        table = replace(table, cells=table.cells[rows].rename(columns={"value": "00060"}))
    when = timing.find(table, options)
    if when is None:
        raise ValueError("it has no column of dates. Name one with time_column=...")
    labels, _ = plain.row_labels(table, when, options)
    sites = _discharges(table)
    table = _without_words(table, [name for columns in sites.values() for name in columns])
    flows = {site: _discharge(table, columns, options) for site, columns in sites.items()}
    data = plain.spread(labels, {site or OBS: values for site, values in flows.items()}, table)
    flow = data[OBS] if OBS in data else plain.stacked(data, GAUGE, list(flows))
    return flow.assign_attrs(_ATTRS).to_dataset(name=OBS)


def _coded_rows(table: Table) -> pd.Series | None:
    """The rows of discharge in a long table of the Water Data service."""
    if "parameter_code" not in table.cells or "value" not in table.cells:
        return None
    rows = pd.Series(names.texts(table.cells["parameter_code"]), table.cells.index)
    rows = rows.isin(["00060", "60"])
    return rows if rows.any() else None


def _discharges(table: Table) -> dict[str, list[str]]:
    """The columns of discharge, by the site that their names hold, if any."""
    sites = defaultdict(list)
    for name in table.names:
        if (match := _DISCHARGE.fullmatch(name)) and not names.is_remark(name):
            sites[match["site"] or ""].append(name)
    return sites


def _without_words(table: Table, columns: list[str]) -> Table:
    """Any word in place of a value is a code for why there is none."""
    spelled = [name for name in columns if is_text(table.cells[name])]
    blanked = {name: table.cells[name].replace(r"^\D+$", "", regex=True) for name in spelled}
    return replace(table, cells=table.cells.assign(**blanked))


def _discharge(table: Table, columns: list[str], options: Options) -> np.ndarray:
    """The one series of a site: its means, from whichever sensor has a value."""
    means = [name for name in columns if not _NOT_MEAN.search(re.sub("[_:]", " ", name))]
    chosen = [name for name in columns if name in options.variables] or means or columns
    values = numbers.parse(table, chosen, options)
    if len(values) < len(chosen):
        raise ValueError(f"the discharge in {listing(chosen)} is not made of numbers.")
    series = np.array(list(values.values()))
    highest: np.ndarray = np.fmax.reduce(series)
    if (highest > np.fmin.reduce(series)).any():
        raise ValueError(
            f"a site has several series of discharge that differ: {listing(chosen)}. Choose one, "
            f"as in variables={chosen[0]!r}."
        )
    return highest
