"""The National Water Model archive, on replicas with chunks of the real size.

``python -m tests.benchmarks.nwm`` prints the rates from which the manual's estimate is made.
"""

import contextlib
import functools
import math
import os
import tempfile
import time
from pathlib import Path

import dask
import dask.array as da
import numcodecs
import numpy as np
import xarray as xr
import zarr

from tests.benchmarks.measure import Row, best, peak_megabytes
from tests.io import replica, servers
from tests.support import shared
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm.opening import open_nwm

GAUGED = 0.003
HOURS, REACHES = replica.REAL_CHUNKS


def rows():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        short = {version: _replica(folder, version, 3) for version in ("2.1", "3.0")}
        for version, store in short.items():
            yield _against_decompressing(version, store)
        long = _replica(folder, "3.0", 30)
        yield from _memory(short["3.0"], long)
        yield _two_workers(short["3.0"], long)
        yield from _whole_graph(folder)


def _replica(folder, version, periods, columns=2):
    """Every period repeats the files of the first, since compressing takes 2 s for each."""
    path, real = folder / f"{version}-{periods}", {"chunks": replica.REAL_CHUNKS, "gauged": GAUGED}
    first = folder / f"{version}-first"
    if not first.exists():
        replica.write(first, version, shape=(HOURS, columns * REACHES), **real)
    replica.write(path, version, shape=(periods * HOURS, columns * REACHES), flows=False, **real)
    for row in range(periods):
        for column in range(columns):
            os.link(first / f"streamflow/0.{column}", path / f"streamflow/{row}.{column}")
    return path


def _chunk_files(store):
    return list(store.glob("streamflow/[0-9]*"))


def _observed(store):
    sim = open_nwm(store).q_sim
    return sim.copy(data=da.random.default_rng(0).random(sim.shape, chunks=sim.chunks))


def score(store, obs=None):
    """The job of every target."""
    return open_nwm(store).q_sim.hydro.kge(obs=_observed(store) if obs is None else obs).compute()


@contextlib.contextmanager
def _one_thread():
    """For dask, and for Blosc, which would start its own threads."""
    before = numcodecs.blosc.set_nthreads(1)
    try:
        with dask.config.set(scheduler="sync", num_workers=1):
            yield
    finally:
        numcodecs.blosc.set_nthreads(before)


def _against_decompressing(version, store):
    (codec,) = zarr.open_array(store / "streamflow", mode="r").compressors
    obs = _observed(store).compute()

    def decompress():
        for file in _chunk_files(store):
            codec.decode(file.read_bytes())

    with _one_thread():
        ours, peer = best(lambda: score(store, obs)), best(decompress)
    job = f"`open_nwm` and `kge`, 6 chunks of v{version}, one thread"
    return Row(job, ours, "reading and decompressing them", peer, at_most=1.5)


def _peak(call):
    return peak_megabytes(f"from tests.benchmarks.nwm import *\n{call}")


def _memory(short, long):
    peaks = [_peak(f"score({str(store)!r})") for store in (long, short)]
    job = "Peak memory of `open_nwm` and `kge`, 60 chunks"
    yield Row(job, peaks[0], "a tenth of the record", peaks[1], at_most=1.3, unit="MB")
    calls = [
        f"extract(open_nwm('{store}'), '{store}.zarr', progress=False)" for store in (long, short)
    ]
    job = "Peak memory of `extract`, 60 chunks"
    yield Row(
        job, _peak(calls[0]), "a tenth of the record", _peak(calls[1]), at_most=1.3, unit="MB"
    )


def _two_workers(short, long):
    seconds = {}
    for n_workers in (1, 2):
        with servers.cluster(n_workers):
            score(short)  # the workers import and load the kernels
            seconds[n_workers] = best(functools.partial(score, long), repeat=2, warm=False)
    job = "`open_nwm` and `kge`, 60 chunks of v3.0, two worker processes"
    return Row(job, seconds[2], "one worker", seconds[1], at_least=1.6)


def _whole_graph(folder):
    shape = replica.REAL_SHAPES["3.0"]
    store = replica.write(
        folder / "full", shape=shape, chunks=replica.REAL_CHUNKS, gauged=GAUGED, flows=False
    )

    def ours():
        sim = open_nwm(store).q_sim
        obs = sim.copy(data=da.ones(sim.shape, chunks=sim.chunks))
        return dict(sim.hydro.kge(obs=obs).data.dask)

    def plain():
        whole = xr.open_zarr(store)
        return dict(whole.streamflow[:, whole.gage_id.values != b" " * 15].data.dask)

    job = "`open_nwm` and `kge` for all gauges of v3.0"
    peer = "selecting them through xarray, with no score"
    seconds = [best(build, repeat=2, warm=False) for build in (ours, plain)]
    yield Row(f"Building the graph of {job}", seconds[0], peer, seconds[1], at_most=1)
    n_chunks = math.ceil(shape[0] / HOURS) * math.ceil(shape[1] / REACHES)
    yield Row(f"Graph of {job}", len(ours()), "source chunks", n_chunks, at_most=2, unit="tasks")


def _processor_seconds(job):
    """The shortest of two runs, of which the first may compile."""
    times = []
    for _ in range(2):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times)


def _extract(ds):
    with tempfile.TemporaryDirectory() as folder:
        extract(ds, folder, progress=False)
        return sum(path.stat().st_size for path in Path(folder).glob("q_sim/[0-9]*"))


def _archive_rates(folder):
    for version in ("2.1", "3.0"):
        store = _replica(folder, version, 10)
        files = _chunk_files(store)
        seconds = _processor_seconds(open_nwm(store).compute) / len(files)
        megabytes = files[0].stat().st_size / 1e6
        yield f"v{version}: a chunk has {megabytes:.0f} MB and takes {seconds:.2f} s"
    for threads in (1, 2):
        call = f"with dask.config.set(num_workers={threads}): score({str(store)!r})"
        yield f"Reading with num_workers={threads} peaks at {_peak(call):.0f} MB"


def _series_rates():
    """On four real gauges, with their gaps closed and their records repeated to 44 years."""
    real = xr.load_dataset(shared("data/towler/nwm_versions.nc"))[["q_obs", "q_sim"]]
    real = real.sel(version="v1.2").reset_coords(drop=True).round(2)
    n_steps = replica.REAL_SHAPES["3.0"][0]
    valid = [real.sel(gauge=[gauge]).dropna("time") for gauge in real.gauge.values]
    whole = xr.concat(
        [one.drop_vars("time").isel(time=np.arange(n_steps) % one.sizes["time"]) for one in valid],
        "gauge",
    ).assign_coords(time=xr.date_range("1979-02-01T01", periods=n_steps, freq="h"))
    size = _extract(real[["q_sim"]]) / real.q_sim.count().item()
    yield f"An extracted value takes {size:.1f} bytes"
    jobs = {
        "extract": lambda: _extract(whole[["q_sim"]]),
        "standard metrics": lambda: whole.hydro.metrics("standard"),
        "Series Distance": whole.hydro.series_distance,
        "wavelet timing": whole.hydro.wavelet_timing,
    }
    for name, job in jobs.items():
        yield f"{name}: {_processor_seconds(job) / len(valid):.3f} s for a gauge of 44 years"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name, _one_thread():
        print(*_archive_rates(Path(name)), *_series_rates(), sep="\n")
