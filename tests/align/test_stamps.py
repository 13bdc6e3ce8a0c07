"""What a stamp means, against pandas' resampling."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute
from xhydroerr import pair, read

DAYS = pd.date_range("2015-10-01", periods=1461, name="time")
FLOW = xr.DataArray(np.random.default_rng(1).gamma(2, size=len(DAYS)), {"time": DAYS})
HOURS = FLOW[:480].assign_coords(time=pd.date_range("2021-03-20", periods=480, freq="h"))
DAY = pd.Timedelta("1D")


def assert_same(ds, count):
    assert int((ds.q_obs.notnull() & ds.q_sim.notnull()).sum()) == count
    assert float(abs(ds.q_sim / ds.q_obs - 1).max()) < 1e-12


def bounded(flow, starts, ends, stamps):
    axis = "time", stamps, {"bounds": "edges"}
    edges = ("time", "nv"), np.stack([starts, ends], axis=1)
    return xr.Dataset({"q_sim": ("time", flow.values), "edges": edges}, {"time": axis})


@pytest.mark.parametrize("share", [0, 0.5, 1])
@pytest.mark.parametrize("freq", ["D", "7D", "MS", "SMS"])
def test_bounds_tell_the_period_wherever_its_stamp_lies(freq, share):
    edges = pd.date_range("2016-01-01", periods=25, freq=freq)
    means = FLOW.groupby_bins("time", edges, right=False).mean()
    sim = bounded(means, edges[:-1], edges[1:], edges[:-1] + share * (edges[1:] - edges[:-1]))
    with no_compute():
        ds = pair(FLOW.chunk(100), sim.chunk(5))
    assert_same(ds, 24)
    obs = xr.DataArray(means.values, {"time": edges[:-1]})
    if freq != "SMS":
        assert sim.hydro.metrics("mae", obs=obs).to_pandas().tolist() == [0, 24]


def test_a_day_that_is_stamped_with_its_end_counts_in_its_own_month():
    ds = bounded(FLOW + (FLOW.time.dt.month == 1), DAYS, DAYS + DAY, DAYS + DAY)
    ds["q_obs"] = "time", FLOW.values
    for data in (ds, pair(ds, ds)):
        np.testing.assert_allclose(data.hydro.me(by="month"), np.arange(12) == 0, atol=1e-12)


def test_stamps_that_were_moved_by_hand_are_not_moved_again(tmp_path):
    ds = bounded(FLOW, DAYS, DAYS + DAY, DAYS + DAY)
    ds.time.encoding["units"] = "days since 2015-01-01"
    ds.to_netcdf(tmp_path / "run.nc")
    sim = read(tmp_path / "run.nc").q_sim
    assert_same(pair(FLOW, sim), len(DAYS))
    assert_same(pair(FLOW, sim.assign_coords(time=DAYS)), len(DAYS))


def test_bounds_that_were_left_behind_are_a_warning(caplog):
    bounded(FLOW, DAYS, DAYS + DAY, DAYS + DAY).q_sim.hydro.nse(obs=FLOW)
    assert "sim_stamps='end'" in caplog.text


@pytest.mark.parametrize(
    ("freq", "count"),
    [("ME", 48), ("QE", 16), ("QE-FEB", 15), ("YE", 3), ("YE-SEP", 4), ("QS-DEC", 15)],
)
def test_the_calendar_tells_starts_from_last_days(freq, count, caplog):
    assert_same(pair(FLOW, FLOW.resample(time=freq).mean()), count)
    assert not caplog.messages


def test_first_and_last_days_of_months_join_in_the_accessor():
    firsts, lasts = (FLOW.resample(time=freq).mean() for freq in ("MS", "ME"))
    assert lasts.hydro.metrics("mae", obs=firsts).to_pandas().tolist() == [0, 48]


@pytest.mark.parametrize(
    ("fine", "resampling", "marks", "count"),
    [
        (FLOW, {"time": "W"}, "end", 208),
        (FLOW, {"time": "W-SAT"}, "last_day", 208),
        (FLOW[:700], {"time": "5D", "label": "right"}, "end", 140),
        (HOURS, {"time": "3h", "label": "right"}, "end", 160),
        (HOURS, {"time": "24h", "label": "right", "offset": "6h"}, "end", 19),
    ],
)
def test_an_option_tells_what_the_stamps_cannot(fine, resampling, marks, count, caplog):
    sim = fine.resample(**resampling).mean()
    assert_same(pair(fine, sim, obs_stamps="start", sim_stamps=marks), count)
    assert not caplog.messages
    try:
        pair(fine, sim, obs_stamps="start")
    except ValueError as error:
        caplog.handler.stream.write(str(error))
    assert "sim_stamps=" in caplog.text


def test_hours_stamped_with_their_ends_make_the_right_days():
    ended = HOURS.assign_coords(time=HOURS.time + pd.Timedelta("1h"))
    assert_same(pair(HOURS.resample(time="D").mean(), ended, sim_stamps="end"), 20)


def test_snapshots_are_compared_at_their_instants():
    assert_same(pair(HOURS, HOURS[::6].assign_attrs(cell_methods="time: point")), 80)


def test_weeks_count_in_a_month_by_their_days_in_it(caplog):
    weeks = FLOW.resample(time="7D").mean()
    days = weeks.reindex(time=DAYS, method="ffill")
    assert_same(pair(days, weeks, freq="MS", sim_stamps="start"), 48)
    assert "reach across" in caplog.text


@pytest.mark.parametrize("unit", ["mm", "mm/month", "kg m-2", "mm month-1"])
@pytest.mark.parametrize("freq", ["MS", "YS-OCT"])
def test_totals_add_up_and_convert_by_the_real_length(unit, freq, tmp_path):
    totals = FLOW.resample(time="MS").sum().assign_attrs(units=unit)
    discharge = (FLOW * 100 / 86.4).assign_attrs(units="m3/s")
    ds = pair(discharge, totals, freq=freq, area=100)
    months = 12 if freq != "MS" and "month" in unit else 1
    np.testing.assert_allclose(ds.q_obs, FLOW.resample(time=freq).sum() / months)
    assert_same(ds, 48 if freq == "MS" else 4)
    assert_same(pair(discharge, totals, freq=freq, area=100, units="m3/s"), ds.sizes["time"])
    assert_self_describing(ds, tmp_path)


def test_the_total_of_a_local_day_has_23_hours_when_the_clocks_go_forward():
    local = HOURS.to_series().tz_localize("UTC").tz_convert("Europe/Berlin").resample("D").sum()
    ds = pair(HOURS.assign_attrs(units="mm/h"), local.to_xarray().assign_attrs(units="mm"))
    assert_same(ds, 19)
    assert ds.indexes["time"].is_normalized


def test_water_levels_are_averaged():
    ds = pair(HOURS.assign_attrs(units="m"), HOURS.assign_attrs(units="cm") * 100, freq="D")
    np.testing.assert_allclose(ds.q_obs, 100 * HOURS.resample(time="D").mean())


@pytest.mark.parametrize("zone", [None, "America/Denver"])
@pytest.mark.parametrize("freq", ["D", "MS", "ME", "YS"])
def test_steps_of_the_calendar_are_regular_with_gaps_too(freq, zone):
    times = pd.date_range(
        "1900-01-01" if freq == "YS" else "2001-01-01", periods=120, freq=freq, tz=zone
    )
    counted = FLOW[:120].assign_coords(time=np.arange(120)).drop_isel(time=[40, 41, 77])
    dated = counted.assign_coords(time=times[counted.time.values])
    found, expected = ((flow + 1).hydro.persistence_index(obs=flow) for flow in (dated, counted))
    assert found.item() == pytest.approx(expected.item())


@pytest.mark.parametrize("since", ["2021-01-01", "1900-01-01"])
def test_stamps_that_were_stored_in_single_precision_snap_to_their_step(since):
    days = ((HOURS.indexes["time"] - pd.Timestamp(since)) / DAY).to_numpy("float32")
    noisy = HOURS.assign_coords(time=pd.Timestamp(since) + pd.to_timedelta(days.astype(float), "D"))
    assert noisy.hydro.metrics("mae", obs=HOURS).to_pandas().tolist() == [0, 480]
    assert_same(pair(HOURS.resample(time="D").mean(), noisy), 20)
    assert noisy.hydro.persistence_index(obs=noisy) == 1


def test_the_last_second_of_a_day_is_no_noise():
    late = FLOW.assign_coords(time=DAYS + DAY - pd.Timedelta("1s"))
    assert_same(pair(FLOW, late, local_days="UTC"), len(DAYS))


def test_counts_from_different_dates_are_decoded():
    obs, sim = (
        FLOW.assign_coords(time=("time", np.arange(len(DAYS)) + n, {"units": f"days since {day}"}))
        for n, day in ((0, "2015-10-01"), (30, "2015-09-01"))
    )
    assert sim.hydro.mae(obs=obs) == 0


@pytest.mark.parametrize("year", ["9999", "0202"])
def test_a_mistyped_year_is_named(year):
    times = HOURS.time.values.astype("M8[s]")
    times[7] = f"{year}-03-20T07"
    flow = HOURS.assign_coords(time=times)
    for call in (
        flow.hydro.series_distance,
        flow.hydro.wavelet_timing,
        lambda obs: pair(obs, HOURS),
    ):
        with pytest.raises(ValueError, match=f"{year.lstrip('0')}-03-20.*mistyped"):
            call(obs=flow)


def test_pair_says_what_it_did(caplog):
    obs = xr.Dataset({"rain": HOURS, "discharge": (HOURS * 1000).assign_attrs(units="L/s")})
    sim = HOURS.resample(time="D").mean()[:10].assign_attrs(units="m3/s")
    assert pair(obs, sim).pairing.splitlines() == [
        "Took 'discharge' as obs, of 2 series.",
        "The stamps of sim are the starts of periods, as dates.",
        *caplog.messages,
        "Averaged obs from 1 h to 1 d, where values cover 100 % of a period.",
        "Converted obs from L/s to m3/s.",
        "Paired 10 steps of 1 d, from 2021-03-20 to 2021-03-29.",
        "Left out 240 steps of obs beyond that period.",
    ]
    (assumed,) = caplog.messages
    assert "obs_stamps=" in assumed
