"""The valid pairs of a few series, packed end to end as float64: what most kernels read.

A sample is small enough to stay in the processor's cache while every group of statistics passes
over it. Sorted copies and moments are made once, when a group first asks for them.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.metrics.kernels import moments, sorting
from xhydroerr.metrics.kernels.group import on_demand

T = TypeVar("T")

TRANSFORMS: Mapping[str, Callable[..., Floats]] = {
    "sqrt": np.sqrt,
    "log": np.log,
    "inverse": np.reciprocal,
    "clipped_log": np.log,
}
GROUP = "group"
"""The companion that numbers the group of each step; steps with -1 belong to none."""

_RUN = 256  # steps; real records have few gaps, so most runs of this length are copied whole
_EPSILON_SHARE = 0.01  # of the mean observed flow (Pushpalatha et al. 2012)


@dataclass(frozen=True)
class Cleaning:
    """HydroErr's four options. Replacing comes before removing."""

    replace_nan: float | None = None
    replace_inf: float | None = None
    remove_neg: bool = False
    remove_zero: bool = False

    def __call__(self, raw: np.ndarray) -> Floats:
        """The values as contiguous float64, with NaN for those that are removed."""
        values = np.ascontiguousarray(raw, np.float64)
        if self.replace_nan is not None:
            values = np.where(np.isnan(values), self.replace_nan, values)
        if self.replace_inf is not None:
            values = np.where(np.isinf(values), self.replace_inf, values)
        if self.remove_neg:
            values = np.where(values < 0, np.nan, values)
        if self.remove_zero:
            values = np.where(values == 0, np.nan, values)
        return values


@dataclass(frozen=True)
class Transform:
    """A function of flow, applied to both series before anything is scored."""

    name: str
    epsilon: float | None = None

    @property
    def needs_mean(self) -> bool:
        """Whether what it adds to the flows depends on the whole series."""
        return self.name != "sqrt" and self.epsilon is None

    def __call__(self, flows: np.ndarray, epsilon: Floats | None = None) -> Floats:
        """The transformed flows, not finite where undefined. ``epsilon`` replaces its own."""
        lift = np.maximum if self.name == "clipped_log" else np.add
        lifted = lift(flows, (self.epsilon or 0.0) if epsilon is None else epsilon, dtype=float)
        lifted[np.isinf(flows)] = np.nan  # its inverse, or its clipped value, would be finite
        with np.errstate(all="ignore"):
            return TRANSFORMS[self.name](lifted, out=lifted)


@dataclass(frozen=True)
class Companion:
    """Stands for an option whose value differs from step to step or from series to series."""

    key: Hashable


@dataclass(frozen=True)
class Tile:
    """Cleaned flows ``(row, *pooled, step)``. An ensemble's ``sim`` has a last axis of members."""

    obs: Floats
    sim: Floats
    companions: Mapping[Hashable, np.ndarray]
    """Other values for each step, in the shape of ``obs``."""
    forecasts: Mapping[Hashable, Floats]
    """Other ensembles, to compare ``sim`` with."""
    n_groups: int


class Sample:
    """The valid pairs of a tile. Each group of each row is one series.

    Series ``i`` is ``obs[bounds[i]:bounds[i + 1]]``, and likewise ``sim``. For an ensemble,
    ``sim`` is the first member that is not missing.
    """

    def __init__(self, tile: Tile) -> None:
        self.tile = tile
        sim = tile.sim if tile.sim.ndim == tile.obs.ndim else _first_present(self.members)
        rows = len(tile.obs), math.prod(tile.obs.shape[1:])
        self.obs, self.sim, self.places, self.bounds = _pack(
            _read_only(tile.obs.reshape(rows)), _read_only(sim.reshape(rows))
        )
        if GROUP in tile.companions:
            order, self.bounds = _by_group(self.integers(GROUP), self.bounds, tile.n_groups)
            self.obs, self.sim, self.places = self.obs[order], self.sim[order], self.places[order]
        self._shared: dict[Hashable, Any] = {}

    def __len__(self) -> int:
        return len(self.bounds) - 1

    @on_demand
    def moment_states(self) -> Floats:
        """The moments of each series, as an array."""
        return moments.of_series(self.obs, self.sim, self.bounds)

    @on_demand
    def moments(self) -> moments.Moments:
        """The moments of each series, by name."""
        return moments.view(self.moment_states)

    @on_demand
    def obs_order(self) -> tuple[Floats, Ints]:
        """Each observed series in rising order, and the pair that each value belongs to."""
        return sorting.sort(self.obs, self.bounds)

    @on_demand
    def sim_order(self) -> tuple[Floats, Ints]:
        """The same for each simulated series."""
        return sorting.sort(self.sim, self.bounds)

    @property
    def sorted_obs(self) -> Floats:
        """Each observed series in rising order."""
        return self.obs_order[0]

    @property
    def sorted_sim(self) -> Floats:
        """Each simulated series in rising order."""
        return self.sim_order[0]

    @on_demand
    def members(self) -> Floats:
        """The simulated ensemble, as :func:`by_place` gives it."""
        return by_place(self.tile.sim)

    def shared(self, derive: Callable[..., T], *options: Hashable) -> T:
        """``derive(sample, *options)``, computed once for all the groups that ask for it."""
        if (derive, options) not in self._shared:
            self._shared[derive, options] = derive(self, *options)
        return self._shared[derive, options]  # type: ignore[no-any-return]

    def per_pair(self, of_series: Floats) -> Floats:
        """Repeat one value per series for each of its pairs."""
        return of_series.repeat(self.bounds[1:] - self.bounds[:-1])

    def option(self, value: float | Companion) -> Floats:
        """The value of an option at each pair."""
        if isinstance(value, Companion):
            return self._at_pairs(value.key).astype(np.float64)
        return np.full(len(self.obs), value, np.float64)

    def integers(self, key: Hashable) -> Ints:
        """The value of a companion at each pair."""
        return self._at_pairs(key).astype(np.int64)

    def stretches(self) -> Ints | None:
        """A number for each pair that changes wherever its series breaks off and resumes.

        That is between two winters of one season, or between two gauges that are pooled. Where
        nothing is grouped or pooled, there is None.
        """
        if GROUP not in self.tile.companions and self.tile.obs.ndim == 2:
            return None
        stretch = self.pooled_series()
        if GROUP in self.tile.companions:
            groups = self.tile.companions[GROUP].ravel()
            stretch += np.cumsum(groups != np.roll(groups, 1))[self.places]
        return stretch

    def pooled_series(self) -> Ints:
        """A number for each pair that tells apart the time series pooled in one row."""
        if self.tile.obs.ndim == 2:
            return np.zeros(len(self.places), np.int64)
        return self.places // max(self.tile.obs.shape[-1], 1)

    def transformed(self, transform: Transform | None) -> Sample:
        """The sample of the transformed flows. Steps at which those are not finite drop out."""
        return self if transform is None else self.shared(Sample._transform, transform)

    def _transform(self, transform: Transform) -> Sample:
        tile = self.tile
        epsilon = np.full(tile.obs.shape, transform.epsilon or 0.0)
        if transform.needs_mean:
            epsilon.ravel()[self.places] = self.per_pair(_EPSILON_SHARE * self.moments.mean_obs)

        def of(flow: Floats) -> Floats:
            return transform(flow, epsilon if flow.ndim == epsilon.ndim else epsilon[..., None])

        forecasts = {key: of(forecast) for key, forecast in tile.forecasts.items()}
        return Sample(replace(tile, obs=of(tile.obs), sim=of(tile.sim), forecasts=forecasts))

    def _at_pairs(self, key: Hashable) -> np.ndarray:
        return self.tile.companions[key].ravel()[self.places]


@kernel
def series(values: Floats, bounds: Ints, i: int) -> Floats:
    """Series ``i`` of packed values."""
    return values[bounds[i] : bounds[i + 1]]


def by_place(ensemble: Floats) -> Floats:
    """An ensemble as ``(place, member)``."""
    return _read_only(ensemble.reshape(-1, ensemble.shape[-1]))


@kernel
def _first_present(members: Floats) -> Floats:
    out = np.full(len(members), np.nan)
    for place in range(len(members)):
        for k in range(members.shape[1]):
            if np.isfinite(members[place, k]):
                out[place] = members[place, k]
                break
    return out


def _read_only(values: Floats) -> Floats:
    """One array type for numba, whether the values are the caller's or a copy."""
    view = values.view()
    view.flags.writeable = False
    return view


@kernel
def _pack(obs: Floats, sim: Floats) -> tuple[Floats, Floats, Ints, Ints]:
    packed_obs, packed_sim = np.empty(obs.size), np.empty(obs.size)
    places, bounds = np.empty(obs.size, np.int64), np.zeros(len(obs) + 1, np.int64)
    n = 0
    for row in range(len(obs)):
        for start in range(0, obs.shape[1], _RUN):
            o, s = obs[row, start : start + _RUN], sim[row, start : start + _RUN]
            first = row * obs.shape[1] + start
            n += _pack_run(o, s, first, packed_obs[n:], packed_sim[n:], places[n:])
        bounds[row + 1] = n
    return packed_obs[: bounds[-1]], packed_sim[: bounds[-1]], places[: bounds[-1]], bounds


@kernel
def _pack_run(
    obs: Floats, sim: Floats, first: int, packed_obs: Floats, packed_sim: Floats, places: Ints
) -> int:
    if all_pairs(obs, sim):
        for step in range(len(obs)):
            packed_obs[step], packed_sim[step], places[step] = obs[step], sim[step], first + step
        return len(obs)
    n = np.uint64(0)  # unsigned, which spares a test for a negative index
    for step in range(len(obs)):
        o, s = obs[step], sim[step]
        packed_obs[n], packed_sim[n], places[n] = o, s, first + step
        n += np.uint64(moments.is_pair(o, s))
    return np.int64(n)  # type: ignore[return-value]


@kernel
def all_pairs(obs: Floats, sim: Floats) -> bool:
    """Whether every step is a valid pair."""
    n = 0
    for step in range(len(obs)):
        n += moments.is_pair(obs[step], sim[step])
    return n == len(obs)


@kernel
def _by_group(groups: Ints, rows: Ints, n_groups: int) -> tuple[Ints, Ints]:
    """A counting sort by row and group, which keeps the order in time."""
    bounds = np.zeros((len(rows) - 1) * n_groups + 2, np.int64)
    for row in range(len(rows) - 1):
        for pair in range(rows[row], rows[row + 1]):
            if groups[pair] >= 0:
                bounds[row * n_groups + groups[pair] + 2] += 1
    for i in range(1, len(bounds)):
        bounds[i] += bounds[i - 1]
    order = np.empty(bounds[-1], np.int64)
    for row in range(len(rows) - 1):
        for pair in range(rows[row], rows[row + 1]):
            if groups[pair] >= 0:
                cursor = row * n_groups + groups[pair] + 1
                order[bounds[cursor]] = pair
                bounds[cursor] += 1
    return order, bounds[:-1]
