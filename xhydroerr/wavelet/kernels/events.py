"""Step 1 of the method: events, characteristic timescales and clusters, from the observations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.gaps import stretches
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.wavelet.kernels.frames import Complexes
from xhydroerr.wavelet.kernels.method import Method
from xhydroerr.wavelet.kernels.runs import Signal
from xhydroerr.wavelet.kernels.survey import leeway, survey
from xhydroerr.wavelet.kernels.transform import tiles, transform, transform_at


@dataclass(frozen=True)
class Clusters:
    """The clusters of one characteristic timescale, in order of time."""

    scale: int
    """The position of the timescale among the method's scales."""
    mean_power: float
    """Of all its event points, corrected for the bias."""
    extents: Ints
    """The start and the stop of each cluster in the record."""
    steps: Ints
    """The step at which each has its greatest power."""
    run: Ints
    """The run in which each lies."""
    coefficients: Complexes
    """The observed transform at :attr:`steps`."""


def find_events(obs: Signal, method: Method, count: int) -> list[Clusters]:
    """The clusters of the ``count`` strongest timescales, the strongest first."""
    thresholds = event_thresholds(obs, method)
    sums, pieces = survey(obs, thresholds, method)
    power = _mean(sums, method)
    doubtful = _doubtful(power, leeway(sums[1], method), thresholds, count, method)
    if doubtful.any():
        exact = mean_power(obs, np.where(doubtful, thresholds, np.nan), method)
        power = np.where(doubtful, exact, power)
    ranked = []
    for scale in _characteristic(power)[:count].tolist():
        if scale >= method.mother.resolved:
            extents, steps = _joined(pieces[pieces[:, 0] == scale])
        else:
            extents, steps = _traced(obs, thresholds[:, scale], scale, method)
        run = obs.runs[:, 1].searchsorted(steps)
        coefficients = transform_at(obs, method.mother, method.scales[scale], steps, run)
        ranked.append(Clusters(scale, power[scale], extents, steps, run, coefficients))
    return ranked


def event_thresholds(obs: Signal, method: Method) -> Floats:
    """The ``|W|²`` from which a point is an event, by run and scale; NaN where none can be."""
    lengths = np.diff(obs.runs)
    thresholds = obs.background(method.periods) * method.event_factor
    return np.where((lengths > 2 * method.margins) & (thresholds > 0), thresholds, np.nan)


def squared(coefficients: Complexes) -> Floats:
    """``|W|²``, without the square root that ``abs`` would take."""
    return coefficients.real**2 + coefficients.imag**2


def mean_power(obs: Signal, thresholds: Floats, method: Method) -> Floats:
    """Of each scale."""
    sums = np.zeros((2, len(method.scales)))
    for some in tiles(obs, method.mother, method.scales, thresholds):
        _pool_events(*some, obs.runs, method.margins, thresholds, sums)
    return _mean(sums, method)


def _mean(sums: Floats, method: Method) -> Floats:
    total, count = sums
    return np.asarray(total / np.where(count > 0, count, np.nan) * method.bias_correction)


@jit.summing_kernel
def _pool_events(
    values: Complexes,
    halo: int,
    frames: Ints,
    scales: Ints,
    runs: Ints,
    margins: Ints,
    thresholds: Floats,
    sums: Floats,
) -> None:
    """Add the power and the number of the event points in some tiles to their scales' sums."""
    for row in range(len(values)):
        scale, run, start = scales[row], frames[row, 0], frames[row, 1]
        first = max(runs[run, 0] + margins[scale], start)
        stop = max(min(runs[run, 1] - margins[scale], frames[row, 2]), first)
        outside_cone = values[row, halo + first - start : halo + stop - start]
        threshold, total, count = thresholds[run, scale], 0.0, 0.0
        for i in range(len(outside_cone)):
            power = outside_cone[i].real ** 2 + outside_cone[i].imag ** 2
            total += power if power >= threshold else 0.0
            count += 1.0 if power >= threshold else 0.0
        sums[0, scale] += total
        sums[1, scale] += count


def _characteristic(mean_power: Floats) -> Ints:
    """The strict interior maxima among the scales that have events, the greatest first."""
    eventful = np.flatnonzero(np.isfinite(mean_power))
    power = mean_power[eventful]
    maxima = eventful[1:-1][(power[1:-1] > power[:-2]) & (power[1:-1] > power[2:])]
    return maxima[np.argsort(-mean_power[maxima], kind="stable")]


def _doubtful(
    power: Floats, leeway: Floats, thresholds: Floats, count: int, method: Method
) -> Bools:
    """The rough scales that may be one of the first ``count`` timescales, or lie beside one."""
    rough = leeway > 1
    rivals = _characteristic(np.where(rough, np.nan, power))
    weakest = power[rivals[count - 1]] if len(rivals) >= count else 0.0
    # Events that the survey missed altogether have little more power than their threshold.
    missed = np.fmax.reduce(thresholds, axis=0, initial=np.nan) * method.bias_correction
    most, least = np.where(np.isnan(power), missed, power) * leeway, power / leeway
    may_rank = most >= weakest
    may_rank[1:] &= ~(most[1:] < least[:-1])
    may_rank[:-1] &= ~(most[:-1] < least[1:])
    return rough & (np.convolve(may_rank, [1, 1, 1], "same") > 0)


def _joined(pieces: Floats) -> tuple[Ints, Ints]:
    """The extents and the strongest steps of the clusters that one scale's pieces make up."""
    _, starts, stops, steps, power = pieces[pieces[:, 1].argsort()].T
    begins = np.concatenate([[True], starts[1:] != stops[:-1]])
    extents = np.stack([starts[begins], stops[np.concatenate([begins[1:], [True]])]], axis=1)
    strongest = np.lexsort((-power, begins.cumsum()))[begins]
    return extents.astype(np.int64), steps[strongest].astype(np.int64)


def _traced(obs: Signal, thresholds: Floats, scale: int, method: Method) -> tuple[Ints, Ints]:
    """The same from the transform at every step."""
    power = squared(transform(obs, method.mother, method.scales[scale], thresholds))
    extents = stretches(power >= obs.per_step(thresholds, method.margins[scale]))
    return extents, np.array([a + power[a:b].argmax() for a, b in extents.tolist()], np.int64)
