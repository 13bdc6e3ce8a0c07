import numpy as np
import pandas as pd
import pytest
import xarray as xr

from xhydroerr import plot, synthetic


def lines(ax):
    return {line.get_label(): line.get_xydata() for line in ax.lines}


@pytest.fixture(scope="module")
def skill():
    values = np.random.default_rng(0).normal(0.5, 0.1, (2, 40, 3))
    values[:, 0], values[1, :, 0] = -500, np.nan
    coords = {"version": ["old", "$new"], "step": pd.to_timedelta([10, 1, 5], "D")}
    attrs = {"reference": "persistence"}
    return xr.DataArray(values, coords, ("version", "gauge", "step"), "crpss", attrs)


def test_each_version_has_its_median_in_order_of_lead(skill):
    ax = plot.score_by_lead(skill.chunk())
    drawn = lines(ax)
    median = skill[0].median("gauge").sortby("step")
    np.testing.assert_allclose(drawn["old: median and quartiles of 40"].T, [[1, 5, 10], median])
    assert np.isnan(drawn[r"\$new: median and quartiles of 40"][-1, 1])
    assert "no skill" in drawn
    assert -0.1 < ax.get_ylim()[0] < 0


@pytest.mark.parametrize(
    ("leads", "options", "unit"),
    [
        (xr.Variable("lead_time", [1, 6, 18], {"units": "h"}), {}, " (h)"),
        (xr.Variable("lead", [1, 2, 3], {"units": "months"}), {}, " (months)"),
        (xr.Variable("ahead", [1, 2, 3]), {"lead_dim": "ahead"}, ""),
    ],
)
def test_the_axis_has_the_unit_of_the_leads(leads, options, unit):
    ax = plot.score_by_lead(xr.DataArray([3.0, 2, 1], {leads.dims[0]: leads}), **options)
    assert ax.get_xlabel() == f"Lead time{unit}"
    np.testing.assert_array_equal(ax.lines[0].get_xdata(), leads)


def test_scores_without_leads_are_refused(skill):
    with pytest.raises(ValueError, match="lead_dim"):
        plot.score_by_lead(skill.isel(step=0))
    with pytest.raises(ValueError, match=r"a result of \.hydro\.roc"):
        plot.roc(skill)


@pytest.fixture(scope="module")
def ds():
    return synthetic.gauges(3, n_years=1, n_members=4)


def test_reliability_pools_the_gauges_but_not_the_thresholds(ds):
    ax = plot.reliability(ds.hydro.reliability(threshold=[2, 5]))
    pooled = ds.sel(version="v2").hydro.reliability(threshold=5, dim=["gauge", "time"])
    expected = pooled.forecast_probability, pooled.observed_frequency
    np.testing.assert_allclose(lines(ax)["v2, threshold 5 m3 s-1"].T, expected)
    assert ax.get_title("left") == "Pooled: 3 along gauge"


def test_the_roc_curve_is_that_of_the_pooled_gauges(ds):
    ax = plot.roc(ds.hydro.roc(threshold=5))
    pooled = ds.sel(version="v1").hydro.roc(threshold=5, dim=["gauge", "time"])
    drawn = lines(ax)[f"v1: area {pooled.roc_area.item():.3f}"]
    np.testing.assert_allclose(drawn.T, [pooled.pofd, pooled.pod])


def test_a_threshold_that_is_never_reached_has_no_curve(ds):
    assert "v1: undefined" in lines(plot.roc(ds.hydro.roc(threshold=1e9)))
