"""Bridging, against xarray's interpolation."""

import numpy as np
import pytest
import xarray as xr

from xhydroerr.engine.gaps import bridged


@pytest.mark.parametrize("longest", [0, 1, 2.5, 4, 1000])
def test_short_interior_gaps_get_a_straight_line(longest):
    rng = np.random.default_rng(0)
    series = np.where(rng.random(500) < 0.5, rng.random(500), np.nan).astype(np.float32)
    series[[0, -1]] = np.nan
    series.flags.writeable = False
    labelled = xr.DataArray(series.astype(float), {"time": np.arange(500)})

    expected = labelled.interpolate_na("time", max_gap=longest + 1)
    np.testing.assert_allclose(bridged(series, longest), expected, rtol=1e-14)


def test_infinity_is_a_gap():
    assert bridged(np.array([1, np.inf, -np.inf, 4]), 2).tolist() == [1, 2, 3, 4]
