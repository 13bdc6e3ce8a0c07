"""The signatures of one daily series, written out with pandas and SciPy."""

import numpy as np
from scipy import signal, stats


def runs(days):
    """The labels of each run of true days."""
    return [run.index for _, run in days[days].groupby((~days).cumsum())]


def whole_years(q, start):
    year = q.index.year + (q.index.month >= start)
    length = {y: 365 + (y % 4 == 0) for y in year}  # of a year that holds February of y
    return year, [y for y, n in q.groupby(year).count().items() if n >= 0.95 * length[y]]


def baseflow(stretch, alpha=0.925):
    x = np.pad(stretch, 30, "reflect")
    for _ in range(3):
        quick = signal.lfilter([1], [1, -alpha], [x[0], *((1 + alpha) / 2 * np.diff(x))])
        x = (x - quick.clip(0))[::-1]
    return x[30:-30].clip(0).sum()


def seven_day_ten_year(minima):
    logs, dry = np.log10(minima[minima > 0]), (minima == 0).mean()
    if len(minima) < 10 or dry >= 0.1:
        return np.nan if len(minima) < 10 else 0
    return 10 ** stats.pearson3(logs.skew(), logs.mean(), logs.std()).ppf((0.1 - dry) / (1 - dry))


def signatures(q):
    high, low = q > 9 * q.median(), q <= 0.2 * q.mean()
    stretches = [q[days].to_numpy() for days in runs(q.notna()) if len(days) > 30]
    year, whole = whole_years(q, 10)
    halves = [
        (q[year == y].cumsum() > q[year == y].sum() / 2).idxmax()
        for y in whole
        if q[year == y].sum()
    ]
    year, whole = whole_years(q, 4)
    weeks = sum(q.shift(days) for days in range(7)) / 7
    minima = weeks.groupby(year).min()[whole]
    falls = [days[2:] for days in runs((q.diff() < 0) & (q > 0)) if len(days) >= 5]
    rates, ends = -np.log(q.where(q > 0)).diff(), (q.first_valid_index(), q.last_valid_index())
    rises = [d for d in runs(q.diff() > 0) if (d[0] - ends[0]).days > 1 and d[-1] != ends[1]]
    middle = q.quantile([0.34, 0.67]).to_numpy()
    return {
        "q_mean": q.mean(),
        "q5": q.quantile(0.05),
        "q95": q.quantile(0.95),
        "slope_fdc": np.log(middle[1] / middle[0]) / 0.33 if middle[0] else np.nan,
        "baseflow_index": sum(map(baseflow, stretches)) / sum(map(np.sum, stretches)),
        "hfd_mean": np.mean(
            [(d - d.replace(d.year - (d.month < 10), 10, 1)).days + 1 for d in halves]
        ),
        "high_q_freq": 365.25 * high.sum() / q.count(),
        "high_q_dur": high.sum() / max(len(runs(high)), 1),
        "low_q_freq": 365.25 * low.sum() / q.count(),
        "low_q_dur": low.sum() / max(len(runs(low)), 1),
        "zero_q_freq": (q <= 0).sum() / q.count(),
        "flashiness": q.diff().abs().sum() / q.sum(),
        "rising_limb_density": len(rises) / sum(map(len, rises)),
        "q7_min": minima.mean(),
        "q7_10": seven_day_ten_year(minima),
        "recession_k": rates[np.concatenate(falls)].median() if falls else np.nan,
    }
