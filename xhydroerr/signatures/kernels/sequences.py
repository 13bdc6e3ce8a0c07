"""What depends on the order of the days. Flows are ``(series, day)``, and a gap is NaN."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel

_LEAST_FALLS, _QUICK_FALLS = 5, 2
_WEEK = 7


@kernel
def rising_limb_density(flows: Floats) -> Floats:
    """The number of rises over their days. Those at the ends of the record may be cut short."""
    density = np.empty(len(flows))
    for row in range(len(flows)):
        q = flows[row]
        first, last = 0, len(q) - 1
        while first < last and np.isnan(q[first]):
            first += 1
        while first < last and np.isnan(q[last]):
            last -= 1
        while first < last and q[first + 1] > q[first]:
            first += 1
        while first < last and q[last] > q[last - 1]:
            last -= 1
        limbs, days, rose = 0, 0, False
        for day in range(first, last):
            rises = q[day + 1] > q[day]
            limbs, days, rose = limbs + (rises > rose), days + rises, rises
        density[row] = np.float64(limbs) / days
    return density


@kernel
def recession_ratios(flows: Floats) -> Floats:
    """Each day's flow over the next, late in long recessions; then NaN, to fill the rows."""
    ratios, most = np.full(flows.shape, np.nan), 1
    for row in range(len(flows)):
        q = flows[row]
        n = falls = 0
        for day in range(1, len(q) + 1):
            if day < len(q) and 0 < q[day] < q[day - 1]:
                falls += 1
                continue
            if falls >= _LEAST_FALLS:
                for late in range(day - falls + _QUICK_FALLS, day):
                    ratios[row, n] = q[late - 1] / q[late]
                    n += 1
            falls = 0
        most = max(most, n)
    return ratios[:, :most]


@kernel
def weekly_minima(flows: Floats, years: Ints) -> Floats:
    """The lowest mean of seven days that end in each year, given the first day of each."""
    minima = np.empty((len(flows), len(years) - 1))
    for row in range(len(flows)):
        for year in range(len(years) - 1):
            q = flows[row, max(years[year] - _WEEK + 1, 0) : years[year + 1]]
            lowest = np.inf
            for day in range(len(q) - _WEEK + 1):
                total = 0.0  # anew, since a running sum would leave dust where the river is dry
                for i in range(_WEEK):
                    total += q[day + i]
                lowest = total if total < lowest else lowest
            minima[row, year] = lowest / _WEEK if lowest < np.inf else np.nan
    return minima


@kernel
def half_flow_days(flows: Floats, years: Ints) -> Floats:
    """The day of each year, from 1, on which more than half of its flow has passed."""
    days = np.full((len(flows), len(years) - 1), np.nan)
    for row in range(len(flows)):
        for year in range(len(years) - 1):
            first = max(years[year], 0)
            q = flows[row, first : years[year + 1]]
            total = passed = 0.0
            for flow in q:
                total += 0.0 if np.isnan(flow) else flow
            for day in range(len(q) if total > 0 else 0):
                passed += 0.0 if np.isnan(q[day]) else q[day]
                if passed > total / 2:
                    days[row, year] = first + day - years[year] + 1
                    break
    return days
