"""Return levels of labelled flows, from the maxima of their water years."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data, Obs, Pair, Sim, clock, sides, years
from xhydroerr.align.sides import SOURCE
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import CAVEATS, Caveat
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import check_choice, check_count, is_number
from xhydroerr.floods.kernels import maxima
from xhydroerr.floods.kernels.distributions import DISTRIBUTIONS

RETURN_PERIOD, YEAR, N_YEARS = "return_period", "_year", "n_years"
Periods = float | Sequence[float] | np.ndarray


@dataclass(frozen=True)
class Analysis:
    """The options of a flood-frequency analysis."""

    distribution: str = "gumbel"
    min_years: int = 10
    min_coverage: float = 0.5
    water_year_start: int = 10

    def __post_init__(self) -> None:
        check_choice("distribution", self.distribution, DISTRIBUTIONS)
        check_count("min_years", self.min_years, least=2)
        if not (is_number(self.min_coverage) and 0 <= self.min_coverage <= 1):
            raise ValueError(
                f"min_coverage must be a share of a year from 0 to 1, not {self.min_coverage!r}."
            )


def return_levels(
    data: Data, periods: Periods, analysis: Analysis, obs: Obs, sim: Sim, dim: str
) -> xr.DataArray:
    """The flow of each return period and source, with ``n_years`` and ``caveats`` beside it."""
    pair, sources = sides.available(data, obs, sim, dim)
    return levels_of(pair, sources, periods, analysis)


def levels_of(
    pair: Pair, sources: Sequence[str], periods: Periods, analysis: Analysis
) -> xr.DataArray:
    """:func:`return_levels` of a pair."""
    wanted = _checked(periods)
    pair.reserve([RETURN_PERIOD, N_YEARS, CAVEATS])
    fitted = engine.apply(
        functools.partial(maxima.levels, analysis.distribution, wanted, analysis.min_years),
        [annual_maxima(pair, sources, analysis)],
        [(SOURCE, YEAR)],
        {"level": engine.Output((SOURCE, RETURN_PERIOD)), N_YEARS: engine.Output((), np.int64)},
        {RETURN_PERIOD: len(wanted)},
    )
    # A distribution is seldom trusted beyond twice the length of its record.
    enough = xr.Variable(RETURN_PERIOD, np.maximum(wanted / 2, analysis.min_years))
    short = (fitted[N_YEARS].variable < enough) * Caveat.short_record.value
    fitted[CAVEATS] = short.dims, short.data.astype(caveats.DTYPE), caveats.attributes()
    fitted[N_YEARS].attrs.update(long_name="Number of water years with a maximum", units="1")
    fitted.coords[RETURN_PERIOD] = (
        RETURN_PERIOD,
        wanted,
        {"long_name": "Return period", "units": "year"},
    )
    attrs = {"long_name": "Return level", "units": pair.units, **results.storable(asdict(analysis))}
    levels = fitted.set_coords([N_YEARS, CAVEATS])["level"].assign_attrs(attrs)
    return levels.rename("return_level").transpose(SOURCE, ...)


def annual_maxima(pair: Pair, sources: Sequence[str], analysis: Analysis) -> xr.DataArray:
    """The largest flow of each source in each water year, on the steps that both have."""
    pair = pair.in_order()
    pair.reserve([SOURCE])
    dates = pair.dates("Annual maxima")
    starts = years.year_starts(dates, analysis.water_year_start, "water_year_start")
    steps = np.round(np.diff(starts) / clock.HOUR / clock.usual_hours(dates))
    bounds = np.searchsorted(years.local_ticks(dates), starts)
    return engine.apply(
        maxima.Years(bounds, analysis.min_coverage * steps - 1e-9, len(sources)).maxima,
        [pair.obs, pair.sim],
        [[pair.time]] * 2,
        {"maxima": engine.Output((SOURCE, YEAR))},
        {SOURCE: len(sources), YEAR: len(steps)},
    )["maxima"].assign_coords(sides.labels(sources))


def _checked(periods: Periods) -> Floats:
    listed = list(np.ravel(np.array(periods, object)))
    if not listed or not all(is_number(period) and period > 1 for period in listed):
        raise ValueError(
            f"Return periods must be numbers of years above 1, not {periods!r}. For the flood of "
            "almost every year, give 1.01."
        )
    return np.array(list(dict.fromkeys(listed)), np.float64)
