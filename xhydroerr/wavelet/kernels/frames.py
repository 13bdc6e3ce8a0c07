"""Convolution with wavelets by FFT, frame by frame (overlap-save).

A wavelet is short, so runs are cut into overlapping *frames* a few wavelets long. The cost is then
linear in the record, the work stays in the cache, and a frame whose spectrum is too weak to hold an
event is never transformed back. A frame is a row of its run and of its first own sample.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.mothers import Mother

Complexes = NDArray[np.complex128]
unsigned = np.uint64
"""An index of this type cannot count from the end, which lets a loop vectorise."""

_LENGTHS = np.array([factor << power for power in range(6, 48) for factor in (4, 5, 6)])
"""Lengths whose FFT is fast; few, so that runs of about one length share a batch."""
_BATCH = 2**17  # values transformed at once


class Bank(NamedTuple):
    """The wavelets of some scales, for frames of one length."""

    daughters: Floats
    """The response of each in each bin, with unit energy."""
    stops: Ints
    """The bin from which each is too weak to matter."""


@functools.lru_cache(maxsize=64)
def bank(mother: Mother, scales: tuple[float, ...], length: int) -> Bank:
    """The wavelets of ``scales``. They include the ``1 / length`` of the inverse FFT."""
    spacing, column = 2 * math.pi / length, np.array(scales)[:, None]
    stops = np.minimum(np.ceil(mother.cutoff / column[:, 0] / spacing), length // 2) + 1
    daughters = mother.response(column * (np.arange(stops.max()) * spacing))
    daughters *= np.sqrt(2 * math.pi * column) / length
    daughters[:, 0] = 0
    daughters[:, length // 2 :] /= 2  # the Nyquist bin is as much a negative frequency
    return Bank(daughters, stops.astype(np.int64))


def frame_length(at_least: int) -> int:
    """The next length that suits the FFT."""
    return int(_LENGTHS[_LENGTHS.searchsorted(at_least)])


def batches(rows: Ints, length: int) -> Iterator[Ints]:
    """A few ``rows`` at a time, each of which stands for ``length`` values."""
    count = max(_BATCH // length // 2, 1) * 2  # the FFT does two rows in about the time of one
    return (rows[first : first + count] for first in range(0, len(rows), count))


@jit.kernel
def cut(values: Floats, runs: Ints, frames: Ints, halo: int, length: int) -> Floats:
    """The samples of each frame from ``halo`` before its own, with zeros beyond its run."""
    windows = np.zeros((len(frames), length))
    for row in range(len(frames)):
        run, first = frames[row, 0], frames[row, 1] - halo
        start = max(first, runs[run, 0])
        source, window = (
            values[start : min(first + length, runs[run, 1])],
            windows[row, start - first :],
        )
        for i in range(len(source)):
            window[i] = source[i]
    return windows


def convolved(
    windows: Floats, floors: Floats, wavelets: Bank, centres: Ints, length: int
) -> Iterator[tuple[Complexes, Ints, Ints]]:
    """Batches of transforms, with the window and the wavelet of each row.

    Those are left out in which ``|W|²`` is surely under the floor of their window and wavelet, or
    whose floor is NaN. Each band is moved down by its ``centres``, which changes the phase alone.
    A ``length`` of half the windows' gives every second sample.
    """
    from scipy import fft

    spectra = fft.rfft(windows)
    for rows in batches(_strong(spectra, floors, *wavelets), length):
        values = _filtered(spectra, rows, *wavelets, centres, length)
        yield fft.ifft(values, norm="forward", overwrite_x=True), rows[:, 0], rows[:, 1]


@jit.summing_kernel
def _strong(spectra: Complexes, floors: Floats, daughters: Floats, stops: Ints) -> Ints:
    """By the triangle inequality, no coefficient exceeds the sum of the amplitudes in its band."""
    rows, count = np.empty((floors.size, 2), np.int64), 0
    amplitudes = np.empty(daughters.shape[1])
    for window in range(len(spectra)):
        for k in range(len(amplitudes)):
            amplitudes[k] = math.sqrt(spectra[window, k].real ** 2 + spectra[window, k].imag ** 2)
        for wavelet in range(floors.shape[1]):
            if math.isnan(floors[window, wavelet]):
                continue
            ceiling = 0.0
            for k in range(stops[wavelet]):
                ceiling += amplitudes[k] * daughters[wavelet, k]
            if ceiling**2 >= floors[window, wavelet]:
                rows[count, 0], rows[count, 1] = window, wavelet
                count += 1
    return rows[:count]


@jit.kernel
def _filtered(
    spectra: Complexes, rows: Ints, daughters: Floats, stops: Ints, centres: Ints, length: int
) -> Complexes:
    values = np.zeros((len(rows), length), np.complex128)
    for row in range(len(rows)):
        window, wavelet = rows[row, 0], rows[row, 1]
        centre, stop = centres[wavelet], stops[wavelet]
        for first, last, to in ((1, centre, length + 1 - centre), (centre, stop, 0)):
            for k in range(last - first):
                part = spectra[window, unsigned(first + k)]
                response = daughters[wavelet, unsigned(first + k)]
                values[row, unsigned(to + k)] = complex(part.real * response, part.imag * response)
    return values
