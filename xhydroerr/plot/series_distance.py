"""Connectors, error clouds and envelopes, after the figures of Seibert et al. (2016)."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from xhydroerr.align import OBS, SIM
from xhydroerr.engine.caveats import CAVEATS, Caveat
from xhydroerr.engine.messages import require
from xhydroerr.plot import canvas
from xhydroerr.series_distance.envelopes import check_share, time_of
from xhydroerr.series_distance.kernels import pools
from xhydroerr.series_distance.kernels.density import MAGNITUDE_WIDTH
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE
from xhydroerr.series_distance.variables import (
    CONNECTOR,
    ELAPSED,
    LIMB,
    MAGNITUDE_BIN,
    TIMING_BIN,
    TIMING_WIDTH,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMBS = ((FALL, "falling limb", canvas.GREEN), (RISE, "rising limb", canvas.VERMILION))
_WIDE = (8.0, 3.8)
_MOST_CONNECTORS = 5_000  # more would only fill the picture
_MOST_DOTS = 20_000
_BINS = 50
_PALE = 0.3
_BINNED = [LIMB, TIMING_BIN, MAGNITUDE_BIN]
_SUMMARY = ("peak_lag", CAVEATS, "threat_score", "hits", "misses", "false_alarms")
_MARGIN = 0.18  # the share of the axes that each marginal distribution takes


def connectors(cloud: xr.Dataset, *, ax: Axes | None = None) -> Axes:
    """Draw the two hydrographs of one series, and the connectors between them.

    A level connector is a pure timing error, and an upright one a pure magnitude error. The
    title gives the ``peak_lag`` of the whole record.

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
    ax.set_title(_headline(cloud), pad=24, fontsize="medium")
    return ax


def error_cloud(
    cloud: xr.Dataset | xr.DataArray, *, p: float = 0.8, ax: Axes | None = None
) -> Axes:
    """Draw the timing and magnitude error of each connector by limb, with their distributions.

    Each distribution, that of low flow too, has a bar between its quartiles with a dot at its
    median. The axes leave out the few errors that lie far from the rest, and say how many.

    Parameters
    ----------
    cloud
        The result of ``.hydro.series_distance()``. The errors of several series are pooled. Of
        more than 20,000, an even sample is drawn; the distributions count them all. A density,
        which may have been summed over gauges, is drawn as dots spread over its bins.
    p
        The share of each limb's errors that dressing keeps. The others are pale.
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
    p = check_share(p, "p")
    binned = TIMING_BIN in getattr(cloud, "coords", ())
    errors, cloud = _from_density(cloud) if binned else _from_connectors(cloud)
    timing, magnitude = errors.timing, errors.magnitude
    x_limits = canvas.bulk(timing, including=0)
    y_limits = canvas.bulk(magnitude if magnitude.size else errors.low_flow, including=0)

    ax = canvas.axes(ax, (6.0, 5.4))
    top, right = _margins(ax)
    shown = np.zeros(timing.size, np.bool_)
    shown[_sample(~shown, _MOST_DOTS)] = True
    alpha = float(np.clip(30 / np.sqrt(shown.sum() + 1), 0.25, 0.9))
    for row, (limb, name, colour) in enumerate(_LIMBS):
        own = errors.limb == limb
        kept = pools.kept(timing[own], magnitude[own], p)[shown[own]]
        pale: Any = np.where(kept, alpha, _PALE * alpha) if kept.size else None
        dots = timing[own & shown], magnitude[own & shown]
        ax.scatter(*dots, np.where(kept, 8, 5), color=colour, rasterized=True, alpha=pale, lw=0)
        ax.plot([], [], "o", color=colour, markersize=4, label=name)
        _distribution(top, timing[own], x_limits, colour, row, "vertical")
        _distribution(right, magnitude[own], y_limits, colour, row, "horizontal")
    if timing.size and p < 1:
        pale = f"beyond the kept {p:.0%}"
        ax.plot([], [], "o", color=canvas.GREY, alpha=0.5, markersize=2.5, label=pale)
    if errors.low_flow.size:
        _distribution(right, errors.low_flow, y_limits, canvas.GREY, len(_LIMBS), "horizontal")
        ax.plot([], [], color=canvas.GREY, label="low flow")
    for zero_line in (ax.axhline, ax.axvline):
        zero_line(0, color=canvas.BLACK, linewidth=0.6)

    ax.set(xlim=x_limits, xlabel=f"{errors.timing_name}, positive if late")
    ax.set(ylim=y_limits, ylabel=f"{errors.magnitude_name}, positive if high")
    beyond = ((timing.clip(*x_limits) != timing) | (magnitude.clip(*y_limits) != magnitude)).sum()
    count = f"{errors.n_connectors:,} connectors" + (", in bins" if binned else "")
    if beyond:
        count += f"\n{round(beyond * errors.n_connectors / timing.size):,} beyond the axes"
    ax.legend(title=count, fontsize="small", title_fontsize="small", loc="upper right")
    ax.set_title(_headline(cloud), y=1.02 + _MARGIN, fontsize="medium")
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
    ax: Axes, values: np.ndarray, limits: tuple[float, float], colour: str, row: int, way: Any
) -> None:
    """A histogram, and at its foot the quartiles, in a ``row`` of their own."""
    counts, edges = np.histogram(values, _BINS, limits)
    ax.stairs(counts / max(counts.max(), 1), edges, color=colour, orientation=way)
    if values.size:
        bar = [np.quantile(values, [0.25, 0.5, 0.75]), np.full(3, -0.12 - 0.14 * row)]
        x, y = bar if way == "vertical" else bar[::-1]
        ax.plot(x, y, "o-", c=colour, lw=2.5, mfc="w", ms=4.5, markevery=[1], solid_capstyle="butt")


def _headline(result: xr.Dataset) -> str:
    """The peak lag of one series with its caveats, or the median of those of several."""
    if not set(_SUMMARY) <= set(result):
        return ""
    lag, flags, threat, hits, *others = (result[name].values.ravel() for name in _SUMMARY)
    events, known = hits + sum(others), ~np.isnan(lag)
    # A result that was summed over gauges holds sums of lags, and its threat score shows that.
    if not known.any() or not np.allclose((threat * events)[known], hits[known]):
        return ""
    text = f"{np.median(lag[known]):+.3g} {result['peak_lag'].attrs.get('units', '')}".rstrip()
    if lag.size > 1:
        return f"Peak lag {text}, the median of {known.sum():,} series"
    names = [str(caveat.name).replace("_", " ") for caveat in Caveat(int(flags[0]))]
    return f"Peak lag {text}" + (f" ({', '.join(names)})" if names else "")


class _Errors(NamedTuple):
    """Errors to draw, none of them NaN, and how many connectors they stand for."""

    timing: np.ndarray
    magnitude: np.ndarray
    limb: np.ndarray
    low_flow: np.ndarray
    n_connectors: int
    timing_name: str
    magnitude_name: str


def _from_connectors(cloud: Any) -> tuple[_Errors, xr.Dataset]:
    """The errors, and in memory all of ``cloud`` that the plot needs."""
    time_of(cloud)
    names = ["timing_error", "magnitude_error", "limb", "low_flow_error"]
    cloud = cloud[[*names, *(name for name in _SUMMARY if name in cloud)]].compute()
    timing, magnitude, limb, low_flow = (cloud[name].values.ravel() for name in names)
    known = ~np.isnan(timing + magnitude)
    name = canvas.label(cloud["magnitude_error"])
    name = f"Relative {name.lower()}" if cloud.attrs["error"] == "relative" else name
    values = timing[known], magnitude[known], limb[known], low_flow[~np.isnan(low_flow)]
    return _Errors(*values, int(known.sum()), canvas.label(cloud["timing_error"]), name), cloud


def _from_density(cloud: xr.Dataset | xr.DataArray) -> tuple[_Errors, xr.Dataset]:
    """The same from a density: dots in proportion to its counts, each at random in its bin."""
    cloud = cloud.to_dataset(name="density") if isinstance(cloud, xr.DataArray) else cloud
    canvas.check_result(cloud, ["density", *_BINNED, TIMING_WIDTH], "series_distance")
    cloud = cloud.compute()
    rng = np.random.default_rng(0)

    def bins_of_dots(counts: xr.DataArray, dims: list[str]) -> tuple[np.ndarray, ...]:
        pooled = counts.sum([dim for dim in counts.dims if dim not in dims]).transpose(*dims).values
        total = pooled.sum()
        n_dots = int(min(np.ceil(total), _MOST_DOTS))
        cells = np.searchsorted(pooled.cumsum(), (np.arange(n_dots) + 0.5) * total / (n_dots or 1))
        return np.unravel_index(rng.permutation(cells), pooled.shape)

    def within(dim: str, bins: np.ndarray, width: Any) -> np.ndarray:
        return np.asarray(cloud[dim].values[bins] + width * rng.uniform(-0.5, 0.5, bins.size))

    density = cloud["density"] if LIMB in cloud.dims else cloud["density"].expand_dims(LIMB)
    limb, late, high = bins_of_dots(density, _BINNED)
    (low,) = bins_of_dots(cloud.get("low_flow_density", 0 * density), [MAGNITUDE_BIN])
    timing = within(TIMING_BIN, late, cloud[TIMING_WIDTH].values[late])
    magnitude, low_flow = (within(MAGNITUDE_BIN, at, MAGNITUDE_WIDTH) for at in (high, low))
    values = timing, magnitude.clip(-2, 2), density[LIMB].values[limb], low_flow.clip(-2, 2)
    names = canvas.label(cloud[TIMING_BIN]), canvas.label(cloud[MAGNITUDE_BIN])
    return _Errors(*values, round(density.sum().item()), *names), cloud
