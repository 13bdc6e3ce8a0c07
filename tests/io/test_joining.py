"""What several files are to each other. None is ever left out without a word."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from xhydroerr import read

DAYS = pd.date_range("2020-01-01", periods=3)


def test_years_of_gauges_by_the_ids_in_their_names(tmp_path):
    for name, rows in {
        "q_01013500_2019": "2019-12-31,1",
        "q_01013500_2020": "2020-01-01,2",
        "q_01030500_2020": "2020-01-02,3",
    }.items():
        (tmp_path / f"{name}.csv").write_text(f"date,q\n{rows}\n")
    flows = read(tmp_path).q.sel(gauge=["01013500", "01030500"])
    np.testing.assert_equal(flows.values, [[1, 2, np.nan], [np.nan, np.nan, 3]])
    assert read(tmp_path / "*01013500*").q.dims == ("time",)


def test_files_whose_notes_name_their_stations(tmp_path):
    for name, station in (("a", 7), ("b", 8)):
        (tmp_path / name).write_text(f"station,{station}\ndate,q\n2020-01-01,{station}\n")
    assert read(tmp_path).q.squeeze().to_series().to_dict() == {"7": 7, "8": 8}


@pytest.mark.parametrize("time_in", ["scalar", "dimension", "name", "name of a table"])
def test_a_file_for_each_time_step(tmp_path, time_in):
    for day in DAYS:
        step = xr.Dataset({"flow": ("station_id", [day.day, 0.5])}, {"station_id": ["A", "B"]})
        if time_in == "name of a table":
            step.to_pandas().to_csv(tmp_path / f"flows_{day:%Y-%m-%d}.csv")
            continue
        coords = {"scalar": {"time": day}, "dimension": {"time": [day]}, "name": {}}[time_in]
        step.assign_coords(coords).to_netcdf(tmp_path / f"flows_{day:%Y%m%d}.nc")
    with read(tmp_path) as data:
        assert data.flow.sel(gauge="A", time=DAYS).values.tolist() == [1, 2, 3]


@pytest.mark.parametrize("coords", [{}, {"station_id": ["A", "B"]}])
def test_files_that_nothing_tells_apart_are_refused(tmp_path, coords):
    for name, flow in (("old", 1.0), ("new", 2.0)):
        dim = next(iter(coords), "n")
        xr.Dataset({"flow": (dim, [flow] * 2)}, coords).to_netcdf(tmp_path / f"{name}.nc")
    with pytest.raises(ValueError, match="files_as='version'"):
        read(tmp_path)
    with read(tmp_path, files_as="version") as data:
        assert data.flow.sum(data.flow.dims[1]).to_series().to_dict() == {"old": 2, "new": 4}


def test_only_bookkeeping_is_passed_over_in_a_folder(tmp_path):
    for name in ("_SUCCESS", ".DS_Store", "~$flows.xlsx"):
        (tmp_path / name).write_bytes(b"\1")
    (tmp_path / "_old.csv").write_text("date,q\n2020-01-01,1\n")
    (tmp_path / "new.csv").write_text("date,q\n2020-01-02,2\n")
    assert read(tmp_path).q.values.tolist() == [1, 2]


def test_bounds_and_the_meaning_of_stamps_survive_a_join(tmp_path):
    for day in DAYS:
        bounds = ("time", "nv"), [[day - pd.Timedelta(days=1), day]]
        flow = "time", [1.0], {"cell_methods": "time: mean"}
        data = xr.Dataset(
            {"q": flow, "bnds": bounds}, {"time": ("time", [day], {"bounds": "bnds"})}
        )
        data.to_netcdf(tmp_path / f"{day.day}.nc", encoding={"time": {"units": "days since 2020"}})
    with read(tmp_path) as data:
        assert (data.q.cell_methods, data.time.bounds) == ("time: mean", "bnds")
        np.testing.assert_equal(data.period_start.values, DAYS.shift(-1).values)


def test_means_and_readings_are_not_joined(tmp_path):
    for day, method in zip(DAYS, ("mean", "point"), strict=False):
        flow = "time", [1.0], {"cell_methods": f"time: {method}"}
        xr.Dataset({"q": flow}, {"time": [day]}).to_netcdf(tmp_path / f"{method}.nc")
    with pytest.raises(ValueError, match="means and readings"):
        read(tmp_path)


@pytest.mark.parametrize("where", ["rows", "files", "netCDF"])
@pytest.mark.parametrize(
    ("how", "kept"), [("drop", np.nan), ("first", 4), ("last", 2), ("mean", 3)]
)
def test_differing_repeats_are_settled_as_told(tmp_path, where, how, kept):
    flows = pd.Series([np.nan, 4, 5, 2, 5], DAYS[[0, 0, 1, 0, 1]].rename("time"), name="q")
    if where == "netCDF":
        xr.DataArray(flows).to_netcdf(tmp_path / "a.nc")
    else:
        for name, part in (
            {"a": flows[:3], "b": flows[3:]}.items() if where == "files" else [("a", flows)]
        ):
            part.to_csv(tmp_path / f"{name}.csv")
    with pytest.raises(ValueError, match="duplicates='drop'"):
        read(tmp_path)
    with read(tmp_path, duplicates=how) as data:
        np.testing.assert_equal(data.q.values, [kept, 5])


def test_observations_and_a_run_with_ids_of_their_own_are_one_station(tmp_path):
    (tmp_path / "gauge_01013500.csv").write_text("date,obs\n2020-01-01,1\n")
    (tmp_path / "reach_724696.csv").write_text("date,sim\n2020-01-01,3\n")
    assert read(tmp_path).hydro.me(obs="obs", sim="sim").item() == 2
