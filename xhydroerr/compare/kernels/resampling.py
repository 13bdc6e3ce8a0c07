"""The block bootstrap: scores of records that are drawn, with replacement, from whole years.

Every panel here has an axis of versions after that of series, and all versions get the same draws.
"""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xhydroerr.compare.kernels import floods
from xhydroerr.compare.kernels.inference import Draws, Traits
from xhydroerr.engine import caveats
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.plan import N_PAIRS, Plan
from xhydroerr.metrics.kernels.sample import Cleaning
from xhydroerr.metrics.kernels.sums import MOMENTS
from xhydroerr.series_distance.kernels.peaks import weighted_median

Summarise = Callable[[Draws], Mapping[str, Floats]]
TooFew = Callable[[Floats], Floats | float]
"""From the valid pairs of each block, the count up to which a block is not drawn."""
Events = tuple[Ints, Floats, Floats]
"""The step, the lag and the weight of each event of one series."""
FindEvents = Callable[..., Events]

_FEW_EVENTS = 5
_LAG = Traits(*np.array([[0], [-np.inf], [np.inf], [0]]))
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
    too_few_pairs: TooFew
    min_years: int
    n_resamples: int
    seed: int
    n_groups: int
    summarise: Summarise
    statistics: Sequence[str]
    by_year: Sequence[str]
    """The names that ``summarise`` returns: with a value for each score, and for each year too."""

    @property
    def n_blocks(self) -> int:
        """The number of blocks, usable or not."""
        return len(self.bounds) - 1

    def of_states(self, plan: Plan, state: Floats) -> dict[str, np.ndarray]:
        """Resample mergeable metrics from the state of each block.

        ``state`` is ``(series, version, group × block, statistic)``, where steps that are in no
        group may make one more. The results are ``(series, group, ...)``.
        """
        n_series, n_versions = state.shape[:2]
        state = state.reshape(n_series, n_versions, -1, self.n_blocks, plan.width)
        counts = plan.n_pairs(state[:, 0])
        of_all_groups = counts.sum(1, keepdims=True)
        usable = (of_all_groups > self.too_few_pairs(of_all_groups)) & (counts > 0)
        counts, usable = counts[:, : self.n_groups], usable[:, : self.n_groups]
        parts = state[:, :, : self.n_groups].swapaxes(1, 2)
        results = self._blank(_scores(plan, plan.merge(np.moveaxis(parts, -2, 0))), usable)
        years = moments.view(parts[..., plan.columns[MOMENTS, plan.transform]])
        flood = floods.suspect(years, usable[:, :, None], of_flows=plan.transform is None)
        values_per_series = n_versions * plan.width * self.n_resamples
        for n_years, rows in self._alike(usable.sum(-1), _BATCH // values_per_series):
            kept = parts[rows].swapaxes(1, 2)[usable[rows]]
            kept = kept.reshape(-1, n_years, n_versions, plan.width).swapaxes(1, 2)
            drawn = plan.resample(kept, _weights(self.seed, self.n_resamples, n_years))
            resampled = _scores(plan, drawn, axis=-2)
            self._fill(results, rows, resampled, _traits(plan), usable[rows], flood[rows])
        return {**results, N_PAIRS: counts.sum(-1), "usable": usable, "flood": flood}

    def of_series(
        self, plan: Plan, usable: Bools, flood: Ints, *arrays: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Resample any metrics from the flows of one gauge, given its blocks ``(group, block)``.

        ``arrays`` are obs, sim and the plan's companions, each ``(version, *pooled, step, ...)``.
        """
        score = _scores(plan, plan.compute(*arrays)["state"].swapaxes(0, 1))
        results = self._blank(score, usable)
        for blocks in np.unique(usable[usable.sum(-1) >= self.min_years], axis=0):
            years = np.flatnonzero(blocks)
            drawn = years[draws(self.seed, self.n_resamples, len(years))]
            states = [self._states(plan, drawn, version) for version in zip(*arrays, strict=True)]
            groups = np.flatnonzero((usable == blocks).all(-1))
            by_group = np.moveaxis(np.stack(states), 2, 0)[groups]
            resampled = _scores(plan, by_group, axis=-2)
            self._fill(results, groups, resampled, _traits(plan), usable[groups], flood[groups])
        return results

    def of_events(
        self, find: FindEvents, steps: Ints, usable: Bools, parts: Ints, *arrays: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Resample the median lag of the events of one gauge, which are found only once.

        ``arrays`` are what ``find`` takes, by version and on a regular axis. Of its ``steps``,
        ``parts`` tells the group × block.
        """
        found = [find(*version) for version in zip(*arrays, strict=True)]
        results = []
        for group, blocks in enumerate(usable):
            own = []
            for (step, lag, weight), part in zip(found, parts, strict=True):
                groups, block = np.divmod(part[steps.searchsorted(step)], len(blocks))
                own.append(tuple(column[groups == group] for column in (block, lag, weight)))
            results.append(self._of_lags(own, blocks))
        return {name: np.concatenate([one[name] for one in results]) for name in results[0]}

    def _of_lags(self, versions: Sequence[Sequence[np.ndarray]], usable: Bools) -> dict[str, Any]:
        """The results of one group, from the block, lag and weight of each version's events."""
        score = np.array([weighted_median(lag, weight) for _, lag, weight in versions])
        results = self._blank(score[None, :, None], usable[None])
        n_events = np.array([usable[block].sum() for block, _, _ in versions])
        results[CAVEATS] |= caveats.raised(few_events=n_events[:, None] < _FEW_EVENTS)
        if usable.sum() >= self.min_years:
            counts = np.zeros((1 + self.n_resamples, len(usable)))
            counts[:, usable] = _weights(self.seed, self.n_resamples, int(usable.sum())).T
            medians = np.array([_medians(counts, *events) for events in versions])[None, :, None]
            eventful = np.unique(np.concatenate([block for block, _, _ in versions]))
            no_flood = np.full((1, len(versions)), floods.NONE)
            n_years = max(int(usable[eventful].sum()), 2)
            self._fill(results, slice(1), medians, _LAG, usable[None], no_flood, n_years)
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

    def _blank(self, score: Floats, usable: Bools) -> dict[str, np.ndarray]:
        short = caveats.raised(short_record=usable.sum(-1) < self.min_years)
        return {
            "score": score,
            CAVEATS: np.broadcast_to(short[..., None, None], score.shape).copy(),
            **{name: np.full(score.shape, np.nan) for name in self.statistics},
            **{name: np.full((*score.shape, usable.shape[-1]), np.nan) for name in self.by_year},
        }

    def _fill(
        self,
        results: Mapping[str, np.ndarray],
        rows: Ints | tuple[Ints, ...] | slice,
        resampled: Floats,
        traits: Traits,
        usable: Bools,
        flood: Ints,
        n_years: int | None = None,
    ) -> None:
        """Sum up the draws of ``rows``, which all have the same number of usable blocks."""
        weights = _weights(self.seed, self.n_resamples, int(usable[0].sum()))
        year_of_block = usable.cumsum(-1) - 1
        flood = np.where(flood == floods.NONE, flood, np.take_along_axis(year_of_block, flood, -1))
        drawn = Draws(results["score"][rows], resampled, weights, n_years or len(weights), traits)
        with np.errstate(all="ignore"):
            summary = self.summarise(drawn)
            decided = floods.decides(flood, drawn)
        results[CAVEATS][rows] |= caveats.raised(flood_dominated=decided)
        for name in self.statistics:
            results[name][rows] = summary[name]
        for name in self.by_year:
            spread = np.take_along_axis(summary[name], year_of_block[:, None, None], -1)
            results[name][rows] = np.where(usable[:, None, None], spread, np.nan)


def _medians(counts: Floats, block: Ints, lag: Floats, weight: Floats) -> Floats:
    """The weighted median lag of each draw, given how often it has each block."""
    batches = _batches(len(counts), _BATCH // max(len(lag), 1))
    return np.concatenate([weighted_median(lag, counts[some, block] * weight) for some in batches])


def _traits(plan: Plan) -> Traits:
    rows = [
        (request.row.best, *request.row.range, not (request.row.needs or request.transform))
        for request in plan.requests.values()
    ]
    return Traits(*np.array(rows, float).reshape(-1, len(Traits._fields)).T)


def _scores(plan: Plan, state: Floats, axis: int = -1) -> Floats:
    """The values of the plan's metrics, which may be none, along a new ``axis``."""
    values = plan.finish(state)
    return np.moveaxis(np.stack(list(values.values()))[:-1], 0, axis)


def _batches(length: int, most: int) -> Iterator[slice]:
    edges = [*range(0, length, max(most, 1)), length]
    return itertools.starmap(slice, itertools.pairwise(edges))
