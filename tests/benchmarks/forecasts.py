"""Scores of ensembles, on one thread: 50 members."""

import dask
import numpy as np
import xarray as xr
import xskillscore

from tests.benchmarks import workload
from tests.benchmarks.measure import Row, side_by_side


def rows():
    with dask.config.set(num_workers=1):
        yield _crps()
        yield from _references()


def _members(obs, *sizes):
    values = np.random.default_rng(1).lognormal(2, 1, (*sizes, *obs.shape, 50))
    return xr.DataArray(values, obs.coords, (*["lead_time"] * len(sizes), *obs.dims, "ensemble"))


def _crps():
    obs = workload.flows(200, 3650).q_obs
    sim = _members(obs)
    ours, peer = side_by_side(
        lambda: sim.hydro.crps(obs=obs),
        lambda: xskillscore.crps_ensemble(obs, sim, member_dim="ensemble", dim="time"),
        repeat=5,
    )
    return Row("`crps`, 200 × 3,650 × 50, one thread", ours, "`xskillscore`", peer, at_least=2)


def _references():
    """Ten leads of ten years, with thirty years of observations."""
    obs = workload.flows(10, 10_950).q_obs
    leads = xr.Variable("lead_time", range(10), {"units": "days"})
    sim = _members(obs[:, -3650:], 10).assign_coords(lead_time=leads)
    for reference in ("persistence", "climatology"):
        ours, plain = side_by_side(
            lambda reference=reference: sim.hydro.crpss(obs=obs, reference=reference),
            lambda: sim.hydro.crps(obs=obs),
            repeat=5,
        )
        yield Row(f"`crpss` against {reference}, 10 leads", ours, "plain `crps`", plain)
