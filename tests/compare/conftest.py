import pytest
import xarray as xr

from tests.support import shared


@pytest.fixture(scope="package")
def national():
    """Two national models at 100 gauges, daily, for 33 years."""
    return xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc"))
