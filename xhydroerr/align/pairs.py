"""From what the user passed to a checked, aligned pair of observed and simulated flows.

Every wrong call is caught here, from labels and attributes alone. Nothing is computed.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, units
from xhydroerr.align.clock import TimeStep
from xhydroerr.engine.messages import listing, unknown

Data = xr.Dataset | xr.DataArray
Obs = str | xr.DataArray | None
Sim = str | xr.DataArray | Sequence[str | xr.DataArray] | Mapping[str, str | xr.DataArray] | None
Dims = str | Iterable[Hashable]

OBS, SIM, VERSION = "q_obs", "q_sim", "version"


@dataclass(frozen=True)
class Pair:
    """Observed and simulated flows with the same labels wherever they share a dimension."""

    obs: xr.DataArray
    sim: xr.DataArray
    dims: tuple[Hashable, ...]
    """The dimensions to reduce. If one of them holds dates, it is the last."""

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
        return _units(self.obs) or _units(self.sim) or "unknown"

    def dates(self, purpose: str) -> pd.Index:
        """The date that each step belongs to, in any calendar. ``purpose`` is what needs them."""
        if not clock.has_dates(self.index):
            raise ValueError(
                f"{purpose} need dates, but {self.time!r} has none. Assign them with "
                f".assign_coords({self.time}=...)."
            )
        return self.index

    def water_years(self, start: int) -> np.ndarray:
        """The water year of each step, named for the year in which it ends."""
        dates = self.dates("Water years")
        return np.asarray(dates.year + (np.asarray(dates.month) >= start) * (start > 1), np.int64)

    def in_order(self) -> Pair:
        """The pair with its steps sorted in time."""
        if self.index.is_monotonic_increasing:
            return self
        order = {self.time: _as_slice(self.index.argsort())}
        return replace(self, obs=self.obs.isel(order), sim=self.sim.isel(order))

    def on_regular_axis(self) -> tuple[Pair, TimeStep]:
        """The sorted pair, with absent steps as NaN and zoned times in UTC; and its step."""
        if len(self.dims) > 1:
            raise ValueError(
                f"This method follows each series in time, so dim must be one name, "
                f"not {listing(self.dims)}."
            )
        pair = self.in_order()
        obs, sim, index = pair.obs, pair.sim, pair.index
        if getattr(index, "tz", None) is not None:
            index = index.tz_convert(None)
            obs, sim = (side.assign_coords({self.time: index}) for side in (obs, sim))
        positions, step = clock.step_numbers(index)
        if len(index) and positions[-1] >= len(index):
            whole = {self.time: clock.filled(index, positions)}
            obs, sim = _with_gaps(obs, whole), _with_gaps(sim, whole)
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
        for dim in (dim for dim in other.dims if dim not in own):
            if dim not in self.sizes:
                raise ValueError(
                    f"{option} has the dimension {dim!r}, which the flows lack (they have "
                    f"{listing(self.sizes)}). Rename it, or select one value along it."
                )
            wanted = self.sim.indexes.get(dim, self.obs.indexes.get(dim))
            if wanted is None or dim not in other.indexes:
                _check_lengths(dim, {"the flows": self.sizes[dim], option: other.sizes[dim]})
            elif not wanted.equals(other.indexes[dim]):
                _check_unique(other, option)
                positions = other.indexes[dim].get_indexer(wanted)
                if (positions < 0).any():
                    raise ValueError(
                        f"{option} has no value for {dim} {listing(wanted[positions < 0])}. "
                        "Add them, or fill them with NaN by .reindex_like()."
                    )
                other = other.isel({dim: _as_slice(positions)})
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
        _check_numeric(flow, option)
        _check_units({"obs": self.obs, "sim": self.sim, option: flow})
        return self.align(flow, option, own)


def resolve(data: Data, obs: Obs, sim: Sim, dim: Dims) -> Pair:
    """Find ``obs`` and ``sim`` in ``data``, check them, and join them on their shared labels."""
    if obs is None and isinstance(data, xr.DataArray) and OBS not in data.coords:
        raise TypeError("On a DataArray the array is the simulation: pass obs=<a DataArray>.")
    observed = find(data, OBS if obs is None else obs, "obs")
    simulated = simulation(data, sim)
    dims = reduced_dims(dim, {"obs": observed, "sim": simulated})
    _check_units({"obs": observed, "sim": simulated})
    _check_broadcast(observed, simulated, dims)
    return Pair(*_join(observed, simulated), dims)


def find(data: Data, wanted: str | xr.DataArray, option: str) -> xr.DataArray:
    """The array that the value ``wanted`` of ``option`` names, or is."""
    if isinstance(wanted, xr.DataArray):
        return wanted
    if not isinstance(wanted, str):
        raise TypeError(
            f"{option} must be the name of a variable or a DataArray, not {type(wanted).__name__}. "
            "For plain arrays, use xhydroerr.compat or wrap them in xarray.DataArray."
        )
    known = data.data_vars if isinstance(data, xr.Dataset) else data.coords
    if wanted not in known and wanted not in data.coords:
        raise unknown("variable", wanted, known, f"Name the right one with the {option} option.")
    return data[wanted]


def simulation(data: Data, sim: Sim) -> xr.DataArray:
    """The simulated flows; several of them are stacked along ``version``."""
    if isinstance(data, xr.DataArray):
        if sim is not None:
            raise TypeError("On a DataArray the array is the simulation: leave sim out.")
        return data
    if (several := versions(data, sim)) is not None:
        return stack_versions(several)
    return find(data, SIM if sim is None else sim, "sim")  # type: ignore[arg-type]


def versions(data: Data, sim: Sim) -> dict[str, xr.DataArray] | None:
    """The simulations by their labels, if ``sim`` is a list or a dict."""
    if isinstance(sim, Mapping):
        return {label: find(data, one, "sim") for label, one in sim.items()}
    if not isinstance(sim, list | tuple):
        return None
    arrays = [find(data, one, "sim") for one in sim]
    labels = [array.name for array in arrays]
    if None in labels or len(set(labels)) < len(labels):
        raise ValueError(
            f"The simulations need names of their own, but have {listing(labels)}. "
            "Pass a dict, such as sim={'old': ..., 'new': ...}."
        )
    return {str(array.name): array for array in arrays}


def stack_versions(versions: Mapping[str, xr.DataArray]) -> xr.DataArray:
    """One array with a ``version`` dimension; what a version lacks is NaN."""
    if not versions:
        raise ValueError("sim is empty. Name at least one simulation.")
    _check_units(versions)
    first = next(iter(versions.values()))
    for label, array in versions.items():
        _check_numeric(array, label)
        _check_unique(array, label)
        if VERSION in array.dims:
            raise ValueError(
                f"{label!r} has a {VERSION!r} dimension already. Pass it alone, or rename that."
            )
        for dim in array.indexes.keys() & first.indexes.keys():
            clock.check_joinable(first.indexes[dim], array.indexes[dim])
    arrays = [
        clock.without_freq(array.drop_vars(VERSION, errors="ignore")) for array in versions.values()
    ]
    labels = xr.DataArray(np.array(list(versions), dtype=object), dims=VERSION, name=VERSION)
    stacked = xr.concat(arrays, labels, coords="minimal", compat="override", join="outer")
    stated = [unit for unit in map(_units, arrays) if unit]
    return stacked.assign_attrs(units=stated[0]) if stated else stacked


def reduced_dims(dim: Dims, sides: Mapping[str, xr.DataArray]) -> tuple[Hashable, ...]:
    """Check that each side is a numeric series along ``dim``; and put the dates' dimension last."""
    dims = [dim] if isinstance(dim, str) or not isinstance(dim, Iterable) else list(dim)
    if not dims or len(set(dims)) < len(dims):
        raise ValueError(f"dim={dim!r} must name at least one dimension, and each only once.")
    arrays = list(sides.values())
    every = dict.fromkeys(name for array in arrays for name in array.dims)
    for name in dims:
        if name not in every:
            raise unknown("dimension", name, every, "Name the time dimension with the dim option.")

    def likeness_to_time(name: Hashable) -> tuple[bool, bool, bool]:
        dated = any(clock.has_dates(array.indexes.get(name)) for array in arrays)
        return all(name in array.dims for array in arrays), name == "time", dated

    dims.sort(key=likeness_to_time)
    for side, array in sides.items():
        _check_numeric(array, side)
        _check_unique(array, side)
        if dims[-1] not in array.dims:
            raise ValueError(
                f"{side} has no dimension {dims[-1]!r}; it has {listing(array.dims) or 'none'}. "
                "Rename its time dimension to match."
            )
    return tuple(dims)


def _join(obs: xr.DataArray, sim: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Keep the labels that both have, in the order of ``sim``, which is often far larger."""
    for dim in (dim for dim in sim.dims if dim in obs.dims):
        if dim not in obs.indexes or dim not in sim.indexes:
            _check_lengths(dim, {"obs": obs.sizes[dim], "sim": sim.sizes[dim]})
            continue
        in_obs, in_sim = obs.indexes[dim], sim.indexes[dim]
        if in_obs.dtype == in_sim.dtype != object and in_obs.equals(in_sim):
            continue
        clock.check_joinable(in_obs, in_sim)
        positions = in_obs.get_indexer(in_sim)
        shared = np.flatnonzero(positions >= 0)
        if not shared.size and (len(in_obs) or len(in_sim)):
            raise _nothing_shared(dim, in_obs, in_sim)
        obs = obs.isel({dim: _as_slice(positions[shared])})
        sim = sim.isel({dim: _as_slice(shared)})
    return obs, sim


def _nothing_shared(dim: Hashable, obs: pd.Index, sim: pd.Index) -> ValueError:
    if clock.has_dates(obs):
        return ValueError(
            f"obs and sim share no time steps: obs runs from {obs.min()} to {obs.max()}, sim from "
            f"{sim.min()} to {sim.max()}. Check the periods, and the time of day of the stamps."
        )
    return ValueError(
        f"obs and sim share no {dim!r} labels: obs has {listing(obs, 3)} ({obs.dtype}), sim has "
        f"{listing(sim, 3)} ({sim.dtype}). Give both the same ids, of one type and with their "
        "leading zeros, or link them with xhydroerr.pair(obs, sim, crosswalk=...)."
    )


def _as_slice(positions: np.ndarray) -> slice | np.ndarray:
    """A slice where one will do, since that selects without a copy."""
    if positions.size and (np.diff(positions) == 1).all():
        return slice(int(positions[0]), int(positions[-1]) + 1)
    return positions


def _with_gaps(array: xr.DataArray, labels: Mapping[Hashable, pd.Index]) -> xr.DataArray:
    (time,) = labels
    beside = [name for name, coord in array.coords.items() if time in coord.dims and name != time]
    return array.drop_vars(beside).reindex(labels)


def _units(array: xr.DataArray) -> str:
    return str(array.attrs.get("units") or "").strip()


def _check_units(sides: Mapping[str, xr.DataArray]) -> None:
    stated = [(side, _units(array)) for side, array in sides.items() if _units(array)]
    for side, unit in stated[1:]:
        if not units.same(stated[0][1], unit):
            raise ValueError(
                f"The units differ: {stated[0][0]} is in {stated[0][1]!r} and {side} in {unit!r}. "
                "Convert with xhydroerr.pair(obs, sim), or correct the 'units' attribute."
            )


def _check_numeric(array: xr.DataArray, side: str) -> None:
    if not isinstance(array.dtype, np.dtype) or array.dtype.kind not in "fiub":
        raise TypeError(
            f"{side} holds {array.dtype} values, not real numbers. Convert it with .astype(float)."
        )


def _check_unique(array: xr.DataArray, side: str) -> None:
    for dim in array.dims:
        index = array.indexes.get(dim)
        if index is not None and not index.is_unique:
            repeated = listing(index[index.duplicated()].unique())
            raise ValueError(
                f"{side} has duplicate {dim!r} labels: {repeated}. "
                f"Keep one of each with .drop_duplicates({dim!r}), or average them."
            )


def _check_lengths(dim: Hashable, lengths: Mapping[str, int]) -> None:
    if len(set(lengths.values())) > 1:
        found = " and ".join(f"{length} in {side}" for side, length in lengths.items())
        raise ValueError(
            f"{dim!r} has a length of {found}, and no labels on both sides to join by. "
            f"Give each a {dim!r} coordinate."
        )


def _check_broadcast(obs: xr.DataArray, sim: xr.DataArray, dims: Sequence[Hashable]) -> None:
    """Refuse to score every gauge against every other because their dimension has two names."""
    in_obs, in_sim = ({dim for dim in side.dims if dim not in dims} for side in (obs, sim))
    if in_obs - set(sim.dims) and in_sim - set(obs.dims) and not in_obs & in_sim:
        raise ValueError(
            f"obs and sim share no gauges: obs runs over {listing(in_obs)} and sim over "
            f"{listing(in_sim)}. Give the dimension one name with .rename(); or, to score every "
            "combination, call xarray.broadcast first."
        )
