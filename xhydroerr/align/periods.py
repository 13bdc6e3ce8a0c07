"""The common time step of two records, and the edges of its periods."""

from __future__ import annotations

import datetime
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.clock import DAY, HOUR, MINUTE, SECOND, ticks

Frequency = str | datetime.timedelta | np.timedelta64

_MONTH = 30 * DAY
_CALENDAR = re.compile(r"(\d*) ?(M[SE]?|(?i:months?)|Q[SE]?|[YA][SE]?|(?i:years?))(?:-([A-Z]{3}))?")
_WORDS = {"hourly": "1h", "daily": "1D", "weekly": "7D", "monthly": "MS", "yearly": "YS"}
_MONTH_NAMES = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


@dataclass(frozen=True, order=True)
class Step:
    """A fixed number of ticks; or of months, and then ``ticks`` is only roughly their length."""

    ticks: int
    months: int = 0
    first_month: int = 1

    @classmethod
    def of_months(cls, months: int, first_month: int = 1) -> Step:
        """Periods of whole months, one of which starts with ``first_month``."""
        return cls(months * _MONTH, months, first_month)

    def __str__(self) -> str:
        if self.months:
            return f"{self.months}MS"
        sizes = {"D": DAY, "h": HOUR, "min": MINUTE, "s": SECOND, "us": 1}
        return next(f"{self.ticks // n}{unit}" for unit, n in sizes.items() if not self.ticks % n)


def parse(freq: Frequency) -> Step:
    """The step that the option ``freq`` names.

    >>> str(parse("d")), str(parse("90min")), parse("YS-OCT").first_month
    ('1D', '90min', 10)
    """
    freq = getattr(freq, "freqstr", freq)  # of pandas' offsets
    if isinstance(freq, str):
        freq = _WORDS.get(freq.lower(), freq)
        if (found := _CALENDAR.fullmatch(freq)) and (found[3] or "JAN") in _MONTH_NAMES.split():
            months = int(found[1] or 1) * {"M": 1, "Q": 3}.get(found[2][0].upper(), 12)
            named = _MONTH_NAMES.index(found[3]) // 4 + 1 if found[3] else None
            starts = found[2].endswith("S")  # otherwise the month named is the last
            if months:
                return Step.of_months(months, (named if starts else named % 12 + 1) if named else 1)
    if (ticks := _ticks_in(freq)) > 0:
        return Step(ticks)
    raise ValueError(f"freq={freq!r} is not a time step. Give one such as '1h', '1D' or 'MS'.")


def _ticks_in(freq: object) -> int:
    if isinstance(freq, str) and re.search("[A-Za-z]", freq):
        spelled = freq.lower() if freq[0].isdigit() else f"1{freq.lower()}"
        freq = re.sub(r"(?<=[\d ])[dw]\b", lambda unit: unit[0].upper(), spelled)
    elif not isinstance(freq, datetime.timedelta | np.timedelta64):
        return 0
    try:
        return int(pd.Timedelta(freq) // pd.Timedelta(microseconds=1))
    except ValueError:
        return 0


def step_of(index: pd.Index) -> Step | None:
    """The step of sorted dates, which may have gaps; None for a lone one or for spot gaugings."""
    spacings = np.maximum(np.round(np.diff(ticks(index)) / SECOND), 1).astype(np.int64) * SECOND
    if not spacings.size:
        return None
    for months, shortest, longest in ((1, 28, 31), (3, 89, 92), (12, 360, 366)):
        if np.mean((spacings >= shortest * DAY) & (spacings <= longest * DAY)) > 2 / 3:
            return Step.of_months(months, index[0].month if index[0].day == 1 else 1)
    if np.mean(abs(spacings - DAY) <= HOUR) > 2 / 3:  # local days, as the clocks change
        return Step(DAY)
    values, counts = np.unique(spacings, return_counts=True)
    for step in (int(values[counts.argmax()]), DAY, HOUR):
        if np.mean(spacings % step == 0) > 0.9:
            return Step(step)
    median = np.median(spacings)  # of a logger whose clock wanders
    return Step(max(round(median / MINUTE), 1) * MINUTE) if median < 1.1 * HOUR else None


def edges(first: object, last: object, step: Step, origin: object | None = None) -> pd.Index:
    """The starts of the periods that cover ``first`` to ``last``, and the end of the final one.

    One of them is ``origin``. Without it, they count from midnight, and weeks start on Mondays.
    """
    ends = (
        xr.CFTimeIndex([first, last])
        if hasattr(first, "calendar")
        else pd.DatetimeIndex([first, last])
    )
    start = ends.floor("D")[0]
    if step.months:
        count = 12 * start.year + start.month - 1
        count -= (count - step.first_month + 1) % step.months
        periods = (12 * ends[1].year + ends[1].month - 1 - count) // step.months + 1
        months = count + step.months * np.arange(periods + 1)
        return type(ends)(
            [start.replace(year=n // 12, month=n % 12 + 1, day=1) for n in months.tolist()]
        )
    begin, end, midnight = (*ticks(ends), ticks(ends.floor("D"))[0])
    anchor = 4 * DAY if step.ticks >= DAY else midnight  # 5 January 1970 was a Monday
    anchor = anchor if origin is None else ticks(type(ends)([origin]))[0]
    offsets = (
        np.arange(begin - (begin - anchor) % step.ticks, end + step.ticks + 1, step.ticks)
        - midnight
    )
    if isinstance(ends, xr.CFTimeIndex):
        return xr.CFTimeIndex(
            [start + datetime.timedelta(microseconds=n) for n in offsets.tolist()]
        )
    return start + pd.to_timedelta(offsets, unit="us")
