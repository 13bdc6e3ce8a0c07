"""Skill against a benchmark, signatures, and the frequency of floods."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xhydroerr import floods
from xhydroerr.align import Data, Obs, Sim, sides
from xhydroerr.align.sides import BOTH, SOURCE
from xhydroerr.benchmarks import BENCHMARKS
from xhydroerr.engine.messages import check_choice
from xhydroerr.floods.frequency import RETURN_PERIOD
from xhydroerr.floods.kernels.distributions import DISTRIBUTIONS
from xhydroerr.plot import canvas
from xhydroerr.plot.scores import cdf
from xhydroerr.signatures import SIGNATURES

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MARKED_PERIODS = (1.1, 2, 5, 10, 25, 50, 100)
_WIDE_RANGE = 50  # the ratio of the largest to the smallest usual value that asks for logarithms


def skill(
    result: xr.Dataset | xr.DataArray,
    metric: str | None = None,
    *,
    over: Hashable = "version",
    ax: Axes | None = None,
) -> Axes:
    """Draw the cumulative distribution of skill over gauges, with one line per version.

    Where a line crosses 0 is the share of gauges at which that version loses to the benchmark.

    Parameters
    ----------
    result : Dataset or DataArray
        A result of ``.hydro.skill``.
    metric : str, optional
        Which metric to draw; by default the first.
    over : str, default "version"
        The dimension whose entries get a line each. All others are pooled.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> skill = xhydroerr.synthetic.gauges(20, n_years=2).hydro.skill(against="mean")
    >>> xhydroerr.plot.skill(skill, "kge").get_title()
    'Against the mean flow'
    """
    values = canvas.one_metric(result, metric)
    if "against" not in values.attrs:
        raise ValueError("This plot draws a result of .hydro.skill(). For scores, use plot.cdf.")
    ax = cdf(values, over=over, ax=ax)
    slices = [one for _, one, _ in canvas.each(values, over)]
    for line, one in zip(ax.lines[-len(slices) :], slices, strict=True):
        if one.count():
            line.set_label(
                f"{line.get_label()}, wins at {float((one > 0).sum() / one.count()):.0%}"
            )
    left = min(canvas.bulk(values.values, including=0)[0], -0.1)
    ax.axvspan(left, 0, color=canvas.GREY, alpha=0.15, lw=0)
    ax.axvline(0, color=canvas.BLACK, lw=1)
    against = values.attrs["against"]
    titles = {"best": "the best benchmark", **{name: row.title for name, row in BENCHMARKS.items()}}
    ax.set(xlim=(left, 1), title=canvas.text(f"Against {titles.get(against, against)}"))
    ax.legend(frameon=False, loc="upper left", fontsize="small")
    return ax


def signatures(
    result: xr.Dataset,
    names: str | Sequence[str] | None = None,
    *,
    over: Hashable = "version",
    ax: Axes | Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """Draw simulated against observed signatures: a panel for each, and a point for each gauge.

    Values that span orders of magnitude get logarithmic axes, which turn linear near 0.

    Parameters
    ----------
    result : Dataset
        A result of ``.hydro.signatures``, with both sources.
    names : str or list of str, optional
        The signatures to draw; by default all.
    over : str, default "version"
        The dimension whose entries get a colour each. All others are pooled.
    ax : matplotlib.axes.Axes or several, optional
        Where to draw: one for each signature.

    Returns
    -------
    list of matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> found = xhydroerr.synthetic.gauges(20, n_years=2).hydro.signatures()
    >>> [ax.get_title() for ax in xhydroerr.plot.signatures(found, ["q95", "baseflow_index"])]
    ['q95 (m3 s-1)', 'baseflow_index']
    """
    canvas.check_result(result, [SOURCE], ".hydro.signatures()")
    if tuple(np.ravel(result[SOURCE])) != BOTH:
        raise ValueError("This plot needs the signatures of a simulation beside the observed ones.")
    known = [name for name in SIGNATURES if name in result]
    chosen = known if names is None else [names] if isinstance(names, str) else list(names)
    for name in chosen:
        check_choice("signature", name, known)
    result, panels = result[chosen].compute(), _grid(ax, len(chosen))
    for name, panel in zip(chosen, panels, strict=True):
        _one_to_one(panel, result[name], over)
    if over in result.dims:
        panels[0].legend(frameon=False, fontsize="small", loc="upper left", handletextpad=0)
    return panels


def _grid(ax: Axes | Sequence[Axes] | None, count: int) -> list[Axes]:
    if ax is None:
        columns = math.ceil(math.sqrt(count))
        rows, side = math.ceil(count / columns), 4.0 if count == 1 else 2.7
        figure = canvas.pyplot().figure(figsize=(side * columns, side * rows), layout="constrained")
        ax = [figure.add_subplot(rows, columns, place + 1) for place in range(count)]
    panels = list(np.ravel(np.array(ax, object)))
    if len(panels) != count:
        raise ValueError(f"This plot has {count} panels. Pass so many axes as ax, or fewer names.")
    return panels


def _one_to_one(ax: Axes, signature: xr.DataArray, over: Hashable) -> None:
    size = float(np.clip(3000 / signature.size, 2, 25))
    for name, one, colour in canvas.each(signature, over):
        x, y = (one.sel({SOURCE: source}).values.ravel() for source in BOTH)
        ax.scatter(x, y, size, colour, alpha=0.6, lw=0, label=name, rasterized=size < 5)
    values = signature.values[np.isfinite(signature.values)]
    limits = canvas.bulk(np.array([values.min(), values.max()]) if len(values) else values)
    positive = values[values > 0]
    if len(positive) and positive.max() > _WIDE_RANGE * (small := np.quantile(positive, 0.1)):
        linear = 10 ** np.floor(np.log10(small))
        ax.set_xscale("symlog", linthresh=linear, linscale=0.7)
        ax.set_yscale("symlog", linthresh=linear, linscale=0.7)
        limits = min(1.5 * values.min(), values.min() / 1.5) - linear / 5, 1.5 * values.max()
        ticks = [0, *10 ** np.arange(np.log10(linear), np.log10(limits[1]))]
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_ticks(ticks[:: math.ceil(len(ticks) / 4)])
            axis.set_major_formatter("{x:g}")
    ax.plot(limits, limits, color=canvas.BLACK, lw=0.8)
    title = canvas.with_units(signature.name, signature.attrs.get("units"))
    ax.set_title(title, fontsize="medium")
    ax.set(xlim=limits, ylim=limits, xlabel="Observed", ylabel="Simulated", box_aspect=1)


def flood_frequency(
    data: Data,
    *,
    obs: Obs = None,
    sim: Sim = None,
    dim: str = "time",
    over: Hashable = "version",
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw the annual maxima of one gauge against their return periods, with the fitted curves.

    The points are at Gringorten's plotting positions, on an axis that makes a Gumbel straight.
    All series use the steps that the observations and every version have.

    Parameters
    ----------
    data : Dataset or DataArray
        The flows of one gauge.
    obs, sim, dim
        As for ``.hydro.return_levels``.
    over : str, default "version"
        The dimension whose entries get a curve each.
    ax : matplotlib.axes.Axes, optional
        Where to draw.
    **options
        ``distribution`` and the other options of ``.hydro.return_levels``.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> ds = xhydroerr.synthetic.gauges(1, n_years=12)
    >>> xhydroerr.plot.flood_frequency(ds, distribution="gev").get_title()
    'GEV, fitted to 12 years'
    """
    analysis = floods.Analysis(**options)
    pair, sources = sides.available(data, obs, sim, dim)
    observed, simulated = canvas.single(pair.obs, [dim]), canvas.single(pair.sim, [dim, over])
    complete = (abs(simulated.variable) < np.inf).all(set(simulated.dims) - {dim})
    pair = replace(pair, obs=observed.where(complete), sim=simulated)
    maxima = floods.annual_maxima(pair, sources, analysis)
    n_years = int(maxima.count(maxima.dims[-1:]).max())
    periods = 1 + np.geomspace(0.01, max(100, 2 * n_years), 80)
    levels = floods.levels_of(pair, sources, periods, analysis)

    ax = canvas.axes(ax)
    curves = [("observed", {SOURCE: 0, over: 0}, canvas.OBSERVED)]
    for i, (name, _, colour) in enumerate(canvas.each(simulated, over) if sources[1:] else ()):
        curves.append((name or "simulated", {SOURCE: 1, over: i}, colour))
    rarity = (n_years + 0.12) / (np.arange(n_years, 0, -1) - 0.44)
    for label, place, colour in curves:
        peaks, curve = (one.isel(place, missing_dims="ignore") for one in (maxima, levels))
        ax.plot(_variate(rarity), np.sort(peaks)[:n_years], "o", ms=4, color=colour, label=label)
        ax.plot(_variate(curve[RETURN_PERIOD].values), curve, color=colour, lw=1.3)
    title = f"{DISTRIBUTIONS[analysis.distribution][0]}, fitted to {n_years} years"
    ax.set_title(
        title if n_years >= analysis.min_years else f"{n_years} years: too few for a curve"
    )
    ax.set_xticks(_variate(np.array(_MARKED_PERIODS)), [f"{t:g}" for t in _MARKED_PERIODS])
    ax.set(xlabel="Return period (years)", ylabel=canvas.with_units("Annual maximum", pair.units))
    ax.set_ylim(bottom=0)
    ax.grid(alpha=0.3)
    ax.legend(frameon=False, loc="upper left")
    return ax


def _variate(periods: np.ndarray) -> np.ndarray:
    """Gumbel's reduced variate."""
    return np.asarray(-np.log(-np.log(1 - 1 / periods)))
