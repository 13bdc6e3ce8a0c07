"""Fresh interpreters: the first score, and the demo."""

import os
import tempfile

from tests.benchmarks.measure import Row, best, python, side_by_side

FIRST_KGE = """
import numpy, xarray, xhydroerr
obs = xarray.DataArray(numpy.arange(1.0, 101.0).reshape(4, 25), dims=("gauge", "time"))
(obs + 1).hydro.kge(obs=obs)
"""


def rows():
    ours, imports = side_by_side(
        lambda: python(FIRST_KGE), lambda: python("import xarray, dask.array, numba"), repeat=5
    )
    yield Row("Import and a first `kge`", ours, "importing xarray, dask and numba", imports, 2)
    with tempfile.TemporaryDirectory() as folder:
        words = ["demo", "--figure", f"{folder}/a.png", "--report", f"{folder}/a.html"]
        code = f"from xhydroerr.cli import main; main({words!r})"
        cold = {**os.environ, "NUMBA_CACHE_DIR": folder}
        seconds = best(lambda: python(code, env=cold), 1, warm=False)
    yield Row("`xhydroerr demo`, cold compile cache", seconds, "a minute", 60, at_most=1)
