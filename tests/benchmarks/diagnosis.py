"""`diagnose`: its time, its graph at national size, and how it grows with the gauges."""

import tempfile
import time

import dask.array as da
import numpy as np
import scores
import xarray as xr

import xhydroerr  # noqa: F401
from tests.benchmarks.measure import Row, peak_megabytes, side_by_side
from tests.support import shared

TEN_YEARS, NWM_HOURS = 87_660, 385_704


def flows(gauges=range(100), n_steps=TEN_YEARS):
    """The 12 real NWM series with their gaps, repeated from a different hour for each gauge."""
    real = xr.load_dataset(shared("data/towler/nwm_versions.nc"))[["q_obs", "q_sim"]]
    real = real.stack(series=("version", "gauge")).transpose("series", "time")
    gauge = np.array(gauges)[:, None]
    picks = gauge % real.sizes["series"], (np.arange(n_steps) + 501 * gauge) % real.sizes["time"]
    return xr.Dataset(
        {name: (("gauge", "time"), flow.values[picks], flow.attrs) for name, flow in real.items()},
        {"gauge": gauge[:, 0], "time": xr.date_range("1979-02-01", periods=n_steps, freq="h")},
    )


def _time():
    ds = flows()
    ours, peer = side_by_side(
        ds.hydro.diagnose,
        lambda: scores.continuous.kge(ds.q_sim, ds.q_obs, reduce_dims="time"),
        repeat=5,
    )
    return Row("`diagnose`, 100 gauges × 10 hourly years", ours, "KGE in `scores`", peer, at_most=4)


def _graph():
    obs = da.empty((8000, NWM_HOURS), dtype="f4", chunks=(16, -1))
    sim = da.empty((2, *obs.shape), dtype="f4", chunks=(-1, 16, -1))
    ds = xr.Dataset(
        {"q_obs": (("gauge", "time"), obs), "q_sim": (("version", "gauge", "time"), sim)},
        {"time": xr.date_range("1979-02-01", periods=NWM_HOURS, freq="h")},
    )
    tree, job = ds.hydro.diagnose(), "`diagnose`, 8,000 gauges × 44 hourly years × 2"
    tasks = {key for node in tree.leaves for key in node.to_dataset().__dask_graph__()}
    yield Row(f"{job}: graph", len(tasks), "its blocks", obs.npartitions, at_most=10, unit="")
    yield Row(f"{job}: result", tree.nbytes / 1e6, "the limit", 500, at_most=1, unit="MB")


def _growth():
    seconds, memory = [], []
    for count in (100, 1000):
        with tempfile.TemporaryDirectory() as folder:
            store = f"{folder}/flows.zarr"
            for start in range(0, count, 50):
                where = {"append_dim": "gauge"} if start else {}
                flows(range(start, start + 50)).chunk(gauge=25).to_zarr(
                    store, zarr_format=2, **where
                )
            start = time.perf_counter()
            xr.open_zarr(store).hydro.diagnose().compute()
            seconds.append(time.perf_counter() - start)
            code = f"xarray.open_zarr({store!r}).hydro.diagnose().compute()"
            memory.append(peak_megabytes(f"import xarray, xhydroerr; {code}"))
    job, peer = "`diagnose` from zarr, 1,000 gauges", "100 gauges"
    yield Row(f"{job}: time", seconds[1], peer, seconds[0], at_most=11)
    yield Row(f"{job}: peak memory", memory[1], peer, memory[0], at_most=1.3, unit="MB")


def rows():
    yield _time()
    yield from _graph()
    yield from _growth()
