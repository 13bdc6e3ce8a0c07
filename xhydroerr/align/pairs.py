"""From what the user passed to a checked, aligned pair of observed and simulated flows.

Only what the data declares, and what loses nothing, is applied. Nothing is computed.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import (
    clock,
    description,
    flows,
    forecasts,
    labels,
    records,
    stamps,
    units,
    values,
)
from xhydroerr.align.account import Account
from xhydroerr.align.clock import Duration, TimeStep
from xhydroerr.align.description import Side
from xhydroerr.align.flows import Data, Dims, Obs, Sim
from xhydroerr.align.forecasts import Leads
from xhydroerr.engine.messages import listing


@dataclass(frozen=True)
class Pair:
    """Observed and simulated flows with the same labels wherever they share a dimension."""

    obs: xr.DataArray
    sim: xr.DataArray
    dims: tuple[Hashable, ...]
    """The dimensions to reduce. If one of them holds dates, it is the last."""
    record: xr.DataArray | None = None
    """The observations, if they were cut to the period of the simulation."""

    @property
    def time(self) -> Hashable:
        """The dimension along which each series runs."""
        return self.dims[-1]

    @property
    def index(self) -> pd.Index:
        """The labels along :attr:`time`; positions, if it has none."""
        labelled = self.sim if self.time in self.sim.indexes else self.obs
        return labelled.get_index(self.time)

    @property
    def sizes(self) -> dict[Hashable, int]:
        """The length of every dimension of either side."""
        return {**self.sim.sizes, **self.obs.sizes}

    @property
    def units(self) -> str:
        """The unit of flow, from whichever side states it."""
        return units.stated(self.obs) or units.stated(self.sim) or "unknown"

    @property
    def lead(self) -> Hashable | None:
        """The dimension of the leads, if the simulation is a forecast."""
        leads = Leads.of(self.sim)
        return leads.dim if leads else None

    def dates(self, purpose: str) -> pd.Index:
        """The date that each step belongs to, in any calendar. ``purpose`` is what needs them."""
        if not clock.has_dates(self.index):
            raise ValueError(
                f"{purpose} need dates, but {self.time!r} has none. Assign them with "
                f".assign_coords({self.time}=...)."
            )
        for flow in (self.sim, self.obs):
            if stamps.START in flow.coords and flow[stamps.START].dims == (self.time,):
                return stamps.starts_of(flow, self.time)
        return self.index

    def water_years(self, start: int) -> np.ndarray:
        """The water year of each step, named for the year in which it ends."""
        dates = self.dates("Water years")
        return np.asarray(dates.year + (np.asarray(dates.month) >= start) * (start > 1), np.int64)

    def in_order(self) -> Pair:
        """The pair with its steps sorted in time, and rounding noise taken off their stamps."""
        obs, sim = (description.with_plain_times(flow, self.time) for flow in (self.obs, self.sim))
        if not self.index.is_monotonic_increasing:
            obs, sim = (labels.at(flow, self.time, self.index.argsort()) for flow in (obs, sim))
        return replace(self, obs=obs, sim=sim)

    def whole_record(self) -> Pair:
        """The observations, also beyond the period of the simulation, as both sides of a pair."""
        record = records.whole(
            self.obs if self.record is None else self.record, self.sim, self.time
        )
        return Pair(record, record, tuple(dim for dim in self.dims if dim in record.dims))

    def latest_at_issue(self, max_age: Duration = 1) -> xr.DataArray:
        """For each step and lead, the latest observation that was complete at the issue time."""
        record = self.whole_record().on_regular_axis()
        return records.latest_at_issue(record[0].obs, record[1], self.sim, self.time, max_age)

    def on_regular_axis(self) -> tuple[Pair, TimeStep]:
        """The sorted pair, with absent steps as NaN and no zone; and its step."""
        if len(self.dims) > 1:
            raise ValueError(
                f"This method follows each series in time, so dim must be one name, "
                f"not {listing(self.dims)}."
            )
        pair = self.in_order()
        obs, sim, index = pair.obs, pair.sim, pair.index
        positions, step = clock.step_numbers(index)
        if getattr(index, "tz", None) is not None:
            index = clock.without_zone(index)
            obs, sim = (side.assign_coords({self.time: index}) for side in (obs, sim))
        if len(index) and positions[-1] >= len(index):
            whole = clock.filled(index, positions, step)
            obs, sim = (_with_gaps(flow, self.time, index, whole) for flow in (obs, sim))
        return replace(self, obs=obs, sim=sim), step

    def reserve(self, names: Iterable[Hashable]) -> None:
        """Refuse a dimension, or a label of the series, that a result's ``names`` would replace."""
        coords = {**self.sim.coords.variables, **self.obs.coords.variables}
        used = {*self.sizes, *(name for name, c in coords.items() if self.time not in c.dims)}
        if taken := [name for name in names if name in used]:
            raise ValueError(
                f"The flows have a dimension or coordinate {listing(taken)}, a name that the "
                "result needs. Give it another with .rename()."
            )

    def align(self, other: xr.DataArray, option: str, own: Sequence[str] = ()) -> xr.DataArray:
        """The array given for ``option``, such as a threshold per gauge, on this pair's labels.

        Only the dimensions in ``own`` may be foreign to the pair.
        """
        other = description.with_plain_times(other, self.time)
        for dim in (dim for dim in other.dims if dim in self.sizes and dim not in own):
            flow = self.sim if dim in self.sim.dims else self.obs
            other = labels.in_order_of(flow, other, dim, option)
        for dim in (dim for dim in other.dims if dim not in own):
            if dim not in self.sizes:
                raise ValueError(
                    f"{option} has the dimension {dim!r}, which the flows lack (they have "
                    f"{listing(self.sizes)}). Rename it, or select one value along it."
                )
            wanted = self.sim.indexes.get(dim, self.obs.indexes.get(dim))
            if wanted is None or dim not in other.indexes:
                labels.check_lengths(dim, {"the flows": self.sizes[dim], option: other.sizes[dim]})
            elif not wanted.equals(other.indexes[dim]):
                labels.check_unique(other, option)
                positions = other.indexes[dim].get_indexer(wanted)
                if (positions < 0).any():
                    raise ValueError(
                        f"{option} has no value for {dim} {listing(wanted[positions < 0])}. "
                        "Add them, or fill them with NaN by .reindex_like()."
                    )
                other = labels.at(other, dim, positions)
        return other.reset_coords(drop=True)

    def align_flow(
        self, flow: float | xr.DataArray, option: str, own: Sequence[str] = ()
    ) -> xr.DataArray:
        """Like :meth:`align`, for a number or an array in the unit of the flows."""
        if not isinstance(flow, xr.DataArray):
            if not isinstance(flow, int | float | np.integer | np.floating):
                raise TypeError(
                    f"{option} must be a number or a DataArray, not {type(flow).__name__}."
                )
            return xr.DataArray(float(flow))
        flow = values.unpacked(flow, option)
        units.check_same({"obs": self.obs, "sim": self.sim, option: flow})
        if forecasts.issue_dim(flow) and not forecasts.issue_dim(self.sim):  # a rival forecast
            flow = self._at_own_times(flow, option)
        return self.align(flow, option, own)

    def _at_own_times(self, forecast: xr.DataArray, option: str) -> xr.DataArray:
        forecast = forecasts.at_valid_times(forecast, self.time, option, Account())
        forecast = Side.of(option, forecast, self.time, Account()).at_starts().flow
        if self.lead == forecasts.LEAD and self.sim[self.lead].dtype.kind != "m":
            forecast = forecasts.in_hours(forecast)
        moved = labels.on(forecast, self.time, self.dates("Forecasts"))
        return labels.relabelled(moved, self.time, self.index)


def resolve(data: Data, obs: Obs, sim: Sim, dim: Dims, all_steps: bool = False) -> Pair:
    """Find ``obs`` and ``sim`` in ``data``, check them, and join them on their shared labels.

    With ``all_steps``, the steps that only the simulation has stay, with NaN as their observations.
    """
    observed = flows.observations(data, obs)
    several = flows.versions(data, sim)
    found = {"obs": observed, **(several or {"sim": flows.simulation(data, sim)})}
    if several and "obs" in several:
        found = {"obs": observed} | {f"sim {label}": flow for label, flow in several.items()}
    account = Account()
    dims = flows.reduced_dims(dim, found)
    time = dims[-1]
    found = {
        side: description.with_bounds(values.unpacked(flow, side), data, time)
        for side, flow in found.items()
    }
    units.check_same(found)
    found = forecasts.against(found, time, account)
    flows.check_series(found, time)
    observed, *simulated = _alike(found, time, account)
    joined = (
        description.as_versions(dict(zip(several, simulated, strict=True)))
        if several
        else simulated[0]
    )
    pair = joined_pair(observed, joined, dims)
    if all_steps and len(pair.index) < joined.sizes[time]:
        return joined_pair(labels.on(observed, time, joined.indexes[time]), joined, dims)
    return pair


def joined_pair(obs: xr.DataArray, sim: xr.DataArray, dims: tuple[Hashable, ...]) -> Pair:
    """Flows whose labels are alike, on those that they share."""
    labels.check_broadcast(obs, sim, dims)
    record, sim = labels.shared(obs, sim, [d for d in sim.dims if d in obs.dims and d != dims[-1]])
    obs, sim = labels.shared(record, sim, dims[-1:])
    return Pair(obs, sim, dims, None if obs is record else record)


def _alike(
    found: Mapping[str, xr.DataArray], time: Hashable, account: Account
) -> list[xr.DataArray]:
    """The flows with equal labels wherever theirs mean the same."""
    first, *others = found.values()
    if all(labels.are_shared(first, other) for other in others) and _one_meaning(found.values()):
        if stamps.START in first.coords or not clock.has_dates(first.indexes.get(time)):
            return [Side.of(side, flow, time, account).flow for side, flow in found.items()]
        return [first, *others]
    described = [Side.of(side, flow, time, account) for side, flow in found.items()]
    described = description.in_one_calendar(described)
    description.check_steps(described)
    dated = all(clock.has_dates(side.flow.indexes.get(time)) for side in described)
    if dated:
        described = description.stamped_alike(described, account)
    return labels.alike([side.flow for side in described], but=[time] * dated)


def _one_meaning(found: Iterable[xr.DataArray]) -> bool:
    return all(flow.attrs.get("stamps", "start") == "start" for flow in found)


def _with_gaps(
    flow: xr.DataArray, time: Hashable, index: pd.Index, whole: pd.Index
) -> xr.DataArray:
    beside = [name for name, coord in flow.coords.items() if time in coord.dims and name != time]
    return labels.on(labels.relabelled(flow.drop_vars(beside), time, index), time, whole)
