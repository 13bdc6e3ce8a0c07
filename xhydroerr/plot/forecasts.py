"""How good forecasts are: a score against lead time, the reliability diagram and the ROC curve."""

from __future__ import annotations

import itertools
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from xhydroerr.align.clock import DAY, HOUR
from xhydroerr.align.forecasts import Leads
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.metrics.diagrams import PROBABILITY
from xhydroerr.plot import canvas
from xhydroerr.plot.canvas import Labelled

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Over = str | Sequence[str] | None

_NEVER_POOLED = ("version", "benchmark", "threshold", "return_period")
_MOST_DRAWN_ALONE = 10  # gauges
_MOST_MARKERS = 30
_SQUARE = (5.2, 5.2)


def score_by_lead(
    scores: xr.DataArray | xr.Dataset,
    metric: str | None = None,
    *,
    over: Over = None,
    lead_dim: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw a score against lead time: the median of the gauges, and a band for their middle half.

    Up to ten gauges get a thin line each in the place of the band.

    Parameters
    ----------
    scores : DataArray or Dataset
        One metric, or a result of ``metrics``, ``skill``, ``bootstrap`` or ``compare``.
    metric : str, optional
        Which metric of a Dataset to draw; by default the first.
    over : str or list of str, optional
        The dimensions whose entries get a line each; by default versions, benchmarks and
        thresholds. All others count as gauges.
    lead_dim : str, optional
        The dimension of the leads, if its name or attributes do not tell.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xarray as xr, xhydroerr
    >>> leads = xr.Variable("lead_time", [24, 120, 240], {"units": "h"})
    >>> skill = xr.DataArray([0.9, 0.6, 0.3], {"lead_time": leads}, name="crpss")
    >>> xhydroerr.plot.score_by_lead(skill).get_xlabel()
    'Lead time (days)'
    """
    score = canvas.one_metric(scores, metric)
    lead, times, unit = _leads(score, lead_dim)
    order = np.argsort(times)
    score, times = score.isel({lead: order}), times[order]
    ax, drawn = canvas.axes(ax), []
    marker = "o" if len(times) <= _MOST_MARKERS else None
    for name, one, colour in _lines(score, _apart(score, over, lead)):
        values = one.transpose(..., lead).to_numpy().reshape(-1, len(times))
        values = values[np.isfinite(values).any(1)]
        known = np.isfinite(values).any(0)
        quartiles = np.full((3, len(times)), np.nan)
        if known.any():
            quartiles[:, known] = np.nanquantile(values[:, known], [0.25, 0.5, 0.75], axis=0)
        summary = "no scores" if not len(values) else ""
        if len(values) > _MOST_DRAWN_ALONE:
            ax.fill_between(times, quartiles[0], quartiles[2], color=colour, alpha=0.18, lw=0)
            summary = f"median and quartiles of {len(values):,}"
        elif len(values) > 1:
            ax.plot(times, values.T, color=colour, alpha=0.35, lw=0.7)
            summary = f"median of {len(values)}"
        label = ": ".join(filter(None, [name, summary]))
        ax.plot(times, quartiles[1], color=colour, lw=2, marker=marker, ms=4, label=label or None)
        drawn.append(quartiles)
    if "reference" in score.attrs or "against" in score.attrs:
        ax.axhline(0, color=canvas.BLACK, ls="--", lw=1, label="no skill")
        drawn.append(np.zeros((3, 1)))
    ax.set_ylim(_limits(*np.concatenate(drawn, axis=1)))
    ax.set_xlabel(canvas.with_units("Lead time", unit))
    ax.set_ylabel(canvas.label(score).replace(" against ", "\nagainst "))
    ax.grid(alpha=0.3)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, fontsize="small")
    return ax


def reliability(diagram: xr.Dataset, *, over: Over = None, ax: Axes | None = None) -> Axes:
    """Draw a reliability diagram. Points below the diagonal mean that floods were overforecast.

    The inset counts the forecasts behind each point: one with few says little.

    Parameters
    ----------
    diagram : Dataset
        A result of ``.hydro.reliability``.
    over : str or list of str, optional
        The dimensions whose entries get a line each; by default versions and thresholds. The
        forecasts along all others are pooled.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> ds = xhydroerr.synthetic.gauges(3, n_years=1, n_members=4)
    >>> xhydroerr.plot.reliability(ds.hydro.reliability(threshold=5)).get_ylabel()
    'Observed frequency'
    """
    means = ["forecast_probability", "observed_frequency"]
    canvas.check_result(diagram, [*means, "count"], ".hydro.reliability()")
    diagram = diagram[[*means, "count"]].compute()
    apart = _apart(diagram, over, PROBABILITY)
    ax = _square(ax, diagram, apart, "reliable")
    inset = ax.inset_axes((0.11, 0.71, 0.3, 0.22))
    for name, one, colour in _lines(diagram, apart):
        count = one["count"].sum(_others(one))
        x, y = (_pooled(one[mean], one["count"])[count > 0] for mean in means)
        ax.plot(x, y, "o-", color=colour, ms=4, label=name, clip_on=False)
        inset.plot(x, count[count > 0], ".-", color=colour, ms=3, lw=0.8)
    inset.set(yscale="log", xlim=(-0.05, 1.05), xticks=[0, 0.5, 1])
    inset.set_title("Forecasts", fontsize="x-small", pad=3)
    inset.tick_params(which="both", labelsize="x-small")
    ax.set(xlabel="Forecast probability", ylabel="Observed frequency")
    ax.legend(edgecolor="none", fontsize="small", loc="lower right")
    return ax


def roc(curve: xr.Dataset, *, over: Over = None, ax: Axes | None = None) -> Axes:
    """Draw ROC curves. The nearer to the upper left, the better floods are told from other days.

    Parameters
    ----------
    curve : Dataset
        A result of ``.hydro.roc``.
    over : str or list of str, optional
        The dimensions whose entries get a line each; by default versions and thresholds. The
        forecasts along all others are pooled.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> ds = xhydroerr.synthetic.gauges(3, n_years=1, n_members=4)
    >>> xhydroerr.plot.roc(ds.hydro.roc(threshold=5)).get_ylabel()
    'Probability of detection'
    """
    rates = {"pofd": "n_non_events", "pod": "n_events"}
    canvas.check_result(curve, [*rates, *rates.values()], ".hydro.roc()")
    curve = curve[[*rates, *rates.values()]].compute()
    apart = _apart(curve, over, PROBABILITY)
    ax = _square(ax, curve, apart, "guessing")
    for name, one, colour in _lines(curve, apart):
        x, y = (_pooled(one[rate], one[count]) for rate, count in rates.items())
        area = -np.trapezoid(y, x)
        summary = f"area {area:.3f}" if np.isfinite(area) else "undefined"
        label = ": ".join(filter(None, [name, summary]))
        marker = "o" if len(x) <= _MOST_MARKERS else None
        ax.plot(x, y, color=colour, marker=marker, ms=4, label=label, clip_on=False)
    ax.set(xlabel="Probability of false detection", ylabel="Probability of detection")
    ax.legend(edgecolor="none", fontsize="small", loc="lower right")
    return ax


def _leads(score: xr.DataArray, dim: Hashable | None) -> tuple[Hashable, np.ndarray, str | None]:
    """The dimension of the leads, and their lengths in a unit that reads well."""
    leads = Leads.of(score)
    if dim is None and leads is None:
        raise ValueError(
            f"The scores have no dimension of leads, only {listing(score.dims) or 'none'}. "
            "Name it with the lead_dim option."
        )
    if dim is not None and dim not in score.dims:
        raise unknown("dimension", dim, score.dims)
    if leads is None or dim not in (None, leads.dim):
        labels = score[dim]
        if labels.dtype.kind != "m":
            return dim, labels.to_numpy(), labels.attrs.get("units")
        leads = Leads(dim, labels.to_numpy().astype("m8[us]").astype(np.int64))
    if leads.lengths is None:
        return leads.dim, score[leads.dim].to_numpy(), None
    if leads.in_months:
        return leads.dim, leads.lengths, "months"
    length, unit = (DAY, "days") if leads.lengths.max() > 2 * DAY else (HOUR, "h")
    return leads.dim, leads.lengths / length, unit


def _limits(lower: np.ndarray, medians: np.ndarray, upper: np.ndarray) -> tuple[float, float]:
    """An axis that shows the quartiles, unless hopeless gauges would flatten the medians."""
    known = np.isfinite(medians)
    if not known.any():
        return 0, 1
    reach = max(2 * np.abs(medians[known]).max(), 0.5)
    low = max(lower[known].min(), medians[known].min() - reach)
    return canvas.bulk(np.array([low, min(upper[known].max(), medians[known].max() + reach)]))


def _apart(data: xr.Dataset | xr.DataArray, over: Over, axis: Hashable) -> list[Hashable]:
    """The dimensions whose entries get a line each."""
    others = [dim for dim in data.dims if dim != axis]
    if over is None:
        return [dim for dim in others if dim in _NEVER_POOLED]
    chosen: list[Hashable] = [over] if isinstance(over, str) else list(over)
    for dim in chosen:
        if dim not in others:
            raise unknown("dimension", dim, others, "Name the right one with the over option.")
    return chosen


def _lines(data: Labelled, dims: Sequence[Hashable]) -> Iterator[tuple[str | None, Labelled, Any]]:
    """The label, slice and colour of each combination of entries along ``dims``."""
    combinations = list(itertools.product(*(range(data.sizes[dim]) for dim in dims)))
    for positions, colour in zip(combinations, canvas.colours(len(combinations)), strict=True):
        at = dict(zip(dims, positions, strict=True))
        names = [_entry(data, dim, position) for dim, position in at.items()]
        yield canvas.text(", ".join(names)) if names else None, data.isel(at), colour


def _entry(data: xr.Dataset | xr.DataArray, dim: Hashable, position: int) -> str:
    labels, name = data[dim], str(dim).replace("_", " ")
    if labels.dtype.kind == "m":
        return f"{name} {labels.to_numpy()[position] / np.timedelta64(1, 'h'):g} h"
    if labels.dtype.kind not in "iuf":
        return str(data.get_index(dim)[position])
    unit = labels.attrs.get("units")
    suffix = "" if unit in (None, "", "1", "unknown") else f" {unit}"
    return f"{name} {labels.to_numpy()[position]:g}{suffix}"


def _square(ax: Axes | None, result: xr.Dataset, apart: Sequence[Hashable], diagonal: str) -> Axes:
    """Axes from 0 to 1 with their diagonal, and a title that says what is pooled."""
    ax = canvas.axes(ax, _SQUARE)
    ax.plot([0, 1], [0, 1], color=canvas.GREY, ls="--", lw=1, label=diagonal)
    ax.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    pooled = [dim for dim in _others(result) if dim not in apart and result.sizes[dim] > 1]
    if pooled:
        counts = ", ".join(f"{result.sizes[dim]:,} along {dim}" for dim in pooled)
        ax.set_title(canvas.text(f"Pooled: {counts}"), fontsize="small", loc="left")
    return ax


def _others(result: xr.Dataset | xr.DataArray) -> list[Hashable]:
    return [dim for dim in result.dims if dim != PROBABILITY]


def _pooled(shares: xr.DataArray, counts: xr.DataArray) -> np.ndarray:
    """The shares among all forecasts, from those of each series and the counts behind them."""
    return shares.weighted(counts).mean(_others(shares)).to_numpy()
