"""From the metrics of one call to their values: which groups to compute, each once, and how.

A plan works on NumPy panels. It keeps the statistics of all its groups side by side on the last
axis of one array, the *state*, which is what dask merges and the bootstrap resamples.
"""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import Finish, Metric
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import Group, on_demand
from xhydroerr.metrics.kernels.sample import GROUP, Cleaning, Sample, Tile, Transform
from xhydroerr.metrics.kernels.sums import MOMENTS

Need = tuple[Group, Transform | None]
N_PAIRS = "n_pairs"

_TILE = 1 << 15  # values of one flow; a few arrays of this size fit in the level-2 cache
_MANY_GROUPS = 12  # so many short calls make threads queue for the GIL, unless tiles are larger
_LARGE_TILE = 1 << 17
_SCRATCH_BYTES = 31 << 20  # just under the most that glibc learns to keep


@cache
def _keep_scratch_memory() -> None:
    """Spare each large tile the page faults of fresh memory.

    Glibc hands freed memory back to the system unless it has once seen a larger block freed.
    """
    np.empty(_SCRATCH_BYTES, np.uint8)


@lru_cache(maxsize=512)
def _parameters(function: Finish) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)


def _mergeable(need: Need) -> bool:
    group, transform = need
    return group.merge is not None and not (transform and transform.needs_mean)


@dataclass(frozen=True)
class Request:
    """A metric with a value for each of its keywords."""

    metric: Metric
    keywords: Mapping[str, Any] = field(default_factory=dict)
    transform: Transform | None = None

    @on_demand
    def row(self) -> Metric:
        """The metric, in its printed form if that is asked for."""
        if not (self.metric.published and self.keywords.get("as_published")):
            return self.metric
        changes = {k: v for k, v in vars(self.metric.published).items() if v is not None}
        return replace(self.metric, **changes)

    @on_demand
    def needs(self) -> list[Need]:
        """The groups that it is finished from. The moments come first."""
        groups = (MOMENTS, *self.row.needs)
        return [(group.given(**self.keywords), self.transform) for group in groups]

    @property
    def mergeable(self) -> bool:
        """Whether its statistics of a series follow from those of the series' parts."""
        return all(map(_mergeable, self.needs))

    @on_demand
    def finishing_keywords(self) -> dict[str, Any]:
        """The keywords that the last step takes itself."""
        parameters = _parameters(self.row.finish)[len(self.needs) :]
        return {name: self.keywords[name] for name in parameters}


@dataclass(frozen=True)
class Plan:
    """The work of one call."""

    requests: Mapping[str, Request]
    cleaning: Cleaning = field(default_factory=Cleaning)
    transform: Transform | None = None
    """The transform under which ``n_pairs`` is counted."""
    min_count: int = 1
    n_groups: int = 1
    companions: Sequence[Hashable] = ()
    """What the panels after obs and sim hold."""

    @on_demand
    def columns(self) -> dict[Need, slice]:
        """Where the statistics of each group lie in the state."""
        wanted = [(MOMENTS, self.transform)]
        wanted += [need for request in self.requests.values() for need in request.needs]
        needs = list(dict.fromkeys(wanted))
        ends = [0, *itertools.accumulate(len(group.names) for group, _ in needs)]
        return {need: slice(*ends[i : i + 2]) for i, need in enumerate(needs)}

    @property
    def width(self) -> int:
        """The number of statistics in the state."""
        return sum(len(group.names) for group, _ in self.columns)

    @property
    def mergeable(self) -> bool:
        """Whether the state of a series follows from the states of its parts."""
        return all(map(_mergeable, self.columns))

    def compute(self, obs: np.ndarray, sim: np.ndarray, *others: np.ndarray) -> dict[str, Floats]:
        """The state ``(series, group, statistic)`` of panels ``(series, *pooled, step)``."""
        companions = dict(zip(self.companions, others, strict=True))
        if self._reads_in_place(obs, sim, companions):
            groups = companions[GROUP][0] if GROUP in companions else None
            return {"state": moments.of_panel(obs, sim, groups, self.n_groups)}
        state = np.empty((len(obs), self.n_groups, self.width))
        with np.errstate(all="ignore"):
            for rows, tile in self._tiles(obs, sim, companions):
                sample = Sample(tile)
                of_tile = state[rows].reshape(len(sample), self.width)
                for (group, transform), columns in self.columns.items():
                    flows = sample.transformed(transform)
                    of_tile[:, columns] = group.compute(flows, **group.keywords)
        return {"state": state}

    def merge(self, parts: Floats) -> Floats:
        """The state of whole series, from states of their parts stacked on the first axis."""
        return self.resample(np.moveaxis(parts, 0, -2), np.ones((len(parts), 1)))[..., 0, :]

    def resample(self, parts: Floats, weights: Floats) -> Floats:
        """Merge states ``(..., part, statistic)`` by weights ``(part, draw)``: one per draw."""
        by_statistic = np.swapaxes(parts, -1, -2)
        with np.errstate(all="ignore"):
            merged = [
                group.merge(by_statistic[..., columns, :], weights)  # type: ignore[misc]
                for (group, _), columns in self.columns.items()
            ]
        return np.swapaxes(merged[0] if len(merged) == 1 else np.concatenate(merged, -2), -1, -2)

    def finish(self, state: Floats) -> dict[str, np.ndarray]:
        """The value of each metric, NaN where it is undefined; and the number of pairs."""
        views = {
            need: need[0].view(need[0].names, state[..., columns])
            for need, columns in self.columns.items()
        }
        values: dict[str, np.ndarray] = {}
        with np.errstate(all="ignore"):
            for name, request in self.requests.items():
                statistics = [views[need] for need in request.needs]
                value = request.row.finish(*statistics, **request.finishing_keywords)
                enough = statistics[0].n >= max(self.min_count, 1)
                if np.ndim(value) > enough.ndim:  # a histogram
                    enough = enough[..., None]
                values[name] = np.where(enough & np.isfinite(value), value, np.nan)
        return {**values, N_PAIRS: views[MOMENTS, self.transform].n}

    def n_pairs(self, state: Floats) -> Floats:
        """The number of valid pairs behind each state."""
        return moments.view(state[..., self.columns[MOMENTS, self.transform]]).n

    def _reads_in_place(
        self, obs: np.ndarray, sim: np.ndarray, companions: Mapping[Hashable, np.ndarray]
    ) -> bool:
        """Whether moments alone are needed, of flows as they are, in groups common to all."""
        groups = companions.get(GROUP)
        return (
            list(self.columns) == [(MOMENTS, None)]
            and self.cleaning == Cleaning()
            and obs.ndim == sim.ndim == 2
            and (groups is None or len(groups) == 1 or groups.strides[0] == 0)
            and moments.readable_in_place(obs, sim)
        )

    def _tiles(
        self, obs: np.ndarray, sim: np.ndarray, companions: Mapping[Hashable, np.ndarray]
    ) -> Iterator[tuple[slice, Tile]]:
        size = _TILE if len(self.columns) < _MANY_GROUPS else _LARGE_TILE
        if size == _LARGE_TILE:
            _keep_scratch_memory()
        height = max(size // max(math.prod(sim.shape[1:]), 1), 1)
        for start in range(0, len(obs), height):
            rows = slice(start, start + height)
            steps = {key: p[rows] for key, p in companions.items() if p.ndim == obs.ndim}
            forecasts = {k: self.cleaning(p[rows]) for k, p in companions.items() if k not in steps}
            flows = self.cleaning(obs[rows]), self.cleaning(sim[rows])
            yield rows, Tile(*flows, steps, forecasts, self.n_groups)
