"""5,000 gauges on a global grid of 3,000 by 7,200 cells: placing them, and picking their flows."""

import tempfile

import dask
import dask.array as da
import numpy as np
import pandas as pd
import xarray as xr

import xhydroerr
from tests.benchmarks.measure import Row, peak_megabytes, side_by_side

AXES = {"lat": 89.975 - 0.05 * np.arange(3000), "lon": -179.975 + 0.05 * np.arange(7200)}
N_GAUGES, CHUNKS = 5000, (10, 300, 360)

_PICK = """
import pandas, xarray, xhydroerr
from tests.benchmarks.grids import picked
picked({store!r}, pandas.read_pickle({table!r})).hydro.kge().compute()
"""


def picked(store, cells):
    grid = xr.open_zarr(store)
    coords = {"gauge": cells.index.values, "time": grid.time.values}
    obs = xr.DataArray(np.broadcast_to(1.0, (len(cells), grid.sizes["time"])), coords)
    obs.attrs["units"] = "m3/s"
    return xhydroerr.pair(obs, grid, crosswalk=cells)


def _stored(store, n_days, rows, columns):
    """Only the chunks around the gauges are written. The others are no one's concern."""
    flows = da.random.default_rng(0).lognormal(2, 1, (n_days, rows, columns), chunks=CHUNKS)
    coords = {"time": pd.date_range("2000-01-01", periods=n_days), **AXES}
    empty = da.empty((n_days, 3000, 7200), dtype="f4", chunks=CHUNKS)
    grid = xr.Dataset({"dis": (list(coords), empty, {"units": "m3/s"})}, coords)
    grid.to_zarr(store, compute=False, zarr_format=2)
    region = {"lat": slice(rows), "lon": slice(columns)}
    xr.Dataset({"dis": (list(coords), flows.round(2).astype("f4"))}).to_zarr(store, region=region)
    return xr.open_zarr(store).dis.isel(region)


def rows():
    rng = np.random.default_rng(0)
    areas = xr.DataArray(
        rng.lognormal(4, 2, (3000, 7200)).astype("f4").round() + 25, AXES, name="uparea"
    )
    areas.attrs["units"] = "km2"
    extent = 900, 1440  # a continent, in 12 chunks
    at = [rng.integers(2, size - 2, N_GAUGES) for size in extent]
    gauges = pd.DataFrame(
        {
            "lat": AXES["lat"][at[0]] + rng.uniform(-0.05, 0.05, N_GAUGES),
            "lon": AXES["lon"][at[1]] + rng.uniform(-0.05, 0.05, N_GAUGES),
            "area": areas.values[*at],
        },
        [f"G{number:05d}" for number in range(N_GAUGES)],
    )
    with tempfile.TemporaryDirectory() as folder:
        areas.to_netcdf(path := f"{folder}/areas.nc", encoding={"uparea": {"zlib": True}})
        ours, peer = side_by_side(
            lambda: xhydroerr.match_cells(gauges, areas, upstream_area=path),
            lambda: xr.load_dataarray(path),
            repeat=3,
        )
        job = "`match_cells`, 5,000 gauges on 3,000 × 7,200 cells"
        yield Row(job, ours, "loading the area map, or ⅓ s", max(peer, 1 / 3), at_most=3)
        cells = xhydroerr.match_cells(gauges, areas, upstream_area=areas)
        cells.to_pickle(table := f"{folder}/cells.pickle")
        memory = []
        for n_days in (100, 1000):
            touched = _stored(store := f"{folder}/{n_days}.zarr", n_days, *extent)
            memory.append(peak_megabytes(_PICK.format(store=store, table=table)))
        firsts = touched.data.map_blocks(lambda block: block[:1, :1, :1].copy(), chunks=(1, 1, 1))
        ours, peer = side_by_side(
            lambda: picked(store, cells).q_sim.compute(),
            lambda: dask.compute(firsts, optimize_graph=False),
            repeat=2,
        )
    job = "Picking 5,000 gauges from a zarr grid"
    yield Row(f"{job}, 1,000 days", ours, "decompressing their chunks", peer, at_most=1.5)
    yield Row(f"{job}, 1,000 days: peak memory", memory[1], "100 days", memory[0], 1.3, unit="MB")
