import numpy as np
import pytest
import xarray as xr

from tests.metrics.cases import assert_close
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic
from xhydroerr.engine.caveats import Caveat

LAGS = ["peak_lag", "lag"]


@pytest.fixture(scope="module")
def obs():
    return synthetic.gauges(2, n_years=12).q_obs


def test_the_scores_are_the_lags_of_the_two_methods_with_their_options(towler):
    ds = towler.isel(gauge=[0, 2], version=[2])
    asked = ["lag", "kge", ("peak_lag", {"threshold": 30})]
    result = ds.hydro.bootstrap(asked, max_scale="128h", min_years=5)
    assert result.metric.values.tolist() == ["lag", "kge", "peak_lag"]
    assert result.metric_units.values.tolist() == ["h", "1", "h"]
    lag = ds.hydro.wavelet_timing(max_scale="128h", clusters=False).lag
    peak_lag = ds.hydro.series_distance(threshold=30, cloud=False).peak_lag
    np.testing.assert_allclose(result.score[[0, 2]], [lag.T, peak_lag])
    assert ((result.score_low <= result.score) & (result.score <= result.score_high)).all()


def test_a_version_that_mends_a_known_delay_is_better_in_its_timing(towler):
    flow = towler.q_obs.isel(gauge=[0, 2])
    sim = {
        "old": flow.shift(time=12),
        "new": 0.7 * flow.shift(time=3),
        "early": flow.shift(time=-18),
    }
    result = flow.to_dataset().hydro.compare(LAGS, sim=sim, min_years=5)
    np.testing.assert_allclose(result.difference.sel(version="new"), -9, atol=0.5)
    assert (result.verdict.sel(version="new") == 1).all()
    assert (result.verdict.sel(version="early") == -1).all()


def test_the_interval_spans_delays_that_change_from_year_to_year(obs):
    odd_year = (obs.time.dt.year + (obs.time.dt.month >= 10)) % 2 == 1
    steady, changing = obs.shift(time=1), xr.where(odd_year, obs.shift(time=1), obs.shift(time=-1))
    result = obs.to_dataset().hydro.bootstrap(LAGS, sim={"steady": steady, "changing": changing})
    width = result.score_high - result.score_low
    assert (width.sel(version="steady") < 1).all()
    assert (width.sel(version="changing") > 40).all()


def test_each_group_has_its_own_events_also_where_steps_are_absent(obs):
    sim = xr.where(obs.time.dt.month <= 6, obs.shift(time=1), obs.shift(time=-1))
    kept = np.r_[:1000, 1400 : obs.sizes["time"]]
    half = (obs.time.dt.month > 6).rename("late_half").isel(time=kept)
    result = sim.isel(time=kept).hydro.bootstrap(LAGS, obs=obs, by=half)
    np.testing.assert_allclose(result.score.sel(late_half=False), 24, atol=2)
    np.testing.assert_allclose(result.score.sel(late_half=True), -24, atol=2)


def test_a_few_floods_give_no_verdict(obs):
    peaks = np.exp(-(((np.arange(obs.sizes["time"]) % 1200 - 600) / 10) ** 2))
    flow = xr.DataArray(1 + 10 * peaks, {"time": obs.time}, name="q_obs")
    sim = {"old": flow.shift(time=3), "new": flow}
    result = flow.to_dataset().hydro.compare("peak_lag", sim=sim, threshold=2).sel(version="new")
    assert (result.difference.item(), result.caveats.item()) == (-72, Caveat.few_events)
    assert result.verdict.isnull()


def test_lazy_lags_equal_those_in_memory_and_an_empty_gauge_has_none(tmp_path):
    ds = synthetic.gauges(3, n_years=10)
    ds.q_obs[0] = np.nan
    with no_compute():
        lazy = ds.chunk(gauge=2, time=1000).hydro.compare([*LAGS, "me"], n_resamples=50)
    assert_close(lazy, ds.hydro.compare([*LAGS, "me"], n_resamples=50))
    assert lazy.score.isel(gauge=0).isnull().all()
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("metrics", "options", "message"),
    [
        ("lag", {"threshold": 3}, "Unexpected keyword 'threshold' for 'lag'"),
        (("lag", {"brige": 3}), {}, "Unexpected keyword 'brige'.*'bridge'"),
        (["lag", ("lag", {"bridge": 3})], {}, "Two results would be called 'lag'"),
        ("peak_lag", {"method": "1999"}, "Unknown method"),
        ("peak_lag", {"dim": ["gauge", "time"]}, "dim must be one name"),
        ("peak_lags", {}, "Unknown metric"),
    ],
)
def test_wrong_calls_are_named(obs, metrics, options, message):
    with no_compute(), pytest.raises((ValueError, TypeError), match=message):
        obs.chunk().hydro.bootstrap(metrics, obs=obs, **options)
