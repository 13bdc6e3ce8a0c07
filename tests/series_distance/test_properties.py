"""What holds for any record, however it is stored."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.series_distance.records import connectors, dataset, floods, table
from tests.support import assert_self_describing, no_compute

OPTIONS = st.fixed_dictionaries(
    {
        "method": st.sampled_from(["2016", "2011", "aligned"]),
        "events": st.sampled_from(["threshold", "continuous"]),
        "max_gap": st.sampled_from([0, 2, 50]),
        "smooth": st.sampled_from([None, False, True]),
    }
)


@st.composite
def raw_records(draw):
    """Noise, plateaus, zeros and gaps, in any measure."""
    seed, n_steps = draw(st.integers(0, 999)), draw(st.sampled_from([900, 300, 30, 3]))
    flows = np.array(floods(seed, n_steps, noise=draw(st.sampled_from([0, 0.05, 1]))))
    flows = (flows - draw(st.sampled_from([0, 4]))).clip(0).round(draw(st.sampled_from([6, 0])))
    gaps = np.random.default_rng(seed).random(flows.shape) < draw(st.sampled_from([0, 0.01, 0.2]))
    return np.where(gaps, np.nan, flows)


@given(raw_records(), OPTIONS)
def test_identical_series_have_no_errors(flows, options):
    cloud = dataset(flows[0], flows[0]).hydro.series_distance(**options)
    assert cloud.misses == cloud.false_alarms == 0
    assert cloud.n_connectors >= cloud.hits
    for name in ("timing_error", "magnitude_error", "low_flow_error"):
        assert not cloud[name].fillna(0).any()


@given(raw_records(), OPTIONS, st.booleans())
def test_connectors_cross_neither_each_other_nor_a_gap(flows, options, listed):
    if listed:
        steps = [(t, t + 90, t + 20, t + 110) for t in range(0, 900, 90)]
        options = options | {"events": table(steps)}
    cloud = dataset(*flows).hydro.series_distance(**options, bridge=0)
    ends = connectors(cloud)
    assert cloud.timing_error.count() == cloud.limb.count() == len(ends)
    assert np.isfinite(ends).all()
    assert (np.diff(ends[:, :2], axis=0) >= 0).all()
    gaps_before = np.r_[0, np.isnan(flows).any(axis=0).cumsum()]
    first, last = np.floor(ends[:, :2].min(axis=1)), np.ceil(ends[:, :2].max(axis=1))
    assert_array_equal(gaps_before[first.astype(int)], gaps_before[last.astype(int) + 1])


@pytest.fixture(scope="module")
def gauges():
    """Two versions at five gauges, of which one has no data and one is dry."""
    flows = np.array([floods(seed) for seed in range(5)])
    flows[1], flows[2], flows[3, 0, 100:130] = np.nan, 0, np.nan
    units = {"units": "m3 s-1"}
    return xr.Dataset(
        {
            "q_obs": (("time", "gauge"), flows[:, 0].T, units),
            "q_sim": (("version", "gauge", "time"), [flows[:, 1], 1.2 * flows[:, 1]], units),
        },
        {
            "time": pd.date_range("2020-01-01", periods=400, freq="1h"),
            "gauge": [f"0{k}" for k in range(5)],
            "version": ["old", "new"],
            "area": ("gauge", np.arange(5.0)),
        },
    )


@settings(max_examples=8)
@given(st.integers(1, 5), st.integers(90, 400), OPTIONS)
def test_chunked_equals_in_memory(gauges, width, length, options):
    with no_compute():
        lazy = gauges.chunk(gauge=width, time=length).hydro.series_distance(**options)
    assert lazy.timing_error.chunks
    xr.testing.assert_identical(lazy.compute(), gauges.hydro.series_distance(**options))


def test_each_series_is_treated_as_if_alone(gauges):
    alone = gauges.sel(gauge="03", version="new")
    together = gauges.hydro.series_distance().sel(gauge="03", version="new")
    xr.testing.assert_identical(together, alone.hydro.series_distance())
    assert_allclose(together.threshold, alone.q_obs.quantile(0.75))


def test_gauges_with_no_event_are_nan(gauges):
    found = gauges.hydro.series_distance().sel(gauge=["01", "02"], version="old")
    assert_array_equal(found.n_pairs, [0, 400])
    assert not found[["hits", "misses", "false_alarms", "n_connectors"]].to_dataarray().any()
    assert found[["threat_score", "timing_mae", "magnitude_bias"]].to_dataarray().isnull().all()


def test_summary_alone_is_that_of_the_cloud(gauges):
    cloud, summary = (gauges.hydro.series_distance(cloud=wanted) for wanted in (True, False))
    xr.testing.assert_identical(summary, cloud.drop_dims(["connector", "time"]))
    assert_allclose(summary.timing_mae, abs(cloud.timing_error).mean("connector"))
    assert_allclose(summary.magnitude_bias, cloud.magnitude_error.mean("connector"))


def test_summary_alone_holds_the_connectors_of_no_series(gauges):
    many = gauges.isel(gauge=0, version=0).expand_dims(member=100)
    peaks = {}
    for cloud in (False, True, False):
        tracemalloc.start()
        many.hydro.series_distance(events="continuous", cloud=cloud)
        peaks[cloud] = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peaks[False] < peaks[True] / 10


def test_cloud_has_room_for_more_connectors_than_steps():
    saw = np.tile([1.0, 2, 3, 2, 1, np.nan], 50)  # five points give each limb 2.5 connectors
    cloud = dataset(saw, saw).chunk().hydro.series_distance(events="continuous", bridge=0).compute()
    assert cloud.n_connectors == cloud.timing_error.count() == 300 > cloud.n_pairs


@pytest.mark.parametrize(("freq", "step"), [("15min", 0.25), ("1D", 24)])
def test_timing_errors_are_hours_whatever_the_step(freq, step):
    obs = np.interp(np.arange(80), [30, 39, 48], [0, 100, 0])
    cloud = dataset(obs, np.roll(obs, 2), freq).hydro.series_distance()
    assert cloud.timing_bias == cloud.peak_timing_mae == cloud.timing_error[0] == 2 * step
    assert cloud.timing_error.units == cloud.timing_mae.units == "h"
    assert (cloud.sim_time - cloud.obs_time)[0] == 2 * pd.Timedelta(freq)


def test_without_dates_timing_errors_are_steps():
    flows = dataset(*floods(0))
    dated, bare = flows.hydro.series_distance(), flows.drop_vars("time").hydro.series_distance()
    assert bare.timing_mae.units == "steps"
    assert_array_equal(bare.timing_error, dated.timing_error)
    assert_allclose(bare.obs_time.dropna("connector"), connectors(dated)[:, 0])


def test_absent_and_shuffled_steps_are_gaps_in_order():
    flows = dataset(*floods(0))
    kept = np.random.default_rng(0).permutation(np.r_[:150, 160:400])
    with_gap = flows.where(flows.time.isin(flows.time[kept]))
    xr.testing.assert_equal(
        flows.isel(time=kept).hydro.series_distance(), with_gap.hydro.series_distance()
    )


@pytest.mark.parametrize("case", ["memory", "lazy", "no event", "noleap"])
def test_cloud_comes_back_from_zarr_and_netcdf(gauges, case, tmp_path):
    flows = {
        "memory": gauges,
        "lazy": gauges.chunk(gauge=2, time=100),
        "no event": gauges.isel(gauge=2),
        "noleap": gauges.convert_calendar("noleap"),
    }[case]
    assert_self_describing(flows.hydro.series_distance(), tmp_path)


def test_a_plateau_peaks_at_its_end():
    obs, sim = [1, 2, 5, 5, 5, 3, 3, 1], [1, 2, 5, 4, 3, 3, 2, 1]
    assert dataset(obs, sim).hydro.series_distance(threshold=0).peak_timing_mae == 2


def test_cutting_a_continuous_record_keeps_a_shift():
    obs = floods(0, n_steps=3000, noise=0)[0]
    flows = dataset(obs[3:], obs[:-3])
    cloud = flows.hydro.series_distance(events="continuous", method="2011")
    assert cloud.hits == 1
    assert (cloud.timing_error == 3).sum() > 0.97 * cloud.n_connectors
    assert 8 <= flows.hydro.series_distance_events(events="continuous")["piece"].max() <= 20


def test_a_melt_season_is_matched_day_by_day():
    t = np.arange(4000.0)
    melt = [
        20 * np.sin(np.pi * t / 4000) + 2 + np.sin(2 * np.pi * (t - lag) / 24) for lag in (0, 4)
    ]
    noise = np.random.default_rng(0).normal(0, 0.05, t.size)
    cloud = dataset(melt[0] + noise, melt[1]).hydro.series_distance(threshold=0.5)
    assert cloud.hits == 1
    assert_allclose([cloud.timing_bias, cloud.peak_timing_mae], 4, atol=0.5)


def test_a_year_above_the_threshold_is_no_timing_error_of_months():
    obs = np.interp(np.arange(9000), [4000, 4010, 4100], [0, 50, 0])
    cloud = dataset(obs, obs + 2).hydro.series_distance(threshold=1)
    assert cloud.hits == 1
    assert abs(cloud.timing_error).max() <= 250 + 100  # the overhang and the flood itself
    assert cloud.low_flow_error.count() >= 9000 - 600


def test_a_featureless_simulation_does_not_smooth_away_the_floods_it_missed():
    flows = dataset(floods(0)[0], np.ones(400))
    smoothed, raw = (flows.hydro.series_distance(threshold=9, smooth=s) for s in (None, False))
    assert smoothed.misses == raw.misses > 2


@pytest.mark.parametrize(("smooth", "kernel"), [("3h", [1, 1, 1]), (4, [1, 2, 2, 2, 1])])
def test_moving_average_is_centred_and_smooths_both_series(smooth, kernel):
    flows = floods(0)
    cloud = dataset(*flows).hydro.series_distance(method="2011", smooth=smooth, threshold=1e9)
    wanted = np.convolve(flows[1] - flows[0], np.divide(kernel, sum(kernel)), "same")
    assert_allclose(cloud.low_flow_error[2:-2], wanted[2:-2], atol=1e-12)


def test_a_greater_strength_smooths_more():
    obs, sim = floods(0, noise=0.05)[0], floods(0, noise=0)[1]
    moved = []
    for smooth in (False, 1, 4):
        cloud = dataset(obs, sim).hydro.series_distance(
            smooth=smooth, threshold=1e9, error="absolute"
        )
        moved.append(abs(sim - cloud.low_flow_error - obs).mean())
    assert moved[0] < 1e-12 < moved[1] < moved[2]


def test_raw_gauge_records_give_errors_of_hours_to_days(towler):
    found = towler.hydro.series_distance(cloud=False)
    assert (found.hits >= 10).all()
    assert ((found.timing_mae > 1) & (found.timing_mae < 96)).all()
    assert ((found.magnitude_mae > 0) & (found.magnitude_mae < 2)).all()


def test_a_negative_flow_has_no_relative_error():
    obs, sim = floods(0)
    obs[obs.argmin()] = -999
    flows = dataset(obs, sim)
    relative = flows.hydro.series_distance(smooth=False)
    assert np.isnan([relative.magnitude_mae, relative.low_flow_error[obs.argmin()]]).all()
    assert np.isfinite(relative.timing_mae)
    assert np.isfinite(flows.hydro.series_distance(error="absolute").magnitude_mae)


def test_thresholds_are_matched_to_gauges_by_label(gauges):
    threshold = (gauges.area + 3).isel(gauge=slice(None, None, -1))
    found = gauges.hydro.series_distance(threshold=threshold, cloud=False).sel(gauge="04")
    xr.testing.assert_equal(
        found, gauges.sel(gauge="04").hydro.series_distance(threshold=7, cloud=False)
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": (1, -1, 1, 0)}, "none negative"),
        ({"weights": (0, 0, 0, 0)}, "not all zero"),
        ({"weights": (1, 1, 1)}, "four numbers"),
        ({"method": "2017"}, "Unknown method"),
        ({"events": "continous"}, "Did you mean 'continuous'"),
        ({"events": [1, 2]}, "DataFrame"),
        ({"error": "squared"}, "Unknown error"),
        ({"max_gap": -1}, "zero or more"),
        ({"bridge": "soon"}, "zero or more"),
        ({"cloud": "dense"}, "Did you mean 'density'"),
        ({"smooth": "3h"}, "no strength"),
        ({"threshold": xr.DataArray(np.ones(400), dims="time")}, "varies along 'time'"),
    ],
)
def test_wrong_options_are_refused_before_any_computing(gauges, options, message):
    with no_compute(), pytest.raises((ValueError, TypeError), match=message):
        gauges.chunk().hydro.series_distance(**options)


def test_a_dimension_named_like_a_result_is_refused(gauges):
    with pytest.raises(ValueError, match="'event', a name that the result needs"):
        gauges.rename(gauge="event").hydro.series_distance()
