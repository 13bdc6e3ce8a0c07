"""Dates and times as tables spell them."""

from __future__ import annotations

import datetime
import re
import warnings
import zoneinfo

import numpy as np
import pandas as pd

from xhydroerr.io.parsing import numbers
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import cite, coded, of_codes

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]m)?", re.IGNORECASE)
_DATE = re.compile(
    rf"(?:\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)|\d{{4}}-[01]\d"
    rf"|\d\d?\.?[- /]?{_MONTH}[- /]?(?:\d{{4}}|\d\d)|{_MONTH} \d\d?,? \d{{4}}|\d{{8}}(?=[T ]))"
    r"(?:(?:,? +|[T_])\d[\d:.,]*(?: ?[ap]m)?(?: ?[A-Z]{1,5})?(?: ?[-+][\d:]+)?)?",
    re.IGNORECASE,
)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d),?(.*)")
_SHORT_YEAR = re.compile(rf"(\d\d?[- /]?{_MONTH}[- /]?)(\d\d)(?![\d:])", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(\d\d?):?(\d\d)?")
_ZONED = re.compile(
    r"(.*[T _]\d[\d:.,]*(?: ?[APap][Mm])?) ?(Z|[A-Z]{3,5}|(?:UTC|GMT)? ?[-+]\d\d?:?(?:\d\d)?)"
)
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
# Where an abbreviation has several meanings, this is that of the USGS.
# fmt: off
_HOURS_EAST = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2,
    "NST": -3.5, "NDT": -2.5, "AST": -4, "ADT": -3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5,
    "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10, "HDT": -9,
    "SST": -11, "GST": 10, "CHST": 10, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13,
}
# fmt: on
_SERIAL_DAYS = (10_000, 80_000)  # 1927 to 2119
_MOST_STEPS = 50_000_000
MONTH = "months"
SPANS: dict[str, float | str] = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1),
    **dict.fromkeys(("d", "day", "days"), 24),
    **dict.fromkeys(("w", "wk", "week", "weeks"), 168),
    **dict.fromkeys(("mo", "mon", "month", "months"), MONTH),
}
"""The hours in each unit of time; a month has no fixed number."""


def is_date(cell: str) -> bool:
    """Whether ``cell`` is shaped like a date, with or without a time."""
    return bool(_DATE.fullmatch(cell))


def is_clock(cell: str) -> bool:
    """Whether ``cell`` is shaped like a time of day."""
    return bool(_CLOCK.fullmatch(cell))


def is_span(word: str) -> bool:
    """Whether ``word`` is a unit of time, such as ``h`` or ``days``."""
    return word.lower() in SPANS


def counted(steps: pd.Index, start: object, step: object) -> pd.DatetimeIndex:
    """The dates of numbered steps: the first at ``start``, and each ``step`` after the last."""
    distinct = np.unique(steps)
    counts = (steps.to_numpy() - distinct[0]) / (
        np.diff(distinct).min() if distinct[1:].size else 1
    )
    if not np.allclose(counts, counts.round(), rtol=0, atol=0.05) or counts.max() > _MOST_STEPS:
        raise ValueError("its steps are not evenly numbered. Give it a column of dates.")
    try:
        if isinstance(start, int | float) or isinstance(step, int | float):
            raise TypeError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of spellings that pandas is retiring
            dates = pd.date_range(start, periods=round(counts.max()) + 1, freq=step)
        if dates[0] != pd.Timestamp(start) or dates[0] + dates.freq <= dates[0]:
            raise ValueError
    except (ValueError, TypeError, OverflowError, IndexError):
        raise ValueError(
            f"{start!r} and {step!r} give no dates. Give the first stamp and the step, as in "
            "start='2016-01-02 06:00' and step='1D', or step='MS' from the first of a month."
        ) from None
    return (dates.tz_convert(None) if dates.tz else dates)[counts.round().astype(int)]


def zone(name: str, option: str) -> datetime.tzinfo:
    """The time zone that the value ``name`` of ``option`` stands for."""
    hours = _hours_east(str(name))
    if hours is not None and name not in ("WET", "CET"):  # which name zones with summer time too
        return datetime.timezone(datetime.timedelta(hours=hours))
    try:
        return zoneinfo.ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise ValueError(
            f"{option}={name!r} is not a time zone. Give a name such as 'America/New_York', or an "
            "offset from UTC such as '-05:00'."
        ) from None


def zone_in(name: str) -> str | None:
    """The offset that the name of a column states, as in ``Date (UTC+1)`` or ``datetimeUTC``."""
    found = re.search(r"(?:UTC|GMT)(?: ?[-+]\d\d?(?::?\d\d)?)?", name.upper())
    return found[0] if found else None


def parse(column: pd.Series, options: Options, keep_days: bool = False) -> tuple[pd.Index, bool]:
    """The times in a column, and whether they had a zone and so are now in UTC.

    Numbers that are no dates stay numbers, and count steps. With ``keep_days``, text in which
    every stamp is a local midnight gives those dates, which UTC could move to the day before.
    """
    if column.dtype.kind == "M":
        times = pd.DatetimeIndex(column)
        return (times, False) if times.tz is None else (times.tz_convert(None), True)
    text = coded(column)
    column, codes = pd.Series(text, column.index, name=column.name), text.codes
    cells, zones = _split_zones(list(text.categories), options)
    if options.time_format:
        times = _with_format(cells, options.time_format)
    elif numbers.is_number(cells[0]):
        times = _from_numbers(cells, "step" in str(column.name).lower() or bool(options.step))
    else:
        times = _from_words(_year_first(cells, column, codes, options.dayfirst))
    if times.hasnans:
        raise ValueError(
            f"{cite(column, times.isna()[codes])} is not a date. Correct or remove the row, or "
            "give the form of the dates, as in time_format='%d/%m/%Y %H:%M'."
        )
    if not any(zones):
        return times[codes], "%z" in (options.time_format or "")
    if keep_days and len(times) > 1 and times.is_normalized:
        return times[codes], False
    marked = pd.Series(of_codes(codes, zones), column.index, name=column.name)
    return to_utc(times[codes], marked), True


def to_utc(times: pd.Index, zones: pd.Series) -> pd.Index:
    """Times in UTC, given the abbreviation or the offset of the zone of each."""
    text = coded(zones)
    hours = np.array([_hours_east(name) for name in text.categories], float)
    if np.isnan(hours).any():
        raise ValueError(
            f"{cite(zones, np.isnan(hours)[text.codes])} is not a known time zone. Give every row "
            "an offset such as +01:00; or give none a zone, and name it with "
            "timezone='Europe/Paris'."
        )
    return times - pd.to_timedelta(hours, unit="h")[text.codes]


def localised(times: pd.Index, timezone: str, again: np.ndarray) -> pd.Index:
    """Clock times of ``timezone`` in UTC. Dates with no time of day stay as they are.

    ``again`` marks a series' second pass through a stamp, when the clocks have gone back.
    """
    own = zone(timezone, "timezone")
    if not isinstance(times, pd.DatetimeIndex) or times.is_normalized:
        return times
    zoned = times.tz_localize(own, ambiguous=~again, nonexistent="NaT")
    if zoned.hasnans:
        raise ValueError(
            f"{times[zoned.isna()][0]} does not exist in {timezone}, whose clocks skip it. If the "
            "record keeps standard time all year, give its offset, as in timezone='-05:00'."
        )
    return zoned.tz_convert(None)


def _hours_east(name: str) -> float | None:
    if offset := _OFFSET.fullmatch(name):
        sign, hours, minutes = offset.groups()
        return (int(hours) + int(minutes or 0) / 60) * (-1 if sign == "-" else 1)
    return _HOURS_EAST.get(name.upper())


def _split_zones(cells: list[str], options: Options) -> tuple[list[str], list[str]]:
    if "%z" in (options.time_format or ""):
        return cells, []
    matches = [_ZONED.fullmatch(cell) for cell in cells]
    return (
        [match[1] if match else cell for match, cell in zip(matches, cells, strict=True)],
        [match[2] if match else "" for match in matches],
    )


def _with_format(cells: list[str], form: str) -> pd.DatetimeIndex:
    return pd.to_datetime(cells, format=form, errors="coerce", utc=True).tz_convert(None)


def _from_numbers(cells: list[str], are_steps: bool) -> pd.Index:
    values = pd.Index(pd.to_numeric([cell.replace(",", ".") for cell in cells], errors="coerce"))
    digits = len(cells[0]) if cells[0].isdigit() else 0
    if digits in _COMPACT and 1700 <= int(cells[0][:4]) < 2300:
        times = _with_format(cells, _COMPACT[digits])
        if digits == 8 or not times.hasnans:
            return times
    if digits in (9, 10, 12, 13):
        return pd.to_datetime(values, unit="s" if digits < 12 else "ms")  # since 1970
    if _SERIAL_DAYS[0] < values.min() <= values.max() < _SERIAL_DAYS[1] and not are_steps:
        # Spreadsheets count days, and print too few digits to fix the second.
        return pd.to_datetime(values, unit="D", origin="1899-12-30").round("min")
    return values


def _year_first(
    cells: list[str], column: pd.Series, codes: np.ndarray, dayfirst: bool | None
) -> list[str]:
    """Dates such as 31/01/2024 rewritten as 2024-01-31."""
    matches = [_YEAR_LAST.fullmatch(cell) for cell in cells]
    found = [match for match in matches if match]
    if not found:
        return cells
    if dayfirst is None:
        dayfirst = _shows_dayfirst(found)
    if dayfirst is None:
        unclear = np.array([bool(match and int(match[1]) != int(match[3])) for match in matches])
        raise ValueError(
            f"{cite(column, unclear[codes])} may have the day or the month first. Say which with "
            "dayfirst=True or dayfirst=False."
        )
    if len(found[0][4]) == 2 and found[0][2] == "-":
        raise ValueError(
            f"{cite(column, np.array(list(map(bool, matches)))[codes])} may have the year first or "
            "last. Give the form of the dates, as in time_format='%d-%m-%y'."
        )
    day, month = (1, 3) if dayfirst else (3, 1)
    return [
        f"{_full_year(match[4])}-{match[month]:0>2}-{match[day]:0>2}{match[5]}" if match else cell
        for match, cell in zip(matches, cells, strict=True)
    ]


def _shows_dayfirst(dates: list[re.Match[str]]) -> bool | None:
    leading, second = (np.array([int(date[part]) for date in dates]) for part in (1, 3))
    if (leading > 12).any() or (second > 12).any():
        return bool((leading > 12).sum() >= (second > 12).sum())
    # Nobody puts the month first between points.
    return True if dates[0][2] == "." or (leading == second).all() else None


def _full_year(year: str) -> str:
    """A year of two digits is the latest that is not beyond next year."""
    if len(year) == 4:
        return year
    latest = datetime.date.today().year + 1
    return str(latest - (latest - int(year)) % 100)


def _from_words(cells: list[str]) -> pd.DatetimeIndex:
    times = pd.Series(_with_format(cells, "ISO8601").as_unit("us"))
    odd = [at for at in np.flatnonzero(times.isna()) if is_date(cells[at])]
    if odd:
        spelled = [
            _SHORT_YEAR.sub(lambda m: m[1] + _full_year(m[2]), cells[at]).replace("_", " ")
            for at in odd
        ]
        midnight = [re.sub(r"(?<=[T ])24:00", "00:00", cell) for cell in spelled]
        late = pd.to_timedelta(np.not_equal(spelled, midnight).astype(int), unit="D")
        times.iloc[odd] = (_in_any_form(midnight) + late).as_unit("us")
    return pd.DatetimeIndex(times)


def _in_any_form(cells: list[str]) -> pd.DatetimeIndex:
    # The parser would make sense of 2024-31-01 by swapping its day and month.
    cells = ["" if re.match(r"\d{4}\D(?:1[3-9]|[2-9]\d)", cell) else cell for cell in cells]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _with_format(cells, "mixed")
