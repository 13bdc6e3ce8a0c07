"""Signatures, skill and flood events.

neuralhydrology needs PyTorch, so it is timed in an environment of its own, whose interpreter
``NEURALHYDROLOGY_PYTHON`` names. Its signatures need only these::

    pip install xarray "pandas<3" numba netCDF4 ruamel.yaml
    pip install --no-deps neuralhydrology==1.13.0
"""

import os
import subprocess
import sys

import xarray as xr

import xhydroerr  # noqa: F401
from tests.benchmarks import workload
from tests.benchmarks.measure import Row, best, side_by_side
from tests.support import shared

N_TIMED = 5  # gauges; the peer treats each alike

PEER = """
import importlib.util, pathlib, runpy, sys, time, warnings
import xarray as xr

# The module alone, since its package imports PyTorch.
folder = pathlib.Path(importlib.util.find_spec("neuralhydrology").origin).parent
peer = runpy.run_path(str(folder / "evaluation" / "signatures.py"))["calculate_all_signatures"]
warnings.simplefilter("ignore")
ds = xr.load_dataset(sys.argv[1]).reset_coords(drop=True).drop_vars(["gauge", "version"])
ds = ds.isel(gauge=slice(int(sys.argv[2]))).rename(time="date")
series = [*ds.q_obs, *(flows for version in ds.q_sim for flows in version)]
rain = 2 * series[-1]
peer(series[0], rain)
start = time.perf_counter()
for flows in series:
    peer(flows, rain)
print(time.perf_counter() - start)
"""


def signature_rows():
    path = shared("data/dscore/nhm_nwm_daily.nc")
    ds = xr.load_dataset(path)
    if not (python := os.environ.get("NEURALHYDROLOGY_PYTHON")):
        print("signatures were not timed: NEURALHYDROLOGY_PYTHON is not set", file=sys.stderr)
        return
    rain = 2 * ds.q_sim.isel(version=-1, drop=True)  # the file has none, and any costs the same
    ours = best(lambda: ds.hydro.signatures(rain), repeat=10)
    timed = float(subprocess.check_output([python, "-c", PEER, path, str(N_TIMED)]))
    yield Row(
        "`signatures`, all 18, 100 gauges × 2 versions",
        ours,
        f"neuralhydrology's 13, scaled up from {N_TIMED} gauges",
        timed * ds.sizes["gauge"] / N_TIMED,
        at_least=100,
    )


def rows():
    yield from signature_rows()
    hydro = workload.standard().hydro
    plain, skill, floods = side_by_side(
        hydro.kge,
        lambda: hydro.skill("kge", against="daily_mean"),
        lambda: hydro.flood_events([2, 5, 10, 20]),
        repeat=9,
    )
    yield Row('`skill("kge", against="daily_mean")`', skill, "plain `kge`", plain, at_most=6)
    yield Row("`flood_events`, four return periods", floods, "plain `kge`", plain, at_most=10)
