"""Which columns of a table say when each row was measured."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xhydroerr.align import names
from xhydroerr.io.parsing import numbers, records, stamps
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite, coded, is_text, of_codes

_COUNTS = ("day", "step", "timestep", "t", "year")
_NUMBERED = (*(key for key in names.TIMES if key not in _COUNTS), *names.ISSUES, *_COUNTS)


@dataclass(frozen=True)
class Timing:
    """The time of each row, and the columns that it came from."""

    times: pd.Index
    columns: list[str]
    in_utc: bool = False
    leads: np.ndarray | None = None
    """The lead of each row of a table of forecasts."""
    lead_unit: str = ""
    issue: pd.Timestamp | None = None
    """When the forecast was issued, if the table holds only one."""


def find(table: Table, options: Options) -> Timing | None:
    """The times of the rows; None if no column holds any."""
    columns = [table.column(name, "time_column") for name in options.time_column]
    if len(columns) > 2:
        return _from_parts(table, dict(zip(names.DATE_PARTS, columns, strict=False)))
    if not columns:
        parts = _parts(table)
        dated = _date_column(table)
        if dated is None and "year" in parts and parts.keys() & {"month", "day"}:
            return _from_parts(table, parts)
        dated = dated or names.first(table.names, _NUMBERED)
        if dated is None:
            return None
        columns = [dated, *_clock_columns(table, dated)[:1]]
    timing = _from_stamps(table, columns, options)
    return _with_zone_column(table, timing)


def _mostly(column: pd.Series, test: Callable[[str], bool]) -> bool:
    if not is_text(column):
        return False
    cells = [cell for cell in column.iloc[:20] if cell]
    return sum(map(test, cells)) > len(cells) / 2


def _unnumbered(table: Table) -> list[str]:
    types = zip(table.names, table.cells.dtypes, strict=True)
    return [name for name, dtype in types if dtype.kind not in "fiub"]


def _date_column(table: Table) -> str | None:
    dated = [
        name
        for name in _unnumbered(table)
        if table.cells[name].dtype.kind == "M" or _mostly(table.cells[name], stamps.is_date)
    ]
    # Beside an issue_date, a forecast_date is the valid one.
    issues = names.among(dated, names.ISSUES)
    valid = [name for name in dated if name not in issues] or issues[-1:]
    ranked = names.among(valid, names.TIMES)
    timed = [name for name in ranked if _has_clock(table.cells[name])]
    return next(iter(timed + ranked + valid), None)


def _has_clock(dates: pd.Series) -> bool:
    if dates.dtype.kind == "M":
        return not pd.DatetimeIndex(dates).dropna().is_normalized
    cells = dates.iloc[:100] if is_text(dates) else []
    return any(
        re.search(r"[1-9]\d?:\d\d|:[1-5]\d", re.sub(r"[-+]\d\d:\d\d$", "", cell)) for cell in cells
    )


def _clock_columns(table: Table, dated: str) -> list[str]:
    """The columns that may hold the time of day, unless the dates have one."""
    dates = table.cells[dated]
    if _has_clock(dates) or (is_text(dates) and ":" in dates.iloc[0]):
        return []
    others = [name for name in table.names if name != dated]
    spelled = [name for name in _unnumbered(table) if not names.is_lead(name)]
    clocks = [name for name in spelled if _mostly(table.cells[name], stamps.is_clock)]
    hours = [
        name
        for name in names.among(others, names.CLOCKS)
        if all(cell.isdigit() and len(cell) <= 4 for cell in coded(table.cells[name]).categories)
    ]
    return names.among(clocks, names.CLOCKS) + clocks + hours


def _from_stamps(table: Table, columns: list[str], options: Options) -> Timing:
    dates = table.cells[columns[0]]
    blank = (dates == "" if is_text(dates) else dates.isna()).to_numpy()
    if blank.any():
        raise ValueError(f"{cite(dates, blank)} should be a date. Fill it in, or remove the row.")
    if len(columns) == 2:
        dates = _with_clocks(dates, table.cells[columns[1]])
    forecast = names.among(table.names, names.ISSUES)
    times, zoned = stamps.parse(dates, options, keep_days=not forecast)
    if not zoned and (offset := stamps.zone_in(str(dates.name))):
        times, zoned = stamps.localised(times, offset, np.zeros(len(times), bool)), True
    return Timing(times, columns, zoned)


def _with_clocks(dates: pd.Series, clocks: pd.Series) -> pd.Series:
    """Dates and times of day as one column of text."""
    days, hours = coded(dates, _days if dates.dtype.kind == "M" else names.texts), coded(clocks)
    spelled = list(days.categories), _clocks(hours.categories.to_numpy())
    codes, pairs = records.factorize(days.codes * np.int64(len(spelled[1])) + hours.codes)
    both = zip(*np.divmod(pairs, len(spelled[1])), strict=True)
    joined = [f"{spelled[0][day]} {spelled[1][hour]}".strip() for day, hour in both]
    return pd.Series(of_codes(codes, joined), dates.index, name=f"{dates.name} and {clocks.name}")


def _days(dates: np.ndarray) -> np.ndarray:
    return np.asarray(pd.DatetimeIndex(dates).strftime("%Y-%m-%d"))


def _clocks(cells: np.ndarray) -> list[str]:
    """Times of day, which may have been bare hours, or numbers such as 930."""
    if not all(map(str.isdigit, cells)):
        return list(cells)
    if max(map(len, cells)) <= 2:
        return [f"{cell}:00" for cell in cells]
    return [f"{int(cell) // 100}:{int(cell) % 100:02}" for cell in cells]


def _with_zone_column(table: Table, timing: Timing) -> Timing:
    name = names.first(table.names, names.ZONES)
    if name is None or not is_text(table.cells[name]) or timing.times.dtype.kind != "M":
        return timing
    timing = replace(timing, columns=[*timing.columns, name])
    if timing.in_utc or (timing.times.is_normalized and len(timing.times.unique()) > 1):
        return timing
    return replace(timing, times=stamps.to_utc(timing.times, table.cells[name]), in_utc=True)


def _parts(table: Table) -> dict[str, str]:
    found = {part: names.first(table.names, keys) for part, keys in names.DATE_PARTS.items()}
    return {part: name for part, name in found.items() if name}


def _from_parts(table: Table, parts: dict[str, str]) -> Timing:
    columns = list(parts.values())
    values = numbers.parse(table, columns, Options(decimal="."))
    fields = pd.DataFrame(
        {part: values.get(name, np.nan) for part, name in parts.items()}, table.cells.index
    )
    times = _assembled(fields.where(fields.abs() < 10_000))
    if times.hasnans:
        raise ValueError(
            f"{cite(table.cells[columns[0]], times.isna())} starts no valid date. Correct or "
            "remove the row."
        )
    return _with_zone_column(table, Timing(times, columns))


def _assembled(fields: pd.DataFrame) -> pd.DatetimeIndex:
    """With no month, the day is that of the year."""
    if "month" in fields:
        days = pd.to_datetime(fields.assign(day=fields.get("day", 1)), errors="coerce")
        return pd.DatetimeIndex(days)
    days = pd.to_datetime(fields.assign(month=1, day=1), errors="coerce")
    days += pd.to_timedelta(fields["day"] - 1, unit="D")
    return pd.DatetimeIndex(days.where(days.dt.year == fields["year"]))
