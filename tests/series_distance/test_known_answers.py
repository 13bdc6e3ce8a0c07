"""Real flows against a copy that is late, scaled, noisy, smooth or holed."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

import xhydroerr
from tests.series_distance import records
from tests.series_distance.records import connectors, dataset, floods, table
from tests.support import shared
from xhydroerr.engine.caveats import Caveat

METHODS = ["2016", "2011", "aligned"]


@pytest.fixture(scope="module", params=["NWM gauges", "Hoher Steg", "daily"])
def river(request, towler):
    """Observed flows, and their step in hours."""
    if request.param == "daily":
        flows = xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc"))
        return flows.q_obs[::10].astype(float), 24
    return (towler if request.param == "NWM gauges" else records.host(False)[0]).q_obs, 1


def summary(obs, sim, method="aligned", **options):
    return sim.hydro.series_distance(obs=obs, method=method, cloud=False, **options)


def has(result, caveat):
    return (result.caveats & caveat.value) > 0


@pytest.mark.parametrize(("late", "factor"), [(0, 1.3), (2, 0.7), (-3, 4)])
def test_aligned_parts_timing_from_size(river, late, factor):
    obs, step = river
    found = summary(obs, factor * obs.shift(time=late))
    assert_array_equal(found.peak_lag, late * step)
    assert_allclose(found.timing_bias, late * step, atol=0.05 * step)
    assert_allclose(found.timing_mae, abs(late) * step, atol=0.05 * step)
    assert_allclose(found.magnitude_bias, 2 * (factor - 1) / (factor + 1), atol=0.01)
    assert_allclose(found.sim_threshold, factor * found.threshold, rtol=0.1)
    assert (found.threat_score > 0.8).all()


@pytest.mark.parametrize("method", ["2016", "2011"])
def test_peak_lag_of_the_published_methods_ignores_size(river, method):
    obs, step = river
    assert_array_equal(summary(obs, 0.7 * obs.shift(time=2), method).peak_lag, 2 * step)


@pytest.mark.parametrize("late", [3, 6])
def test_autocorrelated_noise_hides_no_delay(river, late):
    obs, step = river
    shocks = np.random.default_rng(late).normal(0, 0.05 * np.sqrt(1 - 0.9**2), obs.shape)
    found = summary(obs, obs.shift(time=late) * (1 + lfilter([1], [1, -0.9], shocks)))
    assert_allclose(found.peak_lag, late * step, atol=step)
    assert_allclose(found.timing_bias, late * step, atol=max(late / 4, 1) * step)


def test_a_smooth_simulation_keeps_its_delay(river):
    obs, step = river
    found = summary(obs, obs.shift(time=4).rolling(time=7 if step == 1 else 3, center=True).mean())
    assert_allclose([found.peak_lag, found.timing_bias], 4 * step, atol=step)


def test_a_delay_that_changes_sign_each_year_shows_both(river):
    obs, step = river
    sim = xr.where(obs.time.dt.year % 2, obs.shift(time=3), obs.shift(time=-3))
    found = sim.hydro.series_distance_events(obs=obs, method="aligned", per="connector")
    truth = np.where(found["obs_time"].dt.year % 2, 3, -3) * step
    assert set(truth) == {-3 * step, 3 * step}
    assert (abs(found["timing_error"] - truth) < 0.5 * step).mean() > 0.9


def test_each_flood_has_its_own_lag_and_size():
    t, rng = np.arange(6000), np.random.default_rng(0)
    starts, lags = np.arange(100, 5900, 200), rng.integers(-30, 31, 29)
    factors = rng.uniform(0.7, 1.4, 29)

    def flow(starts, sizes):
        age = (t[:, None] - starts).clip(0) / 8
        return (age * np.exp(1 - age)) @ sizes

    flows = dataset(flow(starts, np.ones(29)), flow(starts + lags, factors))
    found = flows.hydro.series_distance_events(method="aligned", per="connector", threshold=0.2)
    by_event = found.groupby("event")[["timing_error", "magnitude_error"]].mean()
    assert_allclose(by_event["timing_error"], lags, atol=1e-9)
    assert_allclose(by_event["magnitude_error"], 2 * (factors - 1) / (factors + 1), atol=1e-4)


def test_the_timing_of_a_real_model_follows_a_delay_and_ignores_a_bias():
    host = records.host(prepared=False)[0]
    before, after = (summary(host.q_obs, q) for q in (host.q_sim, 2 * host.q_sim.shift(time=6) + 3))
    assert after.peak_lag - before.peak_lag == 6
    assert_allclose(after.timing_bias - before.timing_bias, 6, atol=0.2)


@pytest.mark.parametrize("events", ["continuous", table([(10, 300, 400, 700)])])
def test_aligned_takes_other_events_too(events):
    obs = floods(0, n_steps=2000, noise=0)[0]
    late = 5 if isinstance(events, str) else 390  # a listed pair may lie beyond the search
    flows = dataset(obs, 2 * np.roll(obs, late))
    assert_allclose(summary(flows.q_obs, flows.q_sim, events=events).timing_bias, late, atol=0.1)


def test_peak_lag_is_the_median_weighted_by_the_observed_peaks():
    obs, sim = np.zeros((2, 500))
    for start, height, lag in [(50, 1, -2), (150, 1, -1), (250, 1, 0), (350, 9, 2), (450, 7, 3)]:
        obs[start : start + 9] = sim[start + lag : start + lag + 9] = height * np.bartlett(9)
    assert dataset(obs, sim).hydro.series_distance(threshold=0).peak_lag == 2


def test_a_delay_beyond_the_search_has_a_caveat(towler):
    obs = towler.q_obs.sel(gauge="01075000")
    assert summary(obs, obs.shift(time=150)).caveats == 0
    assert has(summary(obs, obs.shift(time=400)), Caveat.few_events)


@pytest.mark.parametrize("method", METHODS)
def test_holes_do_not_flatter_a_model(towler, method):
    obs, sim = towler.q_obs, towler.q_sim.sel(version="v1.2")
    holed = obs.where(np.random.default_rng(0).random(obs.shape) > 0.05)
    whole, found = summary(obs, sim, method), summary(holed, sim, method)
    assert_allclose(found.timing_mae, whole.timing_mae, rtol=0.2)
    assert_allclose(found.threat_score, whole.threat_score, atol=0.05)
    assert has(summary(holed, sim, method, bridge=0), Caveat.gappy).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("freq", "longest"), [("15min", 48), ("1h", 12), ("1D", 2)])
def test_a_short_gap_splits_no_event_and_carries_no_connector(method, freq, longest):
    flow = np.interp(np.arange(400), [50, 100, 350], [0, 100, 0])
    hits = []
    for length in (longest, longest + 1):
        obs = np.where((np.arange(400) - 200) // length == 0, np.nan, flow)
        flows = dataset(obs, np.roll(flow, 2), freq)
        cloud = flows.hydro.series_distance(method=method, threshold=1)
        ends = (
            connectors(cloud)[:, :2] / flows.time.diff("time")[0].dt.total_seconds().item() * 3600
        )
        assert not ((ends > 199) & (ends < 200 + length)).any()
        assert cloud.n_pairs == 400 - length
        assert cloud.low_flow_error[200 : 200 + length].isnull().all()
        hits.append(cloud.hits)
    assert hits == [1, 2]


def test_caveats_name_what_is_wrong(towler):
    flows = towler.sel(version="v1.2", gauge=["01075000", "08159000"])
    assert_array_equal(summary(flows.q_obs, flows.q_sim).caveats, [0, 1])
    assert not summary(flows.q_obs, flows.q_sim, error="absolute").caveats.any()
    assert has(flows.isel(time=slice(300)).hydro.series_distance(), Caveat.few_events).all()
    obs = floods(0, n_steps=1000, noise=0)[0]
    obs[obs.argmax()] *= 100
    assert dataset(obs, obs).hydro.series_distance().caveats == Caveat.flood_dominated.value


@pytest.mark.parametrize("cloud", [True, False, "density"])
def test_only_the_released_scores_count_in_a_rank(towler, cloud):
    found = towler.isel(gauge=0).hydro.series_distance(method="aligned", cloud=cloud)
    released = ["threat_score", "timing_mae", "magnitude_mae", "peak_timing_mae"]
    released += ["timing_bias", "magnitude_bias"]
    xr.testing.assert_identical(xhydroerr.rank(found), xhydroerr.rank(found[released]))
