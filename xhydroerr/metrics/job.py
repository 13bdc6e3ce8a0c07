"""One call of metrics on labelled data: its options checked, and its arrays for the engine."""

from __future__ import annotations

import functools
from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data, Dims, Obs, Pair, Sim, clock, units
from xhydroerr.engine import results
from xhydroerr.engine.messages import check_count, is_count, listing, unknown
from xhydroerr.metrics import catalogue, grouping
from xhydroerr.metrics.catalogue.metric import FLOW, FLOW_SQUARED, HOURS
from xhydroerr.metrics.companions import Companions, reference_attrs
from xhydroerr.metrics.grouping import By, Grouping
from xhydroerr.metrics.kernels.plan import N_PAIRS, Plan, Request
from xhydroerr.metrics.kernels.sample import GROUP, Cleaning, Transform
from xhydroerr.metrics.requests import parse_transform

STATISTIC, _UNGROUPED = "_statistic", "_group"


@dataclass(frozen=True, kw_only=True)
class Options:
    """The options of every metric, with their defaults."""

    obs: Obs = None
    sim: Sim = None
    dim: Dims = "time"
    min_count: int = 1
    transform: str | None = None
    epsilon: float | None = None
    by: By = None
    labels: Sequence[Any] | None = None
    water_year_start: int = 10
    replace_nan: float | None = None
    replace_inf: float | None = None
    remove_neg: bool = False
    remove_zero: bool = False

    def __post_init__(self) -> None:
        check_count("min_count", self.min_count, least=0)
        if not is_count(self.water_year_start) or self.water_year_start > 12:
            raise ValueError(
                f"water_year_start must be a month from 1 to 12, not {self.water_year_start!r}."
            )

    @classmethod
    def split(cls, keywords: Mapping[str, Any]) -> tuple[Options, dict[str, Any]]:
        """The common options among ``keywords``, and the rest."""
        common = {k: v for k, v in keywords.items() if k in cls.__dataclass_fields__}
        return cls(**common), {k: v for k, v in keywords.items() if k not in common}

    @property
    def cleaning(self) -> Cleaning:
        """HydroErr's four options."""
        return Cleaning(self.replace_nan, self.replace_inf, self.remove_neg, self.remove_zero)

    @property
    def flow_transform(self) -> Transform | None:
        """``transform`` and ``epsilon`` together."""
        return parse_transform(self.transform, self.epsilon)


@dataclass(frozen=True)
class Job:
    """A plan with the arrays that it runs on."""

    pair: Pair
    plan: Plan
    arrays: Sequence[xr.DataArray]
    """Obs, sim, and the plan's companions."""
    core_dims: Sequence[tuple[Hashable, ...]]
    groups: Grouping | None
    attrs: Mapping[str, Any]
    """The common options that shape every result."""
    descriptions: Mapping[str, Mapping[str, Any]]
    """The attributes of each metric."""

    @property
    def group_dim(self) -> Hashable:
        """The dimension of the groups in the state; it has one entry if there are none."""
        return self.groups.dim if self.groups else _UNGROUPED

    def state(self) -> xr.DataArray:
        """The statistics of every series and group."""
        sizes = {self.group_dim: self.plan.n_groups, STATISTIC: self.plan.width}
        if self.plan.mergeable and len(set(self.core_dims)) == 1:
            dims = self.pair.dims
            return engine.stream(self.plan.compute, self.plan.merge, self.arrays, dims, sizes)
        outputs = {"state": engine.Output(tuple(sizes))}
        return engine.apply(self.plan.compute, self.arrays, self.core_dims, outputs, sizes)["state"]

    def scores(
        self, sizes: Mapping[Hashable, int] | None = None, curves: Collection[str] = ()
    ) -> xr.Dataset:
        """One variable per metric, and ``n_pairs``. ``curves`` have the dimensions ``sizes``."""
        group = (self.group_dim,) if self.groups else ()
        outputs = dict.fromkeys(self.plan.requests, engine.Output(group))
        outputs |= dict.fromkeys(curves, engine.Output((*group, *(sizes or ()))))
        outputs[N_PAIRS] = engine.Output(group, np.int64)
        grouped = self.groups is not None
        if len(self.pair.dims) == 1 and engine.in_memory(self.arrays):  # no parts to merge
            kernel = functools.partial(_compute_and_finish, self.plan, grouped)
            lengths = {**dict.fromkeys(group, self.plan.n_groups), **(sizes or {})}
            scores = engine.apply(kernel, self.arrays, self.core_dims, outputs, lengths)
        else:
            kernel = functools.partial(_finish, self.plan, grouped)
            state_dims = [(self.group_dim, STATISTIC)]
            scores = engine.apply(kernel, [self.state()], state_dims, outputs, sizes)
        counts = scores.variables[N_PAIRS]
        if levels := [dim for dim in counts.dims if dim not in (*self.pair.sizes, *group)]:
            scores[N_PAIRS] = counts.isel(dict.fromkeys(levels, 0))  # the same at every threshold
        for name, description in self.descriptions.items():
            scores.variables[name].attrs.update(description)
        scores.variables[N_PAIRS].attrs.update(long_name="Number of valid pairs", units="1")
        return self.labelled(scores)

    def labelled(self, result: xr.Dataset) -> xr.Dataset:
        """Give a new ``result`` the labels of the groups, and the options as attributes."""
        if self.groups:
            result = result.assign_coords({self.groups.dim: self.groups.labels})
        result.attrs = {**result.attrs, **self.attrs}
        return result


def _compute_and_finish(plan: Plan, grouped: bool, *panels: np.ndarray) -> Mapping[str, np.ndarray]:
    return _finish(plan, grouped, plan.compute(*panels)["state"])


def _finish(plan: Plan, grouped: bool, state: np.ndarray) -> Mapping[str, np.ndarray]:
    return plan.finish(state if grouped else state[:, 0])


def prepare(data: Data, pair: Pair, requests: Mapping[str, Request], options: Options) -> Job:
    """Gather what ``requests`` need. They are all for ensembles, or none is."""
    groups_needed = [group for request in requests.values() for group in request.row.needs]
    clocks = {name for group in groups_needed for name in group.clocks}
    pair = pair.in_order() if clocks else pair
    gathered = Companions(data, pair, _member_dims(pair, requests), options.cleaning)
    groups = grouping.resolve(data, pair, options.by, options.labels, options.water_year_start)
    if groups:
        gathered.add(GROUP, groups.codes)
    if "water_year" in clocks:
        gathered.add_along_time("water_year", pair.water_years(options.water_year_start))
    if "season" in clocks:
        gathered.add_along_time("season", grouping.seasons(pair, "The parts by season"))
    plan = Plan(
        {name: gathered.bind(request) for name, request in requests.items()},
        options.cleaning,
        options.flow_transform,
        options.min_count,
        len(groups.labels) if groups else 1,
        tuple(gathered.arrays),
    )
    if groups and any(groups.dim in array.dims for array in gathered.arrays.values()):
        raise ValueError(
            f"threshold and by both make a dimension {groups.dim!r}. For a threshold that changes "
            "with time, give its value at each step; otherwise rename its dimension."
        )
    attrs = _common_attrs(pair, options, groups, "water_year" in clocks)
    return Job(
        pair,
        plan,
        [pair.obs, pair.sim, *gathered.arrays.values()],
        [pair.dims, (*pair.dims, *gathered.member_dims), *gathered.core_dims],
        groups,
        attrs,
        {name: _description(data, request, pair, attrs) for name, request in requests.items()},
    )


def _member_dims(pair: Pair, requests: Mapping[str, Request]) -> tuple[Hashable, ...]:
    dims = {one.keywords["member_dim"] for one in requests.values() if one.metric.ensemble}
    if len(dims) > 1:
        raise ValueError(f"The metrics of one call share one member_dim, not {listing(dims)}.")
    for dim in dims:
        if dim not in pair.sim.dims:
            cure = "Name the dimension of the members with the member_dim option."
            raise unknown("member dimension", dim, pair.sim.dims, cure)
        if dim in pair.obs.dims or dim in pair.dims or not pair.sizes[dim]:
            raise ValueError(
                f"The members along {dim!r} must belong to sim alone, and there must be some. "
                "Leave that dimension out of obs and out of dim."
            )
    return tuple(dims)


def _common_attrs(
    pair: Pair, options: Options, groups: Grouping | None, uses_years: bool
) -> dict[str, Any]:
    uses_years = uses_years or (groups is not None and groups.dim == "water_year")
    return results.storable(
        {
            "dim": [str(dim) for dim in pair.dims],
            "min_count": options.min_count,
            "transform": options.transform,
            "epsilon": options.epsilon,
            "by": str(groups.dim) if groups else None,
            "water_year_start": options.water_year_start if uses_years else None,
            **{k: v for k, v in vars(options.cleaning).items() if v is not False},
        }
    )


def _description(
    data: Data, request: Request, pair: Pair, common: Mapping[str, Any]
) -> dict[str, Any]:
    row, transform = request.row, request.transform
    flow = pair.units
    if transform and flow != "unknown":
        flow = {"sqrt": f"({flow})^0.5", "inverse": f"({flow})^-1"}.get(transform.name, "1")
    squared = flow if flow == "unknown" else units.squared(flow)
    unit = clock.step_numbers(pair.index)[1].units if row.units == HOURS else row.units
    of_flows = f" of {transform.name.replace('_', ' ')} flows" if transform else ""
    own = {name: value for name, value in request.keywords.items() if name != "return_all"}
    own = results.storable(own | reference_attrs(data, request))
    against = f" against {own['reference']}" if "reference" in own else ""
    return (
        results.storable(
            {
                "long_name": row.title + of_flows + against,
                "units": {FLOW: flow, FLOW_SQUARED: squared}.get(unit, unit),
                "metric": row.name if catalogue.METRICS.get(row.name) is request.metric else None,
                **common,
                "transform": transform and transform.name,
                "epsilon": transform and transform.epsilon,
            }
        )
        | own
    )
