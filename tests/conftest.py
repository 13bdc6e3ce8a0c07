import os
import sys

import pytest
import xarray as xr
from hypothesis import HealthCheck, settings

import xhydroerr  # noqa: F401
from tests.support import shared

os.environ["MPLBACKEND"] = "Agg"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=25,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def towler():
    """Four gauges, hourly, with three versions of the National Water Model."""
    return xr.load_dataset(shared("data/towler/nwm_versions.nc"))


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
