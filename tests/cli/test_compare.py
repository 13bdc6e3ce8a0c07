import functools
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.metrics.cases import assert_close
from tests.support import shared
from xhydroerr import synthetic


@pytest.fixture
def data(tmp_path):
    obs = synthetic.gauges(4, n_years=10).q_obs
    new = obs * xr.DataArray([1.05, 1.1, 1.5, 0.8], dims="gauge")
    sim = xr.Dataset({"old": 0.8 * obs, "../new": new}).to_dataarray("version")
    ds = obs.to_dataset().assign(q_sim=sim)
    ds.to_netcdf(tmp_path / "flows.nc")
    return ds


def lines(out):
    return [line.split() for line in out.splitlines()]


def first_row(out):
    return lines(out[out.index("─") :])[1]


def test_compare_prints_medians_counts_and_regressions_and_writes_all(command, data):
    status, out, _ = command("compare", "flows.nc", "--metrics", "pbias", "-o", "out.nc")
    assert status == 0
    assert ["pbias", "../new", "-20.00", "7.5000", "27.50", "2", "1", "1", "0"] in lines(out)
    assert ["pbias", "../new", "S00003", "-20.00", "50.00"] in [line[:5] for line in lines(out)]
    assert_close(xr.load_dataset("out.nc"), data.hydro.compare("pbias"))


def test_the_verdict_on_the_network_comes_first(command, data):
    out = command("compare", "flows.nc", "--metrics", "pbias")[1]
    assert out.index("The network as a whole, against old:") < out.index("At the gauges")
    assert first_row(out)[:4] == ["pbias", "../new", "better", "27.50"]


@pytest.mark.parametrize(
    "words", ["--metrics peak_lag lag --max-scale 30D", "--series-distance --wavelet-timing"]
)
def test_timing_gets_a_verdict(command, data, words):
    sim = xr.Dataset({"old": data.q_obs.shift(time=2), "new": data.q_obs}).to_dataarray("version")
    data.drop_vars(["q_sim", "version"]).assign(q_sim=sim).to_netcdf("late.nc")
    first_words = [line[:3] for line in lines(command("compare", "late.nc", *words.split())[1])]
    assert all([name, "new", "better"] in first_words for name in ("peak_lag", "lag"))


def test_one_simulation_is_compared_with_a_benchmark(command, data):
    data.isel(version=0).to_netcdf("one.nc")
    words = "--baseline daily_mean --fit 2001 2005 --metrics nse --diagnostic-efficiency"
    status, out, _ = command("compare", "one.nc", *words.split())
    assert status == 0
    assert first_row(out)[:3] == ["nse", "old", "better"]


@pytest.mark.parametrize("words", ["--metrics nse de", "--metrics nse --diagnostic-efficiency"])
def test_withheld_verdicts_and_a_dry_river_are_explained(command, words):
    path = shared("data/towler/nwm_versions.nc")
    out = command("compare", path, "--block", "90D", "--n-resamples", "20", *words.split())[1]
    assert "(flood_dominated): one flood decides the score" in out
    assert "4 of 8 series (intermittent)" in out


def test_figures_stay_in_their_folder_whatever_a_version_is_called(command, data):
    assert command("compare", "flows.nc", "--metrics", "kge", "--figures", "pictures")[0] == 0
    assert list(Path().rglob("*.png")) == [Path("pictures/kge-..%2Fnew.png")]


def test_the_other_methods_say_what_kind_of_error_changed(command, data):
    flags = "--diagnostic-efficiency --series-distance --wavelet-timing --baseline ../new"
    status, out, _ = command("compare", "flows.nc", *flags.split(), "-o", "out.csv")
    rows = pd.read_csv("out.csv").query("version == 'old'").set_index("metric")
    assert status == 0
    np.testing.assert_allclose(rows.difference["b_rel_mean"], [-0.25, -0.3, -0.7, 0], atol=1e-12)
    np.testing.assert_allclose(rows.score["timing_mae"], data.hydro.series_distance().timing_mae[0])
    assert rows.verdict["hit_rate"].isna().all()
    assert all(title in out for title in ("Diagnostic", "Series Distance", "Wavelet timing"))


def test_a_short_record_is_pointed_to_blocks(command, data):
    data.isel(time=slice(1100)).to_netcdf("short.nc")
    assert "4 of 4 series have fewer than 10 usable years" in command("compare", "short.nc")[1]
    assert "fewer than" not in command("compare", "short.nc", "--block", "60D")[1]


def test_versions_with_no_common_period_are_an_error(command, data):
    data.q_sim[0, :, 1000:], data.q_sim[1, :, :1000] = np.nan, np.nan
    data.to_netcdf("apart.nc")
    status, _, (line,) = command("compare", "apart.nc", "-o", "out.csv")
    assert status == 1
    assert "no common period" in line
    assert not Path("out.csv").exists()


def test_the_demo_ends_with_a_figure_and_a_report(command, monkeypatch):
    monkeypatch.setattr(synthetic, "gauges", functools.partial(synthetic.gauges, 40))
    status, out, _ = command("demo")
    assert status == 0
    assert all(words in out for words in ("synthetic", "40 along gauge", "Worst regressions"))
    assert Path("xhydroerr-demo.png").read_bytes().startswith(b"\x89PNG")
    report = Path(out.splitlines()[-1].removeprefix("Wrote "))
    assert report.read_text("utf-8").count('<script type="text/plain" id="curves-') == 40


def test_figures_without_matplotlib_say_how_to_install_it(command, data, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    _, out, (line,) = command("compare", "flows.nc", "--figures", "pictures")
    assert 'pip install "xhydroerr[plot]"' in line
    assert not out
