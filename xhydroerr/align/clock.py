"""Time axes: their step, durations measured in it, and whether two of them can be joined."""

from __future__ import annotations

import datetime
import numbers
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.engine.jit import Ints

Duration = str | float | datetime.timedelta | np.timedelta64
"""A span of time: ``"6h"``, a timedelta, or a bare number of steps."""

SECOND = 1_000_000  # in microseconds, the tick of every clock here
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_CALENDAR_STEPS = {"1 month": (28 * DAY, 31 * DAY), "1 year": (360 * DAY, 366 * DAY)}


@dataclass(frozen=True)
class TimeStep:
    """The step of a regular time axis; ``hours`` is None where the axis has no clock."""

    hours: float | None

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
            return float(pd.Timedelta(duration) / pd.Timedelta(hours=self.hours))
        except ValueError:
            return np.nan


def has_dates(index: pd.Index | None) -> bool:
    """Whether ``index`` holds dates, in any calendar."""
    return isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)


def ticks(index: pd.Index) -> Ints:
    """Dates of any calendar, or durations, in microseconds."""
    counts = index.asi8 if isinstance(index, xr.CFTimeIndex) else index.as_unit("us").asi8
    return np.asarray(counts, np.int64)


def step_numbers(index: pd.Index) -> tuple[Ints, TimeStep]:
    """Count the steps from the first label of a sorted axis to each label; and give the step.

    The step is the commonest spacing, and every other spacing must be a multiple of it.
    """
    timed = has_dates(index) or isinstance(index, pd.TimedeltaIndex)
    if len(index) < 2 or not (timed or index.dtype.kind in "iuf"):
        return np.arange(len(index)), TimeStep(None)
    spacings = np.diff(ticks(index) if timed else index.to_numpy(np.float64))
    step, _ = _commonest(spacings if timed else spacings.round(9))
    multiples = spacings / step
    stray = ~(np.abs(multiples - multiples.round()) < 1e-4) | (multiples < 0.5)
    if stray.any():
        at = int(stray.argmax())
        raise ValueError(
            f"{index.name!r} has no regular step: {index[at]} is followed by {index[at + 1]}, but "
            f"the usual step is {_spell(step) if timed else step}. "
            "Resample to a fixed step first, for example with .resample(time='1h').mean()."
        )
    positions = np.concatenate([[0], multiples.round().cumsum()]).astype(np.int64)
    return positions, TimeStep(float(step / HOUR) if timed else None)


def usual_hours(index: pd.Index) -> float:
    """The median spacing of sorted dates, which need not be regular; a day if there is none."""
    return float(np.median(np.diff(ticks(index))) / HOUR) if len(index) > 1 else 24.0


def filled(index: pd.Index, positions: Ints) -> pd.Index:
    """``index`` with a label for every absent step, given its :func:`step_numbers`."""
    step = (index[1] - index[0]) / int(positions[1])
    steps = np.arange(positions[-1] + 1)
    if isinstance(index, xr.CFTimeIndex):
        return xr.CFTimeIndex([index[0] + step * int(n) for n in steps], name=index.name)
    if index.dtype.kind in "mM":
        return (index[0] + pd.Index(steps) * step).astype(index.dtype).rename(index.name)
    labels = (index[0] + steps * step).astype(index.dtype)
    labels[positions] = index  # exactly, where the labels are floats
    return pd.Index(labels, name=index.name)


def without_freq(array: xr.DataArray) -> xr.DataArray:
    """``array``, safe to join: pandas 2 joins date ranges wrongly unless they count nanoseconds."""
    plain = {
        dim: (dim, pd.DatetimeIndex(index, freq=None), array[dim].attrs)
        for dim, index in array.indexes.items()
        if isinstance(index, pd.DatetimeIndex) and index.freq is not None
    }
    return array.assign_coords(plain)


def check_joinable(obs: pd.Index, sim: pd.Index) -> None:
    """Refuse two axes whose equal labels would not mean the same period."""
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
    obs_step, sim_step = _regular_step(obs), _regular_step(sim)
    if obs_step and sim_step and obs_step != sim_step:
        raise ValueError(
            f"The time steps differ: obs has a step of {obs_step} and sim of {sim_step}. Bring "
            "them to one step with xhydroerr.pair(obs, sim, freq=...) or .resample()."
        )


def _calendar(index: pd.Index) -> str:
    if isinstance(index, xr.CFTimeIndex):
        return f"cftime dates in the {index.calendar} calendar"
    return "datetime64 dates" if has_dates(index) else f"{index.dtype} labels"


def _regular_step(index: pd.Index) -> str | None:
    """The step in words, or None for times too few or too scattered to have one."""
    if len(index) < 3:
        return None
    spacings = np.diff(np.sort(ticks(index.dropna())))
    for name, (shortest, longest) in _CALENDAR_STEPS.items():
        if np.mean((spacings >= shortest) & (spacings <= longest)) > 2 / 3:
            return name
    step, count = _commonest(spacings)
    gappy = count >= 10 and not (spacings % step).any()
    return _spell(step) if gappy or count / len(spacings) > 2 / 3 else None


def _commonest(spacings: np.ndarray) -> tuple[Any, int]:
    values, counts = np.unique(spacings, return_counts=True)
    return values[counts.argmax()], int(counts.max())


def _spell(step: float) -> str:
    for unit, size in (("d", DAY), ("h", HOUR), ("min", MINUTE)):
        if step % size == 0:
            return f"{int(step // size)} {unit}"
    return f"{step / SECOND:g} s"
