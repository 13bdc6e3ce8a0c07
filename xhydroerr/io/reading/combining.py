"""Join the pieces of a record, and settle what they repeat. Only repeated values are loaded."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import clock, units
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing.records import Conflict

_DAY = pd.Timedelta(hours=23)
_FIRST = "first, without loading"
_MEANING = ("cell_methods", "stamps")


def combine(pieces: Sequence[xr.Dataset], duplicates: str | None = None) -> xr.Dataset:
    """Every variable of every piece, over all their labels, with NaN where no piece has a value."""
    if len(pieces) == 1:
        return pieces[0]
    _check_steps(pieces)
    variables = dict.fromkeys(name for piece in pieces for name in piece.data_vars)
    bare = [piece.reset_coords(drop=True) for piece in pieces]
    timed = any(TIME in piece.dims for piece in pieces)
    arrays = []
    for name in variables:
        own = _alike([piece[name] for piece in bare if name in piece])
        # Pieces of a series must agree; of other things said about a gauge, the first holds.
        series = own[0].ndim and own[0].dtype.kind in "fiu" and (TIME in own[0].dims or not timed)
        arrays.append(_join(own, duplicates if series else _FIRST))
    data = xr.merge(arrays, join="outer", compat="override", combine_attrs="override")
    data = data.assign_coords(_descriptions(pieces, data))
    for dim in data.indexes:
        data[dim].attrs = next(piece[dim].attrs for piece in pieces if dim in piece.indexes)
    if TIME in data.indexes and not data.indexes[TIME].is_monotonic_increasing:
        data = data.sortby(TIME)
    data.attrs = {
        name: value
        for name, value in pieces[0].attrs.items()
        if all(np.array_equal(piece.attrs.get(name), value) for piece in pieces)  # type: ignore[arg-type]
    }
    return data


def without_repeats(data: xr.Dataset, duplicates: str | None = None) -> xr.Dataset:
    """``data`` with each gauge and each time once. Repeats must agree where both have a value."""
    for dim in (GAUGE, TIME):
        if dim in data.indexes and not data.indexes[dim].is_unique:
            series = [
                name
                for name, variable in data.data_vars.items()
                if {dim, TIME} <= set(variable.dims) and variable.dtype.kind in "fiu"
            ]
            merged = {name: _merged(data[name], dim, duplicates).variable for name in series}
            data = data.drop_duplicates(dim).assign(merged)
    return data


def _merged(array: xr.DataArray, dim: Hashable, duplicates: str | None) -> xr.DataArray:
    index = array.indexes[dim]
    if index.is_unique:
        return array
    repeated = index.duplicated(keep=False)
    twins = array.isel({dim: repeated}).transpose(dim, ...).compute(scheduler="synchronous")
    codes, labels = pd.factorize(index[repeated], use_na_sentinel=False)
    order = np.argsort(codes, kind="stable")
    starts = np.searchsorted(codes[order], np.arange(len(labels)))
    low, high = (ends.reduceat(twins.to_numpy()[order], starts) for ends in (np.fmin, np.fmax))
    firsts = twins.isel({dim: order[starts]})
    if duplicates == "drop":
        high = np.where(low < high, np.nan, high)
    elif duplicates:
        rows = pd.DataFrame(twins.to_numpy().reshape(len(codes), -1))
        high = rows.groupby(codes).agg(duplicates).to_numpy().reshape(high.shape)
    elif (low < high).any():
        at = np.unravel_index((low < high).argmax(), low.shape)
        place = {name: firsts.get_index(name)[i] for name, i in zip(firsts.dims, at, strict=True)}
        raise Conflict(repr(array.name), place, f"{low[at]} and {high[at]}")
    kept = array.drop_duplicates(dim)
    if np.array_equal(firsts.to_numpy(), high, equal_nan=True):
        return kept
    completed = firsts.copy(data=high).transpose(*array.dims)
    whole = xr.concat(
        [array.isel({dim: ~repeated}), completed], dim, coords="minimal", compat="override"
    )
    return whole.sel({dim: kept.indexes[dim]})


def _alike(arrays: list[xr.DataArray]) -> list[xr.DataArray]:
    """The pieces of one variable, in the same unit and over the same dimensions."""
    first = arrays[0]
    stated = [str(array.attrs.get("units", "")) for array in arrays]
    target = next(filter(None, stated), "")
    meaning = {key: one.attrs[key] for one in arrays for key in _MEANING if key in one.attrs}
    alike = []
    for array, unit in zip(arrays, stated, strict=True):
        if set(array.dims) != set(first.dims):
            raise ValueError(
                f"{first.name!r} runs over {listing(first.dims)} in one and over "
                f"{listing(array.dims)} in another. Read them one by one."
            )
        factor = units.factor(unit or target, target)
        if factor is None:
            raise ValueError(
                f"{first.name!r} is in {target!r} in one and in {unit!r} in another. Read them one "
                "by one, and convert with xhydroerr.pair(obs, sim, area=...)."
            )
        if any(array.attrs.get(key, told) != told for key, told in meaning.items()):
            raise ValueError(
                f"the stamps of {first.name!r} mean one thing in one and another in another, as "
                "with means and readings. Read them one by one."
            )
        attrs = first.attrs | meaning | ({"units": target} if target else {})
        alike.append((array if factor == 1 else array * factor).assign_attrs(attrs))
    return alike


def _join(arrays: list[xr.DataArray], duplicates: str | None) -> xr.DataArray:
    """Concatenate along the dimension in which the pieces overlap least, and then along others."""
    first = arrays[0]
    labelled = [dim for dim in first.dims if all(dim in array.indexes for array in arrays)]
    if len(arrays) == 1 or (not labelled and duplicates == _FIRST):
        return first
    if not labelled:
        raise ValueError(
            f"nothing labels {listing(first.dims)}, along which {first.name!r} runs. If each file "
            "is a gauge or a run, say so with files_as='gauge' or files_as='version'; else read "
            "them one by one."
        )
    groups = {dim: _by_labels(arrays, dim) for dim in labelled}
    differing = [dim for dim in labelled if len(groups[dim]) > 1]
    if differing:
        dim = min(differing, key=lambda dim: _overlap([group[0] for group in groups[dim]], dim))
        arrays = [_join(group, duplicates) for group in groups[dim]]
    else:
        dim = TIME if TIME in labelled else labelled[0]
    joined = _concatenated(arrays, dim, labelled)
    return joined.drop_duplicates(dim) if duplicates == _FIRST else _merged(joined, dim, duplicates)


def _concatenated(
    arrays: list[xr.DataArray], dim: Hashable, labelled: list[Hashable]
) -> xr.DataArray:
    """The pieces end to end along ``dim``, over all the labels of the other dimensions."""
    first = arrays[0]
    labels = {}
    for name in labelled:
        distinct = arrays if name == dim else [group[0] for group in _by_labels(arrays, name)]
        labels[name] = distinct[0].indexes[name]
        if distinct[1:]:
            every = labels[name].append([array.indexes[name] for array in distinct[1:]])
            every = every if name == dim else every.unique()
            labels[name] = every.sort_values() if name == TIME != dim else every
    across = {name: index for name, index in labels.items() if name != dim}
    variables = [_widened(array.transpose(*first.dims), across) for array in arrays]
    return xr.DataArray(xr.Variable.concat(variables, dim), labels, name=first.name)


def _widened(array: xr.DataArray, labels: Mapping[Hashable, pd.Index]) -> xr.Variable:
    """``array`` over more labels, in chunks that are alike whichever labels it had.

    Those of ``reindex`` break where each record starts, and joining a thousand records would cut
    each of them at all those places.
    """
    new = {dim: index for dim, index in labels.items() if not array.indexes[dim].equals(index)}
    if not new:
        return array.variable
    if array.dtype.kind != "f" or getattr(array.data, "npartitions", 1) > 1:
        wide = array.reindex(new).variable
        return (
            wide.chunk({dim: max(array.chunksizes[dim]) for dim in new}) if array.chunks else wide
        )
    shape = tuple(len(new.get(dim, array.get_index(dim))) for dim in array.dims)
    places = [
        new[dim].get_indexer(array.indexes[dim]) if dim in new else np.arange(size)
        for dim, size in array.sizes.items()
    ]
    unbroken = all(len(own) and (np.diff(own) == 1).all() for own in places)
    where = tuple(slice(own[0], own[-1] + 1) for own in places) if unbroken else np.ix_(*places)
    scatter = functools.partial(_scattered, where=where, shape=shape)
    if array.chunks is None:
        return xr.Variable(array.dims, scatter(array.data), array.attrs)
    lazy = array.data.map_blocks(
        scatter, chunks=shape, meta=np.empty((0,) * len(shape), array.dtype)
    )
    return xr.Variable(array.dims, lazy, array.attrs)


def _scattered(
    values: np.ndarray, where: tuple[slice | np.ndarray, ...], shape: tuple[int, ...]
) -> np.ndarray:
    wide = np.full(shape, np.nan, values.dtype)
    wide[where] = values
    return wide


def _by_labels(arrays: list[xr.DataArray], dim: Hashable) -> list[list[xr.DataArray]]:
    groups: dict[object, list[list[xr.DataArray]]] = {}
    for array in arrays:
        index = array.indexes[dim]
        similar = groups.setdefault((len(index), *index[:1], *index[-1:]), [])
        same = next((group for group in similar if group[0].indexes[dim].equals(index)), None)
        if same is None:
            similar.append([array])
        else:
            same.append(array)
    return [group for similar in groups.values() for group in similar]


def _overlap(arrays: list[xr.DataArray], dim: Hashable) -> float:
    first, *others = (array.indexes[dim] for array in arrays)
    every = first.append(others)
    return float(len(every) / max(every.nunique(), 1))


def _descriptions(pieces: Sequence[xr.Dataset], data: xr.Dataset) -> dict[Hashable, xr.DataArray]:
    """Coordinates such as positions, each value from the first piece that has it."""
    found: dict[Hashable, list[xr.DataArray]] = {}
    for piece in pieces:
        for name, coord in piece.coords.items():
            if name not in piece.indexes and name not in data.variables:
                found.setdefault(name, []).append(coord.reset_coords(drop=True))
    coords = {}
    for name, arrays in found.items():
        if not arrays[0].dims:
            if all(array.equals(arrays[0]) for array in arrays):
                coords[name] = arrays[0]
            continue
        arrays = [array for array in arrays if array.dims == arrays[0].dims]
        if arrays[0].ndim == 1 and arrays[0].dims[0] in arrays[0].indexes:
            arrays = [group[0] for group in _by_labels(arrays, arrays[0].dims[0])]
        if set(arrays[0].dims) <= set(data.dims):
            coords[name] = _join(arrays, _FIRST).reindex_like(data)
    return coords


def _check_steps(pieces: Sequence[xr.Dataset]) -> None:
    """Refuse to put means of days beside readings of hours, or two variables of unlike steps."""
    timed = [piece for piece in pieces if clock.has_dates(piece.indexes.get(TIME))]
    steps = [
        (set(piece.data_vars), pd.Timedelta(pd.Series(np.diff(piece[TIME][:100])).abs().median()))
        for piece in timed
        if piece.sizes[TIME] > 2
    ]
    for variables, step in steps[1:]:
        unlike = (step < _DAY) != (steps[0][1] < _DAY)
        if unlike or (not variables & steps[0][0] and not 0.8 < step / steps[0][1] < 1.25):
            raise ValueError(
                f"their time steps differ: {steps[0][1]} and {step}. Read them one by one, and "
                "bring them to one step with xhydroerr.pair(obs, sim, freq=...)."
            )
