"""Groups that score the share of members above a threshold as the probability of a flood.

Missing members are left out, and so are the steps at which the threshold is missing.
"""

from __future__ import annotations

import functools

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel, summing_kernel
from xhydroerr.metrics.kernels import sorting
from xhydroerr.metrics.kernels.ensemble import skill_sums, sums_where_defined
from xhydroerr.metrics.kernels.group import Group, add
from xhydroerr.metrics.kernels.sample import Companion, Sample

Threshold = float | Companion

_UNDEFINED = 2.0  # sorts after every probability


@summing_kernel
def _chances(members: Floats, places: Ints, limits: Floats) -> tuple[Floats, Floats]:
    """The share of members above the limit at each step, and the number of members."""
    chance, size = np.empty(len(places)), np.empty(len(places))
    for t in range(len(places)):
        place, limit, above, present = np.uint64(places[t]), limits[t], 0, 0
        for k in range(members.shape[1]):
            member = members[place, k]
            present += abs(member) < np.inf
            above += (member > limit) & (member < np.inf)
        chance[t], size[t] = above / present if abs(limit) < np.inf else np.nan, present
    return chance, size


def _events(sample: Sample, limits: Floats) -> Floats:
    return (sample.obs > limits).astype(np.float64)


def _brier_of_steps(sample: Sample, limits: Floats, members: Floats, fair: bool) -> Floats:
    chance, size = _chances(members, sample.places, limits)
    scores = (chance - _events(sample, limits)) ** 2
    return scores - chance * (1 - chance) / (size - 1) if fair else scores  # Ferro (2014)


def _brier(sample: Sample, threshold: Threshold, fair: bool) -> Floats:
    scores = _brier_of_steps(sample, sample.option(threshold), sample.members, fair)
    return sums_where_defined(scores, scores, sample.bounds)[:, 1:]


def _brier_skill(
    sample: Sample, threshold: Threshold, fair: bool, reference: Companion | None
) -> Floats:
    limits = sample.option(threshold)

    def of_base_rate(scores: Floats) -> Floats:
        _, events, n = sums_where_defined(scores, _events(sample, limits), sample.bounds).T
        return np.asarray(events * (n - events) / (n * (n - 1 if fair else n)))

    of_steps = functools.partial(_brier_of_steps, sample, limits)
    return skill_sums(sample, of_steps, fair, reference, of_base_rate)


def _calibration(sample: Sample, threshold: Threshold) -> Floats:
    limits = sample.option(threshold)
    chance, _ = _chances(sample.members, sample.places, limits)
    rising, order = sorting.sort(np.nan_to_num(chance, nan=_UNDEFINED), sample.bounds)
    return _sums_over_classes(rising, _events(sample, limits)[order], sample.bounds)


@kernel
def _sums_over_classes(rising: Floats, event: Floats, bounds: Ints) -> Floats:
    """Each probability that occurs is a class, so the parts add up whichever members are missing.

    The area under the ROC curve counts the pairs of an event and a non-event that the forecast
    puts in the right order, and half of those that it ties.
    """
    out = np.empty((len(bounds) - 1, 4))
    for i in range(len(out)):
        first, stop = bounds[i], bounds[i + 1]
        while stop > first and rising[stop - 1] == _UNDEFINED:
            stop -= 1
        n, all_events = stop - first, event[first:stop].sum()
        rate = all_events / n
        reliability = resolution = ordered = quiet_before = events = count = 0.0
        for t in range(first, stop):
            events, count = events + event[t], count + 1
            if t + 1 == stop or rising[t + 1] != rising[t]:
                reliability += count * (rising[t] - events / count) ** 2
                resolution += count * (events / count - rate) ** 2
                ordered += events * (quiet_before + (count - events) / 2)
                quiet_before += count - events
                events = count = 0.0
        out[i, 0], out[i, 1], out[i, 2] = reliability / n, resolution / n, rate * (1 - rate)
        out[i, 3] = ordered / (all_events * quiet_before)
    return out


def _bins(sample: Sample, threshold: Threshold, per_unit: int, n_bins: int) -> Floats:
    limits = sample.option(threshold)
    chance, _ = _chances(sample.members, sample.places, limits)
    event = _events(sample, limits)
    return _sums_by_bin(chance, event, per_unit, n_bins, sample.bounds).reshape(len(sample), -1)


@kernel
def _sums_by_bin(chance: Floats, event: Floats, per_unit: int, n_bins: int, bounds: Ints) -> Floats:
    out = np.zeros((len(bounds) - 1, 3, n_bins))
    for i in range(len(out)):
        for t in range(bounds[i], bounds[i + 1]):
            if chance[t] >= 0:
                k = min(int(chance[t] * per_unit + 1e-9), n_bins - 1)  # 1/49 * 49 is under 1
                out[i, 0, k] += 1
                out[i, 1, k] += event[t]
                out[i, 2, k] += chance[t]
    return out


def bins(per_unit: int, n_bins: int) -> Group:
    """The group of the steps, the events and the summed probability in each bin, in that order.

    Bin k holds the probabilities from k / ``per_unit``, and the last one all above.
    """
    names = tuple(f"{of}_{k}" for of in ("steps", "events", "chance") for k in range(n_bins))
    options = ("threshold", None), ("per_unit", per_unit), ("n_bins", n_bins)
    return Group(_bins, names, add, options)


_OPTIONS = ("threshold", None), ("fair", False)

BRIER = Group(_brier, ("total", "steps"), add, _OPTIONS)
BRIER_SKILL = Group(_brier_skill, ("model", "benchmark"), None, (*_OPTIONS, ("reference", None)))
CALIBRATION = Group(
    _calibration, ("reliability", "resolution", "uncertainty", "area"), None, _OPTIONS[:1]
)
