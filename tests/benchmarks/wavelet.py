"""Wavelet timing errors at four gauges: 54,072 hours and three versions, on one thread."""

import io
import json
import subprocess
import sys
import tarfile
import tempfile
import tracemalloc
import warnings

import dask
import numpy as np
import xarray as xr
from scipy import fft

import xhydroerr  # noqa: F401
from tests.benchmarks.measure import Row, best, side_by_side
from tests.support import ROOT, shared

N_SCALES = 85
RELEASE = "889d468"
TIMER = """
import json, sys, time, dask, xarray, xhydroerr
dask.config.set(num_workers=1)
rivers = xarray.load_dataset(sys.argv[1])
for request in sys.stdin:
    gauge, clusters = json.loads(request)
    river, start = rivers.sel(gauge=gauge), time.process_time()
    river.hydro.wavelet_timing(clusters=clusters)
    print(time.process_time() - start, flush=True)
"""


def rows():
    yield from against_the_release()
    yield from at_onion_creek()


def against_the_release():
    """Each version runs in an interpreter of its own, and they take turns."""
    path = shared("data/towler/nwm_versions.nc")
    archive = subprocess.check_output(["git", "archive", RELEASE, "xhydroerr"], cwd=ROOT)
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        with timer(ROOT, path) as ours, timer(folder, path) as released:
            for gauge in xr.load_dataset(path).gauge.values.tolist():
                for clusters in (True, False):
                    turns = [[ask(t, gauge, clusters) for t in (ours, released)] for _ in range(11)]
                    new, old = np.min(turns, axis=0)
                    job = f"Wavelet timing at {gauge}, clusters={clusters}"
                    yield Row(job, new, RELEASE, old, at_least=3)


def timer(source, path):
    """With ``-c``, Python imports from its working folder first."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", TIMER, path], cwd=source, **pipes)


def ask(process, *request):
    print(json.dumps(request), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def at_onion_creek():
    river = xr.load_dataset(shared("data/towler/nwm_versions.nc")).sel(gauge="08159000")
    ensemble, longer = with_members(river, 30), repeated(river, 10)
    with dask.config.set(num_workers=1):
        jobs = river.hydro.wavelet_timing, pycwt_transforms(river), inverse_ffts(river)
        ours, pycwt, ffts = side_by_side(*jobs, repeat=9)
        job = "Wavelet timing, 54,072 hours, 3 versions"
        yield Row(job, ours, "pycwt", pycwt, at_least=15)
        yield Row(job, ours, f"{N_SCALES} inverse FFTs", ffts, at_most=3)
        one = seconds(with_members(river, 1))
        yield Row("Wavelet timing, 30 members", seconds(ensemble), "1 member", one, at_most=2)
        job = "Wavelet timing, 10 times the record"
        yield Row(job, seconds(longer), "the record", ours, at_most=14)
        series = longer.q_obs.nbytes / 1e6
        job += ", memory beside the result"
        yield Row(job, working_megabytes(longer), "one series", series, at_most=10, unit="MB")


def seconds(river):
    return best(river.hydro.wavelet_timing, repeat=9)


def working_megabytes(river):
    tracemalloc.start()
    table = river.hydro.wavelet_timing()
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (peak - table.nbytes) / 1e6


def with_members(river, count):
    members = [river.q_sim.isel(version=k % 3, drop=True) * (1 + k / 100) for k in range(count)]
    return xr.Dataset({"q_obs": river.q_obs, "q_sim": xr.concat(members, "ensemble")})


def repeated(river, count):
    n_steps = river.sizes["time"]
    time = xr.date_range("1950-01-01", periods=count * n_steps, freq="h")
    return river.isel(time=np.tile(np.arange(n_steps), count)).assign_coords(time=time)


def pycwt_transforms(river):
    """One transform and three cross transforms. Pycwt takes no gaps, so they are bridged."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its use of SciPy
        import pycwt

    bridged = river.interpolate_na("time").fillna(0)
    obs, grid = bridged.q_obs.values, {"dt": 1, "dj": 1 / 12, "s0": 2, "J": N_SCALES - 1}

    def job():
        pycwt.cwt(obs, **grid)
        for sim in bridged.q_sim.values:
            pycwt.xwt(obs, sim, **grid)

    return job


def inverse_ffts(river):
    """At the next length that is fast: 54,072 itself has the slow factor 751."""
    spectrum = fft.fft(river.q_obs.fillna(0).values, fft.next_fast_len(river.sizes["time"]))

    def job():
        for _ in range(N_SCALES):
            fft.ifft(spectrum)

    return job
