"""Join arrays by what their labels mean: ids, rounded coordinates and stacked indexes."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, names, stations
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import listing

_AXES = ("lat", "latitude", "lon", "longitude", "x", "y", "rlat", "rlon", "easting", "northing")


def loaded(labels: xr.DataArray | xr.Variable) -> np.ndarray:
    """The values of a coordinate. Lazy ones are read here, never on the user's scheduler."""
    variable = labels.variable if isinstance(labels, xr.DataArray) else labels
    return variable.to_base_variable().compute(scheduler="synchronous").to_numpy()


def as_index(labels: xr.DataArray) -> pd.Index:
    """A coordinate that is no index as one."""
    return labels.variable.compute(scheduler="synchronous").to_index()


def relabelled(array: xr.DataArray, dim: Hashable, index: pd.Index | np.ndarray) -> xr.DataArray:
    """``array`` with other labels along ``dim``, which keeps its attributes."""
    attrs = array.coords.variables[dim].attrs if dim in array.coords else {}
    return array.assign_coords({dim: (dim, index, attrs)})


def at(array: xr.DataArray, dim: Hashable, positions: Ints) -> xr.DataArray:
    """The values at ``positions``, NaN at -1; without a copy, where they follow each other."""
    found = positions >= 0
    if not found.all():
        beside = [name for name, coord in array.coords.items() if dim in coord.dims]
        rows = at(array.drop_vars(beside), dim, positions[found])
        return rows.assign_coords({dim: np.flatnonzero(found)}).reindex(
            {dim: np.arange(len(found))}
        )
    if positions.size and (np.diff(positions) == 1).all():
        return array.isel({dim: slice(int(positions[0]), int(positions[-1]) + 1)})
    return array.isel({dim: positions})


def on(array: xr.DataArray, dim: Hashable, index: pd.Index) -> xr.DataArray:
    """``array`` on the labels ``index``; NaN where it lacks one."""
    positions = array.indexes[dim].get_indexer(index)
    attrs = array.coords.variables[dim].attrs
    return at(array, dim, positions).assign_coords({dim: (dim, index, attrs)})


def alike(arrays: Sequence[xr.DataArray], but: Collection[Hashable] = ()) -> list[xr.DataArray]:
    """The arrays with equal labels wherever theirs mean the same, ``but`` along some dimensions."""
    arrays = _stacked_alike(_with_lone_gauges(arrays))
    for dim in dict.fromkeys(dim for array in arrays for dim in array.dims if dim not in but):
        having = [i for i, array in enumerate(arrays) if dim in array.dims]
        if len(having) > 1:
            first, *others = _by_ids([arrays[i] for i in having], dim)
            matched = [first, *(_like(first, other, dim) for other in others)]
            for i, array in zip(having, matched, strict=True):
                arrays[i] = array
    return arrays


def are_shared(one: xr.DataArray, other: xr.DataArray) -> bool:
    """Whether two arrays have the very same labels, as those of one Dataset do."""
    own, theirs = one.coords.variables, other.coords.variables
    common = set(one.dims).intersection(other.dims)
    for name in own.keys() | theirs.keys():
        if name in own and name in theirs:
            if own[name]._data is not theirs[name]._data:
                return False
        elif common.issuperset((own if name in own else theirs)[name].dims):
            return False
    return True


def in_order_of(
    flow: xr.DataArray, other: xr.DataArray, dim: Hashable, option: str
) -> xr.DataArray:
    """The array of an ``option``, with the labels of ``flow`` or else in its order."""
    known, other = _by_ids([flow, other], dim)
    other = _like(known, other, dim)
    if known is flow:
        return other
    positions = other.indexes[dim].get_indexer(known.indexes[dim])
    if (positions < 0).any():
        raise ValueError(f"{option} has no value for {listing(known.indexes[dim][positions < 0])}.")
    return at(other, dim, positions).drop_vars([dim])


def shared(
    obs: xr.DataArray, sim: xr.DataArray, dims: Collection[Hashable]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Keep the labels that both have, in the order of ``sim``, which is often far larger."""
    for dim in dims:
        if dim not in obs.indexes or dim not in sim.indexes:
            check_lengths(dim, {"obs": obs.sizes[dim], "sim": sim.sizes[dim]})
            continue
        in_obs, in_sim = obs.indexes[dim], sim.indexes[dim]
        if in_obs.dtype == in_sim.dtype and in_obs.equals(in_sim):
            continue
        clock.check_joinable(in_obs, in_sim)
        positions = in_obs.get_indexer(in_sim)
        common = np.flatnonzero(positions >= 0)
        if not common.size and (len(in_obs) or len(in_sim)):
            raise _nothing_shared(dim, in_obs, in_sim)
        obs, sim = at(obs, dim, positions[common]), at(sim, dim, common)
    return obs, sim


def snapped(labels: np.ndarray, known: np.ndarray, name: Hashable = "") -> np.ndarray:
    """``labels``, with each that is one of ``known`` but for rounding replaced by that one.

    That is within a hundredth of a cell, and for longitudes within whole turns.

    >>> snapped(np.float32([45.05, 45.1]), np.array([45.05, 45.15])).round(9).tolist()
    [45.05, 45.099998474]
    """
    own, known = labels.astype(np.float64), np.unique(known.astype(np.float64))
    known = known[np.isfinite(known)]
    if not known.size:
        return own
    wanted = own
    if names.key(name) in ("lon", "longitude"):
        wanted = (own - known[0] + 1e-3) % 360 + known[0] - 1e-3
    nearest = known[np.abs(np.searchsorted((known[1:] + known[:-1]) / 2, wanted))]
    rounding = float(np.finfo(np.float32).eps) * max(
        np.abs(own).max(initial=0), *abs(known[[0, -1]])
    )
    if not ((own % 1).any() or (known % 1).any()):  # such as ids
        rounding = 0
    elif known.size > 1:
        spacing = np.diff(known).min()
        rounding = min(max(spacing / 100, rounding), spacing / 4)
    return np.where(np.abs(nearest - wanted) <= rounding, nearest, own)


def check_unique(array: xr.DataArray, side: str) -> None:
    """Refuse labels that are repeated."""
    for dim, index in array.indexes.items():
        if dim in array.dims and not index.is_unique:
            repeated = listing(index[index.duplicated()].unique())
            raise ValueError(
                f"{side} has duplicate {dim!r} labels: {repeated}. "
                f"Keep one of each with .drop_duplicates({dim!r}), or average them."
            )


def check_lengths(dim: Hashable, lengths: Mapping[str, int]) -> None:
    """Refuse to join by position what differs in length."""
    if len(set(lengths.values())) > 1:
        found = " and ".join(f"{length} in {side}" for side, length in lengths.items())
        raise ValueError(
            f"{dim!r} has a length of {found}, and no labels on both sides to join by. "
            f"Give each a {dim!r} coordinate."
        )


def check_broadcast(obs: xr.DataArray, sim: xr.DataArray, dims: Collection[Hashable]) -> None:
    """Refuse to score every gauge against every other, or against every cell of a grid."""
    in_obs, in_sim = (
        [dim for dim in side.dims if dim not in other.dims]
        for side, other in ((obs, sim), (sim, obs))
    )
    if not (in_obs and in_sim):
        return
    places = any(is_place(obs, dim) for dim in in_obs) and any(is_place(sim, d) for d in in_sim)
    loose = all(set(own).difference(dims) for own in (in_obs, in_sim))
    twins = any(_one_set(obs, one, sim, other) for one in in_obs for other in in_sim)
    if places or twins or (loose and not set(obs.dims).intersection(sim.dims).difference(dims)):
        raise ValueError(
            f"obs and sim share no gauges: obs runs over {listing(in_obs)} and sim over "
            f"{listing(in_sim)}. Give the dimension one name with .rename(), or let xhydroerr.pair "
            "link them; or, to score every combination, call xarray.broadcast first."
        )


def is_place(array: xr.DataArray, dim: Hashable) -> bool:
    """Whether ``dim`` runs over gauges or cells."""
    along = [name for name, coord in array.coords.variables.items() if dim in coord.dims]
    return bool(names.among([dim, *along], (*_AXES, *names.IDS, *names.PLACES)))


def _one_set(one: xr.DataArray, dim: Hashable, other: xr.DataArray, own: Hashable) -> bool:
    """Whether two dimensions are one under two names, to judge by their labels."""
    if dim not in one.indexes or own not in other.indexes or stations.counts(one.indexes[dim]):
        return False
    return bool(
        one.indexes[dim].astype(object).isin(other.indexes[own].astype(object)).mean() > 0.5
    )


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


def _with_lone_gauges(arrays: Sequence[xr.DataArray]) -> list[xr.DataArray]:
    """A gauge that was selected from many goes with its own, not with each of them."""
    dims = names.among({dim for array in arrays for dim in array.dims}, names.IDS + names.PLACES)
    return [
        array.expand_dims(lone) if lone else array
        for array in arrays
        for lone in [[dim for dim in dims if _is_selected(array, dim, arrays)]]
    ]


def _is_selected(array: xr.DataArray, dim: Hashable, others: Sequence[xr.DataArray]) -> bool:
    lone = dim in array.coords and not array[dim].dims
    return lone and any(dim in other.indexes and other.sizes[dim] > 1 for other in others)


def _stacked_alike(arrays: list[xr.DataArray]) -> list[xr.DataArray]:
    """Where one array stacks some dimensions, the others do too, under the same name."""
    stacks = {
        frozenset(index.names): (dim, list(index.names))
        for array in reversed(arrays)
        for dim, index in array.indexes.items()
        if dim in array.dims and isinstance(index, pd.MultiIndex)
    }
    for levels, (dim, order) in stacks.items():
        for i, array in enumerate(arrays):
            if levels <= set(array.dims):
                arrays[i] = array.stack({dim: order})
            elif levels <= set(array.indexes) and (own := array[order[0]].dims[0]) != dim:
                arrays[i] = array.rename({own: dim})
    return arrays


def _by_ids(arrays: list[xr.DataArray], dim: Hashable) -> list[xr.DataArray]:
    """The arrays indexed by their ids, if a missing or a counting index would mix them up."""
    indexes = [array.indexes.get(dim) for array in arrays]
    if not any(index is None or stations.counts(index) for index in indexes):
        return arrays
    found = [stations.ids_along(array, dim) for array in arrays]
    if not all(found):
        return arrays
    common = [name for name in found[0] if all(name in own for own in found)]
    first = found[0][common[0]] if common else next(iter(found[0].values()))
    ids = [
        own[common[0]] if common else max(own.values(), key=lambda one: first.isin(one).sum())
        for own in found
    ]
    unrelated = not all(first.isin(own).any() for own in ids)
    only_names = not all(names.among(own, names.IDS + names.PLACES) for own in found)
    if all(first.equals(own) for own in ids) or (unrelated and only_names):
        return arrays
    arrays = [
        relabelled(array, dim, own.to_numpy()) for array, own in zip(arrays, ids, strict=True)
    ]
    for array in arrays:
        check_unique(array, "One side")
    return arrays


def _like(first: xr.DataArray, other: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """``other`` with the labels of ``first`` in the place of their equivalents."""
    known, own = first.indexes.get(dim), other.indexes.get(dim)
    if known is None or own is None:
        return _by_position(first, other, dim)
    if stations.counts(known) and known.equals(own):
        return relabelled(_by_position(first, other, dim), dim, known)
    if known.dtype == own.dtype and known.names == own.names and known.equals(own):
        return other
    if isinstance(known, pd.MultiIndex) and set(known.names) == set(own.names):
        levels = [
            _equivalent(own.get_level_values(name), known.get_level_values(name), name)
            for name in known.names
        ]
        index = pd.MultiIndex.from_arrays(levels, names=known.names)
        coords = xr.Coordinates.from_pandas_multiindex(index, dim)
        return other.drop_vars([dim, *own.names]).assign_coords(coords)
    index = _equivalent(own, known, dim)
    return other if index is own or not index.is_unique else relabelled(other, dim, index)


def _equivalent(own: pd.Index, known: pd.Index, name: Hashable) -> pd.Index:
    if own.dtype.kind != "f" or known.dtype.kind != "f":
        return own
    return pd.Index(snapped(own.to_numpy(), known.to_numpy(), name).astype(known.dtype))


def _by_position(first: xr.DataArray, other: xr.DataArray, dim: Hashable) -> xr.DataArray:
    """``other`` in the order of ``first``, if both give the same positions in another order."""
    axes = [
        name
        for name in names.among(first.coords, _AXES)
        if name in other.coords and dim in first[name].dims and dim in other[name].dims
    ]
    if not axes or first.sizes[dim] != other.sizes[dim]:
        return other
    lines = [
        [loaded(array[name].transpose(dim, ...)).reshape(array.sizes[dim], -1) for name in axes]
        for array in (first, other)
    ]
    known, own = ([line.mean(axis=1, dtype=np.float64) for line in side] for side in lines)
    keys = pd.MultiIndex.from_arrays([snapped(*both) for both in zip(own, known, strict=True)])
    if not keys.is_unique:
        return other
    order = keys.get_indexer(pd.MultiIndex.from_arrays(known))
    return other if (order < 0).any() or (np.diff(order) == 1).all() else at(other, dim, order)
