"""What depends on the order of the days. Flows are ``(series, day)``, and a gap is NaN."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel

_LEAST_FALLS, _QUICK_FALLS = 5, 2
_WEEK = 7
_TIE = 1 + 1e-13  # a sum that is half the total but for rounding is not above it


@summing_kernel
def path_length(flows: Floats) -> Floats:
    """The sum of the changes from one day to the next; NaN if no two days are in a row."""
    lengths = np.empty(len(flows))
    for row in range(len(flows)):
        today, tomorrow = flows[row, :-1], flows[row, 1:]
        length = changes = 0.0
        for day in range(len(today)):
            change = abs(tomorrow[day] - today[day])
            length += change if change >= 0 else 0.0
            changes += 1.0 if change >= 0 else 0.0
        lengths[row] = length if changes else np.nan
    return lengths


@summing_kernel
def yearly_sums(values: Floats, others: Floats, years: Ints) -> tuple[Floats, Floats, Floats]:
    """For each year, the sums of two series over the days that both have; and those days."""
    sums = np.empty((3, len(values), len(years) - 1))
    for row in range(len(values)):
        for year in range(len(years) - 1):
            first, last = max(years[year], 0), years[year + 1]
            x, y = values[row, first:last], others[row, first:last]
            a = b = n = 0.0
            for day in range(len(x)):
                gap = np.isnan(x[day]) | np.isnan(y[day])
                a += 0.0 if gap else x[day]
                b += 0.0 if gap else y[day]
                n += 0.0 if gap else 1.0
            sums[0, row, year], sums[1, row, year], sums[2, row, year] = a, b, n
    return sums[0], sums[1], sums[2]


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
    ratios, counts = np.empty(flows.shape), np.zeros(len(flows), np.int64)
    for row in range(len(flows)):
        q, found = flows[row], ratios[row]
        written = kept = falls = 0
        for day in range(1, len(q)):
            # With no branch, as rivers turn at random: a short recession is written over.
            falls = (falls + 1) * ((q[day] > 0) & (q[day] < q[day - 1]))
            written = kept + (written - kept) * (falls > 0)
            found[np.uint64(written)] = q[day - 1] / q[day]
            written += falls > _QUICK_FALLS
            kept += (written - kept) * (falls >= _LEAST_FALLS)
        counts[row] = kept
    most = max(counts.max(), 1)
    for row in range(len(flows)):
        ratios[row, counts[row] : most] = np.nan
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
def half_flow_days(flows: Floats, years: Ints, totals: Floats) -> Floats:
    """The day of each year, from 1, on which more than half of its flow has passed."""
    days = np.full((len(flows), len(years) - 1), np.nan)
    for row in range(len(flows)):
        for year in range(len(years) - 1):
            first = max(years[year], 0)
            q = flows[row, first : years[year + 1]]
            total, passed = totals[row, year], 0.0
            for day in range(len(q) if total > 0 else 0):
                passed += 0.0 if np.isnan(q[day]) else q[day]
                if passed > total / 2 * _TIE:
                    days[row, year] = first + day - years[year] + 1
                    break
    return days
