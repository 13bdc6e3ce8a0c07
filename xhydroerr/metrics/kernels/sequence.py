"""Whole-series groups for which the time of each step matters: changes, persistence and years."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Sample, series
from xhydroerr.metrics.kernels.sums import extremes, sums


def _changes(sample: Sample, m: int) -> tuple[Floats, Floats, Ints]:
    """How obs and sim change over ``m`` valid pairs: across gaps, as in HydroErr."""
    stretch = sample.stretches()
    obs, bounds = _differences(sample.obs, stretch, int(m), sample.bounds)
    return obs, _differences(sample.sim, stretch, int(m), sample.bounds)[0], bounds


@kernel
def _differences(
    flows: Floats, stretch: Ints | None, lag: int, bounds: Ints
) -> tuple[Floats, Ints]:
    changes, ends = np.empty(len(flows)), np.zeros(len(bounds), np.int64)
    for i in range(len(bounds) - 1):
        x, change = series(flows, bounds, i), changes[ends[i] :]
        later, n = x[lag:], np.uint64(0)
        for t in range(len(later)):
            change[n] = later[t] - x[t]
            if stretch is None:
                n += np.uint64(1)
            else:
                n += np.uint64(stretch[bounds[i] + t + lag] == stretch[bounds[i] + t])
        ends[i + 1] = ends[i] + np.int64(n)
    return changes[: ends[-1]], ends


def _change_moments(sample: Sample) -> Floats:
    return moments.of_series(*sample.shared(_changes, 1))


def _naive_error(sample: Sample, m: int) -> Floats:
    obs, _, bounds = sample.shared(_changes, m)
    return (sums(obs, bounds)[:, 1] / (bounds[1:] - bounds[:-1]))[:, None]


def _persistence(sample: Sample, lag: int) -> Floats:
    steps = sample.integers("step")
    steps += sample.pooled_series() * (steps.max(initial=0) + lag + 1)
    return _persistence_sums(sample.obs, sample.sim, steps, int(lag), sample.bounds)


@kernel
def _persistence_sums(obs: Floats, sim: Floats, steps: Ints, lag: int, bounds: Ints) -> Floats:
    """Squared errors of the model and of persistence, where there is a pair one lag before."""
    out = np.zeros((len(bounds) - 1, 2))
    for i in range(len(out)):
        before = bounds[i]
        for now in range(bounds[i], bounds[i + 1]):
            while steps[before] < steps[now] - lag:
                before += 1
            if steps[before] == steps[now] - lag:
                out[i, 0] += (sim[now] - obs[now]) ** 2
                out[i, 1] += (obs[before] - obs[now]) ** 2
    return out


def _years(sample: Sample) -> tuple[Ints, Ints]:
    """The bounds of every water year of every series, and the years that each series has."""
    year, pooled = sample.integers("water_year"), sample.pooled_series()
    changes = np.flatnonzero((year[1:] != year[:-1]) | (pooled[1:] != pooled[:-1])) + 1
    years = np.union1d(changes, sample.bounds)
    return years, np.searchsorted(years, sample.bounds)


def _annual_peaks(sample: Sample) -> Floats:
    years, of_series = _years(sample)
    peaks = (-extremes(flow, years)[:, 1] for flow in (sample.obs, sample.sim))
    return np.stack([sums(peak, of_series)[:, 0] for peak in peaks], -1)


def _annual_kge(sample: Sample, min_year_count: int) -> Floats:
    years, of_series = _years(sample)
    annual = moments.view(moments.of_series(sample.obs, sample.sim, years))
    counts = np.isfinite(annual.kge) & (annual.n >= min_year_count)
    columns = np.where(counts, annual.kge, 0.0), counts.astype(np.float64)
    return np.stack([sums(column, of_series)[:, 0] for column in columns], -1)


CHANGE_MOMENTS = moments.group(_change_moments, mergeable=False, clocks=("order",))
NAIVE_ERROR = Group(_naive_error, ("mean",), options=(("m", 1),), clocks=("order",))
PERSISTENCE = Group(_persistence, ("model", "naive"), options=(("lag", 1),), clocks=("step",))
ANNUAL_PEAKS = Group(_annual_peaks, ("obs", "sim"), clocks=("water_year",))
ANNUAL_KGE = Group(
    _annual_kge, ("total", "years"), options=(("min_year_count", 1),), clocks=("water_year",)
)
