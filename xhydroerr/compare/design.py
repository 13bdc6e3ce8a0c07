"""The options of the bootstrap, checked; and the blocks into which they cut a record."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from xhydroerr.align import Pair, clock
from xhydroerr.align.clock import Duration
from xhydroerr.compare.kernels.resampling import TooFew
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.engine.messages import check_count, check_level, is_number

_DAYS_OF_A_YEAR, _MIN_DAYS = 365.25, 100  # Clark et al. (2021)
_MOST_RESAMPLES = 1_000_000


@dataclass(frozen=True)
class Design:
    """The options that ``bootstrap`` and ``compare`` share."""

    n_resamples: int
    confidence: float
    block: Duration
    min_years: int
    min_days: float | None
    seed: int

    def __post_init__(self) -> None:
        for name, least in {"n_resamples": 2, "min_years": 2, "seed": 0}.items():
            check_count(name, getattr(self, name), least)
        if self.n_resamples > _MOST_RESAMPLES:
            raise ValueError(
                f"n_resamples={self.n_resamples:,} is above the limit of {_MOST_RESAMPLES:,}. "
                "The default of 1,000 is enough for most uses."
            )
        check_level("confidence", self.confidence, 0.9)
        if self.min_days is not None and not (is_number(self.min_days) and self.min_days >= 0):
            raise ValueError(f"min_days must be a number of zero or more, not {self.min_days!r}.")

    @property
    def by_water_year(self) -> bool:
        """Whether the blocks are water years."""
        return isinstance(self.block, str) and self.block == "water_year"

    def blocks(self, pair: Pair, water_year_start: int) -> tuple[Ints, TooFew]:
        """The bounds of the blocks of a sorted pair, and the count of pairs that is too few."""
        if self.by_water_year:
            if not clock.has_dates(pair.index):
                raise ValueError(
                    f"Water years need dates, but {pair.time!r} has none. Assign them, or give "
                    "block a number of steps."
                )
            numbers = pair.water_years(water_year_start)
            steps_per_day = 24 / clock.usual_hours(pair.index)
            length = _DAYS_OF_A_YEAR * steps_per_day
        else:
            positions, step = clock.step_numbers(pair.index)
            length = step.count(self.block, "block")
            if length < 1:
                raise ValueError(f"block={self.block!r} is less than one step. Give a longer one.")
            numbers, steps_per_day = positions // length, 24 / (step.hours or 24)
        too_few = length * _MIN_DAYS / _DAYS_OF_A_YEAR
        if self.min_days is not None:
            too_few = self.min_days * steps_per_day
        pooled = math.prod(pair.sizes[dim] for dim in pair.dims[:-1])
        bounds = np.concatenate([[0], np.flatnonzero(np.diff(numbers)) + 1, [len(numbers)]])
        if pair.lead is not None and self.min_days is None:
            return bounds, _too_few_forecasts
        return bounds, functools.partial(_fixed, round(too_few * pooled, 6))


def _fixed(too_few: float, counts: Floats) -> float:
    return too_few


def _too_few_forecasts(counts: Floats) -> Floats:
    """A forecast may be issued once a week, so its fullest block stands for a whole one."""
    return np.asarray(counts.max(-1, keepdims=True) * _MIN_DAYS / _DAYS_OF_A_YEAR)
