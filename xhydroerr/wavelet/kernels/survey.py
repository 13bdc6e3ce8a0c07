"""The events of every scale, found on grids no finer than the scales need.

A scale's band is narrow, so each octave of scales is transformed from a copy of the record at its
own rate, where it is the same small problem as every other octave. Its frames are transformed back
only if their spectrum is strong enough to hold an event, and then at every second sample. Only
where that power comes near the threshold is it interpolated to every step.

From the scale ``Mother.resolved`` up, the power is right to about 1e-7. Below it there is no room
between the samples to interpolate, and the survey is *rough*: right to a few per cent.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.frames import (
    Bank,
    Complexes,
    bank,
    batches,
    convolved,
    cut,
    frame_length,
    unsigned,
)
from xhydroerr.wavelet.kernels.method import SCALES_PER_OCTAVE, Method, scales_of
from xhydroerr.wavelet.kernels.mothers import Mother
from xhydroerr.wavelet.kernels.octaves import Octave, sinc
from xhydroerr.wavelet.kernels.runs import Signal

_HALOS_PER_FRAME = 6
_TAPS = 16  # of the interpolation
_NEAR = 0.5  # of the threshold; between two samples, power does not rise to twice the greater


class Survey(NamedTuple):
    """What was found at each scale."""

    sums: Floats
    """The total ``|W|²`` of the event points of each scale, and their number."""
    pieces: Floats
    """For stretches of events, in no order: the scale, start, stop, strongest step and its power.

    A cluster is in several pieces if it lies in several frames. Rough scales have none.
    """


class _Framing(NamedTuple):
    """What all octaves share. The wavelets reach to an octave above the first resolved scale."""

    halo: int
    length: int
    wavelets: Bank
    centres: Ints
    """The peak of each band. Moved to frequency zero, it gives a smooth transform."""


def survey(obs: Signal, thresholds: Floats, method: Method) -> Survey:
    """Find the points at which ``|W|²`` reaches the ``thresholds`` of its run and scale."""
    resolved, (halo, length, wavelets, centres) = method.mother.resolved, _framing(method.mother)
    sums, pieces = np.zeros((2, len(method.scales))), [np.empty((0, 5))]
    n_scales = np.flatnonzero(np.isfinite(thresholds).any(axis=0)).max(initial=-1) + 1
    octave, shift, done = Octave.of(obs), 0, 0
    while done < n_scales:
        stop = min(shift + len(centres), n_scales)
        weights = sinc(_TAPS, 2 * octave.spacing, 16.0)
        # A wavelet of unit energy gathers less power from fewer samples.
        floors = thresholds[:, shift:stop] / octave.spacing
        floors[:, : done - shift] = np.nan
        for frames in batches(octave.frames(length - 2 * halo), length):
            windows = cut(octave.values, octave.runs, frames, halo, length)
            _level(windows)
            for values, frame, wavelet in convolved(
                windows, floors[frames[:, 0]], wavelets, centres, length // 2
            ):
                found = _trace(
                    *(values, halo // 2, frames[frame], wavelet + shift, weights),
                    *(obs.runs, method.margins, thresholds, resolved, sums),
                )
                pieces.append(found)
        octave, shift, done = octave.halved(), shift + SCALES_PER_OCTAVE, stop
    return Survey(sums, np.concatenate(pieces))


def leeway(counts: Floats, method: Method) -> Floats:
    """The factor within which the mean power of each scale is right, given its count of points.

    A rough scale may gain or lose a few points, and short frames clip the long tails of a wavelet
    that the Nyquist frequency cuts off. The terms are set by the errors on real rivers.
    """
    mother = method.mother
    cut_off = mother.response(np.pi * method.scales) / mother.response(
        np.array(2 * np.pi / mother.period)
    )
    rough = 1 + mother.roughness + 2 / np.maximum(counts, 1) + cut_off / 4
    return np.where(np.arange(len(counts)) < mother.resolved, rough, 1)


@functools.cache
def _framing(mother: Mother) -> _Framing:
    scales = scales_of(np.arange(mother.resolved + SCALES_PER_OCTAVE))
    halo = 2 * math.ceil(mother.reach * scales[-1] / 2)
    length = frame_length(_HALOS_PER_FRAME * halo)
    wavelets = bank(mother, tuple(scales), length)
    centres = wavelets.daughters.argmax(axis=1)
    return _Framing(halo, length, wavelets, centres)


@jit.kernel
def _level(windows: Floats) -> None:
    """Take out the line from end to end. Wavelets do not see it, and the FFT would see a jump."""
    length = windows.shape[1]
    for row in range(len(windows)):
        slope = (windows[row, length - 1] - windows[row, 0]) / (length - 1)
        for i in range(length):
            windows[row, i] -= slope * np.int32(i)


@jit.summing_kernel
def _trace(
    values: Complexes,
    halo: int,
    frames: Ints,
    scales: Ints,
    weights: Floats,
    runs: Ints,
    margins: Ints,
    thresholds: Floats,
    resolved: int,
    sums: Floats,
) -> Floats:
    """Add the event points of some frames to ``sums``, and return their :attr:`Survey.pieces`."""
    stride, length = len(weights), values.shape[1]
    bits = round(math.log2(stride))
    parts, near = np.empty((2, length)), np.empty(length, np.bool_)
    power, pieces = np.empty((stride, length)), []
    for row in range(len(values)):
        run, scale = frames[row, 0], scales[row]
        threshold, origin = thresholds[run, scale] / (stride // 2), frames[row, 2] - halo * stride
        earliest, latest = runs[run, 0] + margins[scale], runs[run, 1] - margins[scale]
        for i in range(length):
            real, imaginary = values[row, i].real, values[row, i].imag
            parts[0, i], parts[1, i] = real, imaginary
            near[i] = real**2 + imaginary**2 >= _NEAR * threshold
        first = max(halo, (earliest - origin) // stride)
        end = min(length - halo, (latest - 1 - origin) // stride + 1)
        while first < end:
            last = first
            while last < end and near[unsigned(last)] | near[unsigned(last + 1)]:
                last += 1
            if last > first:
                _interpolate(parts, first, last, weights, power)
                steps = max(origin + first * stride, earliest), min(origin + last * stride, latest)
                start, strongest, greatest, total = -1, -1, 0.0, 0.0
                for step in range(steps[0], steps[1] + 1):
                    at = step - origin
                    value = power[unsigned(at & (stride - 1)), unsigned(at >> bits)]
                    if value >= threshold and step < steps[1]:
                        start = step if start < 0 else start
                        total += value
                        if value > greatest:
                            strongest, greatest = step, value
                    elif start >= 0:
                        sums[0, scale] += total * (stride // 2)
                        sums[1, scale] += step - start
                        if scale >= resolved:
                            pieces.append((scale, start, step, strongest, greatest))
                        start, greatest, total = -1, 0.0, 0.0
            first = last + 1
    found = np.empty((len(pieces), 5))
    for k, piece in enumerate(pieces):
        found[k, 0], found[k, 1], found[k, 2], found[k, 3], found[k, 4] = piece
    return found


@jit.summing_kernel
def _interpolate(parts: Floats, first: int, last: int, weights: Floats, power: Floats) -> None:
    """``|W|²`` at each step after each of some samples, from their real and imaginary parts."""
    for phase in range(len(weights)):
        for i in range(last - first):
            real, imaginary = 0.0, 0.0
            for tap in range(_TAPS):
                at = unsigned(first + 1 - _TAPS // 2) + unsigned(i + tap)
                real += weights[phase, tap] * parts[0, at]
                imaginary += weights[phase, tap] * parts[1, at]
            power[phase, unsigned(first + i)] = real**2 + imaginary**2
