import numpy as np
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, everything, flows, series
from tests.support import assert_self_describing, no_compute

DIFFERENCING = ["irmse", "mase", "sga"]


def labels_of(ds, by):
    time = ds.time.dt
    return time.year + (time.month >= 10) if by == "water_year" else getattr(time, by)


@pytest.mark.parametrize("transform", [None, "log"])
@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("by", ["season", "month", "year", "water_year"])
def test_each_group_equals_its_slice(by, lazy, transform):
    ds = flows(2)
    with no_compute():
        result = everything(ds.chunk(time=300) if lazy else ds, by=by, transform=transform)
    result = result.compute()
    resumes = DIFFERENCING if by in ("season", "month") else []
    assert set(result[by].values) == set(labels_of(ds, by).values)
    for label in result[by].values[[0, -1]]:
        alone = everything(ds.sel(time=labels_of(ds, by) == label), transform=transform)
        assert_close(result.sel({by: label}).drop_vars(resumes), alone.drop_vars(resumes))


@pytest.mark.parametrize("layout", [("gauge", "time"), ("time", "gauge")])
def test_moments_alone_take_the_same_groups(layout):
    ds = flows(9).transpose(*layout).map(lambda flow: flow.copy(data=flow.values.copy("C")))
    assert_close(ds.hydro.kge(by="season"), everything(ds, by="season").kge)


def test_differences_do_not_step_from_one_winter_to_the_next():
    ds = flows(1, missing=0).squeeze()
    winter = ds.where(ds.time.dt.season == "DJF")
    obs, sim = winter.q_obs.diff("time").dropna("time"), winter.q_sim.diff("time").dropna("time")
    error = winter.q_sim - winter.q_obs
    expected = {
        "mase": abs(error).mean() / abs(obs).mean(),
        "irmse": np.sqrt((error**2).mean()) / obs.std(ddof=1),
        "sga": np.arccos(obs.dot(sim) / np.sqrt(obs.dot(obs) * sim.dot(sim))),
    }
    result = ds.hydro.metrics(DIFFERENCING, by="season").sel(season="DJF")
    assert_close(result[DIFFERENCING], xr.Dataset(expected))


def test_the_water_year_is_named_for_its_end_and_may_start_in_any_month():
    ds = series(np.arange(731), np.arange(731), start="2003-01-01")

    def counts(**options):
        return ds.hydro.metrics("me", by="water_year", **options).n_pairs.to_series().to_dict()

    assert counts() == {2003: 273, 2004: 366, 2005: 92}
    assert counts(water_year_start=4) == {2003: 90, 2004: 366, 2005: 275}
    assert counts(water_year_start=1) == {2003: 365, 2004: 366}


@pytest.mark.parametrize("lazy", [False, True])
def test_labels_may_differ_by_gauge(lazy, tmp_path):
    ds = flows()
    high = ds.q_obs > ds.q_obs.median("time")
    regime = xr.where(high, "high", "low").rename("regime")
    with no_compute():
        given = (ds.chunk(time=300), regime.chunk(time=200)) if lazy else (ds, regime)
        result = everything(given[0], by=given[1], labels=["low", "high"] if lazy else None)
    alone = everything(ds.where(high))
    assert_close(result.sel(regime="high").drop_vars(DIFFERENCING), alone.drop_vars(DIFFERENCING))
    assert_self_describing(result[["kge", "n_pairs"]], tmp_path)


def test_steps_without_a_label_are_in_no_group():
    ds = series([1, 2, 3, 4], [2, 4, 6, 8]).assign(stage=("time", [1.0, np.nan, 1.0, 2.0]))
    assert ds.hydro.me(by="stage").to_series().to_dict() == {1.0: 2.0, 2.0: 4.0}


def test_lazy_labels_must_be_named_unless_they_are_boolean():
    ds = flows().chunk(time=100)
    with no_compute():
        assert ds.hydro.nse(by=(ds.q_obs > 10).rename("high")).high.size == 2
        with pytest.raises(ValueError, match=r"labels=\[...\]"):
            ds.hydro.nse(by=ds.q_obs.round())
