"""The largest flows of each year, and the return levels that follow from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, kernel
from xhydroerr.engine.tiles import packed, tiles
from xhydroerr.floods.kernels.distributions import quantiles


@dataclass(frozen=True)
class Years:
    """The years of a time axis."""

    bounds: Ints
    """The first step of each, and the end of the last."""
    needed: Floats
    """The valid steps that each needs to count."""
    n_sources: int

    def maxima(self, obs: np.ndarray, sim: np.ndarray) -> dict[str, Floats]:
        """The maxima ``(series, source, year)`` on the shared steps; NaN in a year with too few."""
        maxima = np.empty((len(obs), 2, len(self.needed)))
        for rows in tiles(*obs.shape):
            _maxima(packed(obs[rows]), packed(sim[rows]), self.bounds, self.needed, maxima[rows])
        return {"maxima": maxima[:, : self.n_sources]}


@kernel
def _maxima(obs: Floats, sim: Floats, bounds: Ints, needed: Floats, out: Floats) -> None:
    for row in range(len(obs)):
        for year in range(len(needed)):
            first, last = bounds[year], bounds[year + 1]
            observed, simulated = obs[row, first:last], sim[row, first:last]
            top_obs, top_sim, count = -np.inf, -np.inf, 0
            for step in range(len(observed)):
                valid = abs(simulated[step] - observed[step]) < np.inf
                top_obs = max(top_obs, observed[step] if valid else -np.inf)
                top_sim = max(top_sim, simulated[step] if valid else -np.inf)
                count += valid
            enough = count > 0 and count >= needed[year]
            out[row, 0, year] = top_obs if enough else np.nan
            out[row, 1, year] = top_sim if enough else np.nan


def levels(name: str, periods: Floats, min_years: int, maxima: Floats) -> dict[str, np.ndarray]:
    """The flows ``(series, source, period)``. One at or below 0 is no threshold, and so NaN."""
    flows = quantiles(name, maxima.reshape(-1, maxima.shape[-1]), 1 - 1 / periods, min_years)
    return {
        "level": np.where(flows > 0, flows, np.nan).reshape(*maxima.shape[:2], -1),
        "n_years": np.isfinite(maxima[:, 0]).sum(-1),
    }
