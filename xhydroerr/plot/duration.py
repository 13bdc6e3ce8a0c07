"""Flow duration curves and their relative bias."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from xhydroerr import align
from xhydroerr.align import Data, Obs, Sim
from xhydroerr.plot import canvas

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def duration_curves(
    data: Data,
    *,
    obs: Obs = None,
    sim: Sim = None,
    dim: str = "time",
    over: Hashable = "version",
    ax: Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """Draw the flow duration curves of one gauge, and below them their relative bias.

    All curves use the steps that the observations and every version have. Zero flows lie below
    the logarithmic axis.

    Parameters
    ----------
    data : Dataset or DataArray
        The flows of one gauge.
    obs, sim, dim
        As for the metrics.
    over : str, default "version"
        The dimension whose entries get a line each.
    ax : two matplotlib.axes.Axes, optional
        Where to draw the curves and the bias.

    Returns
    -------
    two matplotlib.axes.Axes

    Examples
    --------
    >>> import xhydroerr
    >>> curves, bias = xhydroerr.plot.duration_curves(xhydroerr.synthetic.gauges(1, n_years=2))
    >>> curves.get_ylabel()
    'Streamflow (m3 s-1)'
    """
    pair = align.resolve(data, obs, sim, dim)
    observed, simulated = canvas.single(pair.obs, [dim]), canvas.single(pair.sim, [dim, over])
    complete = np.isfinite(simulated.transpose(..., dim).values).reshape(-1, pair.sizes[dim])
    common = np.isfinite(observed.values) & complete.all(0)
    curve = np.sort(observed.values[common].astype(float))[::-1]
    exceedance = np.linspace(0, 100, len(curve))

    upper, lower = axes = canvas.stacked(ax, (3, 2), (6.4, 5.4))
    upper.plot(exceedance, curve, color=canvas.OBSERVED, lw=2, label="observed")
    biases = []
    for name, one, colour in canvas.each(simulated, over):
        flows = np.sort(one.values[common])[::-1]
        biases.append(100 * (flows - curve) / np.where(curve == 0, np.nan, curve))
        upper.plot(exceedance, flows, color=colour, lw=1.2, label=name or "simulated")
        lower.plot(exceedance, biases[-1], color=colour, lw=1.2)
    if (curve > 0).any():
        upper.set_yscale("log", nonpositive="mask")
    upper.set_ylabel(canvas.with_units("Streamflow", pair.units))
    upper.legend(frameon=False)
    lower.axhline(0, color=canvas.OBSERVED, lw=1)
    lower.set(xlabel="Exceedance probability (%)", ylabel="Relative bias (%)", xlim=(0, 100))
    lower.set_ylim(canvas.bulk(np.array(biases), including=0))
    for panel in axes:
        panel.grid(alpha=0.3)
    return axes
