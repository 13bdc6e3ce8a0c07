import numpy as np
import pytest
import xarray as xr

from tests.compare import simulation
from tests.metrics.cases import assert_close
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic
from xhydroerr.engine.caveats import Caveat


@pytest.fixture(scope="module")
def ds():
    return synthetic.gauges(5, n_years=12)


@pytest.fixture(scope="module")
def equally_good():
    return simulation.rivers(2000, 30, n_versions=2)


def test_equally_good_versions_get_hardly_any_verdict(equally_good):
    result = equally_good.hydro.compare().sel(version="v2")
    assert (abs(result.verdict).sum("gauge") <= 2).all()


def test_p_values_keep_their_level_where_years_are_independent():
    ds = simulation.rivers(2000, 10, n_versions=2, memory=0.5)
    rejected = (ds.hydro.compare(["nse", "pbias"]).p_value.sel(version="v2") < 0.05).mean("gauge")
    assert ((rejected > 0.035) & (rejected < 0.065)).all()


def test_a_hundred_degraded_gauges_among_2000_are_found_even_with_few_draws(equally_good):
    factor = xr.ones_like(equally_good.q_sim.isel(time=0, drop=True))
    factor[1, :100] = 0.7
    degraded = equally_good.assign(q_sim=equally_good.q_sim * factor)
    result = degraded.hydro.compare("kge", n_resamples=100).sel(version="v2", metric="kge")
    assert (result.verdict[:100] == -1).all()
    assert abs(result.verdict[100:]).sum() <= 12  # 5 are expected at a false-discovery rate of 5 %
    assert result.p_value[:100].median() < 1e-6


def test_a_version_compared_with_itself_shows_no_change(ds):
    sim = ds.q_sim.sel(version="v1")
    result = ds.hydro.compare(["kge", "pbias", "de"], sim={"a": sim, "b": sim}, n_resamples=20)
    for name in ("difference", "difference_low", "difference_high", "verdict"):
        assert (result[name] == 0).all()
    assert (result.p_value == 1).all()


@pytest.mark.parametrize(
    ("gap", "options"),
    [
        (np.nan, {}),
        (np.inf, {"replace_nan": 1.0}),
        (-999.0, {"remove_neg": True}),
        (-1.0, {"transform": "sqrt"}),
        (0.0, {"transform": "log", "epsilon": 0}),
    ],
)
def test_a_gap_in_a_flood_gains_nothing(ds, gap, options):
    sim = ds.q_sim.sel(version="v1")
    flood = ds.q_obs > ds.q_obs.quantile(0.99, "time")
    both = {"whole": sim, "gappy": sim.where(~flood, gap)}
    alone = ds.hydro.mse(sim=both, **options)
    assert (alone.sel(version="gappy") != alone.sel(version="whole")).all()
    result = ds.hydro.compare("mse", sim=both, **options).sel(metric="mse")
    assert (result.difference == 0).all()
    assert_close(result.score.sel(version="whole"), alone.sel(version="gappy"))


@pytest.mark.parametrize(("new", "verdict"), [(1.05, 1), (0.95, 1), (1.2, 0), (1.3, -1), (0.7, -1)])
def test_better_is_nearer_to_the_best_value(ds, new, verdict):
    sim = {"new": new * ds.q_obs, "old": 0.8 * ds.q_obs}
    result = ds.hydro.compare(["pbias", "kge_beta"], sim=sim, baseline="old").sel(version="new")
    assert (result.verdict == verdict).all()
    np.testing.assert_allclose(result.difference.sel(metric="pbias"), 100 * (new - 0.8))


def test_versions_share_their_draws(ds):
    sim = {"a": ds.q_sim[0], "b": ds.q_sim[0] + 2}
    result = ds.hydro.compare("me", sim=sim).sel(version="b")
    np.testing.assert_allclose([result.difference_low, result.difference_high], 2)


def test_the_interval_against_a_perfect_baseline_is_that_of_the_score(ds):
    sim = {"perfect": ds.q_obs, "model": ds.q_sim[0]}
    result = ds.hydro.compare(["rmse", "mdae"], sim=sim, n_resamples=50).sel(version="model")
    alone = ds.isel(version=0).hydro.bootstrap(["rmse", "mdae"], n_resamples=50)
    assert_close(result.difference_low, alone.score_low)
    assert_close(result.difference_high, alone.score_high)


def test_a_gauge_that_cannot_be_judged_gets_nan_and_leaves_the_others_alone(ds):
    short = ds.copy(deep=True)
    short.q_obs[0, 1000:], short.q_sim[1, 1] = np.nan, np.nan
    result = short.hydro.compare("kge").sel(version="v2", metric="kge")
    assert result.verdict.isnull().values.tolist() == [True, True, False, False, False]
    assert result.difference.isnull().values.tolist() == [False, True, False, False, False]
    rest = ds.isel(gauge=slice(2, None)).hydro.compare("kge").sel(version="v2", metric="kge")
    at_gauges = [name for name in rest if "gauge" in rest[name].dims]
    assert_close(result[at_gauges].isel(gauge=slice(2, None)), rest[at_gauges])
    assert result.network_p_value == rest.network_p_value


@pytest.mark.parametrize("by", [None, "season"])
def test_lazy_equals_in_memory_and_can_be_stored(ds, by, tmp_path):
    options = {"by": by, "n_resamples": 20, "baseline": "v2", "remove_zero": True}
    with no_compute():
        lazy = ds.chunk(version=1, gauge=2, time=1500).hydro.compare(["de", "rmse"], **options)
    assert_close(lazy, ds.hydro.compare(["de", "rmse"], **options))
    assert (lazy.attrs["baseline"], lazy.metric_units.values.tolist()) == ("v2", ["1", "m3 s-1"])
    assert_self_describing(lazy, tmp_path)


def test_any_dimension_may_hold_the_versions_and_obs_may_have_it_too(ds):
    runs = ds.broadcast_like(ds.q_sim).rename(version="run").assign_coords(run=[10, 20])
    result = runs.hydro.compare("kge", over="run", baseline=20)
    np.testing.assert_allclose(result.p_value, ds.hydro.compare("kge", baseline="v2").p_value)


def test_ensembles_are_compared_as_wholes_or_by_member():
    members = synthetic.gauges(2, n_years=10, n_members=3)
    members.q_sim[0, 1, :, :50] = np.nan
    whole = members.hydro.compare("crps").sel(metric="crps")
    assert_close(whole.score, members.hydro.crps())
    assert members.hydro.compare("kge").verdict.dims == ("metric", "version", "ensemble", "gauge")


def test_six_years_of_the_national_water_model_need_a_lower_minimum(towler):
    assert towler.hydro.compare("kge", baseline="v1.0").verdict.isnull().all()
    result = towler.hydro.compare("kge", baseline="v1.0", block="90D").sel(metric="kge")
    assert result.p_value.notnull().all()
    assert (result.verdict.isnull() == (result.caveats != 0)).all()
    assert_close(result.score, towler.where(towler.q_sim.notnull().all("version")).hydro.kge())


def test_no_verdict_rests_on_one_flood_that_either_version_has_made_up():
    ds = simulation.rivers(3, 15, n_versions=2)
    ds.q_sim[1] = 1.02 * ds.q_obs
    ds.q_sim[0, 0, 2000], ds.q_sim[1, 1, 2000] = 300, 300
    result = ds.hydro.compare("nse").sel(metric="nse", version="v2")
    assert result.caveats.values.tolist() == [Caveat.flood_dominated] * 2 + [0]
    np.testing.assert_array_equal(result.verdict, [np.nan, np.nan, 1])


def test_the_interval_of_a_real_verdict_leaves_out_zero(national):
    result = national.hydro.compare(["kge", "nse"]).sel(version="nwm")
    clear = result.where(abs(result.verdict) == 1)
    assert clear.verdict.count() > 100
    assert not (clear.difference_low * clear.difference_high <= 0).any()


@pytest.mark.parametrize("name", ["mean", "daily_mean", "persistence"])
def test_a_benchmark_is_a_baseline_like_its_flows(ds, name):
    flows = ds.hydro.benchmarks(name).squeeze("benchmark", drop=True)
    sim = {name: flows, **{label: ds.q_sim.sel(version=label) for label in ("v1", "v2")}}
    with no_compute():
        result = ds.chunk(gauge=2).hydro.compare(["nse", "mae"], baseline=name)
    assert_close(result, ds.hydro.compare(["nse", "mae"], sim=sim))
    assert result.baseline == name


def test_one_simulation_is_enough_against_a_benchmark(ds, tmp_path):
    sim = (0.9 * ds.q_obs).rename("model")
    result = sim.hydro.compare("kge", obs=ds.q_obs, baseline="mean").sel(metric="kge")
    assert result.version.values.tolist() == ["mean", "model"]
    np.testing.assert_allclose(result.score[0], 1 - np.sqrt(2), atol=1e-6)
    assert (result.verdict[1] == 1).all()
    assert result.network_verdict[1] == 1
    assert_self_describing(result, tmp_path)


def test_a_benchmark_is_fitted_on_the_period_given_and_on_cleaned_flows(ds):
    obs = ds.q_obs.where(ds.time.dt.day > 1)
    flows = ds.assign(q_obs=obs.fillna(-999)).isel(version=0)
    result = flows.hydro.compare("me", baseline="mean", fit=("2001", "2003"), remove_neg=True)
    expected = obs.sel(time=slice("2001", "2003")).mean("time") - obs.mean("time")
    np.testing.assert_allclose(result.score.sel(metric="me", version="mean"), expected, rtol=1e-3)
    with pytest.raises(ValueError, match="Only a climatology is fitted"):
        ds.hydro.compare(fit=("2001", "2003"))


def test_a_version_with_the_name_of_a_benchmark_stays_the_baseline(ds):
    result = ds.assign_coords(version=["median", "mean"]).hydro.compare("me", baseline="mean")
    np.testing.assert_allclose(result.p_value, ds.hydro.compare("me", baseline="v2").p_value)


def test_an_unknown_baseline_is_named(ds):
    with pytest.raises(ValueError, match=r"Unknown baseline 'v3'.*'v1', 'v2'"):
        ds.hydro.compare(baseline="v3")


@pytest.mark.parametrize("selection", [0, [0]])
def test_a_single_version_is_refused(ds, selection):
    with pytest.raises(ValueError, match="single version"):
        ds.isel(version=selection).hydro.compare()


def test_versions_with_no_common_period_are_refused(ds):
    sim = {"early": ds.q_sim[0, :, :1000], "late": ds.q_sim[1, :, 2000:]}
    with no_compute(), pytest.raises(ValueError, match=r"no common period: 'early' runs from 2000"):
        ds.chunk().hydro.compare(sim={label: one.chunk() for label, one in sim.items()})
    padded = ds.assign(q_sim=xr.concat(sim.values(), "version", join="outer"))
    with pytest.raises(ValueError, match="no common period"):
        padded.hydro.compare()
