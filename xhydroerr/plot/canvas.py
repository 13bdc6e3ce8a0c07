"""What all plots share: matplotlib on demand, colours, labels, and one series out of many."""

from __future__ import annotations

from collections.abc import Collection, Hashable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import xarray as xr

from xhydroerr.messages import listing, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

# The colour-blind-safe palette of Okabe and Ito.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#999999", "#000000"
OBSERVED, SIMULATED = BLACK, BLUE
_CYCLE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)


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
    name = array.attrs.get("long_name", array.name or "")
    units = array.attrs.get("units")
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
