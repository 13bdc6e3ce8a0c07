"""Declared gaps are gaps, and ordinary kinds of array are numbers."""

import netCDF4
import numpy as np
import pandas as pd
import pint_xarray  # noqa: F401
import pytest
import xarray as xr

from tests.support import no_compute
from xhydroerr import pair, read

DAYS = pd.date_range("2020-01-01", periods=5, name="time")
OBS = xr.DataArray([1.5, 3, 2, 6, 4], {"time": DAYS}, attrs={"units": "m^3/s"})


def assert_perfect(sim, n_pairs):
    with no_compute():
        both = sim.hydro.metrics("mae", obs=OBS), pair(OBS, sim).hydro.metrics("mae")
    for scores in both:
        assert scores.compute().to_pandas().tolist() == pytest.approx([0, n_pairs], abs=1e-6)


@pytest.mark.parametrize(
    "options",
    [{}, {"chunks": 2}, {"mask_and_scale": False}, {"mask_and_scale": False, "chunks": 2}, None],
)
@pytest.mark.parametrize(
    ("dtype", "attrs", "last"),
    [
        ("f4", {}, None),
        ("f8", {"valid_min": 0.0}, -1),
        ("f4", {"valid_max": np.float32(6)}, 9999),
        ("i2", {"scale_factor": 0.5}, None),
        ("i4", {"scale_factor": 0.01, "add_offset": 1.0, "valid_range": np.int32([0, 500])}, 7),
        ("i4", {"scale_factor": 0.5, "missing_value": np.int32(-2)}, -1),
    ],
)
def test_the_gaps_of_a_netcdf_file_are_those_that_netcdf4_masks(
    tmp_path, dtype, attrs, last, options
):
    with netCDF4.Dataset(tmp_path / "run.nc", "w") as file:
        file.createDimension("time", 5)
        time, flow = (
            file.createVariable("time", "i4", "time"),
            file.createVariable("q", dtype, "time"),
        )
        time.units, time[:] = "days since 2020-01-01", range(5)
        flow.setncatts({"units": "m3/s", **attrs})
        flow[:4] = OBS.values[:4]
        if last is not None:
            flow[4] = last
        assert flow[:].count() == 4
    with (
        read(tmp_path / "run.nc")
        if options is None
        else xr.open_dataset(tmp_path / "run.nc", **options) as ds
    ):
        assert_perfect(ds.q, 4)


def test_floats_that_may_or_may_not_be_packed_are_refused():
    with pytest.raises(ValueError, match=r"scale_factor.*decode_cf"):
        OBS.assign_attrs(scale_factor=0.01).hydro.mae(obs=OBS)


@pytest.mark.parametrize("dtype", ["Float64", "float32[pyarrow]", object])
def test_nullable_arrays(dtype):
    values = pd.Series([1.5, 3, None, 6, 4], DAYS, dtype, "q").where(lambda q: q.notna(), pd.NA)
    assert_perfect(values.to_xarray(), 4)


@pytest.mark.parametrize(
    "times",
    [
        DAYS.astype("timestamp[ms][pyarrow]"),
        DAYS.to_period("D"),
        pd.Index(DAYS.date),
        xr.date_range("2020-01-01", periods=5, use_cftime=True),
    ],
    ids=type,
)
def test_kinds_of_dates(times):
    assert_perfect(OBS.assign_coords(time=times.rename("time")), 5)


@pytest.mark.parametrize("chunks", [{}, {"time": 2}])
def test_the_unit_of_a_pint_array_counts(chunks):
    sim = (OBS.chunk(chunks) if chunks else OBS).pint.quantify()
    assert_perfect(sim, 5)
    assert pair(OBS, sim.pint.to("L/s")).hydro.mae() < 1e-9
    with pytest.raises(ValueError, match="units differ"):
        sim.pint.to("L/s").hydro.mae(obs=OBS)


def test_a_unit_that_is_not_understood_is_never_no_unit(tmp_path):
    pd.DataFrame({"Flow (buckets)": OBS.values}, DAYS).to_csv(tmp_path / "gauge.csv")
    for obs in (tmp_path / "gauge.csv", OBS.drop_attrs().assign_attrs(unit="buckets")):
        for sim in (OBS, OBS.drop_attrs()):
            with pytest.raises(ValueError, match=r"'buckets'.*no unit that is understood"):
                pair(obs, sim)
