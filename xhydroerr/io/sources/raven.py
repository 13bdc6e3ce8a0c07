"""Raven's hydrographs, stamped at the end of a step, and its observations, at the start."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, names
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.io.parsing import numbers
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite
from xhydroerr.io.sources import cf, meaning, plain

_GAP = "-1.2345"
_BLOCK = re.compile(r"^[ \t]*:(ObservationData|IrregularObservations)\b(.*)", re.MULTILINE | re.I)
_END = re.compile(r"^[ \t]*:End", re.MULTILINE | re.IGNORECASE)
_FLOW = re.compile(r"(.+?)( ?\(observed\))? ?\[m3/s\]", re.IGNORECASE)
_OTHER = re.compile(r"\((?:observed )?(?:res|local)[^()]*\)", re.IGNORECASE)


def is_input(text: str, options: Options) -> bool:
    """Whether ``text`` has a block of observations."""
    return bool(_BLOCK.search(text))


def read_input(text: str, options: Options) -> list[xr.Dataset]:
    """``q_obs`` of each subbasin that has a hydrograph."""
    text = re.sub(r"#.*", "", text).replace(",", " ")
    own = replace(options, missing=(_GAP, *options.missing), variables=(OBS,))
    series = []
    for block in _BLOCK.finditer(text):
        kind, *words = block[2].split() or [""]
        if kind.upper() != "HYDROGRAPH" or not words:
            continue
        line = text.count("\n", 0, block.start()) + 1
        if (end := _END.search(text, block.end())) is None:
            raise ValueError(
                f"it is truncated: the block at line {line} has no end. Copy or download it again."
            )
        rows = dict(enumerate(map(str.split, text[block.end() : end.start()].split("\n")), line))
        rows = {number: row for number, row in rows.items() if row}
        regular = block[1].lower() == "observationdata"
        data = plain.read(_regular(rows, line, own) if regular else _irregular(rows), own)
        unit = words[-1] if words[1:] and not words[-1].isdigit() else meaning.CMS
        stamps = meaning.MEANS_FROM_STAMP if regular else {}
        series.append(meaning.described(meaning.at_gauge(data, words[0]), [OBS], unit, stamps))
    if not series:
        raise ValueError("it holds no HYDROGRAPH. Give the file that has the observed flows.")
    return series


def _regular(rows: dict[int, list[str]], line: int, options: Options) -> Table:
    """The first row has the start, the step in days or as a time, and the count of values."""
    first = rows.pop(min(rows)) if rows else []
    cells = [(number, word) for number, row in rows.items() for word in row]
    try:
        day, clock, step, count = first[:4]
        seconds = pd.Timedelta(step).total_seconds() if ":" in step else float(step) * 86400
        length = pd.Timedelta(minutes=round(seconds / 60))  # an hour is written as 0.0416667
        times = pd.date_range(f"{day} {clock}", periods=len(cells), freq=length)
    except (ValueError, OverflowError, ZeroDivisionError):
        raise ValueError(
            f"the block at line {line} must begin with a date, a time, a step and a count."
            " Add them."
        ) from None
    if count != str(len(cells)):
        raise ValueError(
            f"the block at line {line} has {len(cells):,} values, but counts {count}. Correct the "
            "count, or copy the file again."
        )
    index = pd.Index([number for number, _ in cells], name="line")
    table = Table(pd.DataFrame({OBS: pd.Series([word for _, word in cells], index, object)}))
    if OBS not in numbers.parse(table, [OBS], options):
        raise ValueError(f"{cite(table.cells[OBS], np.ones(1))} is not a number. Correct it.")
    return Table(table.cells.assign(**{TIME: times}))


def _irregular(rows: dict[int, list[str]]) -> Table:
    cells = [(" ".join(row[:-1]), row[-1]) for row in rows.values()]
    return Table(pd.DataFrame(cells, pd.Index(rows, name="line"), [TIME, OBS], object))


def is_table(table: Table, options: Options) -> bool:
    """Whether the table starts with Raven's three columns of time, and has a flow."""
    timed = {"time", "date", "hour"} <= set(map(names.key, table.names))
    return timed and any(map(_FLOW.fullmatch, table.names))


def read_table(table: Table, options: Options) -> xr.Dataset:
    """``q_sim`` of every subbasin, and ``q_obs`` of those that have it."""
    found = [match for match in map(_FLOW.fullmatch, table.names) if match]
    found = [match for match in found if not _OTHER.search(match[0])] or found
    own = replace(
        options,
        variables=tuple(match[0] for match in found),
        missing=(_GAP, *options.missing),
        time_column=tuple(names.among(table.names, ("date", "hour"))),
        columns_as="variable",
    )
    columns = plain.read(table, own)
    flows = {}
    for name, observed in ((SIM, False), (OBS, True)):
        if ids := {match[0]: match[1] for match in found if bool(match[2]) == observed}:
            flows[name] = plain.stacked(columns[list(ids)], GAUGE, list(ids.values()))
    data = xr.merge([flow.rename(name) for name, flow in flows.items()], join="outer").drop_attrs(
        deep=False
    )
    return meaning.described(data, flows, meaning.CMS, meaning.MEANS_TO_STAMP)


def is_netcdf(data: xr.Dataset, options: Options) -> bool:
    """Whether Raven wrote these hydrographs."""
    return SIM in data and "Raven" in str(data.attrs.get("history", ""))


def read_netcdf(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_sim``, ``q_obs`` and the inflows."""
    flows = [SIM, OBS, "q_in"]
    return meaning.described(cf.read(data, options), flows, meaning.CMS, meaning.MEANS_TO_STAMP)
