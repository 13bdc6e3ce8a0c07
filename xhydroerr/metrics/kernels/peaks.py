"""Groups that find the peaks of a hydrograph as neuralhydrology does, but never across a gap."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.metrics.kernels.group import Group
from xhydroerr.metrics.kernels.sample import Sample

_WINDOW_HOURS = 12
_PROMINENT_DISTANCE, _PROMINENT_WINDOW = 100, 3  # steps
_HIGH_DISTANCE, _HIGH_WINDOW, _HIGH_QUANTILE = 30, 1, 0.8


def _walled(sample: Sample, width: int) -> Iterator[tuple[int, Floats, Floats]]:
    """Each series between infinite flows, with ``width`` of them in the place of each gap.

    No search for a peak gets over such a wall, so one search serves all stretches.
    """
    steps, pooled = sample.integers("step"), sample.pooled_series()
    for i, (start, stop) in enumerate(itertools.pairwise(sample.bounds.tolist())):
        if start == stop:
            continue
        one = slice(start, stop)
        resumes = (np.diff(steps[one]) != 1) | (np.diff(pooled[one]) != 0)
        places = np.cumsum(np.append(1, 1 + width * resumes))
        obs, sim = np.full((2, places[-1] + 2), np.inf)
        obs[places], sim[places] = sample.obs[one], sample.sim[one]
        yield i, obs, sim


def _peaks(
    flow: Floats, distance: int, height: float | None = None, prominence: float | None = None
) -> Ints:
    from scipy import signal  # it takes half a second to import

    below_the_walls = height, np.finfo(np.float64).max
    found = np.asarray(signal.find_peaks(flow, below_the_walls)[0], np.int64)
    # Which of two equal peaks SciPy keeps depends on the processor. Here it is the earlier.
    found = found[_apart(found, np.argsort(-flow[found], kind="stable"), distance)]
    if prominence is None:
        return found
    return found.compress(signal.peak_prominences(flow, found)[0] >= prominence)


@kernel
def _apart(peaks: Ints, by_height: Ints, distance: int) -> Bools:
    """Which peaks stay, if each in turn removes those that are nearer than ``distance``."""
    kept = np.ones(len(peaks), np.bool_)
    for at in by_height:
        if kept[at]:
            for way in (-1, 1):
                near = at + way
                while 0 <= near < len(peaks) and abs(peaks[near] - peaks[at]) < distance:
                    kept[near] = False
                    near += way
    return kept


def _testable(flow: Floats, peaks: Ints, window: int) -> Ints:
    """The peaks whose window meets no wall."""
    walls = np.flatnonzero(np.isinf(flow))
    after = np.searchsorted(walls, peaks)
    return peaks.compress(np.minimum(walls[after] - peaks, peaks - walls[after - 1]) > window)


def _window(given: int | None, hours: float | None, least: int) -> int:
    return given or max(int(_WINDOW_HOURS / (hours or np.inf) + 1e-6), least)


def _prominent_peaks(
    sample: Sample, peak_distance: int | None, peak_window: int | None, hours: float | None
) -> Floats:
    distance = peak_distance or _PROMINENT_DISTANCE
    window = _window(peak_window, hours, _PROMINENT_WINDOW)
    out = np.zeros((len(sample), 5))
    for i, obs, sim in _walled(sample, distance):
        peaks = _peaks(obs, distance, prominence=sample.moments.sd_obs[i])
        out[i, :2] = len(peaks), np.abs((sim[peaks] - obs[peaks]) / obs[peaks]).sum()
        if len(peaks := _testable(obs, peaks, window)):
            earliest, nearest = _offsets(sliding_window_view(sim, 2 * window + 1)[peaks - window])
            out[i, 2:] = len(peaks), np.abs(earliest).sum(), nearest.sum()
    out[:, 3:] *= hours or 1.0
    return out


def _offsets(windows: Floats) -> tuple[Ints, Ints]:
    """How many steps after the middle of each window its peak is.

    Of equal maxima neuralhydrology takes the earliest. A signed mean takes the nearest, or a flat
    crest would count as early.
    """
    middle = windows.shape[1] // 2
    on_time = windows[:, middle] > np.maximum(windows[:, middle - 1], windows[:, middle + 1])
    outwards = np.argsort(np.abs(np.arange(windows.shape[1]) - middle), kind="stable")
    earliest, nearest = windows.argmax(1), outwards[windows[:, outwards].argmax(1)]
    return np.where(on_time, 0, earliest - middle), np.where(on_time, 0, nearest - middle)


def _high_peaks(
    sample: Sample, peak_distance: int | None, peak_window: int | None, hours: float | None
) -> Floats:
    distance, window = peak_distance or _HIGH_DISTANCE, _window(peak_window, hours, _HIGH_WINDOW)
    out = np.zeros((len(sample), 2))
    for i, *flows in _walled(sample, distance):
        valid = np.isfinite(flows[0])
        observed, simulated = (
            _peaks(flow, distance, np.quantile(flow[valid], _HIGH_QUANTILE)) for flow in flows
        )
        tested = _testable(flows[0], observed, window)
        first, last = np.searchsorted(simulated, [tested - window, tested + window + 1])
        # On a record with no gap, neuralhydrology's published shares count the peaks at its ends.
        whole = np.count_nonzero(np.diff(valid)) == 2
        out[i] = np.count_nonzero(first == last), len(observed if whole else tested)
    return out


_OPTIONS = (("peak_distance", None), ("peak_window", None), ("hours", None))

PROMINENT_PEAKS = Group(
    _prominent_peaks,
    ("peaks", "relative_error", "timed", "absolute_delay", "delay"),
    options=_OPTIONS,
    clocks=("step",),
)
HIGH_PEAKS = Group(_high_peaks, ("missed", "peaks"), options=_OPTIONS, clocks=("step",))
