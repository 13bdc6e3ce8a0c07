"""Time axes: their kind, their step, and durations measured in it."""

from __future__ import annotations

import datetime
import numbers
import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import listing

Duration = str | float | datetime.timedelta | np.timedelta64
"""A span of time: ``"6h"``, a timedelta, or a bare number of steps."""

SECOND = 1_000_000  # in microseconds, the tick of every clock here
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
MONTH = 1461 * DAY // 48  # on average

_ROUND_TIMES = (HOUR, 30 * MINUTE, 15 * MINUTE, 10 * MINUTE, 5 * MINUTE, MINUTE)
_MOST_NOISE = 3 * MINUTE  # of days since 1900 in single precision
_LONGEST_GAP = 150 * 12 * MONTH
_MOST_ABSENT_STEPS = 50_000_000
_STANDARD_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


@dataclass(frozen=True, order=True)
class Step:
    """A fixed number of ticks; or of months, and then ``ticks`` is their average length."""

    ticks: int
    months: int = 0
    first_month: int = field(default=1, compare=False)
    sure: bool = field(default=True, compare=False)
    """False if the stamps are too few or too scattered to prove it."""

    @classmethod
    def of_months(cls, months: int, first_month: int = 1) -> Step:
        """Periods of whole months, one of which starts with ``first_month``."""
        return cls(months * MONTH, months, first_month)

    def __str__(self) -> str:
        """As pandas spells it."""
        return f"{self.months}MS" if self.months else self.words.replace(" ", "").replace("d", "D")

    @property
    def words(self) -> str:
        """As a message spells it."""
        sizes = {"year": 12 * MONTH, "month": MONTH} if self.months else {}
        sizes |= {"d": DAY, "h": HOUR, "min": MINUTE, "s": SECOND, "us": 1}
        unit, count = next((u, self.ticks // n) for u, n in sizes.items() if not self.ticks % n)
        return f"{count} {unit}{'s' * bool(self.months and count > 1)}"


@dataclass(frozen=True)
class TimeStep:
    """The step of a regular time axis; ``hours`` is None where the axis has no clock."""

    hours: float | None
    months: int = 0
    """For steps of the calendar, whose ``hours`` are an average."""
    zone: datetime.tzinfo | None = None
    """For days and months that start at the midnights of a zone."""

    @property
    def units(self) -> str:
        """The unit of durations in results."""
        return "steps" if self.hours is None else "h"

    @property
    def length(self) -> float:
        """One step, in :attr:`units`."""
        return 1.0 if self.hours is None else self.hours

    def count(self, duration: Duration, option: str) -> float:
        """How many steps the value ``duration`` of ``option`` spans."""
        if isinstance(duration, str | datetime.timedelta | np.timedelta64):
            steps = self._count_timedelta(duration, option)
        elif isinstance(duration, numbers.Real) and not isinstance(duration, bool):
            steps = float(duration)
        else:
            steps = np.nan
        if not 0 <= steps < np.inf:
            raise ValueError(
                f"{option}={duration!r} is not a duration of zero or more. "
                'Give one such as "6h", a timedelta, or a number of steps.'
            )
        return steps

    def _count_timedelta(self, duration: Duration, option: str) -> float:
        if self.hours is None:
            raise ValueError(
                f"{option}={duration!r} is a duration, but the data has no datetime coordinate. "
                "Give a number of steps, or assign the times."
            )
        if isinstance(duration, str):
            if not any(character.isalpha() or character == ":" for character in duration):
                return np.nan  # pandas would read "6" as nanoseconds
            duration = re.sub(r"(?<=[\d ])d\b", "D", duration)  # pandas deprecates "2d"
        try:
            steps = float(pd.Timedelta(duration) / pd.Timedelta(hours=self.hours))
        except ValueError:
            return np.nan
        whole = self.months and abs(steps - round(steps)) * self.hours < 3 * 24  # "30D", "365D"
        return float(round(steps)) if whole else steps


def has_dates(index: pd.Index | None) -> bool:
    """Whether ``index`` holds dates, in any calendar."""
    return isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)


def ticks(index: pd.Index) -> Ints:
    """Dates of any calendar, or durations, in microseconds."""
    if isinstance(index, xr.CFTimeIndex):
        return np.asarray(index.asi8, np.int64)
    if index.unit == "ns" and not index.hasnans:  # ten times as fast as pandas
        return np.asarray(index.asi8 // 1000)
    return np.asarray(index.as_unit("us").asi8, np.int64)


def later(index: pd.Index, by: int | Ints) -> pd.Index:
    """Dates of any calendar, moved on by a number of ticks."""
    shifts = np.broadcast_to(by, index.shape).astype("m8[us]")
    if isinstance(index, xr.CFTimeIndex):
        return xr.CFTimeIndex(index.to_numpy() + shifts.astype(object), name=index.name)
    return (index + shifts).rename(index.name)


def month_numbers(index: pd.Index) -> Ints:
    """The months since the year 0."""
    return np.asarray(12 * np.asarray(index.year, np.int64) + np.asarray(index.month) - 1)


def month_starts(months: Ints, like: pd.Index) -> pd.Index:
    """The first midnight of each of those months, in the calendar and the zone of ``like``."""
    if isinstance(like, xr.CFTimeIndex):
        firsts = [like.date_type(n // 12, n % 12 + 1, 1) for n in months.tolist()]
        return xr.CFTimeIndex(firsts, name=like.name)
    firsts = pd.DatetimeIndex((months - 12 * 1970).astype("M8[M]").astype("M8[us]"), name=like.name)
    return firsts.tz_localize(like.tz)


def days_zone(index: pd.Index | None) -> datetime.tzinfo | None:
    """The zone of stamps that are all at its midnights, and so are dates."""
    zone: datetime.tzinfo | None = getattr(index, "tz", None)
    return zone if index is not None and zone is not None and index.is_normalized else None


def without_zone(index: pd.Index) -> pd.Index:
    """Zoned dates as those dates, and other zoned times in UTC."""
    if getattr(index, "tz", None) is None:
        return index
    return index.tz_localize(None) if days_zone(index) else index.tz_convert(None)


def plain(index: pd.Index) -> pd.Index:
    """``index`` as ordinary dates if it holds any kind of them, and rid of rounding noise."""
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if not has_dates(index):
        if index.dtype.kind != "M" and index.inferred_type not in ("date", "datetime"):
            return index
        index = pd.DatetimeIndex(index)
    return index if len(index) < 3 or index.hasnans else _snapped(index)


def _snapped(index: pd.Index) -> pd.Index:
    """Stamps that scatter a little about round times, at those times.

    An offset that all of them share is no noise: 23:59:59 belongs to its own day.
    """
    counts = ticks(index)
    spacings = np.abs(np.diff(counts))
    if spacings.min() == spacings.max() or not np.ptp(counts % MINUTE):
        return index
    usual = np.median(spacings)
    for unit in (unit for unit in _ROUND_TIMES if unit < 1.1 * usual):
        moves = unit // 2 - (counts + unit // 2) % unit
        if np.abs(moves).max() <= min(_MOST_NOISE, unit / 5) and np.diff(counts + moves).all():
            snapped = later(index, moves)
            return snapped.round("s") if isinstance(snapped, pd.DatetimeIndex) else snapped
    return index


def in_one_calendar(indexes: list[pd.Index]) -> list[pd.Index]:
    """Where the kinds of dates differ, those of cftime's standard calendar become NumPy's."""
    if len({_calendar(index) for index in indexes}) == 1:
        return indexes
    return [
        index.to_datetimeindex(time_unit="us").rename(index.name)
        if isinstance(index, xr.CFTimeIndex) and index.calendar in _STANDARD_CALENDARS
        else index
        for index in indexes
    ]


def check_joinable(obs: pd.Index, sim: pd.Index) -> None:
    """Refuse two axes whose equal labels would not mean the same moment."""
    if not (has_dates(obs) or has_dates(sim)):
        return
    if _calendar(obs) != _calendar(sim):
        raise ValueError(
            f"Along {obs.name!r}, obs has {_calendar(obs)} but sim has {_calendar(sim)}. Bring "
            "them to one kind, with pandas.to_datetime, xarray.decode_cf or .convert_calendar()."
        )
    zoned = [getattr(index, "tz", None) is not None for index in (obs, sim)]
    if zoned[0] != zoned[1]:
        with_zone, without = ("obs", "sim") if zoned[0] else ("sim", "obs")
        raise ValueError(
            f"The times of {with_zone} have a time zone and those of {without} do not. Give "
            f"{without} its zone with tz_localize, or drop the zone with tz_convert(None) for UTC."
        )


def _calendar(index: pd.Index) -> str:
    if isinstance(index, xr.CFTimeIndex):
        return f"cftime dates in the {index.calendar} calendar"
    return "datetime64 dates" if has_dates(index) else f"{index.dtype} labels"


def step_of(index: pd.Index) -> Step | None:
    """The step of dates, which may have gaps; None for a lone one or for spot gaugings."""
    index = without_zone(index.dropna())
    index = index if index.is_monotonic_increasing else index.sort_values()
    spacings = np.maximum((np.diff(ticks(index)) + SECOND // 2) // SECOND, 1) * SECOND
    if not spacings.size:
        return None
    several = len(spacings) > 1
    if months := _months_between(index, spacings):
        return Step(months * MONTH, months, sure=several)
    if np.mean(abs(spacings - DAY) <= HOUR) > 2 / 3:  # local days, as the clocks change
        return Step(DAY, sure=several)
    usual, count = _commonest(spacings)
    if count > 2 / 3 * len(spacings) or (count >= 10 and not (spacings % usual).any()):
        return Step(int(usual), sure=several)
    for step in (int(usual), DAY, HOUR):
        if np.mean(spacings % step == 0) > 0.9:
            return Step(step, sure=False)
    median = np.median(spacings)  # of a logger whose clock wanders
    return (
        Step(max(round(median / MINUTE), 1) * MINUTE, sure=False) if median < 1.1 * HOUR else None
    )


def _months_between(index: pd.Index, spacings: Ints) -> int:
    """The step in months of sorted stamps that keep their place in the month; else 0."""
    if spacings.min() < 27 * DAY:
        return 0
    days = np.asarray(index.day)
    if np.ptp(days) > 3 and np.ptp(days - np.asarray(index.days_in_month)) > 0:
        return 0
    return int(np.gcd.reduce(np.diff(month_numbers(index))))


def _commonest(spacings: np.ndarray) -> tuple[np.number, int]:
    values, counts = np.unique(spacings, return_counts=True)
    return values[counts.argmax()], int(counts.max())


def step_numbers(index: pd.Index) -> tuple[Ints, TimeStep]:
    """Count the steps from the first label of a sorted axis to each label; and give the step.

    That is a number of months, or the commonest spacing, of which all must be multiples.
    """
    timed = has_dates(index) or isinstance(index, pd.TimedeltaIndex)
    if len(index) < 2 or not (timed or index.dtype.kind in "iuf"):
        return np.arange(len(index)), TimeStep(None)
    zone, index = days_zone(index), without_zone(index)
    spacings = np.diff(ticks(index) if timed else index.to_numpy(np.float64))
    if timed and 0 < spacings.min() == spacings.max():
        return np.arange(len(index)), TimeStep(float(spacings[0] / HOUR), zone=zone)
    step, _ = _commonest(spacings if timed else spacings.round(9))
    multiples = spacings / step
    stray = ~(np.abs(multiples - multiples.round()) < 1e-4) | (multiples < 0.5)
    if not stray.any():
        positions = np.concatenate([[0], multiples.round().cumsum()]).astype(np.int64)
        return positions, TimeStep(float(step / HOUR) if timed else None, zone=zone)
    if has_dates(index):
        check_years(index, "The record")
        if months := _months_between(index, spacings):
            numbers = month_numbers(index)
            return (numbers - numbers[0]) // months, TimeStep(months * MONTH / HOUR, months, zone)
        days = (spacings + DAY // 2) // DAY
        if step == DAY and days.all() and np.isin(spacings - days * DAY, (-HOUR, 0, HOUR)).all():
            return np.concatenate([[0], days.cumsum()]), TimeStep(24.0)  # local days, in UTC
    at = int(stray.argmax())
    raise ValueError(
        f"{index.name!r} has no regular step: {index[at]} is followed by {index[at + 1]}, but "
        f"the usual step is {Step(int(step)).words if timed else step}. "
        "Resample to a fixed step first, for example with .resample(time='1h').mean()."
    )


def usual_hours(index: pd.Index) -> float:
    """The median spacing of sorted dates, which need not be regular; a day if there is none."""
    return float(np.median(np.diff(ticks(index))) / HOUR) if len(index) > 1 else 24.0


def in_words(index: pd.Index, step: Step | None) -> str:
    """The length, the step and the period of sorted dates.

    >>> in_words(pd.date_range("2024-01-30", periods=3), Step(DAY))
    '3 steps of 1 d, from 2024-01-30 to 2024-02-01'
    """
    first, last = (
        str(stamp).removesuffix(":00").removesuffix(" 00:00") for stamp in index[[0, -1]]
    )
    size = f" of {step.words}" if step else ""
    return f"{len(index):,} step{'s' * (len(index) > 1)}{size}, from {first} to {last}"


def check_years(index: pd.Index, whose: str) -> None:
    """Refuse a few sorted stamps that lie centuries from the others."""
    gaps = np.diff(ticks(index))
    if not gaps.size or gaps.max() < _LONGEST_GAP:
        return
    cut = int(gaps.argmax()) + 1
    rest, stray = sorted((index[:cut], index[cut:]), key=len, reverse=True)
    if len(stray) <= max(len(index) / 100, 1):
        raise ValueError(
            f"{whose} has the stamp {listing(stray, 3)}, far from the others, which run from "
            f"{rest[0]} to {rest[-1]}. If its year is mistyped, correct it; otherwise remove it."
        )


def filled(index: pd.Index, positions: Ints, step: TimeStep) -> pd.Index:
    """``index`` with a label for every absent step, given its :func:`step_numbers`."""
    if has_dates(index):
        check_years(index, "The record")
    if (absent := positions[-1] + 1 - len(index)) > _MOST_ABSENT_STEPS:
        at = int(np.diff(positions).argmax())
        raise ValueError(
            f"{index.name!r} jumps from {index[at]} to {index[at + 1]}, and lacks {absent:,} steps "
            "in all. Correct the labels, or score the parts of the record one by one."
        )
    steps = np.arange(positions[-1] + 1)
    before = np.searchsorted(positions, steps, "right") - 1
    known, since = index[before], steps - positions[before]
    if step.months:
        starts = month_starts(month_numbers(known) + since * step.months, index)
        return later(known, np.where(since, ticks(starts) - ticks(known), 0))
    if step.hours is not None:
        return later(known, since * round(step.hours * HOUR))
    size = (index[1] - index[0]) / positions[1]
    return (known + since * size).astype(index.dtype)


def without_freq(array: xr.DataArray) -> xr.DataArray:
    """``array``, safe to join: pandas 2 joins date ranges wrongly unless they count nanoseconds."""
    plain = {
        dim: (dim, pd.DatetimeIndex(index, freq=None), array[dim].attrs)
        for dim, index in array.indexes.items()
        if isinstance(index, pd.DatetimeIndex) and index.freq is not None
    }
    return array.assign_coords(plain)
