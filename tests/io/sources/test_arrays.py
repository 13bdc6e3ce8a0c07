"""netCDF and zarr: station files, and the products that come in them."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io import replica
from tests.support import no_compute
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm.opening import open_nwm
from xhydroerr.io.reading.reader import read

DAYS = pd.date_range("2020-01-01", periods=3)
FLOWS = np.array([[1.0, 2, 3], [4, 5, 6]])


@pytest.fixture
def saved(tmp_path):
    def saved(data, name="flows.nc", **options):
        path = tmp_path / name
        (data.to_zarr if name.endswith("zarr") else data.to_netcdf)(path, **options)
        return path

    return saved


@pytest.mark.parametrize("name", ["flows.nc", "flows.zarr"])
@pytest.mark.parametrize(
    ("dims", "variables"),
    [
        (("version", "gauge", "time"), ("measured", "forecast")),
        (("lat", "lon", "time"), ("a", "b")),
        (("ensemble", "feature_id", "time"), ("q_obs", "q_sim")),
    ],
)
def test_usable_data_passes_through_whole_and_lazy(saved, name, dims, variables):
    data = xr.Dataset(
        {variables[0]: (dims[1:], FLOWS), variables[1]: (dims, [FLOWS]), "area": (dims[1], [7, 8])},
        {dims[0]: [5], dims[1]: [20, 10], "time": DAYS},
        {"title": "mine"},
    )
    path = saved(data, name)
    with no_compute():
        result = read(path)
    with result:
        assert all(result[name].chunks for name in variables)
        xr.testing.assert_identical(result, data)


@pytest.mark.parametrize(
    "labels",
    [
        {"code": ("n", np.array([b" 007", b"010 "]), {"cf_role": "timeseries_id"})},
        {"station_id": ("n", ["007", "010"]), "n": [0, 1]},
    ],
)
def test_stations_are_labelled_by_their_ids(saved, labels):
    path = saved(xr.Dataset({"flow": (("n", "day"), FLOWS), **labels}, {"day": DAYS}))
    with no_compute():
        data = read(path)
    with data:
        assert data.flow.sel(gauge="010", time="2020-01-02") == 5


def test_gauges_on_one_river_are_not_taken_for_one(saved):
    data = xr.Dataset(
        {"flow": (("n", "time"), FLOWS)}, {"river": ("n", ["Aare"] * 2), "time": DAYS}
    )
    with read(saved(data)) as result:
        xr.testing.assert_identical(result, data)


def test_files_of_one_station_each_are_joined(saved, tmp_path):
    for gauge, flows in zip("AB", FLOWS, strict=True):
        role = (), gauge, {"cf_role": "timeseries_id"}
        saved(xr.Dataset({"flow": ("time", flows), "name": role}, {"time": DAYS}), f"{gauge}.nc")
    with read(tmp_path) as data:
        np.testing.assert_equal(data.flow.sel(gauge=["A", "B"]).values, FLOWS)


def test_caravan_files_are_named_for_their_gauges(saved, tmp_path):
    for gauge, flows, days in (
        ("camels_01", FLOWS[0], DAYS),
        ("hysets_02", FLOWS[1], DAYS.shift(1)),
    ):
        data = xr.Dataset({"streamflow": ("date", flows)}, {"date": days}, {"Timezone": gauge})
        saved(data, f"{gauge}.nc")
    with no_compute():
        data = read(tmp_path / "*.nc")
    with data:
        assert (
            data.timezone.values.tolist()
            == data.gauge.values.tolist()
            == ["camels_01", "hysets_02"]
        )
        assert data.q_obs.units == "mm d-1"
        np.testing.assert_equal(data.q_obs.values, [[1, 2, 3, np.nan], [np.nan, 4, 5, 6]])


def test_grdc_in_netcdf_and_as_text(saved, load):
    flows = ("time", "id"), [[1.0], [-999], [3]], {"units": "m3/s"}
    path = saved(xr.Dataset({"runoff_mean": flows}, {"time": DAYS, "id": [6335020]}))
    text = "# GRDC-No.:   6335020\n# m³/s\nYYYY-MM-DD;hh:mm; Value\n" + "".join(
        f"{day:%Y-%m-%d};--:--;  {flow:.3f}\n" for day, (flow,) in zip(DAYS, flows[1], strict=True)
    )
    for data in (read(path), load(text.encode("cp1252"))):
        with data:
            np.testing.assert_equal(data.q_obs.sel(gauge="6335020").values, [1, np.nan, 3])


def test_hours_of_channel_output_are_joined_lazily(saved, tmp_path):
    for hour, reaches in ((1, [30, 10]), (0, [10, 30])):
        flows = "feature_id", np.array(reaches) + hour
        time = [pd.Timestamp(2020, 1, 1, hour)]
        saved(
            xr.Dataset({"streamflow": flows}, {"feature_id": reaches, "time": time}),
            f"{1 - hour}.CHRTOUT",
        )
    with no_compute():
        data = read(tmp_path / "*.CHRTOUT")
    with data:
        assert data.q_sim.sel(gauge=["10", "30"]).values.tolist() == [[10, 11], [30, 31]]
        assert data.feature_id.sel(gauge="30") == 30


def test_repeated_stamps_must_agree_where_both_have_a_value(saved):
    def file(flows, name):
        return saved(xr.Dataset({"q": ("time", flows)}, {"time": DAYS[[0, 1, 0]]}), name)

    with read(file([np.nan, 2, 1], "gap.nc")) as data:
        assert data.q.values.tolist() == [1, 2]
    with pytest.raises(ValueError, match=r"clash\.nc: a time stamp is repeated.*1.0 and 3.0"):
        read(file([3.0, 2, 1], "clash.nc"))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_truncated_netcdf_file_is_named(saved, kind, unlimited):
    data = xr.Dataset({"q": ("time", FLOWS[0])}, {"time": DAYS})
    path = saved(data, format=kind, unlimited_dims=unlimited)
    whole = path.read_bytes()
    for length in (len(whole) - 8, 40):
        path.write_bytes(whole[:length])
        with pytest.raises(ValueError, match=r"flows\.nc: it is a truncated"):
            read(path)


def test_the_archive_and_its_extraction_are_read_at_their_gauges(tmp_path):
    store = replica.write(tmp_path / "3.0", shape=(50, 200), gauged=0.03)
    expected = open_nwm(store)
    extract(expected, tmp_path / "kept.zarr")
    for path in (store, tmp_path / "kept.zarr"):
        xr.testing.assert_equal(read(path).q_sim, expected.q_sim)


def test_lazy_data_can_be_sent_to_other_processes(saved):
    path = saved(xr.Dataset({"q": ("time", FLOWS[0])}, {"time": DAYS}))
    with read(path) as data, pickle.loads(pickle.dumps(data)) as sent:
        assert sent.q.sum().compute() == 6


def test_an_unfinished_extraction_is_to_be_run_again(tmp_path):
    (tmp_path / "xhydroerr-unfinished.json").write_text("{}")
    with pytest.raises(ValueError, match=r"unfinished extraction\. Run the extraction again"):
        read(tmp_path)
