"""A gauge among the cells of a grid, and scores on a map."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import cells as matching
from xhydroerr.align.grids import SPHERE, Grid
from xhydroerr.engine.messages import check_count, listing, require, unknown
from xhydroerr.plot import canvas, maps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HILLSIDE = 0.05  # of the basin's area; smaller cells get no number


def cell_match(
    cells: pd.DataFrame,
    upstream_area: xr.DataArray,
    gauge: Hashable,
    *,
    window: int = 4,
    ax: Axes | None = None,
) -> Axes:
    r"""Draw a gauge, the river cells around it with their upstream areas, and the chosen cell.

    Parameters
    ----------
    cells : pandas.DataFrame
        A result of :func:`xhydroerr.match_cells`.
    upstream_area : DataArray
        The map that it was made with.
    gauge : str
        The id of the gauge.
    window : int, default 4
        How many cells to show to each side.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import pandas as pd, xarray as xr, xhydroerr
    >>> axes = {"lat": [45.1, 45.0], "lon": [7.0, 7.1]}
    >>> areas = xr.DataArray([[90.0, 2100.0], [90.0, 2010.0]], axes, attrs={"units": "km2"})
    >>> gauges = pd.DataFrame({"lat": [45.01], "lon": [7.04], "area": [2000]}, ["Stura"])
    >>> cells = xhydroerr.match_cells(gauges, areas, upstream_area=areas)
    >>> xhydroerr.plot.cell_match(cells, areas, "Stura").get_title()
    'Stura, 2,000 km²\nThe cell has 2,010 km² (+0.5 %), 4.8 km away'
    """
    check_count("window", window)
    if "reason" not in getattr(cells, "columns", ()):
        raise ValueError("This plot draws a result of match_cells, but got no 'reason'.")
    if str(gauge) not in cells.index:
        raise unknown("gauge", gauge, cells.index)
    row = cells.loc[str(gauge)]
    grid, point, near, areas = matching.surroundings(cells.loc[[str(gauge)]], upstream_area, window)
    inside = np.isfinite(near.apart[0])
    around, areas = tuple(along[0, inside] for along in near.cells), areas[0, inside]
    north, east = grid.centres(around)
    if grid.kinds == SPHERE:
        east = (east - point[1] + 180) % 360 - 180 + point[1]

    ax = canvas.axes(ax, (6.6, 5.8))
    colors = require("matplotlib.colors", "plot")
    known = areas[np.isfinite(areas)] if np.isfinite(areas).any() else np.ones(1)
    norm = colors.LogNorm(known.min(), 3 * known.max())
    style: dict[str, Any] = {"cmap": "Blues", "norm": norm}
    shown: Any
    if len(around) == 2 and all(np.ptp(along) for along in around):
        places = tuple(np.unique(along, return_inverse=True)[1] for along in around)
        x, y, values = (np.full([own.max() + 1 for own in places], np.nan) for _ in range(3))
        x[places], y[places], values[places] = east, north, areas
        columns = np.argsort(x[0]) if grid.is_rectilinear else slice(None)  # across the seam
        shown = ax.pcolormesh(x[:, columns], y[:, columns], values[:, columns], **style)
    else:
        shown = ax.scatter(east, north, 500, areas, **style)
    least = _HILLSIDE * np.fmin(row["gauge_area"], known.max())
    for x_at, y_at, area in zip(east, north, areas, strict=True):
        if area >= least:
            colour = "white" if norm(area) > 0.6 else canvas.BLACK
            ax.text(x_at, y_at, f"{area:,.0f}", ha="center", va="center", size=7, color=colour)
    if not row["reason"] or pd.isna(row["reason"]):
        at = matching.position_of(cells.loc[[str(gauge)]], upstream_area, grid)
        x_at = (at[1] - point[1] + 180) % 360 - 180 + point[1] if grid.kinds == SPHERE else at[1]
        frame: dict[str, Any] = {
            "marker": "s",
            "facecolors": "none",
            "edgecolors": canvas.ORANGE,
            "linewidths": 2.5,
        }
        ax.scatter(x_at, at[0], 1100 * (4.5 / (window + 0.5)) ** 2, **frame)
        ax.scatter([], [], 90, label="Chosen cell", **frame)
    ax.plot(*point[::-1], "^", color=canvas.VERMILION, mec="white", ms=10, label="Gauge", zorder=4)
    ax.figure.colorbar(shown, ax=ax, label="Upstream area (km²)", shrink=0.8)
    _label_axes(ax, grid, float(point[0]))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    ax.set_title(_title(gauge, row), size="medium")
    return ax


def score_map(
    scores: xr.DataArray | xr.Dataset, metric: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Map a score: as cells if it is on a grid, and as dots if it is at gauges.

    Parameters
    ----------
    scores : DataArray or Dataset
        Of one version, with the coordinates ``lat`` and ``lon``, or ``x`` and ``y``.
    metric : str, optional
        The metric to draw; by default the first.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> scores = xhydroerr.synthetic.gauges(5, n_years=2).sel(version="v2").hydro.kge()
    >>> xhydroerr.plot.score_map(scores).get_ylabel()
    'Latitude (°N)'
    """
    score = canvas.one_metric(scores, metric)
    grids = Grid.each_of(score)
    if not grids:
        raise ValueError(
            "A map needs the coordinates 'lat' and 'lon', or 'x' and 'y', but the scores have "
            f"{listing(score.coords) or 'none'}. Add them with .assign_coords()."
        )
    grid = grids[-1] if len(grids[0].dims) == 2 else grids[0]  # cells are square in x and y
    score = canvas.single(score, grid.dims).transpose(*grid.dims)
    north, east = np.broadcast_arrays(*grid.centres(tuple(np.indices(grid.shape, sparse=True))))
    values = score.to_numpy().astype(float)
    ax = canvas.axes(ax, (8, 4.8))
    low, high = canvas.bulk(values.ravel())
    limits = {
        "vmin": max(low, np.nanmin(values, initial=high)),
        "vmax": min(high, np.nanmax(values, initial=low)),
    }
    if len(grid.dims) == 2:
        shown = ax.pcolormesh(east, north, values, cmap="viridis", **limits)
    else:
        size = np.clip(6000 / max(values.size, 1), 6, 50)
        east = maps.backdrop(ax, east, north) if grid.kinds == SPHERE else east
        style: dict[str, Any] = {"edgecolor": canvas.BLACK, "lw": 0.3, **limits}
        shown = ax.scatter(east, north, size, values, cmap="viridis", **style)  # type: ignore[assignment]
    beyond = [(values < limits["vmin"]).any(), (values > limits["vmax"]).any()]
    extend = ("neither", "min", "max", "both")[beyond[0] + 2 * beyond[1]]
    ax.figure.colorbar(shown, ax=ax, label=canvas.label(score), extend=extend, shrink=0.8)
    _label_axes(ax, grid, float(np.nanmedian(north)))
    return ax


def _label_axes(ax: Axes, grid: Grid, latitude: float) -> None:
    if grid.kinds == SPHERE:
        ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
        ax.set_aspect(1 / max(np.cos(np.radians(latitude)), 0.1))
    else:
        x, y = (
            canvas.with_units(one.name, one.attrs.get("units")) for one in (grid.east, grid.north)
        )
        ax.set(xlabel=x, ylabel=y, aspect="equal")
        ax.ticklabel_format(style="plain", useOffset=False)
        ax.locator_params("x", nbins=4)


def _title(gauge: Hashable, row: pd.Series) -> str:
    title = canvas.text(gauge) + (
        f", {row['gauge_area']:,.0f} km²" if row["gauge_area"] > 0 else ""
    )
    if isinstance(row["reason"], str) and row["reason"]:
        return f"{title}\nNo match: {canvas.text(row['reason'])}"
    if np.isnan(row["area_error"]):
        by = row["matched_by"].replace("_", " ")
        return f"{title}\nBy {by} alone, {row['distance']:.1f} km away"
    return (
        f"{title}\nThe cell has {row['cell_area']:,.0f} km² ({100 * row['area_error']:+.1f} %), "
        f"{row['distance']:.1f} km away"
    )
