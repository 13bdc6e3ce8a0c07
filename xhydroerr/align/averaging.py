"""Means over periods, for those that hold enough values. Lazy data streams through."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import Any

import dask.array
import numpy as np

from xhydroerr.align.clock import DAY, HOUR, Step
from xhydroerr.engine.jit import Floats, Ints


@dataclass(frozen=True)
class _Plan:
    ticks: Ints
    """The time of each value. All lie within the edges."""
    lengths: Ints | None
    """The ticks that each value stands for, unless they are samples of one ``step``."""
    edges: Ints
    step: Step
    spells: Ints
    """The periods at which runs of about a day or more start, and the number of periods."""
    min_coverage: float

    def part(self, first: int, last: int) -> _Plan:
        """The plan for the spells from ``first`` up to ``last``."""
        spells = self.spells[first : last + 1]
        edges = self.edges[spells[0] : spells[-1] + 1]
        inside = slice(*np.searchsorted(self.ticks, edges[[0, -1]]))
        lengths = None if self.lengths is None else self.lengths[inside]
        own = spells - spells[0]
        return _Plan(self.ticks[inside], lengths, edges, self.step, own, self.min_coverage)


def means(
    values: Any, ticks: Ints, lengths: Ints | None, step: Step, edges: Ints, min_coverage: float
) -> Any:
    """The mean along the last axis of a NumPy or dask array, from each edge up to the next.

    Values with ``lengths`` weigh by them, and cover that much of their period.
    """
    per_spell = max(DAY // int(np.median(np.diff(edges))), 1)
    n_periods = len(edges) - 1
    spells = np.append(np.arange(max(n_periods // per_spell, 1)) * per_spell, n_periods)
    plan = _Plan(ticks, lengths, edges, step, spells, min_coverage)
    if isinstance(values, np.ndarray):
        return _means(values, plan)
    # Each boundary between chunks moves back to the start of its spell.
    starts = np.searchsorted(ticks, edges[spells])
    inner = np.searchsorted(starts, np.cumsum(values.chunks[-1][:-1]), "right") - 1
    cuts = np.unique([0, *inner[starts[inner] > 0], len(spells) - 1]).astype(int)
    values = values.rechunk({values.ndim - 1: tuple(np.diff(starts[cuts]).tolist())})
    parts = np.array([plan.part(*ends) for ends in itertools.pairwise(cuts)], object)
    return dask.array.map_blocks(
        _means_of_block,
        values,
        dask.array.from_array(parts, chunks=1),
        chunks=(*values.chunks[:-1], tuple(np.diff(spells[cuts]).tolist())),
        meta=np.empty((0,) * values.ndim),
    )


def _means_of_block(values: Floats, plans: np.ndarray) -> Floats:
    return _means(values, plans[0])


def _means(values: Floats, plan: _Plan) -> Floats:
    valid = np.isfinite(values)
    bounds = np.searchsorted(plan.ticks, plan.edges)
    if plan.lengths is not None:
        unit = max(np.gcd.reduce(plan.lengths), 1)  # whole weights add no rounding
        weights = (plan.lengths // unit).astype(np.float64)
        covered = _sums(valid * weights, bounds)
        needed = plan.min_coverage * np.diff(plan.edges) / unit * (1 - 1e-9)
        totals = _sums(np.where(valid, values, 0) * weights, bounds)
        enough = covered >= np.maximum(needed, 1)
        return np.asarray(np.where(enough, totals / np.maximum(covered, 1), np.nan))
    counts = _sums(valid, bounds)
    enough = counts >= np.maximum(np.ceil(plan.min_coverage * _expected(valid, plan) - 1e-9), 1)
    totals = _sums(np.where(valid, values, 0), bounds)
    return np.asarray(np.where(enough, totals / np.maximum(counts, 1), np.nan))


def _expected(valid: np.ndarray, plan: _Plan) -> Floats:
    """How many values each period holds when it is complete."""
    lengths = np.diff(plan.edges)
    nominal: Floats = np.maximum(lengths // plan.step.ticks, 1).astype(float)
    if plan.step.ticks >= HOUR:
        return nominal
    # Gauges that share an axis log every 5, 15 or 60 minutes, and change over the years. So each
    # is held to its own fullest hour of the spell, unless two values in a row show that it logs
    # at every step.
    spells = plan.edges[plan.spells]
    hours = np.union1d(np.arange(spells[0], spells[-1], HOUR), spells)
    hourly = _sums(valid, np.searchsorted(plan.ticks, hours))
    rates = np.maximum.reduceat(hourly, np.searchsorted(hours, spells[:-1]), axis=-1)
    bounds = np.searchsorted(plan.ticks, spells)
    follows = np.append(False, np.diff(plan.ticks) == plan.step.ticks)[: len(plan.ticks)]
    follows[bounds[bounds < len(follows)]] = False
    at_every_step = _sums(valid & np.roll(valid, 1, axis=-1) & follows, bounds) > 0
    rates[at_every_step] = HOUR / plan.step.ticks
    own = np.floor(np.repeat(rates, np.diff(plan.spells), axis=-1) * (lengths / HOUR) + 1e-9)
    return np.asarray(np.minimum(own, nominal))


def _sums(values: np.ndarray, bounds: Ints) -> Floats:
    """The sums along the last axis between bounds that span it, and may repeat."""
    sums = np.zeros((*values.shape[:-1], len(bounds) - 1))
    filled = np.diff(bounds) > 0
    if filled.any():
        sums[..., filled] = np.add.reduceat(values, bounds[:-1][filled], axis=-1, dtype=np.float64)
    return sums
