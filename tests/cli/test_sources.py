"""``evaluate`` on the files that people have."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import shared
from xhydroerr.cli.commands import main

DAYS = pd.date_range("2020-01-01", periods=4)


@pytest.fixture
def evaluate(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder, and give the table that it wrote, or its error."""
    monkeypatch.chdir(tmp_path)

    def evaluate(*arguments, metric="me"):
        status = main(["evaluate", *map(str, arguments), "--metrics", metric, "-o", "scores.csv"])
        evaluate.said, error = capsys.readouterr()
        return error if status else pd.read_csv("scores.csv", dtype={"gauge": str, "version": str})

    return evaluate


def save(name, columns, times=DAYS):
    pd.DataFrame(columns, pd.Index(times, name="date")).to_csv(name)


def test_quebec_from_two_files_and_a_crosswalk(evaluate):
    folder = shared("data/quebec")
    scores = evaluate(
        *("--obs-file", folder / "*OBS*.nc", "--sim-file", folder / "*REP*.nc"),
        *("--crosswalk", folder / "station_correspondence.nc"),
        metric="kge",
    )
    assert (len(scores), scores.kge.count()) == (274, 127)
    assert scores.kge.median() == pytest.approx(0.7701925, abs=1e-7)
    assert "Matched 274 of 274 observed gauges." in evaluate.said


def test_columns_named_obs_and_sim_need_no_flags(evaluate):
    scores = evaluate(shared("data/host/HOST_timeseries.csv"), metric="nse")
    assert scores.nse.item() == pytest.approx(0.784, abs=5e-4)


def test_several_simulation_files_are_versions_and_unmatched_gauges_are_named(evaluate):
    save("obs.csv", {"0101": 1.0, "0102": 1.0})
    save("old.csv", {"0101": 3.0, "0199": 0.0})
    save("new.csv", {"0101": 2.0})
    scores = evaluate("--obs-file", "obs.csv", "--sim-file", "old.csv", "new.csv")
    assert scores[["gauge", "version", "me"]].values.tolist() == [
        ["0101", "old", 2],
        ["0101", "new", 1],
    ]
    assert "No simulation for '0102'. No observations for '0199'." in evaluate.said
    scores = evaluate("obs.csv", "--sim-file", "v1=old.csv", "v2=n*.csv")
    assert scores.version.tolist() == ["v1", "v2"]
    assert evaluate("--obs", "obs.csv", "--sim", "new.csv").me.item() == 1


def test_files_of_other_times_are_pieces_of_one_run(evaluate):
    save("obs.csv", {"q": 1.0})
    save("first.csv", {"q": 2.0}, DAYS[:2])
    save("second.csv", {"q": 4.0}, DAYS[2:])
    for files in (["first.csv", "second.csv"], ["[fs][ie]*.csv"]):
        scores = evaluate("--obs-file", "obs.csv", "--sim-file", *files)
        assert scores.to_dict("records") == [{"me": 2, "n_pairs": 4}]


def test_names_units_zones_and_steps_of_separate_files(evaluate):
    hours = pd.date_range("2020-01-01", periods=96, freq="h")
    save("obs.csv", {"stage": 9.0, "gauged": 1000.0 * hours.day}, hours)
    save("sim.csv", {"a": hours.day + 1.0, "b": hours.day + 2.0}, hours + pd.Timedelta("5h"))
    scores = evaluate(
        *(
            "--obs-file",
            "obs.csv",
            "--obs",
            "gauged",
            "--obs-units",
            "L/s",
            "--obs-timezone=-05:00",
        ),
        *("--sim-file", "sim.csv", "--sim", "a", "b", "--sim-units", "cms"),
        *("--freq", "1D", "--local-days", "America/New_York"),
    )
    assert scores[["version", "me", "n_pairs"]].values.tolist() == [["a", 1, 4], ["b", 2, 4]]


def test_one_file_in_two_units_is_converted(evaluate):
    save("both.csv", {"obs (L/s)": 1000.0, "sim (m3/s)": 3.0})
    assert evaluate("both.csv").me.item() == 2


def test_a_netcdf_file_keeps_its_names_of_dimensions(evaluate):
    flows = ("station", "date"), np.ones((1, 4))
    xr.Dataset({"a": flows, "b": flows}, {"station": ["x"], "date": DAYS}).to_netcdf("own.nc")
    for dim in ([], ["--dim", "date"]):
        scores = evaluate("own.nc", "--obs", "a", "--sim", "b", *dim)
        assert scores.to_dict("records") == [{"station": "x", "me": 0, "n_pairs": 4}]


def test_errors_name_flags_that_settle_them(evaluate, tmp_path):
    (tmp_path / "both.csv").write_text("date;obs;sim\n01/02/2020;1,000;3,000\n")
    assert "Say which with --dayfirst or --monthfirst." in evaluate("both.csv")
    assert "--decimal ',' or --decimal '.'" in evaluate("both.csv", "--monthfirst")
    assert evaluate("both.csv", "--dayfirst", "--decimal", ",").me.item() == 2
    save("obs.csv", {"0101 (mm/d)": 1.0})
    save("sim.csv", {"0999 (m3/s)": 3.0})
    (tmp_path / "links.csv").write_text("gauge,reach\n0101,0999\n")
    files = "--obs-file", "obs.csv", "--sim-file", "sim.csv"
    assert evaluate(*files).endswith("Link their ids with --crosswalk.\n")
    assert evaluate(*files, "--crosswalk", "links.csv").endswith("with --area.\n")
    assert evaluate(*files, "--crosswalk", "links.csv", "--area", 86.4).me.item() == pytest.approx(
        2
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "give --obs-file and --sim-file"),
        (["--obs-file", "obs.csv"], "give --obs-file and --sim-file"),
        (["absent.csv"], "absent.csv does not exist"),
        (["obs.csv"], "Name the right one with --obs, or give separate files"),
        (["obs.csv", "--sim-file", "s*.csv"], "would overwrite the input"),
        (["obs.csv", "--sim-file", "obs.csv", "--crosswalk", "scores.csv"], "would overwrite"),
    ],
)
def test_a_mistake_is_one_line(evaluate, arguments, message):
    save("obs.csv", {"q": 1.0})
    save("scores.csv", {"q": 1.0})
    (line,) = evaluate(*arguments).splitlines()
    assert message in line


def truth(case):
    cases = json.loads(shared("data/field/truth.json").read_text("utf-8"))
    return cases.get("cases", cases)[case]


@pytest.mark.parametrize("model", ["lstm", "hbv"])
def test_a_run_of_camels_de_is_scored_and_not_the_observations_beside_it(evaluate, model):
    obs, sim = (shared(f"data/field/camels-de/timeseries{end}") for end in ("", "_simulated"))
    expected = pytest.approx(truth(f"camels-de-{model}")["kge"], abs=1e-6)
    for files in ([sim], ["--obs-file", obs, "--sim-file", sim]):
        assert "'discharge_vol_obs', 'discharge_spec_obs'" in evaluate(*files)
        named = evaluate(*files, "--sim", f"discharge_vol_sim_{model}", metric="kge")
        assert named.set_index("gauge").kge.to_dict() == expected
        assert "Took 'discharge_vol_obs' as obs" in evaluate.said
        both = evaluate(*files, "--obs", "discharge_vol_obs", metric="kge")
        assert both[both.version == model].set_index("gauge").kge.to_dict() == expected


@pytest.mark.parametrize("case", ["hype-basin", "raven-csv", "google-forecasts"])
def test_files_that_hold_both_flows_need_no_flag(evaluate, case):
    known = truth(case)
    scores = evaluate(shared(f"data/field/{known['files'][0]}"), metric="kge")
    expected = np.ravel(list(known.get("kge_by_lead", known["kge"]).values()))
    np.testing.assert_allclose(scores.kge, expected, atol=2e-6)


def test_what_is_assumed_is_printed_with_the_flag_that_settles_it(evaluate):
    hours = pd.date_range("2020-01-01 01:00", periods=96, freq="h")
    save("obs.csv", {"q": [1.0, 2, 3, 4]})
    save("sim.csv", {"q": np.repeat([1.0, 2, 3, 4], 24)}, hours)
    assert evaluate("obs.csv", "--sim-file", "sim.csv").me.item() != 0
    assert "--sim-stamps 'end'" in evaluate.said
    assert evaluate("obs.csv", "--sim-file", "sim.csv", "--sim-stamps", "end").me.item() == 0
    assert "Warning" not in evaluate.said
    assert "Paired 4 steps of 1 d, from 2020-01-01 to 2020-01-04." in evaluate.said


def test_a_grid_at_its_stations_and_then_by_the_table_of_their_cells(evaluate):
    po = shared("data/field/lisflood")
    files = "--obs-file", po / "dis.tss", "--start", "2016-01-02 06:00", "--step", "1D"
    files += "--sim-file", f"a={po / 'dis.nc'}", f"b={po / 'dis.nc'}"
    assert "--stations" in evaluate(*files)
    placing = "--stations", po / "stations.csv", "--upstream-area", po / "ec_upArea.nc"
    for flags in ([*placing, "--write-cells", "cells.csv"], ["--crosswalk", "cells.csv"]):
        np.testing.assert_allclose(
            evaluate(*files, *flags, metric="kge").kge, np.ones(60), atol=1e-5
        )
