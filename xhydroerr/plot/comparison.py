"""Where, and how often, one version is better than another."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xhydroerr.engine.jit import Bools
from xhydroerr.engine.messages import unknown
from xhydroerr.plot import canvas, maps
from xhydroerr.plot.outlines import position_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS = {  # the verdict, colour and marker, from the back of a picture to its front
    "not judged": (np.nan, "#DDDDDD", "s"),
    "no clear change": (0, canvas.GREY, "o"),
    "better": (1, canvas.BLUE, "^"),
    "worse": (-1, canvas.VERMILION, "v"),
}


def difference_map(
    comparison: xr.Dataset,
    metric: str | None = None,
    *,
    version: Hashable | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Map how much nearer to its best value a score has come: blue is better, and red worse.

    Clear changes are triangles, and the others small dots. Positions in degrees get coasts,
    borders and rivers.

    Parameters
    ----------
    comparison : Dataset
        A result of ``.hydro.compare`` with the coordinates ``longitude`` and ``latitude``, or
        ``lon`` and ``lat``, or ``x`` and ``y``.
    metric : str, optional
        The metric to draw; by default the first.
    version : label, optional
        The version to draw; by default the last that is not the baseline.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> comparison = xhydroerr.synthetic.gauges(5, n_years=10).hydro.compare("kge")
    >>> xhydroerr.plot.difference_map(comparison).get_title()
    'v2 against v1'
    """
    new, score, title = _one_change(comparison, metric, version)
    names = position_names(new)
    if names is None:
        raise ValueError(
            "A map needs the coordinates 'longitude' and 'latitude' (or 'lon' and 'lat', or 'x' "
            "and 'y'). Add them with .assign_coords(), or use version_scatter."
        )
    new = canvas.single(new, {dim for name in names for dim in new[name].dims})
    gain = abs(new["score"] - new["difference"] - new["best"]) - abs(new["score"] - new["best"])
    x, y, gains, verdict = _flat(*(new[name] for name in names), gain, new["verdict"])
    ax = canvas.axes(ax, (8, 4.6))
    if names[1] == "y":
        ax.set(xlabel=canvas.label(new["x"]), ylabel=canvas.label(new["y"]), aspect="equal")
    else:
        x = maps.backdrop(ax, x, y)
    reach = float(np.nanquantile(np.append(abs(gains), 0), 0.95)) or 1.0
    colouring = canvas.pyplot().cm.ScalarMappable(cmap="RdBu")
    colouring.set_clim(-reach, reach)
    for label, chosen, _, marker, size in _by_verdict(verdict, np.isfinite(x + y + gains)):
        style = {"marker": marker, "edgecolors": "#444444", "linewidths": 0.3}
        ax.scatter(x[chosen], y[chosen], size, colouring.to_rgba(gains[chosen]), **style)
        ax.scatter([], [], 30, "white", label=label, **{**style, "linewidths": 0.8})
    gained = canvas.with_units(f"Gain in {score.name}", score.attrs.get("units"))
    ax.figure.colorbar(colouring, ax=ax, label=gained, extend="both", shrink=0.8)
    ax.set_title(title)
    _legend_below(ax)
    return ax


def version_scatter(
    comparison: xr.Dataset,
    metric: str | None = None,
    *,
    version: Hashable | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw each gauge's score in one version against that in the baseline; mark clear changes.

    Extreme scores are drawn on the edge.

    Parameters
    ----------
    comparison : Dataset
        A result of ``.hydro.compare``.
    metric, version, ax
        As for :func:`difference_map`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> comparison = xhydroerr.synthetic.gauges(5, n_years=10).hydro.compare("pbias")
    >>> xhydroerr.plot.version_scatter(comparison).get_xlabel()
    'pbias of v1 (%)'
    """
    new, score, title = _one_change(comparison, metric, version)
    x, y, verdict = _flat(score - new["difference"], score, new["verdict"])
    limits = canvas.bulk(np.concatenate([x, y]))
    ax = canvas.axes(ax, (5.4, 5.6))
    ax.plot(limits, limits, color=canvas.BLACK, lw=0.8)
    for label, chosen, colour, marker, size in _by_verdict(verdict, np.isfinite(x + y)):
        place = np.clip(x[chosen], *limits), np.clip(y[chosen], *limits)
        ax.scatter(*place, size, colour, marker=marker, lw=0, alpha=0.8, clip_on=False, label=label)
    labels = [
        canvas.with_units(f"{score.name} of {name}", score.attrs.get("units"))
        for name in (new.attrs["baseline"], new[new.attrs["over"]].item())
    ]
    ax.set(xlim=limits, ylim=limits, xlabel=labels[0], ylabel=labels[1], aspect=1, title=title)
    ax.grid(alpha=0.3)
    _legend_below(ax, columns=2)
    return ax


def verdicts(
    comparison: xr.Dataset, *, version: Hashable | None = None, ax: Axes | None = None
) -> Axes:
    """Draw, for each metric, the shares of gauges that are better, worse and unclear.

    Parameters
    ----------
    comparison : Dataset
        A result of ``.hydro.compare``.
    version, ax
        As for :func:`difference_map`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> comparison = xhydroerr.synthetic.gauges(5, n_years=10).hydro.compare(["kge", "rmse"])
    >>> [label.get_text() for label in xhydroerr.plot.verdicts(comparison).get_yticklabels()]
    ['kge', 'rmse']
    """
    new, title = _version(comparison, version)
    verdict = new["verdict"] if "metric" in new.dims else new["verdict"].expand_dims("metric")
    names = [canvas.text(name) for name in verdict["metric"].values]
    values = verdict.transpose("metric", ...).values.reshape(len(names), -1)
    ax = canvas.axes(ax, (6.4, 1.6 + 0.45 * len(names)))
    left = np.zeros(len(names))
    for kind in ("better", "no clear change", "not judged", "worse"):
        code, colour, _ = _KINDS[kind]
        shares = 100 * np.isclose(values, code, equal_nan=True).mean(-1)
        if shares.any():
            bars = ax.barh(names, shares, left=left, color=colour, label=kind)
            texts = [f"{share:.0f}" if share >= 3 else "" for share in shares]
            ax.bar_label(bars, texts, label_type="center", color="w" if abs(code) == 1 else "k")
        left += shares
    ax.set(xlim=(0, 100), ylim=(len(names) - 0.5, -0.5), xlabel="Share of gauges (%)", title=title)
    _legend_below(ax)
    return ax


def challengers(comparison: xr.Dataset) -> list[Hashable]:
    """The versions that are not the baseline."""
    labels = comparison.get_index(comparison.attrs["over"])
    return [label for label in labels if str(label) != str(comparison.attrs["baseline"])]


def _one_change(
    comparison: xr.Dataset, metric: str | None, version: Hashable | None
) -> tuple[xr.Dataset, xr.DataArray, str]:
    """The comparison for one metric and one version, its score, and a title."""
    new, title = _version(comparison, version)
    score = canvas.one_metric(new, metric)
    return new.sel(metric=score.name) if "metric" in new.dims else new, score, title


def _version(comparison: xr.Dataset, version: Hashable | None) -> tuple[xr.Dataset, str]:
    """One version of the comparison, in memory; and a title."""
    canvas.check_result(comparison, ["score", "difference", "verdict"], ".hydro.compare()")
    over, baseline = comparison.attrs["over"], comparison.attrs["baseline"]
    if over in comparison.dims:
        labels = comparison.get_index(over)
        if version is None:
            version = (challengers(comparison) or labels)[-1]
        if version not in labels:
            raise unknown("version", version, labels)
        comparison = comparison.assign_coords({over: labels}).sel({over: version})
    return comparison.compute(), canvas.text(f"{comparison[over].item()} against {baseline}")


def _flat(*arrays: xr.DataArray) -> list[np.ndarray]:
    return [array.values.ravel().astype(float) for array in xr.broadcast(*arrays)]


def _by_verdict(verdict: np.ndarray, shown: Bools) -> Iterator[tuple[str, Bools, Any, Any, float]]:
    """The label, the gauges, and the colour, marker and size of each kind of verdict."""
    size = float(np.clip(900 / np.sqrt(max(shown.sum(), 1)), 8, 80))
    for kind, (code, colour, marker) in _KINDS.items():
        if (chosen := shown & np.isclose(verdict, code, equal_nan=True)).any():
            scale = 1 if abs(code) == 1 else 0.45
            yield f"{kind} ({chosen.sum():,})", chosen, colour, marker, size * scale


def _legend_below(ax: Axes, columns: int = 4) -> None:
    from matplotlib.transforms import offset_copy

    if ax.get_legend_handles_labels()[0]:
        below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-30, units="points")
        ax.legend(
            loc="upper center",
            bbox_to_anchor=(0.5, 0),
            bbox_transform=below,
            ncols=columns,
            frameon=False,
            fontsize=9,
            columnspacing=1,
            handletextpad=0.3,
        )
