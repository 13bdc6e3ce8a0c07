"""Tables of forecasts, in which any two of issue time, lead and valid time give the third."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from xhydroerr.align import names
from xhydroerr.io.parsing import numbers, stamps
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite, coded, is_text
from xhydroerr.io.parsing.timing import Timing

_HOUR = pd.Timedelta(hours=1)
_AMOUNT = re.compile(r"(?:[TD]?\+)?(-?\d+(?:[.,]\d+)?) ?([a-z]*)", re.IGNORECASE)
_ISO_MONTHS = re.compile(r"P(\d+)M")


def find(table: Table, when: Timing, options: Options) -> Timing:
    """``when`` with valid times, and with the leads if the table is one of forecasts."""
    if when.times.dtype.kind != "M":
        return when
    free = [name for name in table.names if name not in when.columns]
    issue, step = names.first(free, names.ISSUES), names.first(free, ["step"])
    lead = next(filter(names.is_lead, free), None)
    dated_by = names.key(when.columns[0])
    from_issue = not issue and dated_by in names.ISSUES
    if step and not lead and (issue or from_issue or _spans(table, step)[1]):
        lead = step
        from_issue = from_issue or (not issue and dated_by == "time")  # as cfgrib names them
    if issue and (issued := _issues(table, issue, when, options)) is not None:
        when = replace(when, columns=[*when.columns, issue, *filter(None, [lead])])
        return _between(issued, when, always=lead is not None)
    if lead is None:
        return when
    leads, unit = _spans(table, lead)
    if not (unit or from_issue):
        return when
    if not unit or np.isnan(leads).any():
        raise ValueError(
            f"{cite(table.cells[lead], np.isnan(leads))} is not a lead with a unit. Give every row "
            "a number, and the header its unit, as in 'lead_time (h)' or 'lead_time (days)'."
        )
    when = replace(when, columns=[*when.columns, lead], leads=leads, lead_unit=unit)
    return _ahead(when, leads, options) if from_issue else when


def _issues(table: Table, name: str, when: Timing, options: Options) -> pd.Index | None:
    """The issue time of each row; NaT for a run that is no forecast. None if no row has one."""
    column = table.cells[name]
    known = (column != "" if is_text(column) else column.notna()).to_numpy()
    if not known.any() or (
        is_text(column) and not re.search(r"\d{4}|\d\D\d", column[known].iloc[0])
    ):
        return None
    times, _ = stamps.parse(column[known], options)
    if times.dtype.kind != "M":
        return None
    issued = np.full(len(column), "NaT", when.times.dtype)
    issued[known] = times
    return pd.DatetimeIndex(issued)


def _between(issued: pd.Index, when: Timing, always: bool) -> Timing:
    """One forecast is a plain series, unless its table lists the leads."""
    if issued.min() == issued.max() and not always:
        return replace(when, issue=issued.min())
    valid = when.times
    issued = issued.where(issued.notna(), valid)
    if all(times.is_normalized and (times.day == 1).all() for times in (issued, valid)):
        months = (valid.year - issued.year) * 12 + valid.month - issued.month
        return replace(when, leads=months.to_numpy(float), lead_unit=stamps.MONTH)
    return replace(when, leads=((valid - issued) / _HOUR).to_numpy(), lead_unit="h")


def _ahead(when: Timing, leads: np.ndarray, options: Options) -> Timing:
    """From the issue times to the valid ones."""
    times = when.times
    if options.timezone and not when.in_utc and not times.is_normalized:
        times = stamps.localised(times, options.timezone, np.zeros(len(times), bool))
        when = replace(when, in_utc=True)
    monthly = when.lead_unit == stamps.MONTH
    if np.abs(leads).max() > (1200 if monthly else 876_600) or (monthly and (leads % 1).any()):
        raise ValueError("its leads pass a century, or are parts of months. Check their unit.")
    if not monthly:
        return replace(when, times=times + pd.to_timedelta((leads * 3600).round(), unit="s"))
    valid = times.to_numpy(copy=True)
    for lead in np.unique(leads):
        valid[leads == lead] = times[leads == lead] + pd.DateOffset(months=int(lead))
    return replace(when, times=pd.DatetimeIndex(valid))


def _spans(table: Table, name: str) -> tuple[np.ndarray, str]:
    """The leads in hours or in months, and which of the two; no unit if the table states none."""
    column = table.cells[name]
    if column.dtype.kind == "m":
        return (column / _HOUR).to_numpy(float), "h"
    codes, cells = (text := coded(column)).codes, text.categories
    stated = table.units.get(name) or names.lead_unit(name)
    amounts, spans = zip(*(_span(cell, stated) for cell in cells), strict=True)
    if set(spans) == {stamps.MONTH}:
        return np.array(amounts)[codes], stamps.MONTH
    hours = np.array([np.nan if isinstance(span, str) else span for span in spans]) * amounts
    return hours.round(9)[codes], "h" if np.isfinite(hours).any() else ""


def _span(cell: str, stated: str) -> tuple[float, float | str]:
    """A lead as an amount, and the hours in its unit."""
    if found := _ISO_MONTHS.fullmatch(cell):
        return float(found[1]), stamps.MONTH
    if found := _AMOUNT.fullmatch(cell):
        return float(found[1].replace(",", ".")), stamps.SPANS.get((found[2] or stated).lower(), "")
    if numbers.is_number(cell):
        return np.nan, ""
    try:
        return pd.Timedelta(f"{cell}:00" if cell.count(":") == 1 else cell) / _HOUR, 1
    except (ValueError, OverflowError):
        return np.nan, ""
