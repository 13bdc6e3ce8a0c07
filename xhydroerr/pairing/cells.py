"""Place gauges on the cells of a gridded river model."""

from __future__ import annotations

from typing import Literal

import pandas as pd
import xarray as xr

from xhydroerr.align import cells
from xhydroerr.align.account import Account
from xhydroerr.pairing import grids, inputs, tables
from xhydroerr.pairing.inputs import AreaMap, Record


def match_cells(
    gauges: Record,
    grid: Record,
    *,
    upstream_area: AreaMap | None = None,
    area: str | None = None,
    window: int = 2,
    max_error: float = 0.2,
    good_error: float = 0.05,
    radius: float | None = None,
    by: Literal["area", "distance", "mean_flow"] = "area",
) -> pd.DataFrame:
    """Find the cell of each gauge: the one nearby whose upstream area is that of its basin.

    Parameters
    ----------
    gauges : table, Dataset, DataArray or path
        Ids, positions and areas. Positions are ``lat`` and ``lon``, or ``x`` and ``y`` in the
        system of the grid. Areas are in km², unless their name or ``units`` says otherwise.
    grid : Dataset, DataArray or path
        The model's flows, on a grid or a mesh. Only their coordinates are read.
    upstream_area : DataArray, Dataset, path, or name of a variable of ``grid``, optional
        The area that drains through each cell. By default a variable of ``grid`` such as
        ``uparea``. Without areas on both sides, the nearest cell is taken, with a warning.
    area : str, optional
        The column of the gauges' areas, if its name does not show it.
    window : int, default 2
        How many cells to look to each side of the nearest.
    max_error : float, default 0.2
        The largest share by which the area of a cell may differ from that of the basin.
    good_error : float, default 0.05
        The nearest cell is kept if it differs by no more than this. Otherwise the cell with the
        least error is taken, where each cell of distance counts as an error of 0.02.
    radius : float, optional
        On a mesh, how far to look in km. By default about ``window`` of its spacings.
    by : {"area", "distance", "mean_flow"}, default "area"
        "mean_flow" takes the cell in the window with the largest mean flow, and so computes. It
        needs no areas, but puts a gauge on a tributary onto the main stem beside it.

    Returns
    -------
    pandas.DataFrame
        A row for each gauge: the cell's coordinates under the grid's names, ``cell_area`` in km²,
        the signed ``area_error``, the ``distance`` in km, ``matched_by``, the ``reason`` if there
        is no match (or else empty), and the gauge's own area and position. :func:`pair` takes it as
        ``crosswalk``; to correct a match, change the coordinates of the cell.

    Examples
    --------
    >>> import pandas as pd, xarray as xr, xhydroerr
    >>> axes = {"lat": [45.1, 45.0], "lon": [7.0, 7.1]}
    >>> areas = xr.DataArray([[90.0, 2100.0], [90.0, 2010.0]], axes, attrs={"units": "km2"})
    >>> gauges = pd.DataFrame({"lat": [45.01], "lon": [7.04], "area": [2000]}, ["Stura"])
    >>> cells = xhydroerr.match_cells(gauges, areas, upstream_area=areas)
    >>> cells[["lat", "lon", "area_error"]].round(3)
            lat  lon  area_error
    gauge
    Stura  45.0  7.1       0.005
    """
    search = cells.Search(window, max_error, good_error, radius, by)
    table = tables.stations(gauges)
    data = grid if isinstance(grid, xr.DataArray) else inputs.dataset(grid, "sim")
    upstream = grids.area_map(upstream_area, data)
    table = table if area is None else cells.with_area(table, area)
    return cells.match(table, grids.on_cells(data), upstream, search, Account()).table
