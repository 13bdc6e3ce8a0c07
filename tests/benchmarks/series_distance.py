"""Series Distance against the plain NumPy version, and against itself on a longer record."""

import functools
import tempfile
import timeit
from pathlib import Path

import dask
import numpy as np
import xarray as xr

import xhydroerr  # noqa: F401
from tests.benchmarks.measure import Row, best, side_by_side
from tests.series_distance import plain, records
from tests.support import shared

BASELINE = "plain NumPy, HOST"


def rows():
    host, steps = records.host(prepared=True)
    baseline = best(lambda: plain.series_distance(host.q_obs.values, host.q_sim.values, steps), 3)
    events = records.table(steps)
    ours = best(lambda: host.hydro.series_distance(events=events, smooth=False), 20)
    yield Row("Series Distance, the 27 HOST events", ours, BASELINE, baseline, at_least=50)

    for kind in ("threshold", "continuous", "table", "aligned"):
        # From ten copies to a hundred, so that the fixed cost of a call hides nothing.
        # Ten short calls are timed as one, so that other load on the machine hits both alike.
        short = best(functools.partial(timeit.timeit, _repeated(kind, 10), number=10)) / 10
        long = best(_repeated(kind, 100))
        job = f"Series Distance, {kind} events, 1,000,000 steps"
        yield Row(job, long, "100,000 steps", short, at_most=12)

    nwm = xr.load_dataset(shared("data/towler/nwm_versions.nc"))
    with dask.config.set(num_workers=1):
        ours = best(nwm.hydro.series_distance)
    yield Row("Series Distance, 12 NWM series, one thread", ours, BASELINE, baseline, at_most=2)

    jobs = [
        functools.partial(nwm.hydro.series_distance, method=method, cloud=False)
        for method in ("aligned", "2016")
    ]
    with dask.config.set(num_workers=1):
        aligned, published = side_by_side(*jobs, repeat=7)
    yield Row(
        'Series Distance, "aligned", 12 NWM series', aligned, '"2016"', published, at_most=1.5
    )

    tables = {
        "Connectors": nwm.hydro.series_distance_events(per="connector", compute=False),
        "Wavelet clusters": nwm.hydro.wavelet_timing_events(compute=False),
    }
    for name, table in tables.items():
        with tempfile.TemporaryDirectory() as folder:
            table.to_parquet(folder)
            size = sum(path.stat().st_size for path in Path(folder).iterdir()) / len(table)
        yield Row(f"{name} in Parquet, a row", size, "the limit", 60, at_most=1, unit="B")


def _repeated(kind, copies):
    host, steps = records.host(prepared=False)
    flows = records.dataset(np.tile(host.q_obs, copies), np.tile(host.q_sim, copies))
    option = "method" if kind == "aligned" else "events"
    if kind == "table":
        kind = records.table([steps + copy * host.sizes["time"] for copy in range(copies)])
    return functools.partial(flows.hydro.series_distance, **{option: kind})
