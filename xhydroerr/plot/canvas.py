"""What all plots share: matplotlib on demand, colours, labels, and one series out of many."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray as xr

from xhydroerr.engine.messages import listing, require, unknown

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

# The colour-blind-safe palette of Okabe and Ito.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#999999", "#000000"
OBSERVED, SIMULATED = BLACK, BLUE
_CYCLE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
_TOO_FEW_FOR_OUTLIERS = 20


def pyplot() -> Any:
    """``matplotlib.pyplot``, or the line that says how to install it."""
    return require("matplotlib.pyplot", "plot")


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.2), **options: Any) -> Axes:
    """``ax``, or the axes of a new figure."""
    if ax is None:
        _, ax = pyplot().subplots(figsize=size, layout="constrained", subplot_kw=options)
    return ax


def colours(count: int) -> list[Any]:
    """One colour for each of ``count`` lines; a ramp where the palette is too short."""
    if count <= len(_CYCLE):
        return list(_CYCLE[:count])
    return list(pyplot().get_cmap("viridis")(np.linspace(0, 0.9, count)))


def text(value: object) -> str:
    """A user's label, shown as it is: matplotlib reads ``$`` as maths and hides ``_name``."""
    escaped = str(value).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def label(array: xr.DataArray) -> str:
    """The axis label of a variable, with its units."""
    return with_units(array.attrs.get("long_name", array.name or ""), array.attrs.get("units"))


def with_units(name: object, units: str | None) -> str:
    """An axis label."""
    return text(name if units in (None, "", "1", "unknown") else f"{name} ({units})")


def each(data: Labelled, dim: Hashable | None) -> Iterator[tuple[str | None, Labelled, Any]]:
    """The label, slice and colour of each entry along ``dim``; the whole, if it has no ``dim``."""
    if dim not in data.dims:
        yield None, data, BLUE
        return
    for position, colour in enumerate(colours(data.sizes[dim])):
        yield text(data.get_index(dim)[position]), data.isel({dim: position}), colour


def single(data: Labelled, keep: Collection[Hashable]) -> Labelled:
    """``data`` in memory, for a plot that shows one series and so only the dimensions ``keep``."""
    extra = [dim for dim in data.dims if dim not in keep]
    if many := [dim for dim in extra if data.sizes[dim] != 1]:
        raise ValueError(
            f"This plot shows one series, but the data has several along {listing(many)}. "
            f"Select one first, as in .isel({many[0]}=0)."
        )
    return data.squeeze(extra).compute()


def stacked(
    ax: Sequence[Axes] | None, heights: Sequence[float], size: tuple[float, float]
) -> Sequence[Axes]:
    """``ax``, or the axes of a new figure of panels that lie above each other and share x."""
    if ax is None:
        options = {"sharex": True, "height_ratios": heights, "layout": "constrained"}
        _, ax = pyplot().subplots(len(heights), figsize=size, **options)
    if np.shape(np.array(ax, object)) != (len(heights),):
        raise ValueError(f"This plot has {len(heights)} panels. Pass a list of so many axes as ax.")
    return tuple(ax)


def date_axis(ax: Axes) -> None:
    """Give the x axis short labels of dates."""
    dates = require("matplotlib.dates", "plot")
    ax.xaxis.set_major_locator(locator := dates.AutoDateLocator())
    ax.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator))


def legend_above(ax: Axes, columns: int = 4) -> None:
    """Put the legend where it hides no curve."""
    place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0}
    ax.legend(ncols=columns, frameon=False, fontsize="small", **place)


def bulk(values: np.ndarray, including: float | None = None) -> tuple[float, float]:
    """Limits of an axis that show all values but those far out, which would squash the rest."""
    values = values[np.isfinite(values)].astype(float)
    if len(values) > _TOO_FEW_FOR_OUTLIERS:
        low, high = np.quantile(values, [0.1, 0.9])
        inner = values[(values >= low - 1.5 * (high - low)) & (values <= high + 1.5 * (high - low))]
        values = inner if high > low else values
    values = values if including is None else np.append(values, including)
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    margin = 0.05 * (high - low or abs(high) or 1)
    return float(low - margin), float(high + margin)


def check_result(result: object, names: Iterable[str], source: str) -> None:
    """Refuse what lacks the variables or coordinates ``names`` of a result of ``source``."""
    has = getattr(result, "variables", getattr(result, "coords", ()))
    if lacking := [name for name in names if name not in has]:
        raise ValueError(f"This plot draws a result of {source}, but got no {listing(lacking)}.")


def one_metric(scores: xr.Dataset | xr.DataArray, metric: str | None) -> xr.DataArray:
    """The scores of ``metric``, or else of the first, from any result that holds metrics."""
    if not isinstance(scores, xr.Dataset | xr.DataArray):
        raise TypeError(f"This plot draws a DataArray or a Dataset, not {type(scores).__name__}.")
    if "metric" in scores.coords:
        score = scores["score"] if isinstance(scores, xr.Dataset) else scores
        each_metric = score.transpose("metric", ...) if "metric" in score.dims else [score]
        known = {one["metric"].item(): _named_for_its_metric(one) for one in each_metric}
    else:
        known = dict(scores.data_vars) if isinstance(scores, xr.Dataset) else {scores.name: scores}
    if metric is not None and metric not in known:
        raise unknown("metric", metric, known)
    return known[next(iter(known)) if metric is None else metric].compute()


def _named_for_its_metric(score: xr.DataArray) -> xr.DataArray:
    name = score["metric"].item()
    attrs = {"long_name": name if score.name == "score" else f"{score.name} of {name}"}
    if "metric_units" in score.coords and score.attrs.get("units") != "1":
        attrs["units"] = score["metric_units"].item()
    return score.rename(name).assign_attrs(attrs)
