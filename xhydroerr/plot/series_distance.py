"""Connectors, error clouds and envelopes, after the figures of Seibert et al. (2016)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, SIM
from xhydroerr.engine.messages import require
from xhydroerr.plot import canvas
from xhydroerr.series_distance.envelopes import time_of
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE
from xhydroerr.series_distance.variables import CONNECTOR, ELAPSED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMBS = ((FALL, "falling limb", canvas.GREEN), (RISE, "rising limb", canvas.VERMILION))
_WIDE = (8.0, 3.8)
_MOST_CONNECTORS = 5_000  # more would only fill the picture
_MOST_DOTS = 20_000
_BINS = 50
_MARGIN = 0.18  # the share of the axes that each marginal distribution takes


def connectors(cloud: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the two hydrographs of one series, and the connectors between them.

    A level connector is a pure timing error, and an upright one a pure magnitude error.

    Parameters
    ----------
    cloud
        The result of ``.hydro.series_distance()``. Select a period with ``.sel(time=...)`` to see
        single connectors; of more than 5,000, an even sample is drawn.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> river = xhydroerr.synthetic.gauges(1, n_years=1).isel(version=0)
    >>> ax = xhydroerr.plot.connectors(river.hydro.series_distance())
    >>> ax.get_legend_handles_labels()[1]
    ['observed', 'simulated', 'falling limb', 'rising limb']
    """
    time = time_of(cloud)
    cloud = canvas.single(cloud, [time, CONNECTOR])
    ax = canvas.axes(ax, _WIDE)
    times = _hydrographs(ax, cloud, time)
    ends = np.stack([cloud["obs_time"], cloud["sim_time"]], axis=-1)
    flows = np.stack([cloud["obs_flow"], cloud["sim_flow"]], axis=-1)
    shown = _sample(((ends >= times[0]) & (ends <= times[-1])).any(axis=1), _MOST_CONNECTORS)
    places = require("matplotlib.dates", "plot").date2num(ends) if ends.dtype.kind == "M" else ends
    lines = np.stack([places[shown], flows[shown]], axis=-1)
    collection = require("matplotlib.collections", "plot").LineCollection
    for limb, name, colour in _LIMBS:
        own = lines[cloud["limb"].values[shown] == limb]
        style = {"color": colour, "linewidth": 0.6, "alpha": 0.7, "zorder": 1}
        ax.add_collection(collection(own, label=name, **style), autolim=False)
    canvas.legend_above(ax)
    return ax


def error_cloud(cloud: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the timing and magnitude error of each connector by limb, with their distributions.

    The distribution of magnitude errors in low flow is shown too. The axes leave out the few
    errors that lie far from the rest, and say how many those are.

    Parameters
    ----------
    cloud
        The result of ``.hydro.series_distance()``. The errors of several series are pooled. Of
        more than 20,000, an even sample is drawn; the distributions count them all.
    ax
        Where to draw. The distributions take a strip along its top and its right side.

    Returns
    -------
    matplotlib.axes.Axes
        The axes of the cloud.

    Examples
    --------
    >>> import xhydroerr
    >>> cloud = xhydroerr.synthetic.gauges(3, n_years=1).hydro.series_distance()
    >>> xhydroerr.plot.error_cloud(cloud).get_xlabel()
    'Timing error (h), positive if late'
    """
    time_of(cloud)
    cloud = cloud[["timing_error", "magnitude_error", "limb", "low_flow_error"]].compute()
    timing, magnitude, limbs, low_flow = (array.values.ravel() for array in cloud.values())
    known = ~np.isnan(timing + magnitude)
    timing, magnitude, limbs = timing[known], magnitude[known], limbs[known]
    x_limits = canvas.bulk(timing, including=0)
    y_limits = canvas.bulk(magnitude if magnitude.size else low_flow, including=0)

    ax = canvas.axes(ax, (6.0, 5.2))
    top, right = _margins(ax)
    shown = _sample(np.ones(timing.size, np.bool_), _MOST_DOTS)
    alpha = float(np.clip(20 / np.sqrt(shown.size + 1), 0.15, 0.9))
    for limb, name, colour in _LIMBS:
        own = shown[limbs[shown] == limb]
        ax.scatter(timing[own], magnitude[own], 7, colour, alpha=alpha, lw=0, rasterized=True)
        ax.plot([], [], "o", color=colour, markersize=4, label=name)
        _distribution(top, timing[limbs == limb], x_limits, colour, "vertical")
        _distribution(right, magnitude[limbs == limb], y_limits, colour, "horizontal")
    if (low_flow := low_flow[~np.isnan(low_flow)]).size:
        _distribution(right, low_flow, y_limits, canvas.GREY, "horizontal")
        ax.plot([], [], color=canvas.GREY, label="low flow")
    for zero_line in (ax.axhline, ax.axvline):
        zero_line(0, color=canvas.BLACK, linewidth=0.6)

    ax.set(xlim=x_limits, xlabel=f"{canvas.label(cloud['timing_error'])}, positive if late")
    name = canvas.label(cloud["magnitude_error"])
    name = f"Relative {name.lower()}" if cloud.attrs["error"] == "relative" else name
    ax.set(ylim=y_limits, ylabel=f"{name}, positive if high")
    beyond = ((timing.clip(*x_limits) != timing) | (magnitude.clip(*y_limits) != magnitude)).sum()
    count = f"{timing.size:,} connectors" + (f"\n{beyond:,} beyond the axes" if beyond else "")
    ax.legend(title=count, fontsize="small", title_fontsize="small", loc="upper right")
    return ax


def envelope(dressed: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the envelope of one simulation, with the observations if there are any.

    Parameters
    ----------
    dressed
        The result of ``.hydro.dress()``, or a period selected from it. The coverage in the legend
        is that of the whole record.
    ax
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> river = xhydroerr.synthetic.gauges(1, n_years=1).isel(version=0)
    >>> dressed = river.q_sim.hydro.dress(river.hydro.series_distance(), p=0.8)
    >>> xhydroerr.plot.envelope(dressed).get_legend_handles_labels()[1]
    ['simulated', 'envelope']
    """
    canvas.check_result(dressed, ["lower", "upper", "coverage", OBS, SIM], "dress")
    time = next((dim for dim in dressed[SIM].dims if dim not in dressed["coverage"].dims), None)
    dressed = canvas.single(dressed, [time])
    ax = canvas.axes(ax, _WIDE)
    times = _hydrographs(ax, dressed, time)
    coverage = dressed["coverage"].item()
    name = "envelope" if np.isnan(coverage) else f"envelope, {coverage:.0%} coverage"
    edges = dressed["lower"].values, dressed["upper"].values
    ax.fill_between(times, *edges, color=canvas.SKY, alpha=0.45, linewidth=0, label=name)
    canvas.legend_above(ax)
    return ax


def _hydrographs(ax: Axes, result: xr.Dataset, time: Hashable) -> np.ndarray:
    """Draw the flows, and return the times that they are drawn at."""
    if result.sizes.get(time, 0) < 2:
        raise ValueError("This plot needs at least two steps. Select a longer period.")
    along = result[ELAPSED if ELAPSED in result.coords else time]
    times = along.values
    sides = (OBS, "observed", canvas.OBSERVED), (SIM, "simulated", canvas.SIMULATED)
    for variable, name, colour in sides:
        if result[variable].notnull().any():
            ax.plot(times, result[variable].values, color=colour, linewidth=1.1, label=name)
    ax.set_xlim(times[0], times[-1])
    if times.dtype.kind == "M":
        canvas.date_axis(ax)
    else:
        ax.set_xlabel(canvas.label(along))
    ax.set_ylabel(canvas.with_units("Streamflow", result[SIM].attrs.get("units")))
    return times


def _sample(wanted: np.ndarray, most: int) -> np.ndarray:
    """The positions of at most ``most`` evenly spread entries that are True."""
    positions = np.flatnonzero(wanted)
    return positions[:: -(-positions.size // most) or 1]


def _margins(ax: Axes) -> tuple[Axes, Axes]:
    top = ax.inset_axes((0, 1.01, 1, _MARGIN), sharex=ax)
    right = ax.inset_axes((1.01, 0, _MARGIN, 1), sharey=ax)
    for margin in (top, right):
        margin.set_axis_off()
    return top, right


def _distribution(
    ax: Axes, values: np.ndarray, limits: tuple[float, float], colour: str, orientation: Any
) -> None:
    counts, edges = np.histogram(values, _BINS, limits)
    ax.stairs(counts / max(values.size, 1), edges, color=colour, orientation=orientation)
