"""The signatures of labelled flows."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import Data, Obs, Pair, Sim, clock, conversion, sides, units, years
from xhydroerr.align.account import Account
from xhydroerr.align.clock import DAY, HOUR
from xhydroerr.align.conversion import Area
from xhydroerr.align.description import Side
from xhydroerr.align.sides import SOURCE
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.messages import check_choice, check_count, check_level, is_number
from xhydroerr.metrics.catalogue.metric import FLOW
from xhydroerr.signatures.catalogue import SIGNATURES
from xhydroerr.signatures.kernels.days import Days
from xhydroerr.signatures.kernels.survey import N_DAYS, N_YEARS, Survey, error

_RAIN_TIME = "_rain_time"
_COUNTS = {N_DAYS: "Number of valid days", N_YEARS: "Number of whole water years"}


@dataclass(frozen=True)
class Options:
    """The options that shape the signatures."""

    min_count: int
    min_coverage: float
    alpha: float
    water_year_start: int
    low_flow_year_start: int

    def __post_init__(self) -> None:
        check_count("min_count", self.min_count, least=0)
        check_level("alpha", self.alpha, 0.925)
        if not (is_number(self.min_coverage) and 0 <= self.min_coverage <= 1):
            raise ValueError(
                f"min_coverage must be a share of a day from 0 to 1, not {self.min_coverage!r}."
            )


def signatures(
    data: Data,
    precipitation: str | xr.DataArray | None,
    area: Area | None,
    names: str | Sequence[str] | None,
    options: Options,
    obs: Obs,
    sim: Sim,
    dim: str,
) -> xr.Dataset:
    """Each signature along ``source``, its error, the counts of days and years, and ``caveats``."""
    pair, sources = sides.available(data, obs, sim, dim)
    pair, chosen = pair.in_order(), _chosen(names, precipitation is not None)
    errors = [error(name) for name in chosen] if len(sources) > 1 else []
    pair.reserve([SOURCE, CAVEATS, *_COUNTS, *chosen, *errors])
    dates = pair.dates("Signatures")
    starts = [
        years.year_starts(dates, getattr(options, option), option) // DAY
        for option in ("water_year_start", "low_flow_year_start")
    ]
    first, last = years.local_ticks(dates[[0, -1]]) // DAY
    calendar = np.arange(first, last + 2)
    arrays, core_dims, days_of_rain = [pair.obs, pair.sim], [[pair.time]] * 2, None
    if precipitation is not None:
        rain, stamps = _rain(data, pair, precipitation, area)
        arrays, core_dims = [*arrays, rain], [*core_dims, [_RAIN_TIME]]
        days_of_rain = _days(stamps, calendar, options.min_coverage, "precipitation")
    survey = Survey(
        chosen,
        len(sources),
        _days(dates, calendar, options.min_coverage, "the flows"),
        days_of_rain,
        starts[0] - first,
        starts[1] - first,
        float(options.alpha),
        options.min_count,
    )
    outputs = dict.fromkeys(chosen, engine.Output((SOURCE,)))
    outputs |= dict.fromkeys(errors, engine.Output())
    outputs |= dict.fromkeys(_COUNTS, engine.Output((), np.int64))
    outputs[CAVEATS] = engine.Output((), caveats.DTYPE)
    result = engine.apply(survey, arrays, core_dims, outputs, {SOURCE: len(sources)})

    described = {name: (title, "1") for name, title in _COUNTS.items()} | {CAVEATS: ("", "")}
    for row in map(SIGNATURES.__getitem__, chosen):
        unit = pair.units if row.units == FLOW else row.units
        described[row.name] = row.title, unit
        described[error(row.name)] = f"{row.title}: simulated less observed", unit
    results.describe(result, described, **asdict(options), precipitation=precipitation)
    result[CAVEATS].attrs = caveats.attributes()
    for name in errors:
        result[name].attrs["best"] = 0.0
    return result.assign_coords(sides.labels(sources)).transpose(SOURCE, ...)


def _chosen(names: str | Sequence[str] | None, with_rain: bool) -> list[str]:
    if names is None:
        return [
            name for name, row in SIGNATURES.items() if with_rain or not row.needs_precipitation
        ]
    chosen = list(dict.fromkeys([names] if isinstance(names, str) else names))
    if not chosen:
        raise ValueError("names is empty. Name some signatures, or leave it out for all.")
    for name in chosen:
        check_choice("signature", name, SIGNATURES)
        if SIGNATURES[name].needs_precipitation and not with_rain:
            raise ValueError(f"{name} needs the option precipitation: an array, or its name.")
    return chosen


def _days(dates: pd.Index, calendar: np.ndarray, min_coverage: float, whose: str) -> Days:
    """How sorted ``dates`` fall into the days of ``calendar``, which ends with the day after."""
    hours = clock.usual_hours(dates)
    if hours > 25:
        raise ValueError(
            f"Signatures need a value for each day, but the usual step of {whose} is "
            f"{hours / 24:g} days. Use a daily or finer record."
        )
    # Gauges that share an axis log every 5, 15 or 60 minutes, so any value stands for its hour.
    part = round(max(hours, 1) * HOUR)
    local, universal = years.local_ticks(dates), clock.ticks(dates)
    bounds = np.searchsorted(local, calendar * DAY)
    # A day is shorter or longer by as much as the clocks change in it.
    offsets = (local - universal)[np.clip(bounds - 1, 0, len(dates) - 1)]
    lengths = DAY - np.diff(offsets)
    return Days(bounds, universal // part, min_coverage * (lengths // part) - 1e-9)


def _rain(
    data: Data, pair: Pair, precipitation: str | xr.DataArray, area: Area | None
) -> tuple[xr.DataArray, pd.Index]:
    """Precipitation at the gauges of ``pair`` and in its unit, on steps of its own; and those."""
    found = align.find(data, precipitation, "precipitation")
    if pair.time not in found.dims:
        raise ValueError(f"precipitation has no dimension {pair.time!r}. Rename its time to that.")
    own = sides.observations(data, found, [pair.time]).in_order()
    stamps, dates = own.dates("Sums of precipitation"), pair.dates("Signatures")
    if getattr(stamps, "calendar", None) != getattr(dates, "calendar", None):
        raise ValueError(
            "precipitation and the flows have different calendars. Bring them to one with "
            ".convert_calendar()."
        )
    if getattr(stamps, "tz", None) and getattr(dates, "tz", None):
        stamps = stamps.tz_convert(dates.tz)
    side = Side.of("precipitation", own.obs, pair.time, Account())
    side = replace(side, flow=pair.align(side.flow, "precipitation", [str(pair.time)]))
    if units.stated(side.flow) and pair.units != "unknown":
        side = _in_the_unit_of(
            pair, side, align.find(data, area, "area") if isinstance(area, str) else area
        )
    return side.flow.drop_vars([pair.time]).rename({pair.time: _RAIN_TIME}), stamps


def _in_the_unit_of(pair: Pair, rain: Side, area: Area | None) -> Side:
    unit, hours = pair.units, clock.usual_hours(pair.index)
    if units.same(unit, units.stated(rain.flow)) and hours == clock.usual_hours(rain.index):
        return rain
    if (total := units.amount(unit)) and not total[1]:  # over each step of the flows
        unit = f"({total[0]})/({hours} h)"
    rate = conversion.as_rate(rain, Account())
    return conversion.converted(rate, unit, area, [pair.obs, pair.sim], Account())
