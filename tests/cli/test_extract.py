import json

import pytest
import xarray as xr

from tests.io import replica, servers
from xhydroerr.cli.commands import main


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
