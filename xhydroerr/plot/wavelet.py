"""Wavelet spectra and timing errors, after the figures of Towler and McCreight (2021)."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import VERSION
from xhydroerr.engine.messages import check_choice
from xhydroerr.plot import canvas
from xhydroerr.wavelet.timing import CLUSTER, RANK, TIMESCALE

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 800  # of a spectrum: about one for each pixel
_DECADES = 6  # of power that the colours span
_PHASE = {"timing_error", "cross_significant"}
_ARROWS = 16, 44  # along timescale and time
_MOST_NAMES = 7  # in a legend
_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small"}


def wavelet_spectrum(
    spectrum: xr.Dataset,
    *,
    variable: Literal["power", "cross_power", "timing_error"] = "power",
    ax: Axes | None = None,
) -> Axes:
    """Draw the hydrographs of one gauge above its wavelet spectrum.

    Events are outlined, the cone of influence is hatched, and stars mark the cluster maxima. In a
    long record, each column of the picture shows the greatest power, or the mean timing error, of
    the steps that it covers.

    Parameters
    ----------
    spectrum
        The result of ``.hydro.wavelet_spectrum()``, or a period selected from it.
    variable
        What the colours show. The last two need one simulation, and ``"timing_error"`` is shown
        where the simulation has the observed event. ``"cross_power"`` has phase arrows where it is
        significant: to the right is on time, up is a quarter of a timescale late, and down early.
    ax
        Where to draw. The hydrographs take the top third of its place.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the spectrum.

    Examples
    --------
    >>> import xhydroerr
    >>> river = xhydroerr.synthetic.gauges(1, n_years=2)
    >>> ax = xhydroerr.plot.wavelet_spectrum(river.hydro.wavelet_spectrum())
    >>> ax.get_ylabel()
    'Timescale (h)'
    """
    check_choice("variable", variable, ("power", "cross_power", "timing_error"))
    names = [variable, "event", "cone_of_influence", "cluster_maximum", "q_obs", "q_sim"]
    names += ["cross_significant"] if variable == "timing_error" else []
    phased = variable == "cross_power" and set(getattr(spectrum, "data_vars", ())) >= _PHASE
    spectrum = _select(spectrum, [*names, *_PHASE] if phased else names, "wavelet_spectrum")
    time = spectrum["q_obs"].dims[-1] if spectrum["q_obs"].dims else None
    if min(spectrum.sizes.get(dim, 0) for dim in (TIMESCALE, time)) < 2:
        raise ValueError("The spectrum has under two steps or timescales. Select more of it.")
    members = _members(spectrum["q_sim"], spectrum["q_obs"]) if variable == "power" else []
    spectrum = canvas.single(spectrum, [TIMESCALE, time, *members]).transpose(..., time)

    ax = canvas.axes(ax, (8.0, 5.2))
    times = _time_axis(ax, spectrum.get_index(time))
    _hydrographs(_axes_above(ax), spectrum, times)
    edges = np.arange(0, len(times), math.ceil(len(times) / _MOST_COLUMNS))
    grid = times[(edges + np.append(edges[1:], len(times)) - 1) // 2], spectrum[TIMESCALE].values
    values, colouring = _field(spectrum, variable, edges)
    mesh = ax.pcolormesh(*grid, values, shading="nearest", rasterized=True, **colouring)
    ax.figure.colorbar(mesh, cax=ax.inset_axes((1.02, 0, 0.025, 1))).set_label(
        canvas.label(spectrum[variable])
    )
    limits = ax.get_xlim(), ax.get_ylim()[::-1]
    _overlay(ax, spectrum, times, edges, grid)
    if phased:
        _phase_arrows(ax, spectrum, times)
    ax.set(xlim=limits[0], ylim=limits[1], ylabel=canvas.label(spectrum[TIMESCALE]))
    ax.set_yscale("log", base=2)
    ax.yaxis.set_major_formatter("{x:g}")
    return ax


def wavelet_power(spectrum: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the mean power of events by timescale, and mark the characteristic timescales.

    Parameters
    ----------
    spectrum
        The result of ``.hydro.wavelet_spectrum()``. Each gauge gets a line; the timescales of a
        single one are numbered by rank.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> rivers = xhydroerr.synthetic.gauges(3, n_years=2)
    >>> ax = xhydroerr.plot.wavelet_power(rivers.hydro.wavelet_spectrum())
    >>> ax.get_legend_handles_labels()[1]
    ['S00001', 'S00002', 'S00003']
    """
    spectrum = _select(spectrum, ["mean_power", RANK], "wavelet_spectrum")
    canvas.check_result(spectrum["mean_power"], [TIMESCALE], ".hydro.wavelet_spectrum()")
    spectrum = spectrum.compute()
    timescales = spectrum[TIMESCALE].values
    gauges = list(_series(spectrum, TIMESCALE))
    ax = canvas.axes(ax)
    for name, gauge, style in gauges:
        power, ranks = gauge["mean_power"].values, gauge[RANK].values
        ranked = np.flatnonzero(np.isfinite(ranks))
        ax.plot(timescales, power, marker="o", markevery=ranked.tolist(), label=name, **style)
        for at in ranked if len(gauges) == 1 else ():
            point, rank = (timescales[at], power[at]), f"{ranks[at]:.0f}"
            ax.annotate(rank, point, xytext=(0, 6), textcoords="offset points", ha="center")
    ax.set(xlabel=canvas.label(spectrum[TIMESCALE]), ylabel=canvas.label(spectrum["mean_power"]))
    ax.update_datalim([(timescales[0], 0), (timescales[-1], 0)], updatey=False)
    ax.set_xscale("log", base=2)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.margins(y=0.1)
    if not spectrum["mean_power"].count():
        _note(ax, "no events")
    elif len(gauges) > 1:
        ax.set_yscale("log")  # rivers differ in power by many decades
    if 1 < len(gauges) <= _MOST_NAMES:
        ax.legend(**_LEGEND)
    return ax


def timing_errors(timing: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw box plots of the timing errors, by timescale and version.

    For one gauge, a box holds the errors of its hits. For several, it holds the median error of
    each gauge. The members of an ``ensemble`` are pooled, and above each box is its count.

    Parameters
    ----------
    timing
        The result of ``.hydro.wavelet_timing()``, or a part of it. With ``clusters=False`` it has
        only medians to show.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> rivers = xhydroerr.synthetic.gauges(20, n_years=2)
    >>> ax = xhydroerr.plot.timing_errors(rivers.hydro.wavelet_timing(clusters=False))
    >>> ax.get_ylabel()
    'Median timing error of hits (h)'
    """
    errors, timescales = _errors_to_show(timing)
    members = [dim for dim in _members(errors, timescales) if dim not in (CLUSTER, "ensemble")]
    hue = VERSION if VERSION in errors.dims else next(iter(members), None)
    versions = list(canvas.each(errors, hue))
    ax = canvas.axes(ax)
    ax.axhline(0, color=canvas.GREY, linewidth=0.8)
    width, named = 0.8 / len(versions), len(versions) <= _MOST_NAMES
    for number, (name, version, colour) in enumerate(versions):
        samples = [row[np.isfinite(row)] for row in version.transpose(RANK, ...).values]
        positions = np.arange(len(samples)) - 0.4 + (number + 0.5) * width
        _boxes(ax, samples, positions, 0.8 * width, colour, name)
        for position, sample in zip(positions, samples, strict=True) if named else ():
            above = ax.get_xaxis_transform()
            ax.text(position, 0.96, f"{len(sample)}", transform=above, ha="center", size="x-small")
    _label_ranks(ax, timescales)
    ax.set_ylabel(canvas.label(errors))
    ax.margins(y=0.08)
    if not errors.count():
        _note(ax, "no hits")
    if hue is not None and named:
        place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
        ax.legend(title=canvas.text(hue), **place, **_LEGEND)
    return ax


def _select(result: xr.Dataset, names: Sequence[str], method: str) -> xr.Dataset:
    canvas.check_result(result, names, f".hydro.{method}()")
    return result[list(names)]


def _members(simulated: xr.DataArray, observed: xr.DataArray) -> list[Hashable]:
    return [dim for dim in simulated.dims if dim not in observed.dims]


def _series(
    data: canvas.Labelled, along: Hashable
) -> Iterator[tuple[str | None, canvas.Labelled, dict[str, Any]]]:
    """The name, values and line style of each series. Too many to name are thin and alike."""
    dims = [dim for dim in data.dims if dim != along]
    places = list(np.ndindex(*(data.sizes[dim] for dim in dims)))
    for place, colour in zip(places, canvas.colours(len(places)), strict=True):
        at = dict(zip(dims, place, strict=True))
        if len(places) > _MOST_NAMES:
            faint = {"color": canvas.BLUE, "alpha": 0.3, "linewidth": 0.6, "markersize": 2}
            yield None, data.isel(at), faint
        else:
            name = ", ".join(str(data.get_index(dim)[at[dim]]) for dim in dims)
            yield canvas.text(name), data.isel(at), {"color": colour, "linewidth": 1.1}


def _note(ax: Axes, words: str) -> None:
    ax.text(0.5, 0.6, words, transform=ax.transAxes, ha="center", color=canvas.GREY)


def _time_axis(ax: Axes, index: pd.Index) -> np.ndarray:
    """Label the axis, and give the place of each step on it."""
    if isinstance(index, pd.DatetimeIndex):
        canvas.date_axis(ax)
        return np.asarray(index)
    if index.dtype.kind in "iuf":
        ax.set_xlabel(canvas.text(index.name))
        return np.asarray(index)
    ax.set_xlabel(canvas.text(f"Steps from {index[0]}"))
    return np.arange(len(index))


def _axes_above(ax: Axes) -> Axes:
    if (place := ax.get_subplotspec()) is None:
        left, bottom, width, height = ax.get_position().bounds
        ax.set_position((left, bottom, width, 0.64 * height))
        return ax.figure.add_axes((left, bottom + 0.68 * height, width, 0.32 * height), sharex=ax)
    rows = place.subgridspec(2, 1, height_ratios=(1, 2))
    ax.set_subplotspec(rows[1])
    return ax.figure.add_subplot(rows[0], sharex=ax)


def _hydrographs(ax: Axes, spectrum: xr.Dataset, times: np.ndarray) -> None:
    obs = spectrum["q_obs"]
    ax.plot(times, obs.values, color=canvas.OBSERVED, linewidth=1.1, label="observed", zorder=3)
    for number, (name, sim, style) in enumerate(_series(spectrum["q_sim"], obs.dims[0])):
        ax.plot(times, sim.values, label=name or (None if number else "simulated"), **style)
    ax.set_ylabel(canvas.label(obs.assign_attrs(long_name="Streamflow")))
    ax.tick_params(labelbottom=False)
    canvas.legend_above(ax)


def _field(
    spectrum: xr.Dataset, variable: str, edges: np.ndarray
) -> tuple[np.ndarray, dict[str, Any]]:
    """The values in the columns that begin at ``edges``, and how to colour them."""
    from matplotlib.colors import ListedColormap, LogNorm

    values = spectrum[variable].values
    if variable == "timing_error":
        hit = spectrum["event"].values & spectrum["cross_significant"].values
        total, count = (np.add.reduceat(x, edges, axis=1) for x in (np.where(hit, values, 0), hit))
        mean = total / np.where(count, count, np.nan)
        limit = np.percentile(np.abs(mean[count > 0]), 95) if count.any() else 0
        return mean, {"cmap": "coolwarm", "vmin": -(limit or 1), "vmax": limit or 1}
    greatest = np.fmax.reduceat(values, edges, axis=1)
    top = np.nanmax(greatest, initial=0) or 1
    bottom = top / 10**_DECADES
    # The darkest blues would hide the outlines.
    shades = ListedColormap(canvas.pyplot().get_cmap("YlGnBu")(np.linspace(0, 0.7, 24)))
    return np.maximum(greatest, bottom), {"cmap": shades, "norm": LogNorm(bottom, top)}


def _phase_arrows(ax: Axes, spectrum: xr.Dataset, times: np.ndarray) -> None:
    """On an even lattice, turned from the right by the share of a timescale that it is late."""
    scales, steps = (
        np.unique(((np.arange(count) + 0.5) * size / count).astype(int))
        for count, size in zip(_ARROWS, spectrum["timing_error"].shape, strict=True)
    )
    lattice = spectrum.isel(dict(zip(spectrum["timing_error"].dims, (scales, steps), strict=True)))
    row, column = np.nonzero(
        lattice["cross_significant"].values & ~lattice["cone_of_influence"].values
    )
    timescales = lattice[TIMESCALE].values[row]
    phase = 2 * np.pi * lattice["timing_error"].values[row, column] / timescales
    style: dict[str, Any] = {"scale": 1.15 * _ARROWS[1], "width": 0.0025, "pivot": "middle"}
    if row.size:
        ax.quiver(times[steps[column]], timescales, np.cos(phase), np.sin(phase), zorder=3, **style)
    key = "Arrows: → on time, ↑ a quarter of the timescale late, ↓ as early"
    ax.text(
        0.01, 0.985, key, transform=ax.transAxes, va="top", size="small", bbox={"fc": "w", "lw": 0}
    )


def _overlay(
    ax: Axes,
    spectrum: xr.Dataset,
    times: np.ndarray,
    edges: np.ndarray,
    grid: tuple[np.ndarray, np.ndarray],
) -> None:
    """Mark the events, the cone of influence and the cluster maxima."""
    event = np.logical_or.reduceat(spectrum["event"].values, edges, axis=1)
    cone = np.logical_and.reduceat(spectrum["cone_of_influence"].values, edges, axis=1)
    ax.contourf(*grid, cone, [0.5, 1.5], colors=[(1, 1, 1, 0.5)], hatches=["xx"]).set(
        edgecolor=canvas.GREY, linewidth=0, label="cone of influence"
    )
    ax.contour(*grid, event, [0.5], colors=canvas.BLACK, linewidths=0.7).set_label("events")
    scale, step = np.nonzero(spectrum["cluster_maximum"].values)
    star: dict[str, Any] = {"markeredgecolor": canvas.BLACK, "markeredgewidth": 0.4}
    size = 10 if len(step) <= 50 else 5
    ax.plot(times[step], grid[1][scale], "*", color=canvas.ORANGE, markersize=size, **star)


def _errors_to_show(timing: xr.Dataset) -> tuple[xr.DataArray, xr.DataArray]:
    """The errors of one gauge's hits, or else each gauge's median; and the timescales."""
    _select(timing, [TIMESCALE, "timing_error_median"], "wavelet_timing")
    timing = timing if RANK in timing.dims else timing.expand_dims(RANK)
    timescales = timing[TIMESCALE]
    gauges = [size for dim, size in timescales.sizes.items() if dim not in (RANK, CLUSTER, VERSION)]
    errors = timing["timing_error_median"]
    if CLUSTER in errors.dims or (math.prod(gauges) == 1 and "hit" in timing):
        # Dataset.where() spreads the summary over the clusters, and makes floats of the flags.
        errors = timing["timing_error"].where(timing["hit"] == 1)
        errors = errors.assign_attrs(timing["timing_error"].attrs, long_name="Timing error of hits")
    shown = xr.Dataset({"errors": errors, "timescales": timescales}).compute()
    return shown["errors"], shown["timescales"]


def _boxes(
    ax: Axes,
    samples: Sequence[np.ndarray],
    positions: np.ndarray,
    width: float,
    colour: Any,
    name: str | None,
) -> None:
    ax.boxplot(
        samples,
        positions=positions,
        widths=width,
        patch_artist=True,
        manage_ticks=False,
        showcaps=False,
        boxprops={"facecolor": (colour, 0.35), "edgecolor": colour},
        whiskerprops={"color": colour},
        medianprops={"color": colour, "linewidth": 2, "solid_capstyle": "butt"},
        flierprops={"marker": ".", "markersize": 4, "markeredgecolor": colour},
        label=name,
    )


def _label_ranks(ax: Axes, timescales: xr.DataArray) -> None:
    """Name each rank by its timescale, where the gauges have but one between them."""
    labels, by_rank = [], timescales.transpose(RANK, ...)
    unit = timescales.attrs.get("units", "")
    for rank, row in zip(by_rank[RANK].values, by_rank.values, strict=True):
        found = np.unique(row[np.isfinite(row)])
        labels.append(f"{rank}\n{found[0]:.1f} {unit}" if len(found) == 1 else f"{rank}")
    ax.set_xticks(range(len(labels)), labels)
    ax.set(xlim=(-0.5, len(labels) - 0.5), xlabel="Timescale, by rank")
