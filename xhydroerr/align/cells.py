"""Which cell of a grid holds a gauge: the one nearby whose upstream area is that of its basin.

A river is one cell wide, so the nearest cell is often the hillside beside it. No flow is looked
at, since the cell that scores best would hide the very errors that are sought.
"""

from __future__ import annotations

import re
from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import grids, labels, names, picking, units, values
from xhydroerr.align.account import Account
from xhydroerr.align.grids import PLANE, SPHERE, Cells, Grid, Near
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.jit import Bools, Floats
from xhydroerr.engine.messages import check_choice, check_count, is_number, listing, unknown

_COST_OF_A_CELL = 0.02  # of distance, as a share of the area
_UPSTREAM = re.compile(r"up(?:stream)?area|upa$|(?:drainage|catchment|contributing)area|totdasqkm")
_AREA = re.compile(r"(?!cell)\w*(?:area|drainsq)(?!error)\w*")
_UNITS_IN_NAMES = {"km2|sqkm": "km2", "mi2|sqmi|^drainareava$": "mi2", "m2$": "m2", "areaha$": "ha"}
_OTHER_UNITS = {"square miles": 2.589988, "hectares": 0.01, "square metres": 1e-6}


@dataclass(frozen=True)
class Search:
    """The options of :func:`xhydroerr.match_cells`."""

    window: int = 2
    max_error: float = 0.2
    good_error: float = 0.05
    radius: float | None = None
    by: str = "area"

    def __post_init__(self) -> None:
        check_count("window", self.window, least=0)
        check_choice("by", self.by, ("area", "distance", "mean_flow"))
        for name in ("max_error", "good_error"):
            if not (is_number(share := getattr(self, name)) and share >= 0):
                raise ValueError(f"{name} must be a share of the area such as 0.2, not {share!r}.")
        if self.radius is not None and not (is_number(self.radius) and self.radius > 0):
            raise ValueError(f"radius must be a positive number of km, not {self.radius!r}.")


@dataclass(frozen=True)
class Match:
    """The table that users see, and the cell of each of its rows, which is void if unmatched."""

    table: pd.DataFrame
    grid: Grid
    cells: Cells

    @property
    def placed(self) -> Bools:
        """Which gauges have a cell."""
        return np.asarray(self.table["reason"] == "")


def area_map(data: xr.Dataset | xr.DataArray) -> xr.DataArray | None:
    """The variable that holds upstream areas, by its name."""
    known = data.variables if isinstance(data, xr.Dataset) else data.coords
    found = [name for name in known if _UPSTREAM.search(names.key(name)) and data[name].ndim]
    return data[found[0]] if found else None


def match(
    gauges: pd.DataFrame,
    flow: xr.DataArray,
    upstream: xr.DataArray | None,
    search: Search,
    account: Account,
) -> Match:
    """Place the ``gauges``, a table with their ids as its index, on the cells of ``flow``."""
    grid, points = _in_one_system(gauges, flow)
    located = np.isfinite(points[0] + points[1])
    near = grid.near(
        (np.nan_to_num(points[0]), np.nan_to_num(points[1])), search.window, search.radius
    )
    usable = located & near.on_grid
    basin, stated = _basin_areas(gauges)
    areas = np.full(near.apart.shape, np.nan)
    if upstream is not None:
        areas = _areas_at(upstream, flow, grid, near)
        areas = _in_square_kilometres(
            areas, upstream, np.where(usable, basin, np.nan), stated, account
        )
    errors = areas / basin[:, None] - 1
    by_area = np.isfinite(basin) & (upstream is not None and search.by == "area")
    chosen, fits = _by_area(errors, areas, near, search)
    chosen = np.where(
        by_area, chosen, _by_flow(flow, grid, near) if search.by == "mean_flow" else 0
    )
    rows = np.arange(len(gauges))
    reasons = np.select(
        [~located, ~near.on_grid, by_area & ~fits],
        ["it has no position", "it is off the grid", _misfits(errors, search)],
        "",
    ).astype(object)
    cells = tuple(along[rows, chosen] for along in near.cells)
    found = {
        **_coordinates(flow, grid, cells),
        "cell_area": areas[rows, chosen],
        "area_error": errors[rows, chosen],
        "distance": grid.kilometres(points, grid.centres(cells)),
        "matched_by": np.where(
            by_area, "area", "mean_flow" if search.by == "mean_flow" else "distance"
        ),
    }
    table = pd.DataFrame(found, gauges.index.rename(GAUGE))
    whole = {name: "Int64" for name, column in table.items() if column.dtype.kind in "iu"}
    table = table.astype(whole).where(np.broadcast_to((reasons == "")[:, None], table.shape))
    own = {f"gauge_{one.name}": p for one, p in zip((grid.north, grid.east), points, strict=True)}
    table = table.assign(reason=reasons, gauge_area=basin, **own)
    if search.by == "area" and (blind := table.index[table["matched_by"] == "distance"]).size:
        lacking = "their areas with area=..." if upstream is not None else "upstream_area=..."
        account.warn(
            f"Took the nearest cell for {listing(blind)}, which may be beside the model's river. "
            f"To match by area, give {lacking}"
        )
    return Match(table, grid, cells)


def surroundings(
    row: pd.DataFrame, upstream: xr.DataArray, window: int
) -> tuple[Grid, Floats, Near, Floats]:
    """The grid, the gauge in one ``row`` of a match, the cells around it, and their km²."""
    own = row.filter(like="gauge_").rename(columns=lambda name: name.removeprefix("gauge_"))
    grid, point = _in_one_system(own, upstream)
    if np.isnan(point).any():
        raise ValueError(f"{row.index[0]!r} has no position. Give it one, and match it again.")
    near = grid.near(point, window, None)
    areas = _areas_at(upstream, upstream, grid, near)
    basin = own["area"].to_numpy(np.float64)
    return (
        grid,
        np.ravel(point),
        near,
        _in_square_kilometres(areas, upstream, basin, True, Account(quiet=True)),
    )


def position_of(row: pd.DataFrame, upstream: xr.DataArray, grid: Grid) -> Floats:
    """The centre, in the system of ``grid``, of the cell in one ``row`` of a match."""
    own, point = _in_one_system(row.drop(columns=row.filter(like="gauge_").columns), upstream)
    cell = dict(zip(own.dims, own.near(point, 0, None).cells, strict=True))
    return np.ravel(grid.centres(tuple(cell[dim][:, 0] for dim in grid.dims)))


def _in_one_system(gauges: pd.DataFrame, flow: xr.DataArray) -> tuple[Grid, tuple[Floats, Floats]]:
    """The cells and the gauges in coordinates that both have; by x and y if they may choose."""
    columns = grids.axes_among({name: {} for name in gauges if gauges[name].dtype.kind in "fiu"})
    choices = Grid.each_of(flow)
    if not choices:
        raise ValueError(
            f"The grid has no coordinates of its cells, only {listing(flow.coords) or 'none'}. "
            "Give it 'lat' and 'lon', or 'x' and 'y'."
        )
    for grid in choices:
        own: list[Hashable | None] = [one.name for one in (grid.north, grid.east)]
        if not set(own) <= set(gauges):
            own = [columns.get(kind) for kind in grid.kinds]
        if None in own and grid.kinds == SPHERE and len(choices) == 1:  # degrees, called x and y
            own = [columns.get(kind) for kind in PLANE]
            own = (
                own if None not in own and (gauges[own].abs().max() <= [90, 360]).all() else [None]
            )
        if None not in own:
            north, east = gauges[own].to_numpy(np.float64, na_value=np.nan).T
            return grid, (north, east)
    wanted = " or ".join(f"{grid.east.name!r} and {grid.north.name!r}" for grid in choices)
    raise ValueError(
        f"To be placed on the grid the gauges need positions, as {wanted} in its system, but they "
        f"have {listing(gauges.columns) or 'none'}. Give them as coordinates, or as a table with "
        "stations=..."
    )


def _basin_areas(gauges: pd.DataFrame) -> tuple[Floats, bool]:
    """The area of each gauge's basin in km², and whether its unit was stated."""
    found = [n for n in gauges if _AREA.fullmatch(names.key(n)) and gauges[n].dtype.kind in "fiu"]
    found = names.among(found, ("gaugearea", *names.AREAS))[:1] or found
    if len(found) > 1:
        raise ValueError(f"The area could be any of {listing(found)}. Name it with area=...")
    if not found:
        return np.full(len(gauges), np.nan), False
    unit = unit_in(found[0])
    areas = gauges[found[0]].to_numpy(np.float64, na_value=np.nan) * _in_km2(
        unit or "km2", found[0]
    )
    return np.where(areas > 0, areas, np.nan), bool(unit)


def with_area(gauges: pd.DataFrame, name: str) -> pd.DataFrame:
    """``gauges`` with the column ``name`` as that of their areas."""
    column = name if name in gauges else names.first(gauges, [names.key(name)])
    if column is None:
        raise unknown("variable", name, gauges.columns, "Correct the option area=...")
    unit = unit_in(column)
    return gauges.rename(columns={column: f"gauge_area ({unit})" if unit else "gauge_area"})


def unit_in(name: Hashable) -> str:
    """The unit in a name such as ``area (mi2)`` or ``drain_sqkm``."""
    if bracketed := names.BRACKETED.search(str(name)):
        return bracketed[1]
    key = names.key(name)
    return next(
        (unit for word, unit in _UNITS_IN_NAMES.items() if re.search(word, key)),
        "",
    )


def _in_km2(unit: str, name: Hashable) -> float:
    if (factor := units.factor(unit, "km2")) is None:
        raise ValueError(f"{name!r} is in {unit!r}, which is no unit of area. Correct its unit.")
    return factor


def on_cells_of(upstream: xr.DataArray, flow: xr.DataArray, grid: Grid) -> xr.DataArray:
    """A map, whose axes may have other names, under the dimensions of ``grid``."""
    upstream = upstream.squeeze(
        [
            d
            for d, n in upstream.sizes.items()
            if n == 1 and d not in grid.dims and upstream.ndim > len(grid.dims)
        ],
        drop=True,
    )
    if set(upstream.dims) != set(grid.dims):
        theirs = [
            own for own in Grid.each_of(upstream) if own.shape and len(own.dims) == len(grid.dims)
        ]
        order = theirs[0].dims if theirs else upstream.dims if upstream.shape == grid.shape else ()
        if set(order) != set(upstream.dims):
            raise ValueError(
                f"upstream_area runs over {listing(upstream.dims)}, but the grid over "
                f"{listing(grid.dims)}. Give the map of that grid."
            )
        upstream = upstream.reset_coords(drop=True).rename(dict(zip(order, grid.dims, strict=True)))
    return upstream.transpose(*grid.dims)


def _areas_at(upstream: xr.DataArray, flow: xr.DataArray, grid: Grid, near: Near) -> Floats:
    """The map's value in each cell, which it may list in another order, extent or precision."""
    upstream = on_cells_of(upstream, flow, grid)
    places = []
    for dim, wanted in zip(grid.dims, near.cells, strict=True):
        if dim in upstream.indexes and dim in flow.indexes:
            own, theirs = flow.indexes[dim], upstream.indexes[dim]
            if own.dtype.kind in "fiu" and theirs.dtype.kind in "fiu":
                theirs = theirs.astype(np.float64)
                own = labels.snapped(own.to_numpy(), theirs.to_numpy(), dim)
            elif own.dtype != theirs.dtype:
                own, theirs = names.ids(own), pd.Index(names.ids(theirs))
            positions = theirs.get_indexer(own)
            if (positions < 0).all():
                raise ValueError(
                    f"upstream_area has none of the grid's labels along {dim!r}. Give the map of "
                    "that grid, at its resolution."
                )
            places.append(positions[wanted])
        else:
            labels.check_lengths(
                dim, {"the grid": flow.sizes[dim], "upstream_area": upstream.sizes[dim]}
            )
            upstream = labels.in_order_of(flow, upstream, dim, "upstream_area")
            places.append(wanted)
    picked = xr.DataArray(labels.loaded(upstream)[tuple(places)], attrs=upstream.attrs)
    picked.encoding = upstream.encoding
    areas = values.unpacked(picked, "upstream_area", search=True).to_numpy().astype(np.float64)
    known = np.isfinite(near.apart) & (np.min(places, axis=0) >= 0) & (areas > 0)
    return np.where(known, areas, np.nan)


def _in_square_kilometres(
    areas: Floats, upstream: xr.DataArray, basin: Floats, basin_stated: bool, account: Account
) -> Floats:
    """The areas of the cells in km². Where a unit is not stated, the ratios must bear it out."""
    unit = units.stated(upstream) or unit_in(upstream.name or "")
    areas = areas * _in_km2(unit or "km2", "upstream_area")
    ratios = areas / basin[:, None]
    ratios = ratios[np.isfinite(ratios).any(axis=1)]
    if not ratios.size or (unit and basin_stated):
        return areas
    typical = float(np.median(np.nanmax(ratios, axis=1)))
    if not unit and typical > 2e4:
        account.warn(
            f"upstream_area states no unit, and is about {typical:,.0f} times the areas of the "
            "gauges, so it is taken to be in square metres. Set its 'units' attribute to be sure."
        )
        return _in_square_kilometres(
            areas, upstream.assign_attrs(units="m2"), basin, basin_stated, account
        )

    def share_that_fits(factor: float) -> float:
        return float((np.abs(ratios / factor - 1) < 0.1).any(axis=1).mean())

    others = {name: share_that_fits(factor) for name, factor in _OTHER_UNITS.items()}
    likeliest = max(others, key=others.__getitem__)
    far = not 0.5 < typical < 2 and (len(ratios) > 2 or not 1e-2 < typical < 1e4)
    if share_that_fits(1) < 0.25 and (far or others[likeliest] > 0.5):
        guess = f" The gauges would fit if theirs were {likeliest}." * (others[likeliest] > 0.5)
        raise ValueError(
            f"The rivers of upstream_area are about {typical:.3g} times the areas of the gauges, "
            f"so a unit seems to be wrong.{guess} State both units, as in a column 'area (mi2)' "
            "and the map's attribute units='m2'."
        )
    return areas


def _by_area(errors: Floats, areas: Floats, near: Near, search: Search) -> tuple[np.ndarray, Bools]:
    """The best cell of each row, and whether any fits."""
    size = np.where(np.isfinite(errors), np.abs(errors), np.inf).round(12)
    costs = np.where(size <= search.max_error, size + _COST_OF_A_CELL * near.apart, np.inf)
    costs[size[:, 0] <= min(search.good_error, search.max_error), 0] = -1
    best = np.lexsort((-np.nan_to_num(areas), near.apart, costs.round(12)), axis=-1)[:, 0]
    return best, costs.min(axis=1) < np.inf


def _by_flow(flow: xr.DataArray, grid: Grid, near: Near) -> np.ndarray:
    """The cell of each row with the largest mean flow: the main stem, beside any tributary."""
    along = {dim: cells.ravel() for dim, cells in zip(grid.dims, near.cells, strict=True)}
    picked = values.unpacked(picking.picked(flow, along, "_cell"), search=True)
    means = picked.mean([dim for dim in picked.dims if dim != "_cell"]).to_numpy()
    means = np.where(np.isfinite(near.apart), means.reshape(near.apart.shape), np.nan)
    return np.asarray(np.nan_to_num(means, nan=-np.inf).argmax(axis=1))


def _misfits(errors: Floats, search: Search) -> np.ndarray:
    least = np.take_along_axis(
        errors, np.nan_to_num(np.abs(errors), nan=np.inf).argmin(axis=1)[:, None], 1
    )
    return np.array(
        [
            f"no cell nearby is within {100 * search.max_error:g} % of its area; the best is "
            f"{100 * error:+,.0f} % off"
            if np.isfinite(error)
            else "no cell nearby has an upstream area"
            for error in least[:, 0].tolist()
        ],
        object,
    )


def naming_axes(flow: xr.DataArray, grid: Grid) -> list[Hashable]:
    """The coordinates that name a cell in a table: its labels if those tell, else its position."""
    if len(grid.dims) == 2 and any(
        set(own.dims) == {own.north.name, own.east.name} for own in Grid.each_of(flow)
    ):
        return list(grid.dims)
    return [grid.north.name, grid.east.name]


def _coordinates(flow: xr.DataArray, grid: Grid, cells: Cells) -> dict[Hashable, np.ndarray]:
    along = dict(zip(grid.dims, cells, strict=True))
    return {
        name: labels.loaded(flow[name])[tuple(along[dim] for dim in flow[name].dims)].astype(
            np.float64
        )
        for name in naming_axes(flow, grid)
    }
