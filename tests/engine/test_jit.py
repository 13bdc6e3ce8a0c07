"""The compile cache, as fresh processes meet it."""

import os
import shutil
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
import numpy as np, xarray as xr, xhydroerr
from xhydroerr.metrics.kernels import moments
obs = xr.DataArray(np.array([1, 2, 4], "{dtype}"), dims="time")
print((obs + 1).hydro.me(obs=obs).item(), len(moments._along_rows.stats.cache_hits))
"""


def run_together(dtypes, folder=ROOT, **environment):
    """The mean error, which is 1, and the number of kernels that each process loaded."""
    processes = [
        subprocess.Popen(
            [sys.executable, "-W", "error", "-c", PROGRAM.format(dtype=dtype)],
            cwd=folder,
            env={**os.environ, "PYTHONPATH": str(folder), **environment},
            stdout=subprocess.PIPE,
            text=True,
        )
        for dtype in dtypes
    ]
    return [process.communicate()[0].strip() for process in processes]


def test_processes_fill_a_cold_cache_together_and_the_next_ones_load_it(tmp_path):
    first = run_together(["float64", "float32", "float64"], NUMBA_CACHE_DIR=str(tmp_path))
    assert [line.split()[0] for line in first] == ["1.0"] * 3
    assert run_together(["float32", "float64"], NUMBA_CACHE_DIR=str(tmp_path)) == ["1.0 1"] * 2


def test_kernels_compile_where_no_cache_folder_is_writable(tmp_path):
    package = tmp_path / "xhydroerr"
    shutil.copytree(ROOT / "xhydroerr", package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the place of each folder stops even the superuser.
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    blocked = str(package / "__pycache__" / "cache")
    places = dict.fromkeys(["NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "HOME"], blocked)
    assert run_together(["float64"], tmp_path, **places) == ["1.0 0"]
    assert not list(tmp_path.rglob("*.nbc"))
