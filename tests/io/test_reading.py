"""Real files with their right values, and several files at once."""

import os
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import ROOT, shared
from xhydroerr.align import units
from xhydroerr.io import writing
from xhydroerr.io.reading.reader import read


def test_usgs_readings_across_the_change_of_clocks():
    flow = read(shared("data/usgs/03287500_uv.txt")).q_obs.sel(gauge="03287500")
    assert (flow.size, flow.isnull().sum(), flow[0]) == (6871, 272, 21200)
    assert units.same(flow.units, "cfs")
    times = flow.indexes["time"]
    assert times.is_monotonic_increasing
    assert list(times[[0, -1]].astype(str)) == ["2014-01-01 05:00:00", "2014-03-13 19:30:00"]
    assert len(times[times.slice_indexer("2014-03-09", "2014-03-09")]) == 96


def test_usgs_daily_means_keep_their_local_dates():
    flow = read(shared("data/usgs/03290500_dv.txt")).q_obs.sel(gauge="03290500")
    assert flow.indexes["time"].equals(pd.date_range("2012-07-01", periods=366))
    assert flow[[0, -1]].values.tolist() == [171, 5770]


def test_a_wide_table_of_hydrofunctions():
    flows = read(shared("data/usgs/virginia.parquet")).q_obs
    assert (flows.sizes["gauge"], flows.isnull().sum(), (flows < 0).sum()) == (190, 469, 7)
    assert flows.sel(gauge="01613900", time="2017-01-03") == 79.2


def test_host_with_date_and_time_in_two_columns():
    data = read(shared("data/host/HOST_timeseries.csv"))
    assert data.indexes["time"].equals(pd.date_range("1999-10-30", periods=10_000, freq="h"))
    assert data.hydro.nse(obs="obs", sim="sim").item() == pytest.approx(0.784, abs=5e-4)


def test_camels_flow_files():
    path = shared("data/camels/06332515_streamflow_qc.txt")
    flow = read(path).q_obs.sel(gauge="06332515")
    assert (flow.isnull().sum(), (flow == 0).sum(), flow.units) == (84, 740, "ft3 s-1")
    both = read(path.with_name("*_streamflow_qc.txt")).q_obs
    assert both.sel(gauge="13331500", time="2010-12-31") == 114
    xr.testing.assert_identical(both.sel(gauge="06332515"), flow)


def test_camels_runs_are_versions():
    folder = shared("data/camels")
    data = read(folder / "*_model_output.txt").sel(gauge="13331500")
    assert data.version.values.tolist() == ["05", "48", "94"]
    assert (data.indexes["time"][0], data.q_sim.units) == (pd.Timestamp("1980-10-01"), "mm d-1")
    for seed in data.version.values:
        sim, obs = np.loadtxt(folder / f"13331500_{seed}_model_output.txt", skiprows=1).T[-2:]
        np.testing.assert_allclose([data.q_sim.sel(version=seed), data.q_obs], [sim, obs], 1e-15)
    assert read(folder / "13331500_05_model_output.txt").q_sim.dims == ("gauge", "time")


@pytest.mark.parametrize("name", ["Ensemble_Forecast_10_Day.csv", "Observed_Data_10_Day.csv"])
def test_plain_tables_keep_their_column_names(name):
    path = shared(f"data/ensemble/{name}")
    expected = pd.read_csv(path, index_col=0, parse_dates=True).rename_axis("time").to_xarray()
    xr.testing.assert_allclose(read(path), expected, rtol=1e-15)


def test_a_joined_table_of_teehr():
    path = shared("data/ensemble/teehr_joined_ensemble.parquet")
    data, rows = read(path).sel(gauge="06711565"), pd.read_parquet(path)
    assert (data.q_obs.dims, data.q_sim.count(), data.q_sim.units) == (("time",), 90, "ft^3/s")
    places = {
        "version": rows.configuration_name,
        "ensemble": rows.member,
        "time": rows.value_time.dt.tz_convert(None),
    }
    found = data.sel({dim: xr.Variable("row", labels.to_numpy()) for dim, labels in places.items()})
    np.testing.assert_equal(found.q_sim.values, rows.secondary_value.to_numpy())
    np.testing.assert_equal(found.q_obs.values, rows.primary_value.to_numpy())


def test_an_hour_of_channel_output():
    path = shared("data/nwm/202108231400.CHRTOUT_DOMAIN1")
    with netCDF4.Dataset(path) as file:
        reaches, flows = file["feature_id"][:], file["streamflow"][:].filled(np.nan)
    with read(path) as data:
        flow = data.q_sim.sel(time="2021-08-23 14:00").compute()
    assert (flow.size, flow.isnull().sum(), flow.units) == (11_248, 341, "m3 s-1")
    np.testing.assert_allclose(flow.sel(gauge=list(map(str, reaches))), flows, 1e-6)


def test_tables_that_link_ids():
    reaches = read(shared("data/nwm/RouteLink_CONUS_NWMv2.1.6.csv")).feature_id
    assert (reaches.size, reaches.sel(gauge="05106000")) == (7994, 7086109)
    with read(shared("data/quebec/station_correspondence.nc")) as links:
        assert (links.sizes["gauge"], links.reach_id.sel(gauge="010101")) == (296, "GASP01982")


def test_quebec_stations_are_labelled_and_identical_repeats_count_once():
    for kind, count in (("OBS", 274), ("REP", 271)):
        path = shared(f"data/quebec/A20_HYD{kind}_TEST_corrected.nc")
        raw = xr.load_dataset(path)
        with read(path) as data:
            assert data.sizes["gauge"] == count
            np.testing.assert_equal(
                data.streamflow.sel(gauge=raw.station_id.values).values, raw.streamflow.values
            )


def test_a_file_can_be_read_again_while_it_is_open():
    path = shared("data/quebec/station_correspondence.nc")
    held = [read(path), read(path)]
    for _ in range(5):
        held.pop(0).close()
        held.append(read(path))
        assert [links.reach_id[0] for links in held] == ["GASP01982"] * 2


def test_a_dataset_of_versions_is_unchanged(towler):
    with read(shared("data/towler/nwm_versions.nc")) as data:
        xr.testing.assert_identical(data, towler)


@pytest.mark.parametrize("name", ["towler/waveletTimingData.rda", "host/HOST_obs_events.csv"])
def test_files_of_other_things_are_not_recognised(name):
    with pytest.raises(ValueError, match=rf"{name}: .*not recognised"):
        read(shared(f"data/{name}"))


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Write tables, each given as the flow of some days of January, and go to their folder."""
    monkeypatch.chdir(tmp_path)

    def files(tables, column="q"):
        for name, flows in tables.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            rows = "".join(f"2020-01-{day:02},{flow}\n" for day, flow in flows.items())
            (tmp_path / name).write_text(f"date,{column}\n{rows}")
        return list(tables)

    return files


def test_pieces_of_a_record_are_joined_in_time(files, tmp_path):
    names = files({"b [1].csv": {1: 1, 2: "", 3: 3}, "a.csv": {2: 2, 3: 3, 4: 4}})
    for source in (names, "*.csv", tmp_path, [*names, "*.csv"]):
        assert read(source).q.values.tolist() == [1, 2, 3, 4]


def test_files_that_disagree_are_named_unless_they_are_gauges_or_versions(files):
    names = files({"old/q.csv": {1: 1}, "other/q.csv": {2: 5}, "new/q.csv": {1: 2}})
    with pytest.raises(
        ValueError, match=r"'old/q.csv', 'new/q.csv' together.*1.0 and 2.0.*files_as"
    ):
        read(names)
    first_day = read(names, files_as="version").q[:, 0].to_series().dropna()
    assert first_day.to_dict() == {"old": 1, "new": 2}


def test_files_named_like_ids_are_gauges_if_they_cover_the_same_times(files):
    gauges = read(files({"0101.csv": {1: 1, 2: 2}, "0102.csv": {2: 3}}))
    assert gauges.q[:, 1].to_series().to_dict() == {"0101": 2, "0102": 3}
    assert read(files({"2019.csv": {1: 1}, "2020.csv": {2: 3}})).q.dims == ("time",)


def test_days_and_hours_are_not_mixed(files, tmp_path):
    (tmp_path / "sim.csv").write_text(
        "date,sim\n" + "".join(f"2020-01-01 0{h}:00,1\n" for h in range(5))
    )
    with pytest.raises(ValueError, match=r"time steps differ.*xhydroerr.pair"):
        read([*files({"obs.csv": {1: 1, 2: 2, 3: 3}}, "obs"), "sim.csv"])


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("absent.csv", FileNotFoundError, "absent.csv does not exist"),
        ("*.csv", FileNotFoundError, "No file matches"),
        (".", ValueError, "the folder is empty"),
        ([], ValueError, "list of files is empty"),
        (3, TypeError, "Expected a path"),
    ],
)
def test_nothing_to_read(files, source, error, message):
    with pytest.raises(error, match=message):
        read(source)


def test_a_label_that_begins_with_an_equals_sign_stays_text(tmp_path):
    (tmp_path / "in.csv").write_text("date,site,q_obs,q_sim\n2020-01-01,=1+1,1,3\n")
    writing.write(read(tmp_path / "in.csv").hydro.metrics(["mae"]), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text().splitlines()[1].startswith("'=1+1,")


def test_without_extras_csv_is_read_and_other_formats_say_what_to_install(files, tmp_path):
    files({"flows.csv": {1: 1.5}})
    (tmp_path / "flows.nc").write_bytes(b"\x89HDF")
    (tmp_path / "flows.parquet").write_bytes(b"PAR1")
    script = """
import sys
sys.modules.update(pyarrow=None, netCDF4=None)
from xhydroerr.io.reading import read
for kind in "csv", "nc", "parquet":
    try:
        print(read(f"flows.{kind}").q.item())
    except ImportError as error:
        print(error)
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    run = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, env=environment
    )
    install = 'is not installed. Install it with: pip install "xhydroerr[io]"'
    assert run.stdout.splitlines() == ["1.5", f"netCDF4 {install}", f"pyarrow {install}"]
