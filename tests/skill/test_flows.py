"""Benchmark flows against HydroBM and pandas."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import camels
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic

CALIBRATION, VALIDATION = ("1980-10-01", "1995-09-30"), ("1995-10-01", "2010-09-30")
CLIMATOLOGIES = [f"{by}{of}" for by in ("", "monthly_", "daily_") for of in ("mean", "median")]


@pytest.fixture(scope="module")
def gappy():
    obs = synthetic.gauges(3, n_years=4).q_obs
    return obs.where(np.random.default_rng(0).random(obs.shape) > 0.2)


@pytest.mark.parametrize(("suffix", "period"), [("cal", CALIBRATION), ("val", VALIDATION)])
def test_climatologies_score_as_those_of_hydrobm(suffix, period):
    obs, expected = camels.run().q_obs, camels.expected("benchmarks_hydrobm", index_col=0)
    flows = obs.hydro.benchmarks(CLIMATOLOGIES, fit=CALIBRATION).sel(time=slice(*period))
    scores = flows.hydro.metrics(["nse", "rmse", "kge"], obs=obs)
    for name in CLIMATOLOGIES:
        for metric in ["nse", "rmse", "kge"] if "_" in name else ["nse", "rmse"]:
            wanted = expected.loc[f"{name}_flow", f"{metric}_{suffix}"]
            assert scores[metric].sel(benchmark=name) == pytest.approx(wanted, abs=1e-8)


@pytest.mark.parametrize("name", CLIMATOLOGIES)
def test_hourly_flows_with_gaps_and_zeros_are_grouped_as_pandas_groups_them(towler, name):
    obs = towler.q_obs.sel(gauge="08159000", time=slice("2013"))
    flows = obs.to_series()
    *by, statistic = name.split("_")
    slot = {"monthly": flows.index.month, "daily": flows.index.day_of_year}.get("".join(by))
    slot = pd.Series(0 if slot is None else slot, flows.index)
    table = flows[:"2011"].groupby(slot).agg(statistic)
    found = obs.hydro.benchmarks(name, fit=(None, 2011))
    np.testing.assert_allclose(found[0], table.reindex(slot), rtol=1e-12)


def test_persistence_goes_by_the_clock_and_not_by_position():
    time = pd.to_datetime(["2000-01-05", "2000-01-01", "2000-01-02", "2000-01-03", "2000-01-06"])
    obs = xr.DataArray([5, 1, 2, 3, 6], {"time": time})
    np.testing.assert_equal(
        obs.hydro.benchmarks("persistence")[0].values, [np.nan, np.nan, 1, 2, 5]
    )
    found = obs.hydro.benchmarks("persistence", lag="2D")[0]
    np.testing.assert_equal(found.values, [3, np.nan, np.nan, 1, np.nan])


def test_a_model_calendar_has_its_own_days_of_the_year():
    time = xr.date_range("2000-01-01", periods=720, calendar="360_day", use_cftime=True)
    obs = xr.DataArray(np.arange(720.0), {"time": time})
    found = obs.hydro.benchmarks("daily_mean", fit=("2001", "2001"))[0]
    np.testing.assert_equal(found.values, np.tile(np.arange(360.0, 720), 2))


def test_any_chunking_and_layout_is_lazy_and_gives_the_same_flows(gappy, tmp_path):
    with no_compute():
        lazy = gappy.T.chunk(time=400, gauge=2).hydro.benchmarks()
    assert lazy.dims == ("benchmark", "time", "gauge")
    xr.testing.assert_identical(lazy.transpose(..., "time").compute(), gappy.hydro.benchmarks())
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"names": "daily"}, "Unknown benchmark 'daily'"),
        ({"names": []}, "names is empty"),
        ({"fit": ("1900", "1901")}, "holds no step"),
        ({"fit": "1990"}, "first and last date"),
        ({"fit": ("spring", None)}, "first and last date"),
        ({"lag": "6h"}, "whole number"),
    ],
)
def test_wrong_calls_say_what_is_wrong(gappy, options, message):
    with pytest.raises(ValueError, match=message):
        gappy.hydro.benchmarks(**options)
