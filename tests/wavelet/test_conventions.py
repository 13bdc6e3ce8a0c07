"""The conventions of every result, and the options, for the table and the spectrum."""

import datetime
import pickle

import numpy as np
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute
from tests.wavelet.rivers import floods, network, noisy


@pytest.fixture(params=["wavelet_timing", "wavelet_spectrum"])
def method(request):
    return lambda data, **options: getattr(data.hydro, request.param)(**options)


@pytest.mark.parametrize("chunks", [{"gauge": 1}, {"time": 250, "version": 1}, {"gauge": 3}])
def test_chunked_equals_in_memory(method, chunks):
    rivers = network()
    rivers.q_obs[1] = np.nan
    rivers.q_obs[2, 400] = np.nan
    with no_compute():
        lazy = method(rivers.chunk(chunks))

    assert all(variable.chunks for variable in lazy.data_vars.values())
    computed = pickle.loads(pickle.dumps(lazy)).compute()
    assert lazy.dtypes == computed.dtypes
    xr.testing.assert_identical(computed, method(rivers))


AXES = {
    "dates": lambda rivers: rivers,
    "lazy": lambda rivers: rivers.chunk(gauge=1),
    "cftime": lambda rivers: rivers.convert_calendar("noleap"),
    "unlabelled": lambda rivers: rivers.drop_vars("time"),
    "no events": lambda rivers: rivers * 0,
    "lazy with no events": lambda rivers: rivers.chunk(gauge=1) * 0,
}


@pytest.mark.parametrize("kind", AXES)
def test_results_describe_themselves_and_survive_files(method, kind, tmp_path):
    result = method(AXES[kind](network(2, 400)), max_scale=32)

    assert_self_describing(result, tmp_path)


def test_every_dimension_and_its_coordinates_survive(method):
    rivers = network(4, 400)
    grid = rivers.coarsen(gauge=2).construct(gauge=("lat", "lon"))
    grid["q_sim"] = grid.q_sim.expand_dims(ensemble=[7, 8, 9])
    result = method(grid.transpose("time", "lon", ...), max_scale=32)

    assert "ensemble" not in result.power.dims
    xr.testing.assert_allclose(
        result.isel(lat=1, lon=0).sel(ensemble=8, drop=True),
        method(rivers.isel(gauge=2), max_scale=32),
    )


def test_names_arrays_and_lists_are_all_ways_to_give_the_flows(method):
    river = noisy(600)
    expected = method(river)
    renamed = river.rename(q_obs="usgs", q_sim="nwm", time="date")
    listed = method(renamed, obs="usgs", sim=["nwm", "usgs"], dim="date")

    xr.testing.assert_identical(method(river.q_sim, obs=river.q_obs), expected)
    np.testing.assert_allclose(listed.timing_error.sel(version="nwm"), expected.timing_error)
    assert abs(listed.timing_error.sel(version="usgs")).max() < 1e-4


def test_time_is_sorted_and_absent_steps_are_gaps(method):
    river = noisy()
    present = np.delete(np.arange(1500), np.s_[700:705])
    scrambled = river.isel(time=np.random.default_rng(0).permutation(present))

    xr.testing.assert_identical(method(scrambled), method(scrambled.reindex_like(river)))
    assert not method(scrambled).power.equals(method(river).power)


@pytest.mark.parametrize("dtype", ["float32", "int16", ">f8"])
def test_any_type_is_computed_in_float64_and_left_as_it_was(method, dtype):
    river = noisy(600).astype(dtype)
    for flow in river.values():
        flow.values.flags.writeable = False

    xr.testing.assert_identical(method(river), method(river.astype("float64")))


def test_without_dates_durations_are_in_steps():
    river = floods(freq="D", delay=2)
    dated = river.hydro.wavelet_timing(max_scale=64)
    counted = river.drop_vars("time").hydro.wavelet_timing(max_scale=64)

    assert counted.timing_error.units == counted.timescale.units == "steps"
    xr.testing.assert_allclose(counted.timing_error * 24, dated.timing_error)
    steps = counted.event_time[0, :6].astype(int)
    np.testing.assert_array_equal(river.time[steps], dated.event_time[0, :6])


def test_event_times_follow_the_kind_of_time_axis():
    river = floods()
    expected = river.hydro.wavelet_timing().event_time
    zoned = river.assign_coords(time=river.indexes["time"].tz_localize("Etc/GMT+6"))
    leads = river.assign_coords(time=river.time - river.time.values[0])
    elapsed = river.convert_calendar("noleap").hydro.wavelet_timing().event_time

    hour = np.timedelta64(1, "h")
    xr.testing.assert_equal(zoned.hydro.wavelet_timing().event_time, expected + 6 * hour)
    xr.testing.assert_equal(
        leads.hydro.wavelet_timing().event_time, expected - river.time.values[0]
    )
    xr.testing.assert_equal(elapsed, (expected - river.time.values[0]) / hour)


@pytest.mark.parametrize(
    ("freq", "n_steps", "max_scale", "min_length"),
    [
        ("15min", 4000, "256 h", "256 h"),
        ("h", 4000, "256 h", "256 h"),
        ("h", 300, "256 h", "100 h"),
        ("D", 4000, "1536 h", "1536 h"),
    ],
)
def test_the_defaults_follow_the_step_and_the_record(freq, n_steps, max_scale, min_length):
    assert floods(n_steps, freq).hydro.wavelet_timing().attrs == {
        "max_scale": max_scale,
        "min_length": min_length,
        "n_timescales": 5,
        "wavelet": "morlet",
        "significance": 0.95,
    }


@pytest.mark.parametrize("duration", ["12h", datetime.timedelta(hours=12), np.timedelta64(12, "h")])
def test_a_duration_equals_its_number_of_steps(method, duration):
    river = floods(600, "15min")

    xr.testing.assert_identical(
        method(river, max_scale=duration, min_length=duration),
        method(river, max_scale=48, min_length=48),
    )


def test_a_run_is_kept_if_its_ends_are_min_length_apart():
    river = floods(1001)

    assert river.hydro.wavelet_timing(min_length="1000h").n_clusters.any()
    assert not river.hydro.wavelet_timing(min_length="1001h").n_clusters.any()


def test_more_timescales_add_ranks_and_change_none():
    few, many = (noisy().hydro.wavelet_timing(n_timescales=count) for count in (2, 50))

    xr.testing.assert_equal(many.sel(timescale_rank=[1, 2]), few)
    assert (many.mean_power.dropna("timescale_rank").diff("timescale_rank") < 0).all()
    assert many.n_clusters[-1] == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"wavelet": "morley"}, "Did you mean 'morlet'"),
        ({"significance": 95}, "between 0 and 1"),
        ({"significance": np.nan}, "between 0 and 1"),
        ({"n_timescales": 0}, "whole number"),
        ({"n_timescales": 2.5}, "whole number"),
        ({"max_scale": "2h"}, "at least 3 steps"),
        ({"max_scale": "long"}, "not a duration"),
        ({"min_length": -1}, "not a duration"),
        ({"sim": "qsim"}, "Did you mean 'q_sim'"),
        ({"dim": ["time", "gauge"]}, "one name"),
    ],
)
def test_a_wrong_option_fails_before_any_computing(method, options, message):
    with no_compute(), pytest.raises(ValueError, match=message):
        method(network(2).chunk(), **options)


def test_a_time_axis_without_a_regular_step_is_refused(method):
    seconds = np.random.default_rng(0).integers(3000, 9000, 400).cumsum().astype("M8[s]")
    with pytest.raises(ValueError, match="no regular step"):
        method(floods(400, "h").assign_coords(time=seconds))


@pytest.mark.parametrize("name", ["gauge", "area"])
def test_a_label_that_the_result_would_replace_is_refused(method, name):
    with pytest.raises(ValueError, match="'power', a name that the result needs"):
        method(network(2).rename({name: "power"}))
