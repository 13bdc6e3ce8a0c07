"""Forecasts: scoring by lead, and on one thread the scores of 50 members."""

import tempfile

import dask
import dask.array as da
import numpy as np
import xarray as xr
import xskillscore

import xhydroerr  # noqa: F401
from tests.benchmarks import workload
from tests.benchmarks.measure import Row, peak_megabytes, side_by_side


def rows():
    yield from _by_lead()
    with dask.config.set(num_workers=1):
        yield _crps()
        yield from _references()


def issued(n_issues):
    """Daily issues of 40 leads at 1,000 gauges, in chunks of issues, and their observations."""
    obs = workload.flows(1000, n_issues + 40).q_obs
    leads = xr.Variable("lead_time", range(40), {"units": "days"})
    values = da.random.default_rng(0).random((n_issues, 40, 1000), chunks=(73, -1, -1))
    coords = {"issue_time": obs.time.values[:n_issues], "lead_time": leads, "gauge": obs.gauge}
    return xr.DataArray(values, coords, list(coords), "q_sim"), obs


def _by_lead():
    sim, obs = issued(730)
    sim, obs = sim.persist(), obs.chunk(time=73).persist()
    plain = workload.flows(1000, 730 * 40).chunk(time=73 * 40).persist()
    ours, peer = side_by_side(
        lambda: sim.hydro.kge(obs=obs).compute(), lambda: plain.hydro.kge().compute(), repeat=7
    )
    job = "`kge` by lead, 1,000 gauges × 730 issues × 40 leads"
    yield Row(job, ours, "`kge` of as many values", peer, at_most=3)
    memory = []
    for n_issues in (730, 7300):
        with tempfile.TemporaryDirectory() as folder:
            sim, obs = issued(n_issues)
            xr.merge([sim, obs.chunk(time=73)]).to_zarr(folder, mode="w", zarr_format=2)
            code = f"xarray.open_zarr({folder!r}).hydro.kge().compute()"
            memory.append(peak_megabytes(f"import xarray, xhydroerr; {code}"))
    job = "`kge` by lead, ten times the issues: peak memory"
    yield Row(job, memory[1], "730 issues", memory[0], at_most=1.3, unit="MB")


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
