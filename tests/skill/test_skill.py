"""Skill against HydroBM, and against the plain scores of model and benchmark."""

import numpy as np
import pytest
import xarray as xr

from tests import camels
from tests.skill.test_flows import CALIBRATION, CLIMATOLOGIES, VALIDATION
from tests.support import assert_self_describing, no_compute
from xhydroerr import list_metrics, rank, synthetic


@pytest.fixture(scope="module")
def ds():
    """Two versions at three gauges, with different gaps on each side."""
    ds, rng = synthetic.gauges(3, n_years=6), np.random.default_rng(1)
    return ds.assign({q: ds[q].where(rng.random(ds[q].shape) > 0.1) for q in ("q_obs", "q_sim")})


def plain_skill(ds, benchmark, metric, **options):
    obs = ds.q_obs.where(ds.q_sim.notnull() & benchmark.notnull())
    model, rival = (
        flows.hydro.metrics(metric, obs=obs, **options)[metric]
        for flows in (ds.q_sim, benchmark.broadcast_like(ds.q_sim))
    )
    best = list_metrics().best[metric]
    return 1 - abs(model - best) / abs(rival - best)


def assert_close(found, wanted):
    assert np.isfinite(wanted).all()
    np.testing.assert_allclose(found, wanted.transpose(*found.dims), rtol=1e-9)


@pytest.mark.parametrize("name", CLIMATOLOGIES)
def test_skill_is_that_of_hydrobm_in_both_periods(name):
    run, expected = camels.run(), camels.expected("benchmarks_hydrobm", index_col=0)
    period = xr.where(run.time < np.datetime64(VALIDATION[0]), "cal", "val").rename("period")
    skill = run.hydro.skill(["nse", "kge"], against=name, fit=CALIBRATION, by=period)
    for metric in ("nse", "kge"):
        wanted = expected.loc[f"{name}_flow", [f"bme_{metric}_cal", f"bme_{metric}_val"]]
        np.testing.assert_allclose(skill[metric], wanted.astype(float), rtol=0, atol=1e-8)


def test_a_benchmark_of_ones_own_gives_hydrobms_scaled_precipitation():
    run, expected = camels.run(), camels.expected("benchmarks_hydrobm", index_col=0)
    fit = run.sel(time=slice(*CALIBRATION))
    scaled = run.rain * (fit.q_obs.sum() / fit.rain.sum()).item()
    for suffix, period in {"cal": CALIBRATION, "val": VALIDATION}.items():
        skill = run.hydro.skill(against=scaled.sel(time=slice(*period)))
        wanted = expected.loc[
            "scaled_precipitation_benchmark", [f"bme_nse_{suffix}", f"bme_kge_{suffix}"]
        ]
        np.testing.assert_allclose([skill.nse, skill.kge], wanted.astype(float), rtol=0, atol=1e-8)


def test_the_fitting_period_may_lie_outside_the_simulation():
    run = camels.run()
    later = run.q_sim.sel(time=slice(*VALIDATION))
    skill = later.hydro.skill(obs=run.q_obs, against="best", fit=CALIBRATION)
    xr.testing.assert_equal(
        skill, run.hydro.skill(against="best", fit=CALIBRATION, period=VALIDATION)
    )
    xr.testing.assert_equal(later.hydro.skill(obs=run.q_obs), run.hydro.skill(period=VALIDATION))
    assert [skill.nse, skill.kge] == pytest.approx([0.112334854, -0.168169919])
    assert skill.kge_benchmark == skill.nse_benchmark == "daily_mean"


def test_more_skill_ranks_first_whatever_the_metric(ds):
    skill = ds.hydro.skill("rmse", against="mean")
    assert (rank(skill).idxmin("version") == skill.rmse.idxmax("version")).all()


def test_the_persistence_of_a_forecast_is_the_latest_flow_at_its_issue():
    run, days = camels.run().sel(time=slice("1983")), [0, 4, 9]
    leads = {"lead_time": np.array(days, "m8[D]").astype("m8[ns]")}
    forecast = run.q_sim.expand_dims(leads)
    skill = forecast.hydro.skill("mse", obs=run.q_obs, against="persistence")
    alone = forecast.isel(lead_time=1).hydro.skill("mse", obs=run.q_obs, against="persistence")
    assert_close(alone.mse, skill.mse[1])
    # The mean of a day is known only once that day is over.
    assert_close(
        skill.mse, xr.concat([run.hydro.persistence_index(lag=n + 1) for n in days], "lead_time")
    )


def test_the_climatology_of_a_forecast_is_an_ensemble_or_else_its_mean():
    ds = synthetic.gauges(1, n_years=3, n_members=3).isel(gauge=0, version=0)
    skill = ds.hydro.skill(["crps", "mse"], against="climatology", climate_days=1)
    assert_close(skill.crps, ds.hydro.crpss(reference="climatology", climate_days=1))
    years = ds.q_obs.to_series().groupby(lambda date: (date.month, date.day))
    others = (years.transform("sum") - ds.q_obs.values) / (years.transform("count") - 1)
    assert_close(skill.mse, plain_skill(ds, xr.DataArray(others), "mse"))


def test_nse_kge_skill_and_the_persistence_index_are_special_cases():
    run = camels.run()
    mean = run.hydro.skill(against="mean")
    assert [mean.nse, mean.kge] == pytest.approx(
        [run.hydro.nse().item(), run.hydro.kge_skill().item()]
    )
    naive = run.hydro.skill("mse", against="persistence", lag="5D")
    assert naive.mse == pytest.approx(run.hydro.persistence_index(lag=5).item())


@pytest.mark.parametrize(
    ("metric", "options"),
    [
        ("kge", {"by": "season"}),
        ("rmse", {"dim": ["gauge", "time"]}),
        ("nse", {"transform": "log"}),
        ("kge_alpha", {}),
        ("spearman_r", {}),
    ],
)
@pytest.mark.parametrize("name", ["daily_median", "persistence"])
def test_model_and_benchmark_are_scored_on_the_same_steps(ds, name, metric, options):
    benchmark = ds.hydro.benchmarks(name).squeeze("benchmark", drop=True)
    found = ds.hydro.skill(metric, against=name, **options)[metric]
    assert_close(found, plain_skill(ds, benchmark, metric, **options))


def test_a_step_that_one_side_loses_to_the_transform_is_lost_to_both(ds):
    negative = ds.assign(q_sim=ds.q_sim.where(ds.time.dt.month != 5, -1))
    wanted = {"root": ("mae", {"transform": "sqrt"}), "mae": "mae"}
    found = negative.hydro.skill(wanted)
    without_may = ds.assign(q_sim=ds.q_sim.where(ds.time.dt.month != 5))
    assert_close(found.root, without_may.hydro.skill(wanted).root)
    assert_close(found.mae, negative.hydro.skill("mae").mae)


def test_flows_that_are_removed_stay_out_of_the_fit(ds):
    assert_close(ds.fillna(-999).hydro.skill(remove_neg=True).kge, ds.hydro.skill().kge)


def test_best_is_the_least_skill_and_leaves_persistence_out_unless_asked(ds):
    each = ds.hydro.skill(["mae", "kge"], against=ds.hydro.benchmarks())
    for among in (None, ["mean", "persistence"]):
        best = ds.hydro.skill(["mae", "kge"], against="best", among=among)
        for metric in ("mae", "kge"):
            candidates = each[metric].sel(benchmark=among or CLIMATOLOGIES)
            assert_close(best[metric], candidates.min("benchmark"))
            assert (best[f"{metric}_benchmark"] == candidates.idxmin("benchmark")).all()


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_a_benchmark_that_is_perfect_but_for_rounding_gives_nan(scale):
    skill = (scale * camels.run()).hydro.skill(["pbias", "me", "kge_beta", "mse"], against="mean")
    assert np.isnan([skill.pbias, skill.me, skill.kge_beta]).all()
    assert skill.mse == pytest.approx(camels.run().hydro.nse())


def test_a_gauge_with_no_flow_or_a_constant_one_is_undefined(ds):
    obs = ds.q_obs.copy()
    obs[0], obs[1] = np.nan, 0.1
    skill = ds.hydro.skill(["rmse", "kge"], obs=obs, against="best").isel(version=0)
    assert skill.rmse.isnull().values.tolist() == [True, True, False]
    assert skill.kge_benchmark[0] == "undefined"


def test_a_climatology_of_few_years_has_a_caveat(ds):
    first = str(ds.time.dt.year[0].item() + 2)
    assert (ds.hydro.skill(fit=(None, first)).caveats == 2).all()
    assert (ds.hydro.skill(fit=(None, first), against="mean").caveats == 0).all()
    assert (ds.hydro.skill().caveats == 0).all()


@pytest.mark.parametrize("fair", [False, True])
def test_an_ensemble_is_set_against_the_absolute_error_of_a_plain_benchmark(fair):
    ds = synthetic.gauges(2, n_years=3, n_members=5)
    benchmark = ds.hydro.benchmarks("monthly_mean").squeeze("benchmark", drop=True)
    found = ds.hydro.skill(["crps", "mae"], against="monthly_mean", fair=fair)
    assert_close(found.crps, 1 - ds.hydro.crps(fair=fair) / benchmark.hydro.mae(obs=ds.q_obs))
    assert "ensemble" in found.mae.dims
    other = 1.3 * ds.q_sim.isel(ensemble=[0, 3, 4])
    found = ds.hydro.skill("crps", against=other, fair=fair)
    assert_close(found.crps, ds.hydro.crpss(reference=other, fair=fair))


def test_a_benchmark_may_be_one_flow_for_each_gauge(ds):
    found = ds.hydro.skill(against=ds.q_obs.mean("time")[::-1])
    assert_close(found.kge, ds.hydro.skill(against="mean").kge)


def test_any_chunking_is_lazy_and_gives_the_same_skill(ds, tmp_path):
    with no_compute():
        lazy = ds.chunk(time=500, gauge=2).hydro.skill(against="best", by="season")
    xr.testing.assert_allclose(lazy, ds.hydro.skill(against="best", by="season"))
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"against": "daily"}, "Unknown benchmark 'daily'"),
        ({"against": ["mean"]}, "result of .hydro.benchmarks"),
        ({"among": ["mean"]}, "among goes with"),
        ({"against": "persistence", "fit": CALIBRATION}, "Leave fit out"),
        ({"lag": 2}, "Unexpected keyword 'lag'"),
        ({"against": xr.DataArray(1.0, attrs={"units": "cfs"})}, "units differ"),
    ],
)
def test_wrong_calls_say_what_is_wrong(ds, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ds.hydro.skill(**options)
