"""Rivers and models whose true scores are known, to test the bootstrap's promises."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

FLOW_SPREAD, ERROR_SPREAD, FACTOR = 0.6, 0.3, 0.9


def autocorrelated(rng, shape, memory):
    """Standard normal AR(1) noise along the last axis; ``memory`` is the lag-1 correlation."""
    noise = rng.standard_normal(shape)
    noise[..., 1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], noise)


def rivers(n_gauges, n_years, n_versions=1, memory=0.97, seed=0):
    """Daily log-normal flows, and equally good versions whose errors last a month by default."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("1980-10-01", f"{1980 + n_years}-09-30")
    obs = np.exp(FLOW_SPREAD * autocorrelated(rng, (n_gauges, len(time)), 0.9))
    errors = ERROR_SPREAD * autocorrelated(rng, (n_versions, *obs.shape), memory)
    sim = FACTOR * obs * np.exp(errors - ERROR_SPREAD**2 / 2)
    return xr.Dataset(
        {"q_obs": (("gauge", "time"), obs), "q_sim": (("version", "gauge", "time"), sim)},
        {"time": time, "version": [f"v{number + 1}" for number in range(n_versions)]},
    )


def true_scores():
    """The scores of an endless record, from the moments of the log-normal distribution."""
    mean, square = np.exp(FLOW_SPREAD**2 / 2), np.exp(2 * FLOW_SPREAD**2)
    variance, sim_square = square - mean**2, FACTOR**2 * square * np.exp(ERROR_SPREAD**2)
    alpha = np.sqrt((sim_square - (FACTOR * mean) ** 2) / variance)
    return {
        "kge": 1 - np.linalg.norm([FACTOR / alpha - 1, alpha - 1, FACTOR - 1]),
        "nse": 1 - (sim_square - 2 * FACTOR * square + square) / variance,
        "pbias": 100 * (FACTOR - 1),
    }


def coverage(n_years, n_gauges=2000):
    """The share of gauges whose 90 % interval holds the true score, by metric."""
    truth = xr.DataArray(pd.Series(true_scores()).rename_axis("metric"))
    result = rivers(n_gauges, n_years).hydro.bootstrap(list(true_scores()))
    covered = (result.score_low <= truth) & (truth <= result.score_high)
    return covered.mean(["version", "gauge"]).to_series()
