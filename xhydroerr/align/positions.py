"""From times to positions on a regular axis, counted in steps, and back."""

from __future__ import annotations

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align.clock import TimeStep
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import listing

_MICROSECONDS_PER_HOUR = 3_600_000_000


class Clock:
    """Writes a time as a date where the axis has NumPy dates, and as a label where it has numbers.

    On any other axis it is the time since the first step, because other calendars have no missing
    value with which to pad a cloud.
    """

    def __init__(self, index: pd.Index, step: TimeStep) -> None:
        self.units: str | None = step.units
        self.dtype: np.dtype[np.generic] = np.dtype(np.float64)
        self._first: np.ndarray = np.array(0.0)
        self._step = step.length
        self._zone = step.zone
        self._months = (
            index.values.astype("M8[us]") if step.months and index.dtype.kind == "M" else None
        )
        self.counts_from_start = index.dtype.kind not in "Miuf"
        if isinstance(index, pd.DatetimeIndex):
            self.units, self.dtype = None, np.dtype("datetime64[us]")
            self._first = np.array(index.values[0] if len(index) else "NaT", self.dtype)
        elif index.dtype.kind in "iuf" and len(index):
            self.units, self._first = "1", np.array(float(index[0]))
            self._step = float(index[-1] - index[0]) / (len(index) - 1) if len(index) > 1 else 1.0

    def times(self, positions: Floats) -> np.ndarray:
        """The time at each position; NaN or NaT for NaN."""
        elapsed: np.ndarray = positions * self._step
        if self._months is not None:
            elapsed = np.interp(positions, np.arange(len(self._months)), self._hours())
        if self.units is None:
            elapsed = (elapsed * _MICROSECONDS_PER_HOUR).round().astype("timedelta64[us]")
        return np.asarray(self._first + elapsed)

    def positions(self, column: pd.Series, index: pd.Index, zoned: bool) -> Floats:
        """The position of each of a user's times on ``index``; NaN where there is none."""
        known, positions = column.notna().to_numpy(), np.full(len(column), np.nan)
        if not known.any() or not len(index):
            return positions
        hour, values = np.timedelta64(1, "h"), column.to_numpy()[known]
        if isinstance(index, pd.DatetimeIndex):
            dates = _dates(values, column.name, zoned)
            if self._zone is not None:
                dates = (
                    pd.DatetimeIndex(dates, tz="UTC")
                    .tz_convert(self._zone)
                    .tz_localize(None)
                    .values
                )
            elapsed = (dates - self._first) / hour
            if self._months is not None:
                steps = np.arange(len(self._months))
                elapsed = self._step * np.interp(elapsed, self._hours(), steps, -1, len(steps))
        elif index.dtype.kind in "iuf" and values.dtype.kind in "iuf":
            elapsed = values - self._first
        elif index.dtype.kind == values.dtype.kind == "m" or (
            isinstance(index, xr.CFTimeIndex) and all(type(v) is index.date_type for v in values)
        ):
            elapsed = np.asarray(pd.to_timedelta(values - index.values[0]) / hour)
        else:
            raise TypeError(
                f"{column.name} holds {listing(values, 2)}, but the data's steps have labels like "
                f"{listing(index[:2])}. Give the events as labels of that kind."
            )
        positions[known] = elapsed / self._step
        return positions

    def _hours(self) -> Floats:
        """From the first step to each, where they are months of unequal length."""
        return np.asarray((self._months - self._first) / np.timedelta64(1, "h"))


def _dates(values: np.ndarray, name: object, zoned: bool) -> np.ndarray:
    """Dates with no zone, in UTC if they had one."""
    has_zone = False
    if values.dtype.kind in "iufb":
        raise TypeError(
            f"{name} holds numbers, but the data has dates. Give times: ds.time.values[steps]."
        )
    if values.dtype.kind != "M":
        try:  # with any other format, the order of day and month would be a guess
            dates = pd.to_datetime(values, format="ISO8601", utc=True)
        except (ValueError, TypeError):
            raise ValueError(
                f"{name} holds values that are not times like '2001-06-30 14:00': "
                f"{listing(values, 3)}. Convert them with pandas.to_datetime first."
            ) from None
        has_zone, values = pd.Timestamp(values[0]).tz is not None, dates.tz_convert(None).values
    if has_zone != zoned:
        raise ValueError(
            f"Only one of {name} and the data's times has a time zone. Give the other its zone "
            "with tz_localize, or drop the zone with tz_convert(None) for UTC."
        )
    return values
