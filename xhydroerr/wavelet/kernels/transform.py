"""The wavelet transform of each gap-free run at every step, with zeros beyond its ends."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.frames import Complexes, bank, batches, convolved, cut, frame_length
from xhydroerr.wavelet.kernels.mothers import Mother
from xhydroerr.wavelet.kernels.runs import Signal

_HALOS_PER_FRAME = 8


class _Framing(NamedTuple):
    halo: int
    """The steps at each end of a frame that are there only to make the others right."""
    longest: int


# The Nyquist frequency cuts off the response of the shortest scales, which gives their wavelets
# tails that fade only as 1/t. They get a whole run in one frame, unless it is very long.
_CUT_OFF_FRAMING = _Framing(halo=1280, longest=2**16)


class Tiles(NamedTuple):
    """Pieces of the transform. Each row is one frame at one scale."""

    values: Complexes
    halo: int
    """The column of :attr:`values` at which the frames' own steps begin."""
    frames: Ints
    """The run of each frame, and the start and the stop of its own steps in the record."""
    scale: Ints
    """The position of each row's scale among those asked for."""


def tiles(signal: Signal, mother: Mother, scales: Floats, floors: Floats) -> Iterator[Tiles]:
    """The transform in pieces, less those in which ``|W|²`` is surely under the floor.

    ``floors`` are by run and scale. Where one is NaN, that run is left out at that scale.
    """
    asked = np.isfinite(floors)
    framings = {j: _framing(mother, scales[j]) for j in np.flatnonzero(asked.any(axis=0))}
    for framing, group in itertools.groupby(framings, framings.__getitem__):
        octave = np.array(list(group))
        runs = np.flatnonzero(asked[:, octave].any(axis=1))
        for length, frames in _frames(signal.runs, runs, framing):
            wavelets = bank(mother, tuple(scales[octave]), length)
            for batch in batches(frames, length):
                windows = cut(signal.values, signal.runs, batch, framing.halo, length)
                own_floors, centres = floors[batch[:, :1], octave], np.zeros_like(octave)
                for values, frame, scale in convolved(
                    windows, own_floors, wavelets, centres, length
                ):
                    yield Tiles(values, framing.halo, batch[frame], octave[scale])


def transform(signal: Signal, mother: Mother, scale: float, floors: Floats) -> Complexes:
    """One scale at every step; 0 in gaps, and perhaps where ``|W|²`` is under its run's floor."""
    row = np.zeros(len(signal.values), np.complex128)
    for values, halo, frames, _ in tiles(signal, mother, np.array([scale]), floors[:, None]):
        for frame, (_, start, stop) in zip(values, frames.tolist(), strict=True):
            row[start:stop] = frame[halo : halo + stop - start]
    return row


def transform_at(signal: Signal, mother: Mother, scale: float, steps: Ints, run: Ints) -> Complexes:
    """One scale at a few ``steps``, given the run in which each lies."""
    if _is_cut_off(mother, scale):
        return transform(signal, mother, scale, np.zeros(len(signal.runs)))[steps]
    values = np.empty(len(steps), np.complex128)
    _correlate(signal.values, signal.runs, steps, run, taps(mother, scale, mother.reach), values)
    return values


def _is_cut_off(mother: Mother, scale: float) -> bool:
    return scale * math.pi < mother.cutoff


def _framing(mother: Mother, scale: float) -> _Framing:
    """The scales of one octave share their frames."""
    if _is_cut_off(mother, scale):
        return _CUT_OFF_FRAMING
    halo = mother.reach << math.ceil(math.log2(scale))
    return _Framing(halo, frame_length(_HALOS_PER_FRAME * halo))


def _frames(runs: Ints, wanted: Ints, framing: _Framing) -> Iterator[tuple[int, Ints]]:
    """Cut the ``wanted`` runs into :attr:`Tiles.frames`, grouped by their length."""
    halo, longest = framing
    by_length: dict[int, list[tuple[int, int, int]]] = {}
    for run, (start, stop) in zip(wanted.tolist(), runs[wanted].tolist(), strict=True):
        if stop - start + halo <= longest:  # the FFT wraps, so one halo of zeros serves both ends
            length, hop = frame_length(stop - start + halo), stop - start
        else:
            length, hop = longest, longest - 2 * halo
        pieces = [(run, first, min(first + hop, stop)) for first in range(start, stop, hop)]
        by_length.setdefault(length, []).extend(pieces)
    return ((length, np.array(frames)) for length, frames in by_length.items())


@functools.lru_cache(maxsize=256)
def taps(mother: Mother, scale: float, scales_kept: int) -> Floats:
    """The real and imaginary weights of the steps around a point, from earliest to latest."""
    from scipy import fft

    reach = math.ceil(scales_kept * scale)
    length = frame_length(2 * math.ceil(mother.reach * scale) + 1)
    (daughter,), _ = bank(mother, (scale,), length)
    weights = fft.ifft(daughter, length, norm="forward")[np.arange(reach, -reach - 1, -1)]
    return np.stack([weights.real, weights.imag])


@jit.kernel
def _correlate(
    series: Floats, runs: Ints, steps: Ints, run: Ints, taps: Floats, values: Complexes
) -> None:
    for point in range(len(steps)):
        start, stop = runs[run[point]]
        values[point] = correlate(series[start:stop], steps[point] - start, taps, 0, taps.shape[1])


@jit.summing_kernel
def correlate(run: Floats, step: int, taps: Floats, first_tap: int, stop_tap: int) -> complex:
    """The transform at one step in or beside a run, by the wavelet that those taps hold."""
    first = step - (stop_tap - first_tap) // 2
    start = max(first, 0)
    near = run[start : max(first + stop_tap - first_tap, 0)]
    used = first_tap + start - first
    real_taps, imaginary_taps = taps[0, used:], taps[1, used:]
    real, imaginary = 0.0, 0.0
    for i in range(len(near)):
        real += near[i] * real_taps[i]
        imaginary += near[i] * imaginary_taps[i]
    return complex(real, imaginary)
