"""Which simulations of ``pair`` are grids, and what places the gauges on each."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from xhydroerr.align import cells, conversion, names, placing, roles
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.io import reading
from xhydroerr.pairing import inputs, tables
from xhydroerr.pairing.inputs import AreaMap


def placings(
    opened: Mapping[str, xr.Dataset],
    flows: Mapping[str, xr.DataArray],
    runs: inputs.Runs,
    upstream_area: AreaMap | Mapping[str, AreaMap] | None,
    crosswalk: tables.Crosswalk | None,
    area: conversion.Area | None,
    scaled: bool,
) -> tuple[dict[str, placing.Placing], pd.DataFrame | None]:
    """How each grid is placed; and the crosswalk of ids, for the simulations that are none."""
    labels = dict(itertools.zip_longest(runs.records, runs.labels))
    maps = _by_side(upstream_area, labels)
    grids = [s for s in labels if placing.needs_placing(flows["obs"], flows[s], s in maps)]
    shared_map = len(labels) > 1 and not _by_version(upstream_area) and grids
    if (strays := [side for side in maps if side not in grids]) and not shared_map:
        raise ValueError(f"{strays[0]} is no grid beside gauges, so upstream_area=... has no use.")
    if scaled and not grids:
        raise ValueError("scale_by_area is for a simulation on a grid. Leave it out.")
    of_ids = None
    if crosswalk is not None and len(grids) < len(labels) and not _of_cells(crosswalk, grids):
        of_ids, crosswalk = tables.table_of(crosswalk).cells, None
    found = {}
    for side in grids:
        table = None if crosswalk is None else tables.cells_of(crosswalk, labels[side])
        wanted = table is None or side in maps or scaled
        upstream = area_map(maps.get(side), opened[side]) if wanted else None
        found[side] = placing.Placing(upstream, table, area, scaled)
    return found, of_ids


def _by_version(upstream_area: object) -> bool:
    return isinstance(upstream_area, Mapping) and not isinstance(upstream_area, xr.Dataset)


def _by_side(
    upstream_area: AreaMap | Mapping[str, AreaMap] | None, labels: Mapping[str, str | None]
) -> dict[str, AreaMap]:
    if upstream_area is None:
        return {}
    if isinstance(upstream_area, xr.Dataset) or not isinstance(upstream_area, Mapping):
        return dict.fromkeys(labels, upstream_area)
    sides = {label: side for side, label in labels.items() if label is not None}
    for label in (label for label in upstream_area if str(label) not in sides):
        raise unknown("version", label, sides, "Correct its label in upstream_area=...")
    return {sides[str(label)]: own for label, own in upstream_area.items()}


def _of_cells(crosswalk: tables.Crosswalk, grids: list[str]) -> bool:
    """Whether a crosswalk for grids and other versions together comes from ``match_cells``."""
    if isinstance(crosswalk, Mapping) and not isinstance(crosswalk, xr.Dataset):
        return any(isinstance(table, pd.DataFrame) for table in crosswalk.values())
    return bool(grids) and "matched_by" in tables.table_of(crosswalk).names


def area_map(given: AreaMap | None, grid: xr.Dataset | xr.DataArray) -> xr.DataArray | None:
    """The upstream areas that were ``given``, or that come with the grid."""
    if given is None or isinstance(given, xr.DataArray):
        return cells.area_map(grid) if given is None else given
    if isinstance(given, str) and given in (
        grid.variables if isinstance(grid, xr.Dataset) else grid.coords
    ):
        return grid[given]
    data = roles.with_descriptions(given if isinstance(given, xr.Dataset) else reading.read(given))
    maps = [
        one
        for name, one in data.data_vars.items()
        if one.ndim and one.dtype.kind in "fiu" and not str(name).endswith(("_bnds", "_bounds"))
    ]
    found = maps[0] if len(maps) == 1 else cells.area_map(data)
    if found is None:
        raise ValueError(
            f"upstream_area has the variables {listing(data.data_vars)}, and none is named as the "
            "upstream area. Give only that one, or call it 'upstream_area'."
        )
    return found


def on_cells(grid: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """The flows of a grid, or any other of its maps, with the coordinates of the cells."""
    if isinstance(grid, xr.DataArray):
        return grid
    grid = roles.with_descriptions(grid)
    flows = names.among(roles.series(grid), names.SIMULATED + names.FLOWS)
    return grid[max(flows[:1] or grid.data_vars, key=lambda name: grid[name].ndim)]
