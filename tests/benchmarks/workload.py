"""The flows on which metrics and the bootstrap are timed."""

import functools

import numpy as np
import pandas as pd
import xarray as xr

N_GAUGES, N_STEPS = 2000, 14_610


def flows(n_gauges=N_GAUGES, n_steps=N_STEPS, seed=0):
    """Daily float64 flows, gauge-major, with 5 % of the observations missing at random."""
    rng = np.random.default_rng(seed)
    obs = rng.lognormal(2, 1, (n_gauges, n_steps))
    sim = obs * rng.lognormal(0, 0.3, obs.shape)
    obs[rng.random(obs.shape) < 0.05] = np.nan
    time = pd.date_range("1980-10-01", periods=n_steps, unit="s")
    return xr.Dataset(
        {"q_obs": (("gauge", "time"), obs), "q_sim": (("gauge", "time"), sim)},
        {"gauge": np.arange(n_gauges), "time": time},
    )


standard = functools.cache(flows)


def cleaned(ds):
    """The valid ``(sim, obs)`` of each gauge, for peers that take plain arrays."""
    pairs = zip(ds.q_sim.values, ds.q_obs.values, strict=True)
    return [(sim[~np.isnan(obs)], obs[~np.isnan(obs)]) for sim, obs in pairs]
