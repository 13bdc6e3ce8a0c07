"""Turn the gridded simulations of ``pair`` into series at its gauges."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import cells, conversion, labels, names, picking, units, values
from xhydroerr.align.account import Account
from xhydroerr.align.cells import Match, Search
from xhydroerr.align.description import Labelled
from xhydroerr.align.grids import Grid, axes_among
from xhydroerr.align.ids import Ids
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import listing


@dataclass(frozen=True)
class Placing:
    """How the gauges find their cells on one grid."""

    upstream: xr.DataArray | None
    table: pd.DataFrame | None
    """The cells, if the user has chosen them."""
    area: conversion.Area | None
    scaled: bool


def with_gauge_dim(flow: Labelled) -> Labelled:
    """Series at points, over ``gauge``. Those that have no ids are numbered."""
    if GAUGE in flow.indexes:
        return flow
    own = [grid.dims[0] for grid in Grid.each_of(flow) if len(grid.dims) == 1]
    if dim := next(iter(own), GAUGE if GAUGE in flow.dims else None):
        ids = names.ids(flow.get_index(dim))
        return (
            flow.drop_vars([dim], errors="ignore")
            .swap_dims({dim: GAUGE})
            .assign_coords({GAUGE: ids})
        )
    lone = names.ids([flow[GAUGE].item() if GAUGE in flow.coords else 0])
    bare = flow.drop_vars(GAUGE, errors="ignore")
    return (
        bare.expand_dims({GAUGE: lone})
        if isinstance(bare, xr.DataArray)
        else bare.assign_coords({GAUGE: lone})
    )


def table_of(data: xr.DataArray | xr.Dataset) -> pd.DataFrame:
    """What is known of each gauge, with stated units in the names of the columns."""
    known = data.variables if isinstance(data, xr.Dataset) else data.coords.variables
    described = {
        name: one
        for name, one in known.items()
        if one.dims in ((GAUGE,), ()) and one.dtype.kind in "fiu" and name != GAUGE
    }
    axes = {
        name: kind
        for kind, name in axes_among({n: one.attrs for n, one in described.items()}).items()
    }
    columns = {}
    for name, one in described.items():
        unit = "" if name in axes or names.BRACKETED.search(str(name)) else units.stated(one)
        columns[axes.get(name, f"{name} ({unit})" if unit else name)] = labels.loaded(one)[()]
    return pd.DataFrame(columns, pd.Index(names.ids(data.indexes[GAUGE]), object, name=GAUGE))


def as_listed(obs: xr.DataArray, table: pd.DataFrame | None) -> xr.DataArray:
    """``obs`` over ``gauge``. One series with no id is that of a table's only row."""
    if table is not None and len(table) == 1 and GAUGE not in (*obs.coords, *obs.dims):
        obs = obs.assign_coords({GAUGE: table.index[0]})
    return with_gauge_dim(obs)


def with_stations(obs: xr.DataArray, table: pd.DataFrame) -> xr.DataArray:
    """``obs`` with the numbers in a table of stations as coordinates."""
    obs = as_listed(obs, table)
    rows = _rows(table, obs, "stations")
    coords = {}
    for name, column in rows.select_dtypes("number").items():
        bare, stated = names.BRACKETED.sub("", str(name)).strip(), cells.unit_in(name)
        if bare not in obs.dims:
            coords[bare] = (
                GAUGE,
                column.to_numpy(np.float64, na_value=np.nan),
                {"units": stated} if stated else {},
            )
    return obs.assign_coords(coords)


def _rows(table: pd.DataFrame, obs: xr.DataArray, option: str) -> pd.DataFrame:
    """The row of each gauge of ``obs``; an empty one if it has none."""
    if not table.index.is_unique:
        twice = table.index[table.index.duplicated()]
        raise ValueError(
            f"{option} has several rows for {listing(twice)}. Keep one for each gauge."
        )
    ids = obs[GAUGE].to_numpy()
    found = Ids(table.index.to_numpy(object)).find(ids)
    if (found < 0).all():
        raise ValueError(
            f"{option} lists none of the gauges: obs has {listing(ids, 3)}, and it has "
            f"{listing(table.index, 3)}. Check that it is the table for these observations."
        )
    return table.reset_index(drop=True).reindex(found).set_axis(pd.Index(ids, object, name=GAUGE))


def needs_placing(obs: xr.DataArray, sim: xr.DataArray, told: bool) -> bool:
    """Whether ``sim`` runs over cells and ``obs`` does not. Reaches with ids must be ``told``."""
    grid = next(iter(Grid.each_of(sim)), None)
    if grid is None or TIME in grid.dims:
        return False
    if grid.dims == (GAUGE,):
        return told
    if set(grid.dims) <= {*obs.dims, *obs.indexes} and not (told and len(grid.dims) == 1):
        return False
    if {grid.north.name, grid.east.name} <= set(obs.indexes):  # stacked under another name
        return False
    if any(len(own.dims) == 2 for own in Grid.each_of(obs)):
        return False
    return told or int(np.prod(grid.shape)) > 1 or obs.sizes.get(GAUGE, 1) > 1


def named_alike(obs: xr.DataArray, sim: xr.DataArray) -> xr.DataArray:
    """A grid with the names of the observed grid's axes."""
    for own in Grid.each_of(sim):
        for other in Grid.each_of(obs):
            if (
                own.kinds == other.kinds
                and own.is_rectilinear
                and other.is_rectilinear
                and not set(own.dims) & set(obs.dims)
            ):
                return sim.rename(dict(zip(own.dims, other.dims, strict=True)))
    return sim


def at_gauges(
    obs: xr.DataArray,
    grids: Mapping[str, xr.DataArray],
    how: Mapping[str, Placing],
    account: Account,
) -> dict[str, xr.DataArray]:
    """The series of each grid at the gauges of ``obs`` that all of them can place."""
    matches = {side: _match(obs, flow, how[side], account) for side, flow in grids.items()}
    for side, match in matches.items():
        reasons = match.table["reason"][~match.placed]
        kinds = pd.Index([reason.partition(";")[0] for reason in reasons], object)
        for kind in kinds.unique():
            account.warn(
                f"Found no cell of {side} for {listing(reasons.index[kinds == kind])}: {kind}."
            )
    placed = np.all([match.placed for match in matches.values()], axis=0)
    if not placed.any():
        reasons = pd.concat(match.table["reason"][~match.placed] for match in matches.values())
        raise ValueError(
            f"No gauge could be placed on the grid; of {reasons.index[0]!r}, {reasons.iloc[0]}. "
            "Check the positions and the areas, or widen the search in xhydroerr.match_cells."
        )
    series = {}
    for side, match in matches.items():
        table = match.table[placed]
        along = {dim: own[placed] for dim, own in zip(match.grid.dims, match.cells, strict=True)}
        flow = picking.picked(grids[side], along, GAUGE).assign_coords(
            {GAUGE: table.index.to_numpy(object)}
        )
        worst = table["area_error"].abs().max()
        fit = f", with areas that differ by up to {100 * worst:.1f} %" if np.isfinite(worst) else ""
        account.tell(f"Placed {len(table):,} gauges on cells of {side}{fit}.")
        if how[side].scaled:
            flow = _scaled(flow, table, side, account)
        series[side] = (
            flow.assign_coords(_described(table, match, grids[side])) if len(grids) == 1 else flow
        )
    return series


def _match(obs: xr.DataArray, flow: xr.DataArray, how: Placing, account: Account) -> Match:
    gauges = table_of(obs)
    if isinstance(how.area, str):
        gauges = cells.with_area(gauges, how.area)
    elif how.area is not None:
        gauges["gauge_area (km2)"] = np.asarray(conversion.square_kilometres(how.area, obs))
    if how.table is None:
        return cells.match(gauges, flow, how.upstream, Search(), account)
    chosen = _rows(how.table, obs, "crosswalk")
    own = _positions(chosen.loc[:, [not names.key(name).startswith("gauge") for name in chosen]])
    areas = gauges.drop(columns=_positions(gauges).columns)
    if how.area is None and "gauge_area" in chosen:
        areas = chosen[["gauge_area"]].add_suffix(" (km2)")
    match = cells.match(own.join(areas), flow, how.upstream, Search(0, by="distance"), account)
    given = chosen["reason"].fillna("") if "reason" in chosen else ""
    given = pd.Series(given, chosen.index, object).replace("", "the crosswalk gives none")
    match.table["reason"] = match.table["reason"].mask(own.isna().any(axis=1), given)
    match.table["distance"] = np.nan  # which was that from the cell to itself
    return match


def _positions(table: pd.DataFrame) -> pd.DataFrame:
    return table[list(axes_among({name: {} for name in table}).values())]


def _scaled(flow: xr.DataArray, table: pd.DataFrame, side: str, account: Account) -> xr.DataArray:
    ratios = 1 / (1 + table["area_error"].to_numpy(np.float64))
    if np.isnan(ratios).any():
        raise ValueError(
            f"scale_by_area needs the area of each gauge and of its cell, but one is not known for "
            f"{listing(table.index[np.isnan(ratios)])}. Give area=... and upstream_area=..."
        )
    account.tell(f"Scaled {side} by the area of each basin over that of its cell.")
    flow = values.unpacked(flow, side, search=True)
    return (flow * xr.DataArray(ratios, dims=GAUGE)).rename(flow.name).assign_attrs(flow.attrs)


def _described(table: pd.DataFrame, match: Match, flow: xr.DataArray) -> dict[str, xr.Variable]:
    """The cell of each gauge, as coordinates."""
    columns = {
        f"cell_{name}": (name, f"{name} of the cell", units.stated(flow[name]))
        for name in cells.naming_axes(flow, match.grid)
    }
    columns |= {
        "cell_area": ("cell_area", "Upstream area of the cell", "km2"),
        "area_error": ("area_error", "Area of the cell over that of the basin, less 1", "1"),
        "cell_distance": ("distance", "From the gauge to the centre of its cell", "km"),
    }
    return {
        name: xr.Variable(
            GAUGE,
            table[column].to_numpy(np.float64),
            {"long_name": title} | ({"units": unit} if unit else {}),
        )
        for name, (column, title, unit) in columns.items()
        if table[column].notna().any()
    }
