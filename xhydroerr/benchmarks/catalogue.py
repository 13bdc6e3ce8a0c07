"""The registry: every benchmark as one row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from xhydroerr.benchmarks.kernels.climatology import means, medians
from xhydroerr.engine.jit import Floats


@dataclass(frozen=True)
class Benchmark:
    """One benchmark. All but persistence are climatologies, which are fitted."""

    name: str
    title: str
    statistic: Callable[..., dict[str, Floats]] | None = None
    """The kernel that fits a value to each slot of the calendar."""
    calendar: str | None = None
    """The attribute of a date that numbers its slot from 1. Without it there is one slot."""
    n_slots: int = 1


_ROWS = (
    Benchmark("mean", "the mean flow", means),
    Benchmark("median", "the median flow", medians),
    Benchmark("monthly_mean", "the mean flow of each month", means, "month", 12),
    Benchmark("monthly_median", "the median flow of each month", medians, "month", 12),
    Benchmark("daily_mean", "the mean flow of each calendar day", means, "day_of_year", 366),
    Benchmark("daily_median", "the median flow of each calendar day", medians, "day_of_year", 366),
    Benchmark("persistence", "persistence"),
)

BENCHMARKS = {row.name: row for row in _ROWS}
CLIMATOLOGIES = tuple(row.name for row in _ROWS if row.statistic)
