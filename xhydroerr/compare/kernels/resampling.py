"""The block bootstrap: scores of records that are drawn, with replacement, from whole years.

Every panel here has an axis of versions after that of series, and all versions get the same draws.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.metrics.kernels.plan import N_PAIRS, Plan
from xhydroerr.metrics.kernels.sample import Cleaning

Summarise = Callable[[Floats, Floats, int], Mapping[str, Floats]]
"""From scores ``(..., version, metric)``, those of the draws on one more axis, and the number of
years. The first draw takes each usable year once."""

_BATCH = 1 << 18  # values that are resampled at a time


@functools.lru_cache(maxsize=64)
def draws(seed: int, n_resamples: int, n_years: int) -> Ints:
    """The years ``(draw, year)`` of each draw. They depend on nothing but the arguments."""
    drawn = np.random.default_rng([seed, n_years]).integers(n_years, size=(n_resamples, n_years))
    return np.vstack([np.arange(n_years), drawn])


@functools.lru_cache(maxsize=64)
def _weights(seed: int, n_resamples: int, n_years: int) -> Floats:
    """How often each year is in each draw, as ``(year, draw)``."""
    weights = np.zeros((n_years, 1 + n_resamples))
    np.add.at(weights, (draws(seed, n_resamples, n_years), np.arange(1 + n_resamples)[:, None]), 1)
    return weights


@dataclass(frozen=True)
class Bootstrap:
    """How the blocks of a record are drawn, and what is kept of the draws."""

    bounds: Ints
    """Block ``i`` is the steps from ``bounds[i]`` to ``bounds[i + 1]``."""
    too_few_pairs: float
    """A block with no more valid pairs than this is not drawn."""
    min_years: int
    n_resamples: int
    seed: int
    n_groups: int
    summarise: Summarise
    statistics: Sequence[str]
    """The names that ``summarise`` returns."""

    def of_states(self, plan: Plan, state: Floats) -> dict[str, np.ndarray]:
        """Resample mergeable metrics from the state of each block.

        ``state`` is ``(series, version, group × block, statistic)``, where steps that are in no
        group may make one more. The results are ``(series, group, ...)``.
        """
        n_series, n_versions = state.shape[:2]
        state = state.reshape(n_series, n_versions, -1, len(self.bounds) - 1, plan.width)
        counts = plan.n_pairs(state[:, 0])
        usable = (counts.sum(1, keepdims=True) > self.too_few_pairs) & (counts > 0)
        counts, usable = counts[:, : self.n_groups], usable[:, : self.n_groups]
        parts = state[:, :, : self.n_groups].swapaxes(1, 2)
        results = self._blank(_scores(plan, plan.merge(np.moveaxis(parts, -2, 0))))
        values_per_series = n_versions * plan.width * self.n_resamples
        for n_years, rows in self._alike(usable.sum(-1), _BATCH // values_per_series):
            kept = parts[rows].swapaxes(1, 2)[usable[rows]]
            kept = kept.reshape(-1, n_years, n_versions, plan.width).swapaxes(1, 2)
            drawn = plan.resample(kept, _weights(self.seed, self.n_resamples, n_years))
            self._fill(results, rows, _scores(plan, drawn, axis=-2), n_years)
        return {**results, N_PAIRS: counts.sum(-1), "usable": usable}

    def of_series(self, plan: Plan, usable: Bools, *arrays: np.ndarray) -> dict[str, Floats]:
        """Resample any metrics from the flows of one gauge, given its blocks ``(group, block)``.

        ``arrays`` are obs, sim and the plan's companions, each ``(version, *pooled, step, ...)``.
        """
        results = self._blank(_scores(plan, plan.compute(*arrays)["state"].swapaxes(0, 1)))
        for blocks in np.unique(usable[usable.sum(-1) >= self.min_years], axis=0):
            years = np.flatnonzero(blocks)
            drawn = years[draws(self.seed, self.n_resamples, len(years))]
            states = [self._states(plan, drawn, version) for version in zip(*arrays, strict=True)]
            groups = np.flatnonzero((usable == blocks).all(-1))
            by_group = np.moveaxis(np.stack(states), 2, 0)[groups]
            self._fill(results, groups, _scores(plan, by_group, axis=-2), len(years))
        return results

    def _states(self, plan: Plan, drawn: Ints, arrays: Sequence[np.ndarray]) -> Floats:
        """The state of each draw. Its blocks are pooled, so no metric steps from one to another."""
        starts, stops = self.bounds[:-1, None], self.bounds[1:, None]
        steps = starts + np.arange((stops - starts).max())
        axis = arrays[0].ndim - 1
        # The flows are cleaned first, or replace_nan would fill the padding of short blocks.
        cleaned = [
            plan.cleaning(array) if i < 2 or array.ndim > axis + 1 else array
            for i, array in enumerate(arrays)
        ]
        blocked = [array.take(np.minimum(steps, stops - 1), axis) for array in cleaned]
        blocked[0][..., steps >= stops] = np.nan
        blocked = [np.ascontiguousarray(np.moveaxis(array, axis, 0)) for array in blocked]
        plan = replace(plan, cleaning=Cleaning())
        batches = _batches(len(drawn), _BATCH // blocked[1].size)
        return np.concatenate(
            [
                plan.compute(*(array[drawn[batch]] for array in blocked))["state"]
                for batch in batches
            ]
        )

    def _alike(self, n_years: Ints, most: int) -> Iterator[tuple[int, tuple[Ints, ...]]]:
        """Batches of the positions that have the same number of years, and enough of them."""
        for count in np.unique(n_years[n_years >= self.min_years]).tolist():
            positions = np.nonzero(n_years == count)
            for batch in _batches(len(positions[0]), most):
                yield count, tuple(axis[batch] for axis in positions)

    def _blank(self, score: Floats) -> dict[str, Floats]:
        return {"score": score, **{name: np.full(score.shape, np.nan) for name in self.statistics}}

    def _fill(
        self,
        results: Mapping[str, Floats],
        rows: Ints | tuple[Ints, ...],
        resampled: Floats,
        n_years: int,
    ) -> None:
        with np.errstate(all="ignore"):
            summary = self.summarise(results["score"][rows], resampled, n_years)
        for name in self.statistics:
            results[name][rows] = summary[name]


def _scores(plan: Plan, state: Floats, axis: int = -1) -> Floats:
    """The values of the plan's metrics, which may be none, along a new ``axis``."""
    values = plan.finish(state)
    return np.moveaxis(np.stack(list(values.values()))[:-1], 0, axis)


def _batches(length: int, most: int) -> Iterator[slice]:
    edges = [*range(0, length, max(most, 1)), length]
    return itertools.starmap(slice, itertools.pairwise(edges))
