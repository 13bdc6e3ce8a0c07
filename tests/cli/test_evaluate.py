import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, flows
from tests.support import shared
from xhydroerr import cli, list_metrics
from xhydroerr.io import progress
from xhydroerr.metrics.catalogue.registry import SETS


@pytest.fixture
def data(tmp_path):
    ds = flows()
    ds.to_netcdf(tmp_path / "flows.nc")
    return ds


def table(name):
    return pd.read_csv(name, dtype={"gauge": str})


def test_the_national_water_model_gives_one_row_per_gauge_and_version(command, towler):
    path = shared("data/towler/nwm_versions.nc")
    status, out, _ = command("evaluate", path, "--metrics", "kge", "nse", "-o", "scores.csv")
    rows = table("scores.csv")
    assert status == 0
    assert list(rows)[:5] == ["gauge", "version", "kge", "nse", "n_pairs"]
    np.testing.assert_allclose(rows.kge, towler.hydro.kge().transpose("gauge", ...).values.ravel())
    assert ["08159000", "v1.0", "-1.4066"] in [line.split()[:3] for line in out.splitlines()]


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".nc", ".zarr"])
def test_each_format_holds_the_standard_set(command, data, suffix):
    data.chunk(time=100).to_zarr("flows.zarr")
    for _ in range(2):  # the second run replaces the first
        assert command("evaluate", "flows.zarr", "-o", f"out{suffix}")[0] == 0
    readers = {".csv": table, ".parquet": pd.read_parquet}
    result = readers.get(suffix, xr.load_dataset)(f"out{suffix}")
    assert set(result) - {"gauge"} == {*SETS["standard"], "n_pairs"}
    assert list(result["gauge"]) == list(data.gauge)
    np.testing.assert_allclose(result["de"], data.hydro.de())


def test_variables_and_options_are_passed_on(command, data):
    ds = data.rename(q_obs="gauged", q_sim="old").assign(new=data.q_obs + 1)
    ds.to_netcdf("named.nc")
    words = "--obs gauged --sim old new --metrics nse,pod --threshold 9 --by season -o out.nc"
    assert command("evaluate", "named.nc", *words.split())[0] == 0
    options = {"obs": "gauged", "sim": ["old", "new"], "threshold": 9, "by": "season"}
    assert_close(xr.load_dataset("out.nc"), ds.hydro.metrics(["nse", "pod"], **options))


def test_the_other_methods_add_their_summaries(command, data):
    flags = "--diagnostic-efficiency --series-distance --event-threshold 15 --wavelet-timing"
    status, out, _ = command("evaluate", "flows.nc", *flags.split(), "-o", "out.csv")
    rows = table("out.csv")
    assert (status, len(rows)) == (0, 3)
    assert list(rows.diagnosis) == list(data.hydro.diagnostic_efficiency().diagnosis)
    np.testing.assert_allclose(rows.timing_mae, data.hydro.series_distance(threshold=15).timing_mae)
    np.testing.assert_allclose(rows.hit_rate_1, data.hydro.wavelet_timing().hit_rate[:, 0])
    assert all(word in out for word in ("b_area", "threat_score", "hit_rate"))


@pytest.mark.parametrize("words", ["", "--by month", "--metrics kge --diagnostic-efficiency"])
def test_the_de_of_a_dry_river_is_never_printed_without_its_reason(command, words):
    _, out, _ = command("evaluate", shared("data/towler/nwm_versions.nc"), *words.split())
    assert "(intermittent): the river runs dry" in out
    rows = [line for line in out.splitlines() if "456.4" in line]
    assert len(rows) == (0 if "--by" in words else 1)
    assert all(row.endswith("intermittent") for row in rows)


def test_the_file_has_the_caveats_of_all_methods_in_one_variable(command, towler):
    ds = towler.isel(version=0, time=slice(20_000))
    ds.to_netcdf("nwm.nc")
    command("evaluate", "nwm.nc", "--diagnostic-efficiency", "--series-distance", "-o", "out.nc")
    each = ds.hydro.diagnostic_efficiency(), ds.hydro.series_distance(cloud=False)
    written = xr.load_dataset("out.nc").caveats
    np.testing.assert_array_equal(written, each[0].caveats | each[1].get("caveats", 0))
    assert "intermittent" in written.flag_meanings


def test_labels_stay_text_in_a_csv_and_in_the_terminal(command, data):
    data.assign_coords(gauge=["=1+1", "[bold]x", "a\x1b[2Jb"]).to_netcdf("odd.nc")
    _, out, _ = command("evaluate", "odd.nc", "--metrics", "me", "-o", "out.csv")
    assert list(table("out.csv").gauge)[:2] == ["'=1+1", "[bold]x"]
    assert "[bold]x" in out
    assert "\x1b" not in out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("evaluate absent.nc", "absent.nc"),
        ("evaluate flows.nc --metrics kgee", "Did you mean 'kge'"),
        ("evaluate flows.nc --sim flow", "Unknown variable 'flow'"),
        ("evaluate flows.nc -o out.xlsx", "End it in .csv"),
        ("evaluate flows.nc -o absent/out.csv", "does not exist"),
        ("evaluate flows.nc -o flows.nc", "would overwrite the input"),
        ("evaluate flows.nc --by season --wavelet-timing", "cannot be split with --by"),
        ("evaluate flows.nc --max-scale 9D", "Add that flag"),
        ("evaluate flows.nc --min-count many", "--min-count"),
        ("compare flows.nc", "single version"),
        ("evaluate", "DATA"),
    ],
)
def test_a_mistake_is_one_line_and_a_failure(command, data, words, message):
    status, _, (line,) = command(*words.split())
    assert status
    assert line.startswith("xhydroerr: error: ")
    assert message in line
    assert [path.name for path in Path().iterdir()] == ["flows.nc"]


@pytest.mark.parametrize("failure", [OSError("No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("name", ["out.csv", "out.zarr"])
def test_a_failed_write_leaves_the_earlier_output_whole(command, data, monkeypatch, name, failure):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    def fail_half_way(self, path, **options):
        Path(path).write_text("half")
        raise failure

    command("evaluate", "flows.nc", "-o", name)
    before = contents()
    monkeypatch.setattr(pd.DataFrame, "to_csv", fail_half_way)
    monkeypatch.setattr(xr.Dataset, "to_zarr", fail_half_way)
    assert command("evaluate", "flows.nc", "--metrics", "me", "-o", name)[0]
    assert contents() == before


def test_a_folder_of_other_files_is_not_replaced(command, data):
    Path("out.zarr").mkdir()
    Path("out.zarr/thesis.txt").write_text("mine")
    assert "other content" in command("evaluate", "flows.nc", "-o", "out.zarr")[2][0]
    assert Path("out.zarr/thesis.txt").read_text() == "mine"


def test_long_work_shows_progress(data, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    cli.main(["evaluate", str(tmp_path / "flows.nc")])
    assert re.search(r"^Scoring: \d+%$", capsys.readouterr().err, re.M)


def test_the_metrics_command_lists_every_metric(command):
    first_words = {line.split()[0] for line in command("metrics")[1].splitlines() if line}
    assert first_words >= set(list_metrics().index)
