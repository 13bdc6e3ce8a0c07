"""Flows and calls that the tests of the metrics share."""

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.metrics.catalogue.registry import METRICS

DETERMINISTIC = [name for name, metric in METRICS.items() if not metric.ensemble]
OF_ENSEMBLES = [name for name, metric in METRICS.items() if metric.ensemble]
PEAKS = ["peak_timing", "peak_delay", "peak_mape", "missed_peaks"]
THRESHOLD = 12.0


def flows(n_gauges=3, n_steps=800, seed=0, missing=0.05, freq="D"):
    """Positive, skewed, autocorrelated flows, with gaps in both series."""
    rng = np.random.default_rng(seed)
    noise = rng.normal(size=(n_gauges, n_steps + 9))
    obs = 10 * np.exp(0.25 * np.lib.stride_tricks.sliding_window_view(noise, 10, -1).sum(-1)) + 1
    sim = obs * rng.lognormal(0.1, 0.3, obs.shape) + 1
    for side in (obs, sim):
        side[rng.random(obs.shape) < missing] = np.nan
    return xr.Dataset(
        {
            "q_obs": (("gauge", "time"), obs, {"units": "m3 s-1"}),
            "q_sim": (("gauge", "time"), sim, {"units": "m3/s"}),
        },
        {
            "gauge": [f"{number:04d}" for number in range(n_gauges)],
            "time": pd.date_range("2000-10-01", periods=n_steps, freq=freq),
        },
    )


def series(obs, sim, start="2000-10-01", dtype=float):
    """One gauge, daily."""
    time = pd.date_range(start, periods=len(obs))
    data = {"q_obs": ("time", np.asarray(obs, dtype)), "q_sim": ("time", np.asarray(sim, dtype))}
    return xr.Dataset(data, {"time": time})


def valid_pairs(ds):
    """The observed and simulated values of one gauge, where both are finite."""
    obs, sim = ds.q_obs.values.astype(float), ds.q_sim.values.astype(float)
    valid = np.isfinite(obs) & np.isfinite(sim)
    return obs[valid], sim[valid]


def everything(ds, **options):
    """Every deterministic metric."""
    return ds.hydro.metrics(DETERMINISTIC, threshold=THRESHOLD, **options)


def assert_close(result, expected, rtol=1e-9, atol=1e-12):
    """Equal up to rounding and the order of dimensions, with NaN in the same places."""
    result, expected = (one.reset_coords(drop=True).compute() for one in (result, expected))
    result, expected = (one.transpose(*sorted(one.dims)) for one in (result, expected))
    xr.testing.assert_allclose(result, expected, rtol=rtol, atol=atol)
