import numpy as np
import pytest
import scores
import xarray as xr
import xskillscore

from tests.metrics.cases import OF_ENSEMBLES, assert_close
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic


@pytest.fixture(scope="module")
def many():
    ds = synthetic.gauges(3, n_years=2, n_members=6)
    missing = np.random.default_rng(0).random(ds.q_sim.shape) < 0.2
    return ds.assign(q_sim=ds.q_sim.where(~missing))


def crps_of_scores(sim, obs, method="ecdf"):
    return scores.probability.crps_for_ensemble(sim, obs, "ensemble", method=method).item()


@pytest.mark.parametrize(("fair", "method"), [(False, "ecdf"), (True, "fair")])
def test_crps_equals_scores(forecast, fair, method):
    expected = crps_of_scores(forecast.q_sim, forecast.q_obs, method)
    assert forecast.hydro.crps(fair=fair) == pytest.approx(expected, rel=1e-10)


def test_missing_members_are_left_out_as_in_scores(many):
    one = many.isel(version=0, gauge=0)
    assert one.hydro.crps() == pytest.approx(crps_of_scores(one.q_sim, one.q_obs), rel=1e-10)


@pytest.mark.parametrize("fair", [False, True])
def test_brier_equals_scores(forecast, fair):
    limit = forecast.q_obs.quantile(0.7).item() + 1e-7
    expected = scores.probability.brier_score_for_ensemble(
        forecast.q_sim, forecast.q_obs, "ensemble", limit, fair_correction=fair
    )
    assert forecast.hydro.brier(threshold=limit, fair=fair) == pytest.approx(expected.item())


def test_crpss_is_against_the_ensemble_of_all_observations(forecast):
    ds = forecast.dropna("time").isel(time=slice(150))
    climate = xr.DataArray(ds.q_obs.values, dims="ensemble").expand_dims(time=ds.time)
    expected = 1 - crps_of_scores(ds.q_sim, ds.q_obs) / crps_of_scores(climate, ds.q_obs)
    assert ds.hydro.crpss() == pytest.approx(expected)


def test_crpss_takes_a_reference_with_or_without_members(forecast):
    ds = forecast.dropna("time")
    ours, fewer = crps_of_scores(ds.q_sim, ds.q_obs), 1.2 * ds.q_sim.isel(ensemble=slice(4))
    assert ds.hydro.crpss(reference=fewer) == pytest.approx(
        1 - ours / crps_of_scores(fewer, ds.q_obs)
    )
    assert ds.hydro.crpss(reference=ds.q_obs + 2) == pytest.approx(1 - ours / 2)


def test_spread_skill_is_spread_over_the_error_of_the_mean(forecast):
    ds = forecast.dropna("time")
    variance = ds.q_sim.var("ensemble", ddof=1).mean()
    error = ((ds.q_sim.mean("ensemble") - ds.q_obs) ** 2).mean()
    assert ds.hydro.spread_skill() == pytest.approx(np.sqrt(variance / error).item())


def test_rank_histogram_equals_xskillscore(forecast):
    ds = forecast.dropna("time")
    ds = ds.sel(time=(ds.q_sim != ds.q_obs).all("ensemble"))
    counts = xskillscore.rank_histogram(ds.q_obs, ds.q_sim, member_dim="ensemble")
    np.testing.assert_allclose(ds.hydro.rank_histogram(), counts / counts.sum())


def test_ties_are_shared_among_their_ranks():
    zeros = xr.DataArray(np.zeros((3, 5)), dims=("ensemble", "time"))
    np.testing.assert_allclose(zeros.hydro.rank_histogram(obs=zeros[0]), 0.25)


def test_deterministic_metrics_score_each_member_beside_the_ensemble_ones(many, tmp_path):
    result = many.hydro.metrics(["crps", "kge"])
    assert result.crps.dims == ("version", "gauge")
    assert_close(result.kge.isel(ensemble=2), many.isel(ensemble=2).hydro.kge())
    assert_self_describing(result, tmp_path)


def test_lazy_groups_equal_their_slices(many):
    with no_compute():
        lazy = many.chunk(time=100, ensemble=2)
        result = lazy.hydro.metrics(OF_ENSEMBLES, threshold=2.0, by="season")
    winter = many.sel(time=many.time.dt.season == "DJF")
    assert_close(result.sel(season="DJF"), winter.hydro.metrics(OF_ENSEMBLES, threshold=2.0))


def test_members_along_another_dimension_must_be_named(many):
    renamed = many.rename(ensemble="member")
    with pytest.raises(ValueError, match="member_dim"):
        renamed.hydro.crps()
    assert_close(renamed.hydro.crps(member_dim="member"), many.hydro.crps())
