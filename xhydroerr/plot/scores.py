"""How scores, and the ranks of observations, are distributed."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from xhydroerr.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def cdf(
    scores: xr.DataArray | xr.Dataset,
    metric: str | None = None,
    *,
    over: Hashable = "version",
    ax: Axes | None = None,
) -> Axes:
    """Draw the cumulative distribution of a score over gauges, with one line per version.

    Gauges with no score are left out. Those with extreme scores count, but lie beyond the axis.

    Parameters
    ----------
    scores : DataArray or Dataset
        One metric, or a result of ``metrics``, ``bootstrap`` or ``compare``.
    metric : str, optional
        Which metric of a Dataset to draw; by default the first.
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
    >>> kge = xhydroerr.synthetic.gauges(20, n_years=2).hydro.kge()
    >>> xhydroerr.plot.cdf(kge).get_xlabel()
    'Kling-Gupta Efficiency'
    """
    score = canvas.one_metric(scores, metric)
    ax = canvas.axes(ax)
    for name, one, colour in canvas.each(score, over):
        values = np.sort(one.values[np.isfinite(one.values)])
        summary = "no scores"
        if len(values):
            summary = f"median {np.median(values):.3g}, n = {len(values):,}"
        steps = np.concatenate([values[:1], values]), np.linspace(0, 1, len(values) + 1)
        label = f"{name}: {summary}" if name else summary
        ax.step(steps[0], steps[1][: len(steps[0])], where="post", color=colour, label=label)
    ax.set(xlabel=canvas.label(score), ylabel="Share of gauges at or below", ylim=(0, 1))
    ax.set_xlim(canvas.bulk(score.values))
    ax.grid(alpha=0.3)
    canvas.legend_above(ax, columns=1 if score.sizes.get(over, 1) < 4 else 2)
    return ax


def rank_histogram(
    histogram: xr.DataArray, *, over: Hashable = "version", ax: Axes | None = None
) -> Axes:
    """Draw a rank histogram. A U says the ensemble is too narrow, a slope that it is biased.

    Parameters
    ----------
    histogram : DataArray
        A result of ``.hydro.rank_histogram``.
    over : str, default "version"
        The dimension whose entries get their own bars. All others are averaged.
    ax : matplotlib.axes.Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> ds = xhydroerr.synthetic.gauges(3, n_years=1, n_members=4)
    >>> len(xhydroerr.plot.rank_histogram(ds.hydro.rank_histogram()).patches)
    10
    """
    canvas.check_result(histogram, ["rank"], ".hydro.rank_histogram()")
    shares = histogram.compute().mean([dim for dim in histogram.dims if dim not in (over, "rank")])
    ax = canvas.axes(ax)
    width = 0.8 / shares.sizes.get(over, 1)
    for i, (name, one, colour) in enumerate(canvas.each(shares, over)):
        ax.bar(one["rank"] - 0.4 + i * width, one, width, align="edge", color=colour, label=name)
    ax.axhline(1 / shares.sizes["rank"], color=canvas.BLACK, ls="--", lw=1, label="reliable")
    ax.set(xlabel="Rank of the observation among the members", ylabel="Share of steps")
    ax.locator_params("x", integer=True)
    ax.legend(frameon=False)
    return ax
