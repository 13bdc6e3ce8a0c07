"""The continuous wavelet transform of a gap-free run, with zeros beyond its ends.

A wavelet is short, so the run is cut into overlapping *frames* a few wavelets long and each is
transformed by FFT (overlap-save). The cost is then linear in the run, the work stays in the cache,
and a frame whose spectrum is too weak to hold an event is never transformed back.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from xhydroerr import jit
from xhydroerr.jit import Floats, Ints
from xhydroerr.wavelet.mothers import Mother
from xhydroerr.wavelet.runs import Signal

Complexes = NDArray[np.complex128]

_HALOS_PER_FRAME = 8
_SHORTEST_FRAME = 256
_BATCH = 2**15  # coefficients transformed at once
# The Nyquist frequency cuts off the response of the shortest scales. That gives their wavelets
# tails that fade only as 1/t, so they get whole runs of up to this length, and wide halos.
_CUT_OFF_FRAME = 2**16
_CUT_OFF_HALO = (256, 4096)


class Frames(NamedTuple):
    """How a run is cut: frame ``k`` is right for ``hop`` steps from step ``k * hop``."""

    length: int
    halo: int
    """The number of values in a frame before those steps."""
    hop: int


class Tiles(NamedTuple):
    """Pieces of the transform. Each row of ``values`` is one frame at one scale."""

    values: Complexes
    scale: Ints
    """The position of each row's scale among those asked for."""
    start: Ints
    """The step at which each row begins to be right."""
    frames: Frames


def tiles(run: Floats, mother: Mother, scales: Floats, floors: Floats) -> Iterator[Tiles]:
    """The transform in pieces, less those in which ``|W|²`` is surely under each scale's floor."""
    from scipy import fft

    first = 0
    for frames, band in itertools.groupby(scales.tolist(), lambda s: _frames(len(run), mother, s)):
        stop = first + len(list(band))
        daughters = _daughters(mother, scales[first:stop], frames.length)
        spectra = fft.rfft(_cut(run, frames))[:, : daughters.shape[1]]
        # By the triangle inequality, no coefficient in a frame exceeds this. BLAS is kept out of
        # it because it would start threads.
        ceilings = np.einsum("sb,fb->sf", daughters, np.abs(spectra)) / frames.length
        scale, frame = np.nonzero(ceilings**2 >= floors[first:stop, None])
        rows = max(_BATCH // frames.length, 2)
        for row in range(0, len(scale), rows):
            s, f = scale[row : row + rows], frame[row : row + rows]
            values = fft.ifft(spectra[f] * daughters[s], frames.length, overwrite_x=True)
            yield Tiles(values, first + s, f * frames.hop, frames)
        first = stop


def transform(
    run: Floats, mother: Mother, scales: Floats, floors: Floats | None = None
) -> Complexes:
    """The transform by scale and step. Where ``|W|²`` is under ``floors`` it may be left at 0."""
    plane = np.zeros((len(scales), len(run)), np.complex128)
    floors = np.zeros(len(scales)) if floors is None else floors
    for values, rows, starts, (_, halo, hop) in tiles(run, mother, scales, floors):
        for frame, row, start in zip(values, rows.tolist(), starts.tolist(), strict=True):
            piece = plane[row, start : start + hop]
            piece[:] = frame[halo : halo + len(piece)]
    return plane


def transform_at(signal: Signal, mother: Mother, scale: float, steps: Ints, run: Ints) -> Complexes:
    """The transform at one scale and a few ``steps``, each of which lies in the run ``run``."""
    values = np.empty(len(steps), np.complex128)
    if not _is_cut_off(mother, scale):
        _correlate(signal.values, signal.runs, steps, run, _taps(mother, scale), values)
        return values
    for k, span in enumerate(signal.spans()):
        if (inside := run == k).any():
            (row,) = transform(signal.values[span], mother, np.array([scale]))
            values[inside] = row[steps[inside] - span.start]
    return values


def _is_cut_off(mother: Mother, scale: float) -> bool:
    return scale * math.pi < mother.cutoff


def _frames(n: int, mother: Mother, scale: float) -> Frames:
    """The frames for a run of ``n`` steps. The scales of one octave share them."""
    if _is_cut_off(mother, scale):
        halo, length = min(max(n, _CUT_OFF_HALO[0]), _CUT_OFF_HALO[1]), _CUT_OFF_FRAME
    else:
        halo = mother.reach << math.ceil(math.log2(scale))
        length = max(_HALOS_PER_FRAME * halo, _SHORTEST_FRAME)
    if n + halo > length:
        return Frames(length, halo, length - 2 * halo)
    return Frames(_fast_length(n + halo), halo, n)  # the FFT wraps, so one halo serves both ends


@functools.lru_cache(maxsize=64)
def _fast_length(at_least: int) -> int:
    from scipy import fft

    return int(fft.next_fast_len(at_least, real=True))


def _cut(run: Floats, frames: Frames) -> Floats:
    padded = np.zeros((len(run) - 1) // frames.hop * frames.hop + frames.length)
    padded[frames.halo : frames.halo + len(run)] = run
    return sliding_window_view(padded, frames.length)[:: frames.hop]


def _daughters(mother: Mother, scales: Floats, length: int) -> Floats:
    """The response of each scale, with unit energy, in the bins up to the last that matters."""
    spacing = 2 * math.pi / length
    last = min(math.ceil(mother.cutoff / scales[0] / spacing), length // 2)
    column = scales[:, None]
    daughters = mother.response(column * (np.arange(last + 1) * spacing))
    daughters *= np.sqrt(2 * math.pi * column)
    daughters[:, 0] = 0
    if 2 * last == length:
        daughters[:, last] /= 2  # the Nyquist bin is as much a negative frequency as a positive one
    return daughters


@functools.lru_cache(maxsize=32)
def _taps(mother: Mother, scale: float) -> Floats:
    """The real and imaginary weights of the steps around a point, from earliest to latest."""
    from scipy import fft

    reach = math.ceil(mother.reach * scale)
    length = _fast_length(2 * reach + 1)
    (daughter,) = _daughters(mother, np.array([scale]), length)
    weights = fft.ifft(daughter, length)[np.arange(reach, -reach - 1, -1)]
    return np.stack([weights.real, weights.imag])


@jit.summing_kernel
def _correlate(
    series: Floats, runs: Ints, steps: Ints, run: Ints, taps: Floats, values: Complexes
) -> None:
    reach = taps.shape[1] // 2
    for point in range(len(steps)):
        first = steps[point] - reach
        start, stop = max(first, runs[run[point], 0]), runs[run[point], 1]
        near = series[start : min(steps[point] + reach + 1, stop)]
        real_taps, imaginary_taps = taps[0, start - first :], taps[1, start - first :]
        real, imaginary = 0.0, 0.0
        for i in range(len(near)):
            real += near[i] * real_taps[i]
            imaginary += near[i] * imaginary_taps[i]
        values[point] = complex(real, imaginary)
