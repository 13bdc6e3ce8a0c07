import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from tests.io import replica, servers
from xhydroerr.cli.commands import main
from xhydroerr.io import nwm
from xhydroerr.io.parsing import parquet


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return replica.write(tmp_path_factory.mktemp("nwm") / "2.1", "2.1", shape=(150, 600))


def extract(*words):
    return main(["extract", *map(str, words)])


def test_every_gauge_is_extracted_and_a_second_run_changes_nothing(store, tmp_path, capsys):
    output = tmp_path / "kept.zarr"
    assert extract(store, "-o", output) == 0
    out, err = capsys.readouterr()
    assert out.endswith("12 series of 150 steps, from 1979-02-01 01:00 to 1979-02-07 06:00 UTC.\n")
    assert "100%" in err
    xr.testing.assert_equal(xr.open_zarr(output).q_sim, replica.plain_selection(store))
    assert extract(store, "-o", output) == 0
    assert capsys.readouterr() == (out, "")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_gauges_reaches_and_period_are_chosen(store, encoding, tmp_path):
    listed = '# 2 rivers\r\nsite_no\r\n"01011000";\r\n\r\nUSGS-01010500  # regulated\r\n'
    (tmp_path / "ids.csv").write_bytes(listed.encode(encoding))
    ids = ["--gauges", "02OJ003,01010000", "--gauges-file", tmp_path / "ids.csv"]
    period = ["--start", "1979-02-02T06", "--end", "1979-02-05"]
    assert extract(store, *ids, "--feature-ids", "101", *period, "-o", tmp_path / "kept") == 0
    kept = xr.open_zarr(tmp_path / "kept").q_sim
    gauges = ["02OJ003", "01010000", "01011000", "01010500"]
    assert list(kept.gauge.values) == [*gauges, "nwm-101"]
    expected = replica.plain_selection(store).sel(gauge=gauges, time=slice(*period[1::2]))
    xr.testing.assert_equal(kept[:4], expected)


def test_storage_options_reach_the_source(store, tmp_path):
    with servers.unreliable(store.parent) as server:
        options = json.dumps({"params": {"sig": "dummy"}})
        source = f"{server.url}/{store.name}"
        assert extract(source, "--storage-options", options, "-o", tmp_path / "kept") == 0
    assert "2.1/streamflow/0.0?sig=dummy" in server.requests


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--gauges", "1010000"], "no gauge '1010000'. With a leading zero"),
        (["--gauges-file", "absent.txt"], "absent.txt"),
        (["--feature-ids", "abc"], "whole numbers"),
        (["--start", "2030"], "No time step"),
        ([], "folder with other content"),
    ],
)
def test_a_mistake_is_one_line_and_writes_nothing(store, words, message, tmp_path, capsys):
    (tmp_path / "thesis.txt").write_text("mine")
    assert extract(store, *words, "-o", tmp_path) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.txt"]


def test_storage_options_must_be_a_json_object(store, tmp_path, capsys):
    with pytest.raises(SystemExit):
        extract(store, "--storage-options", "anon=true", "-o", tmp_path)
    assert "give a JSON object" in capsys.readouterr().err


@pytest.fixture
def table():
    rows = pd.MultiIndex.from_product(
        [["01", "02", "03"], pd.date_range("2020", periods=48, freq="h")],
        names=["gauge_id", "time"],
    )
    return pd.DataFrame({"flow (m3/s)": np.arange(144.0)}, rows).reset_index()


def test_a_partitioned_table_is_streamed_and_cut_to_gauges_and_period(table, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "BATCH_CELLS", 1)
    monkeypatch.setattr(parquet, "FEWEST_ROWS", 48)
    monkeypatch.delattr(parquet.Rows, "table")
    table.to_parquet(tmp_path / "flows", partition_cols=["gauge_id"])
    words = ["--gauges", "03", "01", "--start", "2020-01-02", "-o", tmp_path / "kept"]
    assert extract(tmp_path / "flows", *words) == extract(tmp_path / "flows", *words) == 0
    kept = xr.open_zarr(tmp_path / "kept")["flow (m3_s)"]
    np.testing.assert_array_equal(kept, [np.arange(120, 144), np.arange(24, 48)])


def test_the_inputs_of_evaluate_are_paired(table, tmp_path, capsys):
    table.to_csv(tmp_path / "obs.csv", index=False)
    for run, error in {"old": 2, "new": 1}.items():
        flows = table.iloc[:96, :2].assign(**{"flow (L/s)": 1000 * (table.iloc[:96, 2] + error)})
        flows.to_parquet(tmp_path / f"{run}.parquet")
    runs = [tmp_path / "old.parquet", tmp_path / "new.parquet"]
    words = ["--obs-file", tmp_path / "obs.csv", "--sim-file", *runs, "--freq", "1D"]
    for _ in range(2):
        assert extract(*words, "--units", "m3/s", "-o", tmp_path / "kept") == 0
    assert "holds 6 series of 2 steps" in capsys.readouterr().out
    errors = xhydroerr.read(tmp_path / "kept").hydro.me().sel(version=["old", "new"])
    np.testing.assert_allclose(errors.transpose("version", "gauge"), [[2, 2], [1, 1]])


def test_named_columns_of_one_place_with_no_dates_become_a_pair(tmp_path):
    (tmp_path / "run.csv").write_text("gauged,hbv\n1,2\n3,5\n4,4\n")
    words = ["--obs", "gauged", "--sim", "hbv", "--start", "2020-01-01", "--step", "1D"]
    assert extract(tmp_path / "run.csv", *words, "-o", tmp_path / "kept") == 0
    kept = xhydroerr.read(tmp_path / "kept")
    assert (kept.hydro.me(), kept.indexes["time"][-1]) == (1, pd.Timestamp("2020-01-03"))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name DATA"),
        (["4.0"], "'3.0-alaska'"),
        (["3.0", "--freq", "1D"], "--freq is for files"),
        (["a.csv", "--feature-ids", "1"], "choose with --gauges"),
    ],
)
def test_inputs_that_do_not_go_together_are_refused_before_anything_is_opened(
    words, message, tmp_path, capsys, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(nwm.ARCHIVES, "3.0", str(tmp_path / "archive"))
    assert extract(*words, "-o", "kept") == 1
    assert message in capsys.readouterr().err
