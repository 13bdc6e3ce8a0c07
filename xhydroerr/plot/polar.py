"""The polar plots of Schwemmle et al. (2021): the size of an error and its kind in one point."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xhydroerr.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKERS = "o^sDvP*X"
_FEW = 12  # points that can each carry a name or an arrow


def diagnostic_polar(
    terms: xr.Dataset, *, over: Hashable = "version", ax: Axes | None = None
) -> Axes:
    """Draw each simulation at the radius ``de`` and the angle ``phi``, in the colour of ``r``.

    The centre is perfect, and within the grey disc no diagnosis is needed. An error of timing
    alone has no direction, and is a two-headed arrow; among many gauges, a cross. Extreme scores
    are drawn on the rim. A river that runs dry has no diagnosis, and is a hollow grey mark.

    Parameters
    ----------
    terms : Dataset
        A result of ``.hydro.diagnostic_efficiency``.
    over : str, default "version"
        The dimension whose entries get a marker each.
    ax : matplotlib.axes.Axes, optional
        Polar axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> terms = xhydroerr.synthetic.gauges(20, n_years=2).hydro.diagnostic_efficiency()
    >>> xhydroerr.plot.diagnostic_polar(terms).name
    'polar'
    """
    canvas.check_result(terms, ["de", "phi", "r", "diagnosis"], ".hydro.diagnostic_efficiency()")
    points = xr.Dataset({"radius": terms["de"], "angle": terms["phi"], "r": terms["r"]})
    directions = (
        "High flows\ntoo low,\nlow flows\ntoo high",
        "Constant error: flows too high",
        "High flows\ntoo high,\nlow flows\ntoo low",
        "Constant error: flows too low",
    )
    points["undirected"] = terms["diagnosis"] == "timing only"
    points["doubted"] = terms["diagnosis"] == "undefined"
    ax = _draw(ax, points.compute(), over, directions)
    ax.yaxis.set_major_formatter(lambda radius, _: f"DE {radius:g}")
    disc = np.sqrt(3) * terms.attrs.get("limit", 0.05)
    ax.fill_between(np.linspace(0, 2 * np.pi, 100), disc, color=canvas.GREY, alpha=0.3, lw=0)
    return ax


def kge_polar(terms: xr.Dataset, *, over: Hashable = "version", ax: Axes | None = None) -> Axes:
    """Draw the terms of the Kling-Gupta efficiency as :func:`diagnostic_polar` draws those of DE.

    Parameters
    ----------
    terms : Dataset
        A result of ``.hydro.kge(return_all=True)``, or of the metrics "standard".
    over : str, default "version"
        The dimension whose entries get a marker each.
    ax : matplotlib.axes.Axes, optional
        Polar axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> terms = xhydroerr.synthetic.gauges(20, n_years=2).hydro.kge(return_all=True)
    >>> xhydroerr.plot.kge_polar(terms).name
    'polar'
    """
    forms = {"kge": "kge_alpha", "kge_2009": "kge_alpha", "kge_2012": "kge_gamma"}
    kge = next((name for name in forms if name in getattr(terms, "data_vars", ())), "kge")
    needed = [kge, forms[kge], "kge_beta", "pearson_r"]
    canvas.check_result(terms, needed, ".hydro.kge(return_all=True)")
    terms = terms[needed].compute()
    radius, variability, bias = 1 - terms[kge], terms[forms[kge]] - 1, terms["kge_beta"] - 1
    points = {
        "radius": radius,
        "angle": np.arctan2(bias, variability),
        "r": terms["pearson_r"],
        "undirected": (np.maximum(abs(bias), abs(variability)) <= 0.05) & (radius > 0.05 * 3**0.5),
        "doubted": False,
    }
    directions = "Too\nvariable", "Mean flow too high", "Not variable\nenough", "Mean flow too low"
    ax = _draw(ax, xr.Dataset(points), over, directions)
    ax.yaxis.set_major_formatter(lambda radius, _: f"KGE {round(1 - radius, 9):g}")
    return ax


def _draw(ax: Axes | None, points: xr.Dataset, over: Hashable, directions: Sequence[str]) -> Axes:
    ax = canvas.axes(ax, (7.2, 5.6), projection="polar")
    if ax.name != "polar":
        raise ValueError("This plot needs polar axes. Make them with projection='polar'.")
    trusted = points["radius"].where(~points["doubted"])
    rim = 1.05 * canvas.bulk((trusted if trusted.count() else points["radius"]).values, 0.2)[1]
    notes = {
        "beyond the rim": int((points["radius"] > rim).sum()),
        "hollow: the river runs dry,\nso there is no diagnosis": int(
            points["radius"].count() - trusted.count()
        ),
    }
    if lines := [f"{count:,} {note}" for note, count in notes.items() if count]:
        ax.text(-0.25, -0.05, "\n".join(lines), transform=ax.transAxes, size=8)
    points = points.assign(radius=points["radius"].clip(max=rim))
    count = int(points["radius"].count())
    colouring = canvas.pyplot().cm.ScalarMappable(cmap="plasma_r")
    # Among many gauges the colours spread over the correlations that occur.
    lowest = canvas.bulk(points["r"].values)[0] if count > _FEW else 0
    colouring.set_clim(np.clip(np.floor(10 * lowest) / 10, 0, 0.8), 1)
    for (name, one, _), marker in zip(canvas.each(points, over), itertools.cycle(_MARKERS)):
        rows, size = _rows(one), 90 if count <= _FEW else np.clip(2500 / count**0.7, 5, 60)
        if len(doubted := rows[rows["doubted"]]):
            hollow: Any = {"facecolor": "none", "edgecolor": canvas.GREY, "clip_on": False}
            ax.scatter(doubted["angle"], doubted["radius"], size, marker=marker, **hollow)
        if count > _FEW:
            _crowd(ax, rows[~rows["doubted"]], colouring, marker, size)
        else:
            marker = _few(ax, rows[~rows["doubted"]], colouring, marker)
        if name:
            ax.scatter([], [], 60, canvas.GREY, marker=marker, label=name)
    if count <= _FEW:
        _name_gauges(ax, points, over)
    if 0 < points.sizes.get(over, 0) <= len(_MARKERS):
        ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(-0.25, 1.08))
    _frame(ax, rim, directions)
    ax.figure.colorbar(colouring, ax=ax, label="Correlation r (timing)", shrink=0.6, extend="min")
    return ax


def _rows(points: xr.Dataset) -> Any:
    return (
        (points if points.dims else points.expand_dims("row"))
        .to_dataframe()
        .dropna(subset="radius")
    )


def _crowd(ax: Axes, rows: Any, colouring: Any, marker: str, size: float) -> None:
    for undirected, chosen in rows.groupby("undirected"):
        style: Any = {"marker": "x", "lw": 0.7} if undirected else {"marker": marker, "lw": 0}
        colours = colouring.to_rgba(chosen["r"].to_numpy(), alpha=0.7)
        ax.scatter(chosen["angle"], chosen["radius"], size, colours, clip_on=False, **style)


def _few(ax: Axes, rows: Any, colouring: Any, marker: str) -> str:
    """Draw large points and arrows, and return the marker that stands for them."""
    for point in rows.itertuples():
        style = {"facecolor": colouring.to_rgba(point.r), "edgecolor": canvas.BLACK, "lw": 0.6}
        if point.undirected:
            arrow = {"arrowstyle": "simple", "shrinkA": 0, "shrinkB": 0, **style}
            for angle in (0, np.pi):
                ax.annotate("", (angle, point.radius), (0, 0), arrowprops=arrow, zorder=2)
        else:
            ax.scatter(
                point.angle, point.radius, 90, marker=marker, zorder=3, clip_on=False, **style
            )
    return r"$\leftrightarrow$" if len(rows) and rows["undirected"].all() else marker


def _name_gauges(ax: Axes, points: xr.Dataset, over: Hashable) -> None:
    """Join the versions of each gauge with a line, and name the gauge at the last one."""
    rows = _rows(points)
    gauges = [dim for dim in points.dims if dim != over and points.sizes[dim] > 1]
    for labels, track in rows[~rows["undirected"]].groupby(gauges) if gauges else ():
        ax.plot(track["angle"], track["radius"], color=canvas.GREY, lw=0.8)
        name, last = canvas.text(" ".join(map(str, labels))), track.iloc[-1]
        place = last["angle"], last["radius"]
        ax.annotate(name, place, (0, -14), textcoords="offset points", ha="center", size=8)


def _frame(ax: Any, rim: float, directions: Sequence[str]) -> None:
    ax.set_ylim(0, rim)
    ax.yaxis.set_major_locator(canvas.pyplot().MaxNLocator(4, prune="lower"))
    ax.set_rlabel_position(292)
    ax.tick_params("y", labelsize=8)
    ax.set_xticks(np.arange(4) * np.pi / 2, directions, size=9)
    for label, side in zip(
        ax.get_xticklabels(), ("left", "center", "right", "center"), strict=True
    ):
        label.set_horizontalalignment(side)
    ax.tick_params("x", pad=0)
    ax.grid(alpha=0.5)
    ax.set_axisbelow(False)
