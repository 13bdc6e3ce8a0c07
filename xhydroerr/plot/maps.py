"""The ground on which gauges are mapped."""

from __future__ import annotations

import contextlib
from typing import TYPE_CHECKING

from xhydroerr.engine.jit import Floats
from xhydroerr.plot import outlines

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def backdrop(ax: Axes, longitude: Floats, latitude: Floats) -> Floats:
    """Make ``ax`` a map around the gauges, and return the longitudes at which to draw them."""
    ax.set(xlabel="Longitude (°E)", ylabel="Latitude (°N)")
    if not outlines.are_degrees(longitude, latitude):
        return longitude
    longitude = outlines.unbroken(longitude)
    view = outlines.frame(longitude, latitude)
    with contextlib.suppress(ImportError):  # matplotlib alone still gives a map of dots
        _draw(ax, outlines.around(view, "plot"))
    ax.set(xlim=view[:, 0], ylim=view[:, 1], aspect=outlines.stretch(view))
    return longitude


def _draw(ax: Axes, layers: dict[str, list[Floats]]) -> None:
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    ax.set_facecolor(outlines.SEA)
    for name, paths in layers.items():
        layer = outlines.LAYERS[name]
        whole = Path.make_compound_path(*map(Path, paths))
        style = {"facecolor": layer.fill or "none", "edgecolor": layer.colour, "lw": layer.width}
        ax.add_artist(PathPatch(whole, gid=name, zorder=0, **style))
