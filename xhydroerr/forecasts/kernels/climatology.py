"""The ensemble of the observations around the same date in the other years.

It has about a thousand members at each step, so it is never stored: its mean or its score is.
Dates are *days* of a calendar in which every year has 365. A member lies within ``reach`` days of
the date in another year, and so December is never a member for the January that follows it.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel

YEAR = 365

Prepare = Callable[[np.ndarray], Floats]
"""From raw flows to those that are scored."""

_MONTH_STARTS = np.cumsum([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def days(year: Ints, month: Ints, day: Ints) -> Ints:
    """The number of each date. One that a common year lacks counts as the last of its month."""
    of_year = np.minimum(_MONTH_STARTS[month - 1] + day, _MONTH_STARTS[month]) - 1
    return np.asarray(YEAR * year + of_year, np.int64)


def covers(recorded: Ints, wanted: Ints, reach: int) -> bool:
    """Whether the record reaches into another year for each of the days ``wanted``."""
    if not recorded.size:
        return False
    farthest = np.maximum(wanted - recorded.min(), recorded.max() - wanted)
    return bool((farthest >= YEAR - reach).all())


def means(
    recorded: Ints, reach: int, prepare: Prepare, record: np.ndarray, wanted: Ints
) -> dict[str, Floats]:
    """The mean of the members at the days ``wanted``, from a series on the days ``recorded``."""
    flows = prepare(record)
    known = np.isfinite(flows)
    first = min(recorded.min(), wanted.min(initial=recorded[0])) - reach
    n_years = (max(recorded.max(), wanted.max(initial=0)) + reach - first) // YEAR + 1
    other_years = 1 - np.eye(n_years)

    def summed(values: Floats | None) -> Floats:
        daily = np.bincount(recorded[known] - first + reach, values, n_years * YEAR + 2 * reach)
        windows = sliding_window_view(daily, 2 * reach + 1).sum(-1)
        return np.asarray((other_years @ windows.reshape(n_years, YEAR)).ravel()[wanted - first])

    with np.errstate(invalid="ignore"):
        return {"value": summed(flows[known]) / summed(None)}


def scores(
    recorded: Ints,
    reach: int,
    prepare: Prepare,
    fair: bool,
    record: np.ndarray,
    wanted: Ints,
    obs: np.ndarray,
    threshold: np.ndarray | None = None,
) -> dict[str, Floats]:
    """The CRPS of the members against ``obs`` at each step; or with a threshold the Brier score."""
    flows, observed = prepare(record), prepare(obs)
    rising = np.flatnonzero(np.isfinite(flows))
    rising = rising[flows[rising].argsort()]
    steps = np.flatnonzero(np.isfinite(observed))
    steps = steps[np.lexsort((wanted[steps], wanted[steps] % YEAR))]
    limits = np.empty(0) if threshold is None else threshold[steps].astype(np.float64)
    out = np.full(len(obs), np.nan)
    out[steps] = _scores(
        flows[rising], recorded[rising], observed[steps], wanted[steps], limits, reach, fair
    )
    return {"value": out}


@kernel
def _scores(
    rising: Floats, recorded: Ints, obs: Floats, days: Ints, limits: Floats, reach: int, fair: bool
) -> Floats:
    """The steps come in order of their date within the year, and then of the year."""
    out, of_year = np.empty(len(obs)), recorded % YEAR
    season, season_days = np.empty_like(rising), np.empty_like(recorded)
    members, n_season, n, spread = np.empty_like(rising), 0, 0, 0.0
    for t in range(len(obs)):
        if not t or (days[t] - days[t - 1]) % YEAR:
            n_season, date = 0, days[t] % YEAR
            for k in range(len(rising)):
                apart = abs(of_year[k] - date)
                season[np.uint64(n_season)] = rising[k]
                season_days[np.uint64(n_season)] = recorded[k]
                n_season += min(apart, YEAR - apart) <= reach
        if not t or days[t] != days[t - 1]:
            n, day = 0, days[t]
            for k in range(n_season):
                members[np.uint64(n)] = season[k]
                n += abs(season_days[k] - day) > reach
            spread = _summed_distances(members[:n])
        pairs = n * (n - 1 if fair and n > 1 else n)
        if len(limits):
            out[t] = _brier(members[:n], obs[t], limits[t], pairs)
        else:
            out[t] = _summed_errors(members[:n], obs[t]) / n - spread / pairs
    return out


@summing_kernel
def _summed_distances(rising: Floats) -> float:
    """The sum of |x[i] - x[j]| over i < j: each gap counts once for each pair that spans it."""
    total = 0.0
    for k in range(len(rising) - 1):
        total += (rising[k + 1] - rising[k]) * (k + 1.0) * (len(rising) - 1.0 - k)
    return total


@summing_kernel
def _summed_errors(members: Floats, observed: float) -> float:
    total = 0.0
    for k in range(len(members)):
        total += abs(members[k] - observed)
    return total


@kernel
def _brier(members: Floats, observed: float, limit: float, pairs: int) -> float:
    """The Brier score is the CRPS of a variable that is 1 above the limit, and else 0."""
    above = 0
    for k in range(len(members)):
        above += members[k] > limit
    below = len(members) - above
    return (below if observed > limit else above) / len(members) - above * below / pairs
