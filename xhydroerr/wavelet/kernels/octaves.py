"""The runs of a record at half the rate, again and again: one copy for each octave of scales."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.frames import unsigned
from xhydroerr.wavelet.kernels.runs import Signal

_LOW_PASS_TAPS = 28  # at the odd distances; a half-band filter has none at the even ones
_TAIL = _LOW_PASS_TAPS  # samples by which the filters, all together, spread a run at each end


@functools.lru_cache(maxsize=32)
def sinc(n_taps: int, n_phases: int, beta: float) -> Floats:
    """Weights, by phase and sample, that interpolate between the middle two of ``n_taps``.

    The window is Kaiser's. They are right to about ``exp(-beta)`` in the lower frequencies.
    """
    distance = np.arange(n_taps) - (n_taps // 2 - 1) - np.arange(n_phases)[:, None] / n_phases
    window = np.i0(beta * np.sqrt(1 - (2 * distance / n_taps) ** 2)) / np.i0(beta)
    return np.asarray(np.sinc(distance) * window)


@dataclass(frozen=True)
class Octave:
    """Each run at every ``spacing``-th step, without the frequencies that this cannot hold."""

    values: Floats
    runs: Ints
    """The start and the stop of each run in :attr:`values`. Beyond them it is zero."""
    steps: Ints
    """The same in the record."""
    tail: int
    """How many samples of a run come before its first step, and after its last."""
    spacing: int

    @classmethod
    def of(cls, signal: Signal) -> Octave:
        """The signal at its own rate."""
        return cls(signal.values, signal.runs, signal.runs, 0, 1)

    def halved(self) -> Octave:
        """The next octave."""
        midway = sinc(_LOW_PASS_TAPS, 2, 18.0)[1]
        values, runs = _halved(self.values, self.runs, self.tail, midway)
        return Octave(values, runs, self.steps, _TAIL, 2 * self.spacing)

    def frames(self, hop: int) -> Ints:
        """The runs without their tails, in frames: the run, first sample and first step of each."""
        return _frames(self.runs, self.tail, self.spacing, self.steps, hop)


@jit.summing_kernel
def _halved(source: Floats, source_runs: Ints, tail: int, midway: Floats) -> tuple[Floats, Ints]:
    """Average each even sample with what the odd ones around it would put in its place."""
    runs, stop = np.empty_like(source_runs), 0
    for k in range(len(runs)):
        runs[k, 0] = stop
        stop += (source_runs[k, 1] - source_runs[k, 0] + 1) // 2 - tail + 2 * _TAIL
        runs[k, 1] = stop
    values, first = np.empty(stop), _TAIL - tail // 2
    for k in range(len(runs)):
        run, halved = source[source_runs[k, 0] : source_runs[k, 1]], values[runs[k, 0] : runs[k, 1]]
        odd = np.zeros(len(halved) + _LOW_PASS_TAPS)
        placed = odd[first + _LOW_PASS_TAPS // 2 :]
        for i in range(len(run) // 2):
            placed[i] = run[2 * i + 1]
        for i in range(len(halved)):
            total = 0.0
            for tap in range(_LOW_PASS_TAPS):
                total += midway[tap] * odd[unsigned(i + tap)]
            halved[i] = total / 2
        even = halved[first:]
        for i in range((len(run) + 1) // 2):
            even[i] += run[2 * i] / 2
    return values, runs


@jit.kernel
def _frames(runs: Ints, tail: int, spacing: int, steps: Ints, hop: int) -> Ints:
    frames, count = np.empty((runs[-1, 1] // hop + len(runs), 3), np.int64), 0
    for run in range(len(runs)):
        for first in range(0, runs[run, 1] - runs[run, 0] - 2 * tail, hop):
            frames[count, 0], frames[count, 1] = run, runs[run, 0] + tail + first
            frames[count, 2] = steps[run, 0] + first * spacing
            count += 1
    return frames[:count]
