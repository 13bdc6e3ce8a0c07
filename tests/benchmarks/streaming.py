"""`kge` from a zarr store that is chunked along time, for a record and for ten times as much."""

import functools
import tempfile
from pathlib import Path

import dask.array as da
import pandas as pd
import xarray as xr

import xhydroerr  # noqa: F401
from tests.benchmarks import workload
from tests.benchmarks.measure import Row, best, peak_megabytes

STEPS_PER_CHUNK = 1461


def _kge(store):
    return xr.open_zarr(store, consolidated=False).hydro.kge().compute()


def rows():
    ds = workload.standard().chunk(time=STEPS_PER_CHUNK)
    seconds, memory = [], []
    for repeats in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            store = str(Path(folder) / "flows.zarr")
            longer = {name: (v.dims, da.tile(v.data, repeats)) for name, v in ds.items()}
            time = pd.date_range("1980-10-01", periods=repeats * workload.N_STEPS, freq="h")
            xr.Dataset(longer, {"time": time}).to_zarr(store, consolidated=False)
            code = f"xarray.open_zarr({store!r}, consolidated=False).hydro.kge().compute()"
            seconds.append(best(functools.partial(_kge, store), 2))
            memory.append(peak_megabytes(f"import xarray, xhydroerr; {code}"))
    job, peer = "`kge` from zarr, ten times the record", "the plain record"
    yield Row(f"{job}: time", seconds[1], peer, seconds[0], at_most=12)
    yield Row(f"{job}: peak memory", memory[1], peer, memory[0], at_most=1.3, unit="MB")
