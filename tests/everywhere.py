"""Set-up for every test. It is a plugin, as a conftest here would not reach the doctests."""

import gc
import os
import sys

import pytest

from tests.support import shared

os.environ["MPLBACKEND"] = "Agg"
# Each core has a worker already. The workers start after this, and inherit it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """The compiler makes millions of objects, and each collection would go through all imports."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 20)


@pytest.fixture(autouse=True)
def _keep_doctests_off_the_network(request, monkeypatch):
    doctest = getattr(request.node, "dtest", None)
    if doctest and any("tutorial.open_dataset" in example.source for example in doctest.examples):
        monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
