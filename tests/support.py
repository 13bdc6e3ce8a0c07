"""What tests in every folder need: the real data, and checks of the conventions of results."""

import contextlib
import os
from pathlib import Path

import dask
import pytest
import xarray as xr

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def shared(relative):
    """The path of a real data file. Without it the test is skipped, or fails under CI."""
    path = SHARED / relative
    if not path.exists():
        reason = f"needs ../shared/{relative}"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return path


@contextlib.contextmanager
def no_compute():
    """Fail if dask computes anything inside the block."""

    def refuse(*args, **kwargs):
        raise AssertionError("a lazy input was computed")

    with dask.config.set(scheduler=refuse):
        yield


def assert_self_describing(result, folder):
    """Every variable has a long name and units, and comes back equal from zarr and netCDF."""
    result = result.to_dataset() if isinstance(result, xr.DataArray) else result
    for name, variable in result.data_vars.items():
        assert variable.attrs["long_name"], name
        assert "units" in variable.attrs or variable.dtype.kind in "MmO", name
    result.to_zarr(folder / "result.zarr", mode="w")
    result.to_netcdf(folder / "result.nc")
    for name in ("result.zarr", "result.nc"):
        xr.testing.assert_identical(xr.load_dataset(folder / name), result.compute())
