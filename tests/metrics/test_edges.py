"""Odd gauges, odd numbers and odd dimensions."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, everything, flows, series
from tests.support import assert_self_describing
from xhydroerr import list_metrics


@pytest.mark.parametrize("lazy", [False, True])
def test_bad_gauges_get_nan_and_do_not_disturb_the_good(lazy):
    ds = flows(7)
    ds.q_obs[1], ds.q_obs[2], ds.q_obs[3], ds.q_obs[4, 1:] = 0.1, np.nan, 0.0, np.nan
    ds.q_sim[5] = 0.3
    result = everything(ds.chunk(time=250) if lazy else ds).compute()
    table = result.drop_vars("n_pairs").to_dataarray()
    assert table.isel(gauge=2).isnull().all()
    assert not (abs(table) > 1e8).any()
    assert result.kge[1:6].isnull().all()
    assert result.nse[1:5].isnull().all()
    assert result.rmse[[1, 3, 5]].notnull().all()
    assert table.isel(gauge=[0, 6]).notnull().all()
    assert_close(result.isel(gauge=[0, 6]), everything(ds.isel(gauge=[0, 6])))


@pytest.mark.parametrize("lazy", [False, True])
def test_a_record_of_no_steps_gets_nan(lazy):
    ds = flows().isel(time=slice(0))
    result = everything(ds.chunk() if lazy else ds)
    assert (result.n_pairs == 0).all()
    assert result.drop_vars("n_pairs").to_dataarray().isnull().all()


def test_a_perfect_simulation_has_the_best_value_of_each_metric():
    ds = flows(1).squeeze()
    result = everything(ds.assign(q_sim=ds.q_obs)).drop_vars(["n_pairs", "acc"])
    best = list_metrics().best[list(result)]
    np.testing.assert_allclose(result.to_dataarray(), best, atol=1e-7)


def test_n_pairs_counts_finite_pairs_and_min_count_asks_for_enough():
    ds = series([1, 2, np.nan, 4, -np.inf, 6], [1, np.inf, 3, 5, 5, 8])
    assert ds.hydro.metrics("me").n_pairs == 3
    assert ds.hydro.me(min_count=3) == 1
    assert np.isnan(ds.hydro.me(min_count=4))


@pytest.mark.parametrize("form", ["gauge-major", "time-major", "chunked"])
def test_flows_near_1e8_with_a_spread_of_1_lose_no_precision(form):
    rng = np.random.default_rng(0)
    obs = rng.normal(size=(8, 5000)).round(6)
    small = xr.Dataset({"q_obs": (("gauge", "time"), obs)})
    small["q_sim"] = small.q_obs + rng.normal(0.1, 0.5, obs.shape)
    large = small + 1e8
    small = large - 1e8  # exact
    if form == "time-major":
        large = large.map(lambda flow: flow.copy(data=np.asfortranarray(flow)))
    large = large.chunk(time=700) if form == "chunked" else large
    for names in (["nse", "pearson_r", "kge_alpha", "rmse", "me"], ["d", "nse_mod", "mb_r"]):
        assert_close(large.hydro.metrics(names), small.hydro.metrics(names), rtol=1e-7, atol=0)
    expected = 1 - ((small.q_sim - small.q_obs) ** 2).mean("time") / small.q_obs.var("time")
    np.testing.assert_allclose(large.hydro.nse(), expected, rtol=1e-12)


def test_a_mean_of_zero_gives_nan_not_a_huge_number():
    scores = series([0.1, 0.2, -0.3], [1, 2, 3]).hydro.metrics(["pbias", "kge", "nrmse_mean"])
    assert scores.drop_vars("n_pairs").to_dataarray().isnull().all()


def test_a_grid_keeps_its_dimensions_and_coordinates():
    ds = flows(6)
    cells = pd.MultiIndex.from_product([[40.0, 41.0], [7.0, 8.0, 9.0]], names=["lat", "lon"])
    grid = ds.drop_vars("gauge").assign_coords(
        xr.Coordinates.from_pandas_multiindex(cells, "gauge")
    )
    grid = grid.unstack("gauge").assign_coords(height=(("lat", "lon"), np.ones((2, 3))))
    result = grid.hydro.kge()
    assert result.dims == ("lat", "lon")
    assert set(result.coords) == {"lat", "lon", "height"}
    np.testing.assert_allclose(result.values.ravel(), ds.hydro.kge())


def test_observations_broadcast_over_an_ensemble():
    ds = flows()
    members = ds.q_sim * xr.DataArray([0.5, 1, 2], {"ensemble": list("abc")})
    result = everything(members, obs=ds.q_obs)
    assert_close(result.sel(ensemble="c"), everything(ds.assign(q_sim=2 * ds.q_sim)))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("names", [["kge", "mae"], ["kge", "mdae", "spearman_r"]], ids=str)
def test_several_dimensions_are_pooled(names, lazy):
    ds = flows()
    pooled = series(ds.q_obs.values.ravel(), ds.q_sim.values.ravel())
    result = (ds.chunk(gauge=2, time=300) if lazy else ds).hydro.metrics(
        names, dim=["time", "gauge"]
    )
    assert_close(result, pooled.hydro.metrics(names))


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_cftime_calendars_join_and_group(calendar):
    ds = flows(n_steps=720)
    time = xr.date_range("2000-10-01", periods=720, calendar=calendar, use_cftime=True)
    other = ds.assign_coords(time=time)
    result = other.hydro.metrics(["kge", "persistence_index"], obs=other.q_obs[:, 5:])
    assert_close(result, ds.isel(time=slice(5, None)).hydro.metrics(["kge", "persistence_index"]))
    year = {"noleap": 365, "360_day": 360}[calendar]
    first = other.hydro.kge(by="water_year").sel(water_year=2001)
    assert_close(first, ds.isel(time=slice(year)).hydro.kge())


def test_several_simulations_make_a_version_dimension():
    ds = flows().rename(q_sim="v2.1")
    ds["v3.0"] = ds.q_obs + 1
    result = ds.hydro.rmse(sim=["v2.1", "v3.0"])
    assert list(result.version) == ["v2.1", "v3.0"]
    np.testing.assert_allclose(result, [ds.hydro.rmse(sim="v2.1"), [1, 1, 1]])


def test_return_all_gives_the_terms_of_kge():
    terms = flows().hydro.kge(return_all=True)
    assert list(terms) == ["pearson_r", "kge_alpha", "kge_beta", "kge"]
    distance = np.sqrt(((terms.to_dataarray()[:3] - 1) ** 2).sum("variable"))
    np.testing.assert_allclose(terms.kge, 1 - distance)


@pytest.mark.parametrize("lazy", [False, True])
def test_results_describe_themselves_and_can_be_stored(lazy, tmp_path):
    ds = flows().chunk(gauge=2, time=300) if lazy else flows()
    names = ["kge", "rmse", "mse", "pbias", "pod", "mle", "persistence_index"]
    result = ds.hydro.metrics(names, threshold=ds.q_obs.mean("time"), remove_neg=True, by="season")
    units = [result[name].units for name in names[:4]]
    assert units == ["1", "m3 s-1", "(m3 s-1)^2", "%"]
    assert result.kge.attrs["remove_neg"] == 1
    assert_self_describing(result, tmp_path)
