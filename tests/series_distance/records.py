"""The records on which Series Distance is tested and timed."""

import numpy as np
import pandas as pd
import xarray as xr

from tests.support import shared

COLUMNS = ["obs_start", "obs_end", "sim_start", "sim_end"]
START = pd.Timestamp("2020-01-01")


def dataset(obs, sim, freq="1h"):
    time = pd.date_range(START, periods=len(obs), freq=freq)
    flows = {"q_obs": obs, "q_sim": sim}
    return xr.Dataset(
        {name: ("time", np.asarray(q, float), {"units": "m3 s-1"}) for name, q in flows.items()},
        {"time": time},
    )


def table(steps):
    """Rows of four steps of an hourly :func:`dataset`, as times."""
    columns = np.array(steps, float).reshape(-1, 4).T
    return pd.DataFrame(
        {name: START + pd.to_timedelta(at, "h") for name, at in zip(COLUMNS, columns, strict=True)}
    )


def hours(times):
    return (np.asarray(times) - START.to_datetime64()) / np.timedelta64(1, "h")


def connectors(cloud):
    """Rows of observed step, simulated step, observed flow and simulated flow."""
    cloud = cloud.isel(connector=slice(cloud.n_connectors.item()))
    ends = hours(cloud.obs_time), hours(cloud.sim_time), cloud.obs_flow, cloud.sim_flow
    return np.column_stack(ends)


def floods(seed, n_steps=400, noise=0.02):
    """Observed and simulated flows from the same storms, with errors of timing and size."""
    rng = np.random.default_rng(seed)
    steps, storms = np.arange(n_steps)[:, None], rng.uniform(0, n_steps, n_steps // 25)
    sizes = rng.gamma(2, 4, storms.size)
    flows = []
    for _ in range(2):
        age = (steps - storms - rng.normal(0, 2, storms.size)).clip(0) / 4
        flow = 1 + (age * np.exp(1 - age)) @ (sizes * rng.lognormal(0, 0.3, storms.size))
        flows.append(flow * rng.lognormal(0, noise, n_steps))
    return flows


def host(prepared):
    """Hoher Steg, raw or as its authors smoothed it, and the steps of their 27 pairs of events."""
    if prepared:
        flows = pd.read_csv(shared("expected/host_prepared.csv"))
    else:
        flows = pd.read_csv(shared("data/host/HOST_timeseries.csv"), sep=";")
    sides = [shared(f"data/host/HOST_{side}_events.csv") for side in ("obs", "sim")]
    steps = np.hstack([np.loadtxt(path, int, delimiter=";") for path in sides]) - 1
    return dataset(flows["obs"], flows["sim"]), steps
