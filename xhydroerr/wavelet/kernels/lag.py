"""The lag of each flood, followed down through the timescales so that it does not wrap.

Phase tells a delay only to within a period. So each flood is first compared at a long scale, then
at half that scale with the simulation moved by the lag found so far, and so on down to the flood's
own timescale. What is left to measure is always a small part of a period.

A long scale may be misled, as by a slow recession or by the next flood. So a descent starts from
every octave, and that lag wins with which the two floods look most alike at all of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import jit
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.wavelet.kernels.events import Clusters, squared
from xhydroerr.wavelet.kernels.frames import Complexes
from xhydroerr.wavelet.kernels.method import SCALES_PER_OCTAVE, Method
from xhydroerr.wavelet.kernels.runs import Signal
from xhydroerr.wavelet.kernels.transform import correlate, taps

RANKS = 5
"""The floods are those of this many timescales, however many the table lists."""
_REACH = 4  # scales; there both wavelets have faded to a thousandth, and both flows are cut alike


@dataclass(frozen=True)
class Floods:
    """One cluster for each observed flood, in order of time; and the scales to follow it down."""

    clusters: Ints
    """The position of each among the clusters of all timescales, strongest timescale first."""
    steps: Ints
    run: Ints
    rung: Ints
    """The position of each flood's own scale in :attr:`ladder`."""
    ladder: Ints
    """Scales, from the longest down: one to an octave, and those of the floods."""
    visits: Bools
    """Which of them each flood is compared at."""
    taps: Floats
    """The wavelets of the ladder, one after another."""
    edges: Ints
    """Where each begins and ends in :attr:`taps`."""
    coefficients: Complexes
    """The observed transform by flood and rung."""

    @classmethod
    def of(cls, obs: Signal, ranked: Sequence[Clusters], method: Method) -> Floods:
        """The floods among the clusters of at least one timescale."""
        scale = np.concatenate([np.full(len(c.steps), c.scale) for c in ranked])
        steps = np.concatenate([c.steps for c in ranked])
        power = squared(np.concatenate([c.coefficients for c in ranked]))
        extents = np.concatenate([c.extents for c in ranked])
        strongest_first = np.argsort(-power * method.bias_correction[scale], kind="stable")
        kept = np.flatnonzero(_distinct(strongest_first, steps, extents, len(obs.values)))
        kept = kept[np.argsort(steps[kept])]
        scale, steps = scale[kept], steps[kept]
        run = obs.runs[:, 1].searchsorted(steps)

        longest = np.flatnonzero(method.scales <= np.diff(obs.runs).max())[-1]
        octaves = np.arange(longest, scale.min(), -SCALES_PER_OCTAVE)
        ladder = np.union1d(octaves, scale)[::-1].copy()
        on_the_way = (ladder > scale[:, None]) & ((longest - ladder) % SCALES_PER_OCTAVE == 0)
        visits = on_the_way | (ladder == scale[:, None])
        wavelets = [taps(method.mother, method.scales[j], _REACH) for j in ladder.tolist()]
        edges = np.cumsum([0, *(wavelet.shape[1] for wavelet in wavelets)])
        joined, coefficients = np.concatenate(wavelets, axis=1), np.zeros(visits.shape, complex)
        _observe(obs.values, obs.runs[run], steps, visits, joined, edges, coefficients)
        rung = (ladder > scale[:, None]).sum(axis=1)
        return cls(kept, steps, run, rung, ladder, visits, joined, edges, coefficients)

    def lags(self, obs: Signal, sim: Signal, method: Method) -> Floats:
        """How late ``sim`` has each flood; NaN unless it is a hit once its lag is taken out."""
        periods, (lags, power) = method.periods[self.ladder], np.empty((2, len(self.steps)))
        background = obs.background(periods)
        _descend(
            *(sim.values, sim.runs[self.run], self.steps, self.visits, self.taps, self.edges),
            *(self.coefficients, background[self.run], periods, lags, power),
        )
        noise = np.sqrt(background) * np.sqrt(sim.background(periods))
        hits = (power >= noise[self.run, self.rung] * method.hit_factor) & (power > 0)
        return np.where(hits, lags * method.step, np.nan)


@jit.kernel
def _distinct(strongest_first: Ints, steps: Ints, extents: Ints, n_steps: int) -> Bools:
    """A flood makes a cluster at several timescales. The strongest stands for those within it."""
    taken, kept = np.zeros(n_steps, np.bool_), np.zeros(len(steps), np.bool_)
    for cluster in strongest_first:
        if not taken[steps[cluster]]:
            kept[cluster] = True
            taken[extents[cluster, 0] : extents[cluster, 1]] = True
    return kept


@jit.kernel
def _observe(
    obs: Floats, runs: Ints, steps: Ints, visits: Bools, taps: Floats, edges: Ints, out: Complexes
) -> None:
    for flood in range(len(steps)):
        start, stop = runs[flood]
        for rung in range(visits.shape[1]):
            if visits[flood, rung]:
                out[flood, rung] = correlate(
                    obs[start:stop], steps[flood] - start, taps, edges[rung], edges[rung + 1]
                )


@jit.kernel
def _descend(
    sim: Floats,
    runs: Ints,
    steps: Ints,
    visits: Bools,
    taps: Floats,
    edges: Ints,
    observed: Complexes,
    noise: Floats,
    periods: Floats,
    lags: Floats,
    power: Floats,
) -> None:
    guesses = np.empty(len(periods))
    for flood in range(len(steps)):
        run, step = sim[runs[flood, 0] : runs[flood, 1]], steps[flood] - runs[flood, 0]
        rungs, count = np.flatnonzero(visits[flood]), 0
        for rung in rungs:
            guesses[count] = 0.0
            count = _merge(guesses[: count + 1])
            for k in range(count):
                moved = round(guesses[k])
                simulated = correlate(run, step + moved, taps, edges[rung], edges[rung + 1])
                guesses[k] = moved + _delay(observed[flood, rung], simulated, periods[rung])
        best, own = -np.inf, rungs[-1]
        count, moved = _merge(guesses[:count]), round(guesses[0])
        for k in range(count if count > 1 else 0):
            shared, spread = 0.0, 0.0
            for rung in rungs:
                simulated = correlate(
                    run, step + round(guesses[k]), taps, edges[rung], edges[rung + 1]
                )
                weighted = simulated.conjugate() / noise[flood, rung]
                shared += (observed[flood, rung] * weighted).real
                spread += (simulated * weighted).real
            if shared / math.sqrt(spread) > best:
                best, moved = shared / math.sqrt(spread), round(guesses[k])
        # Once more, so that less than a step is left to the phase.
        simulated = correlate(run, step + moved, taps, edges[own], edges[own + 1])
        lags[flood] = moved + _delay(observed[flood, own], simulated, periods[own])
        power[flood] = abs(observed[flood, own]) * abs(simulated)


@jit.kernel
def _delay(observed: complex, simulated: complex, period: float) -> float:
    product = observed * simulated.conjugate()
    return math.atan2(product.imag, product.real) * period / (2 * math.pi)


@jit.kernel
def _merge(guesses: Floats) -> int:
    """Move the guesses that round to different steps to the front, and count them."""
    count = 0
    for guess in guesses:
        known = False
        for k in range(count):
            known |= round(guesses[k]) == round(guess)
        guesses[count] = guess
        count += not known
    return count
