"""The compile cache, as fresh processes meet it."""

import io
import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

from tests.support import ROOT
from xhydroerr.engine import jit
from xhydroerr.engine.kernel_cache import fingerprint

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


CALLER = """
from xhydroerr.engine.jit import kernel
from model.rates import kernels

@kernel
def flow(x):
    return kernels.scaled(x) + 1
"""
CALLEE = """
from xhydroerr.engine.jit import kernel
from model.constants import RATE

@kernel
def scaled(x):
    return RATE * x
"""


def test_an_upgrade_under_a_running_program_leaves_no_old_kernel(tmp_path):
    (tmp_path / "model" / "rates").mkdir(parents=True)
    (tmp_path / "model" / "constants.py").write_text("RATE = 2")
    (tmp_path / "model" / "flows.py").write_text(CALLER)
    (tmp_path / "model" / "rates" / "kernels.py").write_text(CALLEE)

    def run(after_import=""):
        program = f"from model.flows import flow\n{after_import}\n"
        program += "print(flow(10), len(flow.stats.cache_hits))"
        environment = {**os.environ, "PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    assert run("open('model/constants.py', 'w').write('RATE = 3')") == "21 0"
    assert run() == "31 0"
    assert run() == "31 1"


def model(callee="return x * RATES[0]", rates=(1.0, 2.0), decorator="kernel", above=""):
    scope = {**vars(jit), "__name__": "model", "RATES": np.array(rates)}
    source = f"{above}\n@{decorator}\ndef inner(x): {callee}\n"
    exec(source + "@kernel\ndef outer(x): return [inner(v) for v in x]", scope)
    return scope["outer"]


@pytest.mark.parametrize(
    "change",
    [
        {"callee": "return x * RATES[1]"},
        {"callee": "return x / RATES[0]"},
        {"rates": (1.0, 2.0 + 1e-15)},
        {"decorator": "summing_kernel"},
    ],
)
def test_the_fingerprint_follows_all_that_a_kernel_reaches(change):
    assert fingerprint(model(**change)) != fingerprint(model())


def test_the_fingerprint_ignores_the_rest_of_the_file():
    assert fingerprint(model(above="# a remark\nOTHER = 1")) == fingerprint(model())


class Terminal(io.StringIO):
    def isatty(self):
        return True


class Notebook(io.StringIO):
    __module__ = "ipykernel.iostream"


@pytest.mark.parametrize(("stream", "lines"), [(Terminal, 1), (Notebook, 1), (io.StringIO, 0)])
def test_compiling_is_announced_once_and_only_to_a_person(stream, lines, monkeypatch):
    monkeypatch.setattr(jit._notice, "given", False)
    monkeypatch.setattr(sys, "stderr", stream())
    uncached = jit.kernel(eval("lambda x: x + 1", {"__name__": __name__}))
    assert (uncached(1), uncached(1j)) == (2, 1 + 1j)
    assert sys.stderr.getvalue().count("compiling") == lines
