"""The signatures of whole panels: daily means first, then each row, then errors and caveats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.tiles import tiles
from xhydroerr.signatures.catalogue import ENOUGH_YEARS, SIGNATURES
from xhydroerr.signatures.kernels.days import Days
from xhydroerr.signatures.kernels.record import Record, count

N_DAYS, N_YEARS = "n_days", "n_years"
_MOST_ZEROS, _MOST_GAPS = 0.01, 0.1  # of the days


def error(name: str) -> str:
    """The variable of the error in the signature ``name``."""
    return f"{name}_error"


@dataclass(frozen=True)
class Survey:
    """The work of one call."""

    names: Sequence[str]
    n_sources: int
    days: Days
    days_of_rain: Days | None
    water_years: Ints
    low_flow_years: Ints
    alpha: float
    min_count: int

    def __call__(self, *panels: np.ndarray) -> dict[str, np.ndarray]:
        """The results for panels of obs, sim and perhaps precipitation."""
        rows = tiles(len(panels[0]), len(self.days.needed))
        with np.errstate(all="ignore"):
            parts = [self._of_tile(*(panel[tile] for panel in panels)) for tile in rows]
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _of_tile(
        self, obs: np.ndarray, sim: np.ndarray, *rain: np.ndarray
    ) -> dict[str, np.ndarray]:
        n = self.n_sources
        flows = np.ascontiguousarray(self.days.means(obs, sim)[:, :n]).reshape(n * len(obs), -1)
        daily_rain = None
        if self.days_of_rain:
            daily_rain = self.days_of_rain.means(*rain, *rain)[:, :n].reshape(flows.shape)
        record = Record(flows, daily_rain, self.water_years, self.low_flow_years, self.alpha)
        result, enough = {}, record.n >= max(self.min_count, 1)
        for name in self.names:
            values = SIGNATURES[name].value(record)
            result[name] = np.where(enough & np.isfinite(values), values, np.nan).reshape(-1, n)
            result[error(name)] = result[name][:, -1] - result[name][:, 0]
        valid, days, years = ~np.isnan(flows[::n]), record.n[::n], count(record.whole_years[::n])
        span = valid.shape[1] - valid.argmax(-1) - valid[:, ::-1].argmax(-1)
        flags = caveats.raised(
            intermittent=record.zero_share[::n] > _MOST_ZEROS,
            short_record=years < ENOUGH_YEARS,
            gappy=days < (1 - _MOST_GAPS) * span,
        )
        return {**result, N_DAYS: days, N_YEARS: years, caveats.CAVEATS: flags}
