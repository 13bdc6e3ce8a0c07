"""Signatures of hourly, short, dry and lazy records, and wrong calls."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import camels
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic
from xhydroerr.engine.caveats import Caveat
from xhydroerr.signatures import SIGNATURES


@pytest.fixture(scope="module")
def run():
    return camels.run().sel(time=slice("1984-09-30"))


def hourly(daily, step="h", **zone):
    start, end = daily.indexes["time"][[0, -1]]
    time = pd.date_range(start, end + pd.Timedelta("1D"), freq=step, inclusive="left", **zone)
    return daily.sel(time=time.tz_localize(None).floor("D")).assign_coords(time=time)


def test_errors_are_simulated_less_observed_and_observations_alone_have_none(run):
    both, alone = run.hydro.signatures("rain"), run.q_obs.hydro.signatures(run.rain)
    assert list(both.source) == ["obs", "sim"]
    assert list(alone) == [*SIGNATURES, "n_days", "n_years", "caveats"]
    xr.testing.assert_equal(alone, both[list(alone)].sel(source=["obs"]))
    for name in SIGNATURES:
        np.testing.assert_equal(both[f"{name}_error"].item(), both[name].diff("source").item())
    assert set(SIGNATURES) - set(run.hydro.signatures()) == {"runoff_ratio", "stream_elas"}


@pytest.mark.parametrize("coverage", [1, 0.5])
def test_hourly_flows_are_averaged_on_their_shared_hours(towler, coverage):
    ds = towler.sel(gauge="08159000", version=towler.version[0]).astype(float)
    both = ds.where(ds.q_obs.notnull() & ds.q_sim.notnull()).to_dataframe()[["q_obs", "q_sim"]]
    days = both.resample("1D")
    daily = days.mean().where(days.count() >= 24 * coverage).to_xarray()
    names = ["q_mean", "q95", "baseflow_index", "flashiness", "zero_q_freq"]
    found = ds.hydro.signatures(names=names, min_coverage=coverage).reset_coords(drop=True)
    xr.testing.assert_allclose(found, daily.hydro.signatures(names=names))


@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "America/Denver"])
def test_days_are_those_of_the_records_own_clock_even_as_it_changes(run, zone):
    daily = run.hydro.signatures("rain")
    xr.testing.assert_allclose(hourly(run, tz=zone).hydro.signatures("rain"), daily)
    xr.testing.assert_allclose(hourly(run, "D", tz=zone).hydro.signatures("rain"), daily)


def test_a_gauge_that_logs_hourly_on_a_finer_axis_has_whole_days(run):
    fine = hourly(run, "15min")
    found = fine.where(fine.time.dt.minute == 0).hydro.signatures()
    xr.testing.assert_allclose(found, run.hydro.signatures())


def test_absent_unsorted_and_infinite_steps_are_gaps(run):
    kept = (run.time.dt.day != 5) | (run.time.dt.month % 3 > 0)
    wanted = run.where(kept).hydro.signatures()
    xr.testing.assert_allclose(
        run.isel(time=kept.values.nonzero()[0][::-1]).hydro.signatures(), wanted
    )
    xr.testing.assert_allclose(run.where(kept, np.inf).hydro.signatures(), wanted)


def test_gaps_before_and_after_the_record_change_nothing(run):
    padded = run.reindex(time=pd.date_range("1979-02-03", "1986-05-06"))
    xr.testing.assert_allclose(padded.hydro.signatures("rain"), run.hydro.signatures("rain"))


def test_precipitation_may_have_its_own_step_period_and_unit(run):
    area = 618.0
    discharge = (run.q_obs * area / 86.4).assign_attrs(units="m3/s")
    rain = hourly(camels.run().rain.sel(time=slice("1981-10", "1986")) / 24).assign_attrs(
        units="mm/h"
    )
    found = discharge.hydro.signatures(rain, area=area)
    later = run.sel(time=slice("1981-10", None))
    assert found.runoff_ratio.item() == pytest.approx((later.q_obs.sum() / later.rain.sum()).item())
    assert found.n_days == run.sizes["time"]
    with pytest.raises(ValueError, match="needs the area"):
        discharge.hydro.signatures(rain)


def test_totals_per_step_are_set_against_each_other_by_their_steps(run):
    wanted = run.hydro.signatures("rain").runoff_ratio[0].item()
    daily = {name: run[name].assign_attrs(units="mm") for name in ("q_obs", "rain")}
    by_hour = {name: hourly(one / 24).assign_attrs(units="mm") for name, one in daily.items()}
    for flow in (run.q_obs, daily["q_obs"], by_hour["q_obs"]):
        for rain in (daily["rain"], by_hour["rain"]):
            assert flow.hydro.signatures(rain).runoff_ratio.item() == pytest.approx(wanted)


def test_a_model_calendar_and_another_water_year_move_the_half_flow_day():
    time = xr.date_range("2000-01-01", periods=1080, calendar="360_day", use_cftime=True)
    steady = xr.DataArray(np.ones(1080), {"time": time})
    found = steady.hydro.signatures(water_year_start=1)
    assert (found.hfd_mean.item(), found.n_years.item()) == (181, 3)
    assert steady.hydro.signatures().n_years == 2


def test_what_a_short_dry_or_empty_record_cannot_show_is_nan(run):
    def defined(flows, **options):
        found = flows.hydro.signatures(**options)
        return {name for name in SIGNATURES if name in found and found[name].notnull()}

    spells = {f"{kind}_q_{what}" for kind in ("high", "low") for what in ("freq", "dur")}
    always = {"q_mean", "q5", "q95", "zero_q_freq", *spells}
    assert defined(run.q_obs[:1]) == always | {"slope_fdc"}
    assert defined(0 * run.q_obs) == always | {"q7_min"}
    assert defined(run.q_obs * np.nan) == defined(run.q_obs[:99], min_count=100) == set()
    assert "baseflow_index" in defined(run.q_obs[:31]) - defined(run.q_obs[:30])
    assert "q7_10" not in defined(run.q_obs)
    assert "stream_elas" not in defined(run.q_obs[:365], precipitation=run.rain)


def test_caveats_tell_of_dry_short_and_gappy_records(run):
    whole = camels.run()
    assert whole.hydro.signatures().caveats == 0
    assert run.hydro.signatures().caveats == Caveat.short_record
    assert whole.where(whole.time.dt.year % 6 > 0).hydro.signatures().caveats == Caveat.gappy
    assert camels.series("06332515_obs").hydro.signatures().caveats == Caveat.intermittent


def test_any_chunking_is_lazy_and_no_gauge_depends_on_another(tmp_path):
    ds = synthetic.gauges(5, n_years=3)
    ds["rain"] = 2 * ds.q_obs[::-1].drop_vars("gauge")
    with no_compute():
        lazy = ds.transpose("time", ...).chunk(time=300, gauge=2).hydro.signatures("rain")
    eager = ds.hydro.signatures("rain")
    assert eager.q5.dims == ("source", "version", "gauge")
    xr.testing.assert_identical(lazy, eager)
    xr.testing.assert_identical(ds.isel(gauge=3).hydro.signatures("rain"), eager.isel(gauge=3))
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda ds: ds, {"names": "bfi"}, "Unknown signature 'bfi'"),
        (lambda ds: ds, {"names": ["runoff_ratio"]}, "needs the option precipitation"),
        (lambda ds: ds, {"precipitation": "snow"}, "Unknown variable 'snow'"),
        (lambda ds: ds, {"min_coverage": 80}, "share of a day"),
        (lambda ds: ds, {"water_year_start": 0}, "month from 1 to 12"),
        (lambda ds: ds.drop_vars("time"), {}, "need dates"),
        (lambda ds: ds.resample(time="MS").mean(), {}, "daily or finer"),
    ],
)
def test_wrong_calls_say_what_is_wrong(run, change, options, message):
    with pytest.raises(ValueError, match=message):
        change(run).hydro.signatures(**options)
