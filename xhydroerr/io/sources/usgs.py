"""Discharge from the USGS: RDB files, and the tables of dataretrieval and hydrofunctions."""

from __future__ import annotations

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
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
from xhydroerr.io.sources import meaning, plain

_HEADER = re.compile(r'^"?agency[_ ]cd\b', re.MULTILINE | re.IGNORECASE)
_DISCHARGE = re.compile(r"(?:usgs[-:](?P<site>\w+):|\d+[_ ]|x_)?00060(?:[-:_ ](?P<rest>.*))?", re.I)
_NOT_MEAN = re.compile(r"\b0000[124-9]\b|max|min|median", re.IGNORECASE)
_MEAN = re.compile(r"\b0*3\b|mean", re.IGNORECASE)
_ZERO = re.compile(rf"\b{numbers.ZERO_FLOW}\b|zero ?flow", re.IGNORECASE)
_USUAL_STATISTICS = ("3", "11", "")  # means, then readings
DISCHARGE = "00060"
LOG = logging.getLogger("xhydroerr.read")


def is_rdb(text: str, options: Options) -> bool:
    """Whether ``text`` has the header of an RDB file."""
    return bool(_HEADER.search(text, 0, 1_000_000))


def read_rdb(text: str, options: Options) -> list[xr.Dataset]:
    """The discharge in each section of an RDB file, which has one for every site."""
    tables = list(_sections(text, options))
    if not tables:
        raise ValueError("it is empty: it has a header, but no rows of data.")
    gauged = [table for table in tables if recognises(table, options)]
    if gauged:
        if others := len(tables) - len(gauged):
            LOG.warning("Left out %d sites of %s that have no discharge.", others, options.file)
        return [read(table, options) for table in gauged]
    if any(re.match(r"\d+_\d{5}", name) for name in tables[0].names):
        raise _no_discharge(tables[0].names)
    return [plain.read(table, options) for table in tables]


def _sections(text: str, options: Options) -> Iterator[Table]:
    starts = [match.start() for match in _HEADER.finditer(text)]
    line = 1 + text.count("\n", 0, starts[0])
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=True):
        section = text[start:stop]
        if re.search(r'\n *"?USGS|\n.*\d\d[-/.]\d\d', re.sub(r"\n#.*", "", section[:100_000])):
            yield delimited.parse(section, options, first_line=line)
        line += section.count("\n")


def recognises(table: Table, options: Options) -> bool:
    """Whether the table has USGS discharge, and no simulation beside it."""
    if names.among(table.names, names.SIMULATED):
        return False
    of_service = _is_long(table) and "monitoring_location_id" in table.cells
    return bool(_discharges(table) or of_service or (_is_long(table) and _coded(table).any()))


def read(table: Table, options: Options) -> xr.Dataset:
    """``q_obs`` of every site."""
    table = _rows_of_flow(table, options) if _is_long(table) else table
    when = timing.find(table, options)
    if when is None:
        raise ValueError("it has no column of dates. Name one with time_column=...")
    labels, _ = plain.row_labels(table, when, options)
    sites = {site: _chosen(columns, options) for site, columns in _discharges(table).items()}
    flows = {site or OBS: _discharge(table, columns, options) for site, columns in sites.items()}
    unit = ""
    if "unit_of_measure" in table.cells and OBS in flows:
        flows[OBS], unit = plain.in_one_unit(flows[OBS], table.cells["unit_of_measure"])
    data = plain.spread(labels, flows, table, options)
    data = data if OBS in data else plain.stacked(data, GAUGE, list(flows)).to_dataset(name=OBS)
    statistic = _statistic(next(iter(sites.values()))[0])
    stamps = meaning.MEANS_FROM_STAMP if _MEAN.search(statistic) else meaning.of_readings(data)
    unit = meaning.CFS if unit in ("", "ft^3/s", "ft3/s") else unit
    return meaning.described(data, [OBS], unit, {} if _NOT_MEAN.search(statistic) else stamps)


def _is_long(table: Table) -> bool:
    return "parameter_code" in table.cells and "value" in table.cells


def _coded(table: Table) -> pd.Series:
    return table.text("parameter_code").isin([DISCHARGE, DISCHARGE.lstrip("0")])


def _rows_of_flow(table: Table, options: Options) -> Table:
    """The rows of one statistic of discharge, with the column named as an RDB file would."""
    if not (rows := _coded(table)).any():
        raise _no_discharge(table.text("parameter_code").unique())
    table = table.where(rows)
    statistics = table.text("statistic_id")
    found = {code: f"{DISCHARGE}_{code:0>5}" for code in statistics.unique()}
    usual = [code for kind in _USUAL_STATISTICS for code in found if code.lstrip("0") == kind]
    code = [*(code for code in found if found[code] in options.variables), *usual, *found][0]
    if len(usual) > 1 and found[code] not in options.variables:
        raise ValueError(
            f"it holds both means and readings, {listing(found[code] for code in usual)}. Choose "
            f"one, as in variables={found[code]!r}."
        )
    renamed = {"value": found[code], "qualifier": f"{found[code]}_cd"}
    return replace(table, cells=table.where(statistics == code).cells.rename(columns=renamed))


def _no_discharge(found: Iterable[object]) -> ValueError:
    return ValueError(
        f"it holds no discharge (parameter {DISCHARGE}), only {listing(found, 12)}. Download that "
        "parameter."
    )


def _discharges(table: Table) -> dict[str, list[str]]:
    """The columns of discharge, by the site that their names hold, if any."""
    sites = defaultdict(list)
    for name in table.names:
        if (match := _DISCHARGE.fullmatch(name)) and not names.is_remark(name):
            sites[match["site"] or ""].append(name)
    return sites


def _statistic(column: str) -> str:
    return re.sub("[_:]", " ", column.rpartition(DISCHARGE)[2])


def _chosen(columns: list[str], options: Options) -> list[str]:
    """The columns of a site that were asked for, or else those that are no extremes."""
    means = [name for name in columns if not _NOT_MEAN.search(_statistic(name))]
    chosen = [name for name in columns if name in options.variables] or means
    if not chosen:
        raise ValueError(
            f"a site has no mean discharge, only extremes or medians: {listing(columns)}. Download "
            f"the mean (statistic 00003), or ask for this with variables={columns[0]!r}."
        )
    return chosen


def _sensor(table: Table, name: str, options: Options) -> np.ndarray:
    """A word in place of a value, or beside a gap, says why there is none, or that it is zero."""
    words: list[str] = []
    if is_text(table.cells[name]):
        cells = table.cells[name].unique()
        words = [cell for cell in cells if not re.search(r"\d", cell) and not _ZERO.search(cell)]
    values = numbers.parse(table, [name], replace(options, missing=(*options.missing, *words)))
    if name not in values:
        raise ValueError(f"the discharge in {name!r} is not made of numbers. Correct it.")
    qualifiers = (f"{name}{ending}" for ending in ("_cd", "_qualifiers"))
    for column in (table.text(name) for name in qualifiers if name in table.cells):
        dry = column.isin(list(filter(_ZERO.search, column.unique())))
        values[name] = np.where(dry & np.isnan(values[name]), 0, values[name])
    return values[name]


def _discharge(table: Table, chosen: list[str], options: Options) -> np.ndarray:
    """The one series of a site, from whichever sensor has a value."""
    series = np.array([_sensor(table, name, options) for name in chosen])
    highest: np.ndarray = np.fmax.reduce(series)
    if (highest > np.fmin.reduce(series)).any():
        raise ValueError(
            f"a site has several series of discharge that differ: {listing(chosen)}. Choose one, "
            f"as in variables={chosen[0]!r}."
        )
    return highest
