"""`xhydroerr diagnose` on two workers of 2 GB: undisturbed, and with one of them killed midway."""

import contextlib
import io
import tempfile
import threading
import time
from pathlib import Path

import dask.array as da
import distributed
import numpy as np
import psutil
import xarray as xr

import xhydroerr
from tests.benchmarks.diagnosis import NWM_HOURS
from tests.benchmarks.measure import Row
from tests.support import shared
from xhydroerr import cli

N_GAUGES = 400


def flows():
    """The four real gauges with NWM v1.1 and v1.2, repeated from a different hour for each."""
    real = xr.load_dataset(shared("data/towler/nwm_versions.nc")).sel(version=["v1.1", "v1.2"])
    real = real.dropna("time", subset=["q_sim"])

    def repeated(flow):
        def block(gauges):
            steps = (np.arange(NWM_HOURS) + 501 * gauges[:, None]) % values.shape[-1]
            return values[..., gauges[:, None] % 4, steps]

        values, gauges = flow.fillna(np.nan).values.astype("f4"), da.arange(N_GAUGES, chunks=4)
        chunks = *values.shape[:-2], 4, NWM_HOURS
        axes = [*range(values.ndim - 2), values.ndim - 1]
        meta = values[..., :0]
        return (
            flow.dims,
            gauges.map_blocks(block, chunks=chunks, new_axis=axes, meta=meta),
            flow.attrs,
        )

    return xr.Dataset(
        {name: repeated(real[name]) for name in ("q_obs", "q_sim")},
        {
            "gauge": [f"{number:08d}" for number in range(N_GAUGES)],
            "version": real.version,
            "time": xr.date_range("1979-02-01 01:00", periods=NWM_HOURS, freq="h"),
        },
    )


def _diagnose(store, path, client):
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        words = "diagnose", store, "-o", path, "--scheduler", client.scheduler.address, "--debug"
        assert cli.main(list(map(str, words))) == 0
    return time.perf_counter() - start


def rows():
    options = {"threads_per_worker": 1, "memory_limit": "2GB", "dashboard_address": None}
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        xhydroerr.extract(flows(), store := folder / "flows.zarr")
        xr.open_zarr(store).isel(gauge=[0]).hydro.diagnose().compute()  # compiles
        with distributed.Client(n_workers=2, set_as_default=False, **options) as client:
            workers = [psutil.Process(worker.pid) for worker in client.cluster.workers.values()]
            calm = _diagnose(store, folder / "calm.nc", client)
            peaks = [Path(f"/proc/{w.pid}/status").read_text().split("VmHWM:")[1] for w in workers]
            threading.Timer(calm / 2, workers[0].kill).start()
            disturbed = _diagnose(store, folder / "disturbed.nc", client)
            assert [worker.is_running() for worker in workers] == [False, True]
        trees = [xr.load_datatree(folder / f"{run}.nc") for run in ("calm", "disturbed")]
    xr.testing.assert_identical(*trees)
    job = f"`xhydroerr diagnose`, {N_GAUGES} gauges × 44 hourly years × 2"
    yield Row(f"{job}: a worker killed, the same result", disturbed, "undisturbed", calm)
    peak = max(int(text.split()[0]) for text in peaks) / 1024
    yield Row(f"{job}: a worker's peak memory", peak, "its limit", 2000, at_most=1, unit="MB")
