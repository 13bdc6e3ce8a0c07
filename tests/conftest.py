import pytest
import xarray as xr
from hypothesis import HealthCheck, settings

import xhydroerr  # noqa: F401
from tests.support import shared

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
