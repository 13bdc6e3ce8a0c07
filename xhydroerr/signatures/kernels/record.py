"""A few series of daily flows, and what several signatures need of them, each computed once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.signatures.kernels import sequences

DAYS_PER_YEAR = 365.25
_WHOLE = 0.95  # of the days of a year


@dataclass(frozen=True)
class Record:
    """Flows ``(series, day)``, in which a gap is NaN."""

    flows: Floats
    rain: Floats | None
    """Precipitation on the same days, in the unit of the flows."""
    water_years: Ints
    """The first day of each year, and of the next. The outer two may lie beyond the record."""
    low_flow_years: Ints
    alpha: float
    """The parameter of the baseflow filter."""

    @cached_property
    def yearly(self) -> tuple[Floats, Floats]:
        """The sum of the flows in each water year, and the number of its valid days."""
        return sequences.yearly_sums(self.flows, self.flows, self.water_years)[1:]

    @cached_property
    def total(self) -> Floats:
        """The sum of the flows."""
        return total(self.yearly[0])

    @cached_property
    def n(self) -> Ints:
        """The number of valid days."""
        return total(self.yearly[1]).astype(np.int64)

    @cached_property
    def ordered(self) -> Floats:
        """The flows in rising order, and then the gaps."""
        return np.sort(self.flows)

    def quantile(self, share: float) -> Floats:
        """The flow that is not exceeded on this share of the days."""
        return quantile(self.ordered, self.n, share)

    @cached_property
    def high(self) -> Bools:
        """The days of high flow."""
        return self.flows > 9 * self.quantile(0.5)[:, None]

    @cached_property
    def low(self) -> Bools:
        """The days of low flow."""
        return self.flows <= 0.2 * (self.total / self.n)[:, None]

    @cached_property
    def zero_share(self) -> Floats:
        """The share of the days without flow."""
        return np.asarray(count(self.flows <= 0) / self.n)

    @cached_property
    def whole_years(self) -> Bools:
        """Which water years have nearly all their days."""
        return whole(self.yearly[1], self.water_years)

    @cached_property
    def weekly_minima(self) -> Floats:
        """The lowest 7-day mean of each whole low-flow year."""
        minima = sequences.weekly_minima(self.flows, self.low_flow_years)
        *_, days = sequences.yearly_sums(self.flows, self.flows, self.low_flow_years)
        return np.where(whole(days, self.low_flow_years), minima, np.nan)

    @cached_property
    def balance(self) -> tuple[Floats, Floats, Floats]:
        """The sums of flow and of precipitation in each water year, and the days that have both."""
        assert self.rain is not None
        return sequences.yearly_sums(self.flows, self.rain, self.water_years)


def count(days: Bools) -> Ints:
    """The number of the days that are true."""
    return np.array([np.count_nonzero(row) for row in days])  # far faster than along an axis


def total(values: Floats) -> Floats:
    """The sum of each series, without its gaps."""
    return np.asarray(np.nansum(values, -1))


def mean(values: Floats) -> Floats:
    """The mean of each series, without its gaps."""
    return np.asarray(total(values) / count(~np.isnan(values)))


def quantile(
    ordered: Floats, n: Ints, share: float, of: Callable[..., Floats] = np.asarray
) -> Floats:
    """Interpolate linearly in the first ``n`` sorted values, or in a rising function of them."""
    place, rows = share * np.maximum(n - 1, 0), np.arange(len(n))
    below, above = (of(ordered[rows, end(place).astype(int)]) for end in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (place % 1))


def median(values: Floats, of: Callable[..., Floats] = np.asarray) -> Floats:
    """The median of each series without its gaps, or that of a rising function of it."""
    return quantile(np.sort(values), count(~np.isnan(values)), 0.5, of)


def whole(days: Floats, years: Ints) -> Bools:
    """Which years have nearly all their days."""
    return np.asarray(days >= _WHOLE * np.diff(years))
