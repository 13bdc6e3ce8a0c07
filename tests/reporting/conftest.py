import pytest
import xarray as xr

import xhydroerr
from tests.reporting import browser
from tests.support import shared


@pytest.fixture(scope="package")
def chromium():
    with browser.chromium() as program:
        yield program


@pytest.fixture(scope="package")
def real():
    """A quarter of the daily gauges, with two national models; and their diagnosis."""
    flows = xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc")).isel(gauge=slice(0, None, 4))
    return flows, flows.hydro.diagnose()


@pytest.fixture
def made_up():
    return xhydroerr.synthetic.gauges(6, n_years=2)
