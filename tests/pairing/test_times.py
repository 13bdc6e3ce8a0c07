"""One time step for both sides, against pandas' resampling."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import no_compute, shared
from xhydroerr import synthetic
from xhydroerr.io.reading.reader import read
from xhydroerr.pairing.flows import pair


def record(start, end, freq, gaps=0.0):
    times = pd.date_range(start, end, freq=freq, name="time")
    random = np.random.default_rng(len(times))
    values = random.gamma(2, size=len(times))
    return pd.Series(np.where(random.random(len(times)) < gaps, np.nan, values), times)


def assert_flows(array, expected):
    found = array.squeeze().to_series()
    assert found.notna().any()
    assert found.index.equals(expected.index)
    np.testing.assert_allclose(found, expected, 1e-12)


@pytest.mark.parametrize("chunks", [None, 5, 100, -1])
@pytest.mark.parametrize(("min_coverage", "fewest"), [(1, 24), (0.9, 22), (0, 1)])
def test_hours_become_the_days_of_the_other_side(chunks, min_coverage, fewest):
    obs = record("2020-01-01", "2020-03-01", "D")
    sim = record("2020-01-03 01:00", "2020-02-10 05:00", "h", gaps=0.05)
    sim = sim.drop(sim["2020-01-10":"2020-01-19"].index)
    array = sim.to_xarray().chunk(chunks) if chunks else sim.to_xarray()[::-1]
    with no_compute():
        data = pair(obs, array, min_coverage=min_coverage)
    days = sim.resample("D")
    assert_flows(data.q_sim, days.mean().where(days.count() >= fewest))
    assert_flows(data.q_obs, obs["2020-01-03":"2020-02-10"])
    assert (data.freq, bool(data.q_sim.chunks)) == ("1D", bool(chunks))


@pytest.mark.parametrize("zone", ["America/New_York", "Asia/Kolkata", "America/Santiago"])
def test_local_days_have_23_or_25_hours_when_the_clocks_change(zone):
    obs, sim = record("2021-01-05", "2021-12-20", "D"), record("2021", "2022", "h")
    local = sim.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    expected = local.groupby(local.index.floor("D")).mean()[obs.index]
    data = pair(obs, sim.to_xarray().chunk(672), local_days=zone)
    assert_flows(data.q_sim, expected)
    assert_flows(data.q_obs, obs)


def test_each_gauge_may_have_its_own_days():
    obs, sim = record("2021-01-02", "2021-01-05", "D"), record("2021-01-01", "2021-01-09", "h")
    zones = {"a": "-05:00", "b": "UTC", "c": "-05:00"}
    obs, sims = (side.to_xarray().expand_dims(gauge=list(zones)) for side in (obs, sim))
    data = pair(obs, sims, local_days=zones)
    for gauge, hours in zip(zones, (-5, 0, -5), strict=True):
        assert_flows(
            data.q_sim.sel(gauge=gauge),
            sim.shift(hours, "h").resample("D").mean()["2021-01-02":"2021-01-05"],
        )


def test_real_quarter_hours_against_hours_and_days():
    obs = read(shared("data/usgs/03287500_uv.txt"))
    series = obs.q_obs.squeeze().to_series()
    sim = record("2013-12-01", "2014-04-01", "h")
    for freq, count in ((None, 4), ("1D", 96)):
        periods = series.resample(freq or "h")
        assert_flows(
            pair(obs, sim, freq=freq).q_obs, periods.mean().where(periods.count() == count)
        )
    assert_flows(pair(obs, sim, method="instant").q_obs, series.asfreq("h"))


@pytest.mark.parametrize("chunks", [None, 50])
def test_a_gauge_that_logs_less_often_than_its_neighbours_is_complete(chunks):
    often = record("2020-01-01", "2020-01-04 23:45", "15min")
    changed = often.where((often.index.minute == 0) | (often.index.day > 2))
    obs = xr.DataArray([often, changed], {"gauge": ["often", "changed"], "time": often.index})
    data = pair(obs.chunk(time=chunks) if chunks else obs, obs, freq="D")
    assert_flows(data.q_obs.sel(gauge="changed"), changed.resample("D").mean())


@pytest.mark.parametrize(
    ("freq", "in_pandas"), [("M", "MS"), ("YS-OCT", "YS-OCT"), ("YE-SEP", "YS-OCT"), ("w", "W-MON")]
)
def test_calendar_periods_count_only_when_complete(freq, in_pandas):
    days = record("2019-09-18", "2021-10-05", "D")
    expected = days.resample(in_pandas, closed="left", label="left").mean()
    expected.iloc[[0, -1]] = np.nan
    assert_flows(pair(days, days, freq=freq).q_sim, expected)


@pytest.mark.parametrize("stamps", ["MS", "ME"])
def test_monthly_values_are_of_the_month_that_they_are_stamped_in(stamps):
    months, days = record("2020-01-01", "2020-12-31", stamps), record("2020", "2020-12-31", "D")
    data = pair(months, days)
    assert_flows(data.q_sim, days.resample("MS").mean())
    np.testing.assert_equal(data.q_obs.values, months.to_numpy())
    assert pair(months, days, freq="YS").q_obs.item() == pytest.approx(months.mean(), rel=0.02)


def test_days_stamped_at_noon_are_those_days():
    obs = record("2020-01-01", "2020-01-09", "D")
    assert_flows(pair(obs, obs.shift(12, "h")).q_sim, obs)


def test_days_stamped_at_a_foreign_midnight_need_their_zone():
    obs = record("2020-03-20", "2020-04-09", "D")
    zoned = obs.tz_localize("Europe/Berlin")
    with pytest.raises(ValueError, match=r"stamped at 23:00.*local_days="):
        pair(obs, zoned.tz_convert(None))
    assert_flows(pair(obs, zoned.tz_convert(None), local_days="Europe/Berlin").q_sim, obs)
    assert_flows(pair(obs, zoned).q_sim, obs)


def test_periods_start_at_the_stamps_of_the_longer_step():
    obs, sim = (
        record("2020-01-01", "2020-01-03", "h"),
        record("2020-01-01 01:00", "2020-01-02", "3h"),
    )
    assert_flows(pair(obs, sim).q_obs, obs.resample("3h", offset="1h").mean()[sim.index])


def test_spot_gaugings_go_with_the_step_that_they_fall_in():
    sim = record("2020-01-01", "2020-03-01", "h")
    obs = pd.Series(
        [1.0, 2, 3], pd.to_datetime(["2020-01-05 10:20", "2020-01-19 14:45", "2020-02-21 09:10"])
    )
    assert (
        pair(obs, sim).q_obs.to_series().dropna().to_dict()
        == obs.set_axis(obs.index.floor("h")).to_dict()
    )


def test_model_calendars():
    times = xr.date_range("2020-02-01", periods=59, calendar="noleap", use_cftime=True)
    flow = xr.DataArray(np.arange(59.0), {"time": times})
    assert pair(flow, flow, freq="MS").q_sim.values.tolist() == [13.5, 43]
    assert pair(flow, flow, freq="2D").q_sim[1:-1].diff("time").values.tolist() == [2] * 27


def test_a_long_lazy_record_makes_few_tasks():
    hours = pd.date_range("1979-02-01 01:00", periods=672 * 100, freq="h")
    sim = xr.DataArray(np.zeros(len(hours)), {"time": hours}).chunk(672)
    assert len(pair(sim, sim, freq="1D").q_sim.data.dask) < 10 * 100


@pytest.mark.parametrize(
    ("sim", "options", "message"),
    [
        (record("2021", "2021-02", "D"), {}, "share no time steps: obs runs from 2020-01-01"),
        (record("2021", "2021-02", "h"), {}, "share no time steps"),
        (record("2020", "2020-02", "h"), {"freq": "1h"}, "shorter than the step of obs"),
        (record("2020", "2020-02", "h"), {"freq": "often"}, "freq='often' is not a time step"),
        (record("2020", "2020-02", "h"), {"freq": 24}, "freq=24 is not a time step"),
        (record("2020", "2020-02", "h"), {"min_coverage": 80}, "from 0 to 1"),
        (record("2020", "2020-02", "h"), {"local_days": "Denver"}, "not a time zone"),
        (xr.DataArray([1.0, 2.0], dims="time"), {}, "sim has no dates"),
    ],
)
def test_a_wrong_call_names_its_cause(sim, options, message):
    with pytest.raises(ValueError, match=message):
        pair(record("2020", "2020-02", "D"), sim, **options)


def test_the_whole_record_keeps_the_observations_that_a_benchmark_is_fitted_on():
    ds = synthetic.gauges(2, n_years=4).sel(version="v1", drop=True)
    sim, fit = ds.q_sim.sel(time=slice("2003-10", None)), (None, "2003-09")
    assert pair(ds.q_obs, sim).sizes["time"] == sim.sizes["time"]
    skill = pair(ds.q_obs, sim, whole_record=True).hydro.skill(fit=fit)
    np.testing.assert_allclose(skill.kge, sim.hydro.skill(obs=ds.q_obs, fit=fit).kge)
    assert skill.kge.notnull().all()
