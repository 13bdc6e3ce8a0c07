"""Made-up hydrographs whose timing errors are known."""

import numpy as np
import xarray as xr


def floods(n_steps=3000, freq="h", delay=0, width=8.0, seed=0):
    """Six skewed floods on a base flow, and a simulation that is ``delay`` steps late."""
    rng = np.random.default_rng(seed)
    starts = (np.arange(1, 7) + rng.uniform(-0.2, 0.2, 6)) * n_steps / 7
    heights = rng.uniform(60, 100, 6)

    def flow(steps):
        age = np.maximum(steps[:, None] - starts, 0) / width
        return 5 + (heights * (age * np.exp(1 - age)) ** 3).sum(axis=1)

    steps, attrs = np.arange(n_steps), {"units": "m3 s-1"}
    return xr.Dataset(
        {"q_obs": ("time", flow(steps), attrs), "q_sim": ("time", flow(steps - delay), attrs)},
        {"time": xr.date_range("2001-01-01", periods=n_steps, freq=freq)},
    )


def noisy(n_steps=1500, seed=0):
    """Floods with noise on both sides, which makes events at the shortest scales too."""
    river = floods(n_steps, delay=2, seed=seed)
    noise = np.random.default_rng(seed).lognormal(0, 0.15, (2, n_steps))
    river.q_obs.values *= noise[0]
    river.q_sim.values *= noise[1]
    return river


def network(n_gauges=4, n_steps=900):
    """Several noisy gauges, each with two versions."""
    rivers = xr.concat([noisy(n_steps, seed) for seed in range(n_gauges)], "gauge")
    rivers["q_sim"] = xr.concat([rivers.q_sim, rivers.q_sim.roll(time=-5)], "version")
    return rivers.assign_coords(
        version=np.array(["late", "early"], object),
        gauge=np.array([f"0{number}" for number in range(n_gauges)], object),
        area=("gauge", np.arange(n_gauges) + 10.0),
    )
