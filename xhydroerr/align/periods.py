"""The step that a user names, and the edges of its periods."""

from __future__ import annotations

import datetime
import re

import numpy as np
import pandas as pd

from xhydroerr.align import clock
from xhydroerr.align.clock import DAY, Step
from xhydroerr.engine.jit import Ints

Frequency = str | datetime.timedelta | np.timedelta64

_CALENDAR = re.compile(r"(\d*) ?(M[SE]?|(?i:months?)|Q[SE]?|[YA][SE]?|(?i:years?))(?:-([A-Z]{3}))?")
_WORDS = {"hourly": "1h", "daily": "1D", "weekly": "7D", "monthly": "MS", "yearly": "YS"}
_MONTH_NAMES = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC"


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


def edges(span: pd.Index, step: Step, origin: pd.Index | None = None) -> pd.Index:
    """The starts of the periods that cover a ``span`` of two dates, and the end of the last.

    One of them is the first of ``origin``. Without it, they count from midnight, and weeks start
    on Mondays.
    """
    if step.months:
        first, last = clock.month_numbers(span)
        anchor = step.first_month - 1 if origin is None else clock.month_numbers(origin[:1])[0]
        first -= (first - anchor) % step.months
        return clock.month_starts(np.arange(first, last + step.months + 1, step.months), span)
    begin, end = clock.ticks(span)
    anchor = 4 * DAY if step.ticks >= DAY else begin - begin % DAY  # 5 January 1970: a Monday
    anchor = anchor if origin is None else clock.ticks(origin[:1])[0]
    counts = np.arange(begin - (begin - anchor) % step.ticks, end + step.ticks + 1, step.ticks)
    return clock.later(span[np.zeros(len(counts), int)], counts - begin)


def moved(dates: pd.Index, step: Step, steps: int | Ints = 1) -> pd.Index:
    """``dates`` a number of steps later. Zoned dates stay at their midnights."""
    if step.months:
        months = clock.month_numbers(dates)
        old, new = (clock.month_starts(n, dates) for n in (months, months + steps * step.months))
        return clock.later(dates, clock.ticks(new) - clock.ticks(old))
    if zone := clock.days_zone(dates):
        return in_zone(clock.later(dates.tz_localize(None), steps * step.ticks), zone)
    return clock.later(dates, steps * step.ticks)


def in_zone(local: pd.Index, zone: datetime.tzinfo) -> pd.Index:
    """The moments at which the clocks of ``zone`` first show the ``local`` times, or pass them."""
    first_pass = np.ones(len(local), bool)
    return local.tz_localize(zone, ambiguous=first_pass, nonexistent="shift_forward")
