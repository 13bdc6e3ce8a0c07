"""Reliability and ROC against evalhyd, scores and xskillscore, and with members missing."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.stats import mannwhitneyu

from tests.metrics.cases import assert_close
from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import synthetic

PARTS = ["brier_reliability", "brier_resolution", "brier_uncertainty"]


def test_both_diagrams_are_those_of_evalhyd(forecast):
    expected = pd.read_csv(shared("expected/forecasts_reliability_roc.csv"))
    expected = expected.set_index(["threshold", "members"]).to_xarray()
    diagram = forecast.hydro.reliability(threshold=[50, 100])
    curve = forecast.hydro.roc(threshold=[50, 100])
    np.testing.assert_array_equal(diagram["count"], expected["count"])
    expected = expected.assign(forecast_probability=expected.probability)
    for name in ("observed_frequency", "forecast_probability"):
        np.testing.assert_allclose(diagram[name], expected[name].where(expected["count"]), 1e-8)
    for name in ("pod", "pofd"):
        np.testing.assert_allclose(curve[name], expected[name].pad(members=(0, 1)).fillna(0), 1e-8)
    assert_close(curve.roc_skill, 2 * curve.roc_area - 1)


def test_every_score_is_that_of_the_peers(forecast):
    peers = pd.read_csv(shared("expected/forecasts_scores.csv"))
    others = ["roc_skill", "crps_from_bs", "crps_from_qs", "tw_crps_upper"]
    for row in peers[~peers.score.isin(others)].itertuples():
        options = {"fair": True} if row.score.endswith("_fair") else {}
        name = "crps" if row.score.startswith("crps") else row.score.removesuffix("_fair")
        options |= {} if name == "crps" else {"threshold": row.threshold}
        assert getattr(forecast.hydro, name)(**options) == pytest.approx(row.value, rel=1e-8), row
    for row in peers[peers.score == "tw_crps_upper"].itertuples():
        assert forecast.clip(min=row.threshold).hydro.crps() == pytest.approx(row.value, rel=1e-8)


@pytest.fixture(scope="module")
def ragged(forecast):
    """The real forecast with a third of its values missing, and some thresholds too."""
    rng = np.random.default_rng(0)
    ds = forecast.assign(q_sim=forecast.q_sim.where(rng.random(forecast.q_sim.shape) > 0.33))
    return ds.assign(limit=xr.full_like(ds.q_obs, 50).where(rng.random(len(ds.time)) > 0.1))


def test_with_missing_members_the_parts_add_up_and_the_area_is_exact(ragged):
    ds = ragged.dropna("time", subset=["limit"])
    chance = (ds.q_sim > 50).where(ds.q_sim.notnull()).mean("ensemble")
    event = ds.q_obs > 50
    result = ragged.hydro.reliability(threshold="limit", bins=4)
    reliability, resolution, uncertainty = result[PARTS].values()
    assert result.brier == pytest.approx(((chance - event) ** 2).mean().item())
    assert result.brier == pytest.approx((reliability - resolution + uncertainty).item())
    assert result.brier_skill == pytest.approx(1 - (result.brier / uncertainty).item())
    table = pd.DataFrame({"p": chance, "y": event}).groupby(np.minimum(chance.values // 0.25, 3))
    np.testing.assert_allclose(result.forecast_probability, table.p.mean())
    np.testing.assert_allclose(result.observed_frequency, table.y.mean())

    curve = ragged.hydro.roc(threshold="limit")
    in_order = mannwhitneyu(chance[event], chance[~event]).statistic
    assert curve.roc_area == pytest.approx(in_order / (event.sum() * (~event).sum()).item())
    assert_close(curve.pod, (chance[event] >= curve.probability).mean("time"))


def test_a_lead_with_fewer_members_scores_as_the_smaller_ensemble(forecast):
    short = forecast.isel(ensemble=slice(4))
    padded = short.reindex(ensemble=forecast.ensemble)
    ours, alone = (ds.hydro.reliability(threshold=50) for ds in (padded, short))
    ours = ours.isel(probability=ours["count"] > 0)
    assert_close(ours.drop_vars("probability"), alone.drop_vars("probability"))
    curve = padded.hydro.roc(threshold=50)
    assert -np.trapezoid(curve.pod, curve.pofd) == pytest.approx(short.hydro.roc_area(threshold=50))


def test_a_large_ensemble_gets_ten_bins_and_every_point_of_its_curve():
    members = xr.DataArray(np.tri(50, 49, -1), dims=("time", "ensemble"))
    options = {"obs": xr.ones_like(members[:, 0]), "threshold": 0.5}
    assert members.hydro.reliability(**options)["count"].values.tolist() == [5] * 10
    np.testing.assert_allclose(members.hydro.roc(**options).pod, np.linspace(1, 0, 51))


@pytest.mark.parametrize("threshold", [-1, 1e9, np.nan])
def test_without_both_events_and_non_events_there_is_no_skill(forecast, threshold):
    result = forecast.hydro.metrics(["roc_area", "brier_skill"], threshold=threshold)
    assert np.isnan([result.roc_area, result.brier_skill]).all()


@pytest.mark.parametrize("method", ["reliability", "roc"])
def test_diagrams_are_lazy_grouped_and_stored(method, tmp_path):
    ds = synthetic.gauges(3, n_years=2, n_members=6)
    with no_compute():
        lazy = ds.chunk(time=100, ensemble=2, gauge=2)
        result = getattr(lazy.hydro, method)(threshold=[1, 2], by="season")
    winter = ds.sel(time=ds.time.dt.season == "DJF")
    assert_close(result.sel(season="DJF", threshold=2), getattr(winter.hydro, method)(threshold=2))
    assert_self_describing(result, tmp_path)


def test_wrong_calls_name_the_cure(forecast):
    with pytest.raises(ValueError, match="bins must be a whole number"):
        forecast.hydro.reliability(threshold=50, bins=[0, 0.5, 1])
    with pytest.raises(ValueError, match="member_dim"):
        forecast.isel(ensemble=0).hydro.roc(threshold=50)
