"""Where the days and the years of a record begin, by its own clock and calendar."""

from __future__ import annotations

import numpy as np
import pandas as pd

from xhydroerr.align import clock
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import is_count


def local_ticks(dates: pd.Index) -> Ints:
    """Dates as their own clock shows them, in microseconds. Each day has the same length."""
    return clock.ticks(_local(dates))


def year_starts(dates: pd.Index, month: int, option: str) -> Ints:
    """The :func:`local_ticks` of the years that cover sorted ``dates``, and of the next year.

    The years begin with ``month``, which is the value of ``option``.
    """
    if not is_count(month) or month > 12:
        raise ValueError(f"{option} must be a month from 1 to 12, not {month!r}.")
    if not len(dates):
        raise ValueError("The record has no time steps. Check the period that was selected.")
    ends = _local(dates[[0, -1]])
    first, last = clock.month_numbers(ends)
    months = np.arange(first - (first - month + 1) % 12, last + 13, 12)
    return clock.ticks(clock.month_starts(months, ends))


def _local(dates: pd.Index) -> pd.Index:
    return dates if getattr(dates, "tz", None) is None else dates.tz_localize(None)
