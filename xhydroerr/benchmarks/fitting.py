"""Benchmarks of labelled flows: fitted on one period, and repeated over the time axis."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine, forecasts
from xhydroerr.align import Data, Dims, Obs, Pair, clock, sides
from xhydroerr.benchmarks.catalogue import BENCHMARKS, Benchmark
from xhydroerr.benchmarks.kernels.climatology import repeated
from xhydroerr.engine import results
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import check_choice, listing
from xhydroerr.metrics.kernels.sample import Cleaning

Fit = tuple[Any, Any] | list[Any] | slice | None
"""The first and last date of the fitting period, as ``sel`` takes them."""
Lag = clock.Duration | None

BENCHMARK, SLOT = "benchmark", "_slot"
_ENOUGH_HOURS = 5 * 365 * 24 * 0.95  # five years, but for a few gaps


@dataclass(frozen=True)
class Fitted:
    """A benchmark in short: its distinct flows, and which of them each step of a pair takes."""

    table: xr.DataArray
    """Along ``SLOT`` in the place of time."""
    slots: Ints
    """For each step, a position in the table, or -1."""
    attrs: dict[str, Any]
    """The options that shaped it."""
    too_short: xr.DataArray | None = None
    """Whether a climatology rests on so few years that it is mostly noise, or the answer itself."""

    @classmethod
    def of_flows(cls, flows: xr.DataArray, time: Any, slots: Ints, **attrs: Any) -> Fitted:
        """The benchmark whose table is a series of flows."""
        flows = flows.drop_vars([name for name in flows.coords if time in flows[name].dims])
        return cls(flows.rename({time: SLOT}), slots, attrs)


def benchmarks(
    data: Data,
    names: str | Sequence[str] | None,
    fit: Fit,
    lag: Lag,
    obs: Obs,
    dim: Dims,
) -> xr.DataArray:
    """The flows of several benchmarks, along ``benchmark``."""
    pair = sides.observations(data, obs, dim)
    pair.reserve([BENCHMARK])
    chosen = checked(tuple(BENCHMARKS) if names is None else names, "names")
    stacked = _stacked(pair, [fitted(pair, name, fit, lag) for name in chosen])
    return stacked.assign_coords({BENCHMARK: np.array(chosen, object)})


def flows(
    pair: Pair, name: str, fit: Fit = None, lag: Lag = None, cleaning: Cleaning | None = None
) -> xr.DataArray:
    """The flows of one benchmark, on the labels of ``pair``."""
    return _stacked(pair, [fitted(pair, name, fit, lag, cleaning)]).squeeze(BENCHMARK)


def checked(names: str | Sequence[str], option: str) -> list[str]:
    """The benchmarks that ``option`` names, each once."""
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
    if not chosen:
        raise ValueError(f"{option} is empty. Name some of {listing(BENCHMARKS, 12)}.")
    for name in chosen:
        check_choice(BENCHMARK, name, BENCHMARKS)
    return chosen


def fitted(
    pair: Pair,
    name: str,
    fit: Fit,
    lag: Lag = None,
    cleaning: Cleaning | None = None,
    max_age: Lag = None,
) -> Fitted:
    """The benchmark ``name`` for the steps of ``pair``. It reads through ``cleaning``."""
    check_choice(BENCHMARK, name, BENCHMARKS)
    row = BENCHMARKS[name]
    whole = None if pair.record is None else cleaned(pair.record, cleaning)
    pair = replace(pair, obs=cleaned(pair.obs, cleaning), record=whole)
    # Observations that are laid out by issue and lead have a record of their own for each lead.
    record = (pair if pair.lead in pair.obs.dims else pair.whole_record()).in_order()
    if row.statistic is None:
        return _persistence(pair, record, lag, max_age)
    record, slots = within(record, fit, "fit"), _slots(pair, row)
    recorded = slots if record.index.equals(pair.index) else _slots(record, row)
    tables = engine.apply(
        functools.partial(row.statistic, recorded, row.n_slots),
        [record.obs],
        [[pair.time]],
        {"table": engine.Output((SLOT,)), "count": engine.Output()},
        {SLOT: row.n_slots},
    )
    too_short = None
    if row.calendar:
        too_short = tables["count"] * clock.usual_hours(record.index) < _ENOUGH_HOURS
    attrs = {"fit": "the whole record" if fit is None else span(record)}
    return Fitted(tables["table"], slots, attrs, too_short)


def cleaned(flows: xr.DataArray, cleaning: Cleaning | None) -> xr.DataArray:
    """``flows`` after HydroErr's four options, if any is set."""
    if cleaning is None or cleaning == Cleaning():
        return flows
    return engine.elementwise(cleaning, flows, np.float64)


def _slots(pair: Pair, row: Benchmark) -> Ints:
    if row.calendar is None:
        return np.zeros(len(pair.index), np.int64)
    dates = pair.dates(f"The values of the benchmark {row.name!r}")
    # Pandas and cftime spell the day of the year in two ways.
    field = row.calendar if hasattr(dates, row.calendar) else row.calendar.replace("_", "")
    return np.asarray(getattr(dates, field), np.int64) - 1


def within(pair: Pair, period: Fit, option: str) -> Pair:
    """The steps of a sorted pair in the ``period`` that was given for ``option``."""
    if period is None:
        return pair
    ends = (period.start, period.stop) if isinstance(period, slice) else period
    dated = clock.has_dates(pair.index)
    try:
        if not isinstance(ends, tuple | list):
            raise TypeError
        first, last = (str(e) if dated and isinstance(e, int | np.integer) else e for e in ends)
        labels = pair.dates("Periods") if dated else pair.index
        steps = {pair.time: labels.slice_indexer(first, last)}
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            f"{option}={period!r} is no period of {pair.time!r}. Give its first and last date, "
            "such as ('1980-10', '1995-09'); None leaves an end open."
        ) from None
    whole = pair.obs if pair.record is None else pair.record
    chosen = replace(pair, obs=pair.obs.isel(steps), sim=pair.sim.isel(steps), record=whole)
    if not len(chosen.index):
        raise ValueError(
            f"{option}={period!r} holds no step of the record, which runs from "
            f"{pair.index.min()} to {pair.index.max()}. Choose a period within it."
        )
    return chosen


def span(pair: Pair) -> list[str]:
    """The first and last label, for the attributes."""
    return [str(pair.index.min()), str(pair.index.max())]


def _persistence(pair: Pair, record: Pair, lag: Lag, max_age: Lag) -> Fitted:
    """The observation ``lag`` earlier; or for a forecast, by default, the latest at its issue."""
    if lag is None and forecasts.has_leads(pair):
        max_age = 1 if max_age is None else max_age
        latest = forecasts.flows(pair, forecasts.PERSISTENCE, max_age)
        return Fitted.of_flows(latest, pair.time, np.arange(len(pair.index)), max_age=max_age)
    if max_age is not None:
        raise ValueError("max_age is for the persistence of a forecast, with no lag. Drop one.")
    lag = 1 if lag is None else lag
    numbers, step = clock.step_numbers(record.index)
    steps = step.count(lag, "lag")
    if round(steps) < 1 or abs(steps - round(steps)) > 1e-6:
        raise ValueError(f"lag={lag!r} is {steps:g} steps. Give a whole number, at least 1.")
    wanted = numbers[record.index.get_indexer(pair.index)] - round(steps)
    found = np.searchsorted(numbers, wanted)
    slots = np.where(numbers[found] == wanted, found, -1)
    return Fitted.of_flows(record.obs, pair.time, slots, lag=lag)


def _stacked(pair: Pair, several: Sequence[Fitted]) -> xr.DataArray:
    """The flows of each, with the labels of the observations."""
    series = [
        engine.apply(
            functools.partial(_repeated, one.slots),
            [one.table],
            [[SLOT]],
            {"flows": engine.Output((pair.time,))},
            {pair.time: len(one.slots)},
        )["flows"].variable.transpose(..., *pair.obs.dims)
        for one in several
    ]
    options = {name: value for one in several for name, value in one.attrs.items()}
    attrs = {"long_name": "Benchmark flow", "units": pair.units, **results.storable(options)}
    stacked = xr.DataArray(xr.Variable.concat(series, BENCHMARK), pair.obs.coords, attrs=attrs)
    if pair.lead in stacked.dims and pair.lead in pair.sim.coords:
        stacked = stacked.assign_coords({pair.lead: pair.sim[pair.lead].variable})
    return engine.writable(stacked.to_dataset(name="q_benchmark"))["q_benchmark"]


def _repeated(slots: Ints, table: np.ndarray) -> dict[str, np.ndarray]:
    return {"flows": repeated(slots, table)}
