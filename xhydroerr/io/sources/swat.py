"""SWAT's reach output, ``output.rch``."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import SIM
from xhydroerr.align.names import TIME
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite
from xhydroerr.io.sources import meaning, plain

_HEADER = re.compile(r"^[ \t]*RCH[ \t]+GIS[ \t]+((?:MON|DAY|MO[ \t]+DA[ \t]+YR)\b.*)", re.MULTILINE)
_NAME = re.compile(r"\S+?(?:km2|cms)|\S+")  # some names run together
_OUTFLOW = "FLOW_OUTcms"
_FIRST_YEAR = 1000


def recognises(text: str, options: Options) -> bool:
    """Whether ``text`` has the header of reach output."""
    return bool(_HEADER.search(text, 0, 10_000))


def read(text: str, options: Options) -> xr.Dataset:
    """``q_sim``, the outflow of every reach."""
    header = _HEADER.search(text)
    assert header is not None
    columns = ["reach_id", "GIS", *_NAME.findall(header[1])]
    if _OUTFLOW not in columns:
        raise ValueError(f"it has no column {_OUTFLOW}. Run SWAT with that output chosen.")
    columns = [*columns[: columns.index(_OUTFLOW)], SIM]
    cells = _cells(text, header.end(), columns)
    if "YR" in cells:
        own = replace(options, variables=(SIM,), time_column=("YR", "MO", "DA"))
    else:
        cells = _with_times(cells, cells[columns[2]])
        own = replace(options, variables=(SIM,), time_column=(TIME,))
    data = plain.read(Table(cells), own)
    return meaning.described(data, [SIM], meaning.CMS, meaning.MEANS_FROM_STAMP)


def _cells(text: str, start: int, columns: list[str]) -> pd.DataFrame:
    lines = enumerate(text[start:].split("\n"), text.count("\n", 0, start) + 1)
    rows = {
        number: line.strip().removeprefix("REACH").split(None, len(columns))
        for number, line in lines
        if line.strip()
    }
    widths = [len(row) for row in rows.values()]
    for number, width in zip(rows, widths, strict=True):
        if width < max(len(columns), widths[0]):
            raise ValueError(f"it is truncated: line {number} stops short. Remove that line.")
    cells = [row[: len(columns)] for row in rows.values()]
    return Table(pd.DataFrame(cells, pd.Index(rows, name="line"), columns, object)).cells


def _with_times(cells: pd.DataFrame, counter: pd.Series) -> pd.DataFrame:
    """The rows of the finest step, with their dates, or with step numbers if no year is told.

    The counter is the day of the year or the month; or the year, in the annual means that follow
    each December; or, with a decimal point, the number of years in the means of the whole run.
    """
    numbers = pd.to_numeric(counter, errors="coerce")
    if (odd := ~numbers.between(0, 9999).to_numpy()).any():
        raise ValueError(f"{cite(counter, odd)} is no day, month or year. Correct the row.")
    numbers = numbers[~counter.str.contains(".", regex=False)]
    years, steps = numbers.where(numbers >= _FIRST_YEAR), numbers[numbers < _FIRST_YEAR]
    if years.isna().all() or steps.max() > 12:
        times = (steps != steps.shift()).cumsum()
    else:
        steps = steps if len(steps) else pd.Series(1, years.index)
        year = years.bfill().fillna(years.max() + 1)[steps.index]
        times = ((year - 1970) * 12 + steps - 1).to_numpy(np.int64).astype("datetime64[M]")
    return cells.loc[steps.index].assign(**{TIME: times})
