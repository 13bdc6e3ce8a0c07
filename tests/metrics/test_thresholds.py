"""Several thresholds at once."""

import numpy as np
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, flows
from tests.support import assert_self_describing, no_compute
from xhydroerr.metrics.catalogue.registry import METRICS

SCORES = [name for name, metric in METRICS.items() if "threshold" in metric.keywords]


@pytest.fixture(scope="module")
def ds():
    ds = flows()
    return ds.assign(q_sim=ds.q_sim * xr.DataArray([0.7, 1, 1.4], dims="ensemble"))


@pytest.fixture(scope="module")
def levels(ds):
    quantiles = ds.q_obs.quantile([0.5, 0.8, 0.9], "time").rename(quantile="return_period")
    return quantiles.assign_coords(return_period=[2, 5, 10])


@pytest.mark.parametrize("lazy", [False, True])
def test_each_level_scores_as_it_does_alone(ds, levels, lazy, tmp_path):
    data, limits = (ds.chunk(time=300), levels.chunk(return_period=2)) if lazy else (ds, levels)
    with no_compute():
        result = data.hydro.metrics(SCORES, threshold=limits[:, ::-1], by="season")
    for period in (2, 10):
        alone = ds.hydro.metrics(SCORES, threshold=levels.sel(return_period=period), by="season")
        assert_close(result.sel(return_period=period), alone)
    assert_self_describing(result, tmp_path)


def test_other_metrics_of_the_call_do_not_get_the_dimension(ds, levels):
    result = ds.hydro.metrics(["brier", "pod", "kge", "crps"], threshold=levels)
    assert list(result) == ["brier", "pod", "kge", "crps", "n_pairs"]
    assert [name for name in result if "return_period" in result[name].dims] == ["brier", "pod"]


def test_a_list_makes_the_dimension_threshold(ds):
    result = ds.hydro.pod(threshold=[8, 20])
    hits = ((ds.q_obs > 20) & (ds.q_sim > 20)).sum("time")
    events = ((ds.q_obs > 20) & ds.q_sim.notnull()).sum("time")
    assert_close(result.sel(threshold=20), hits / events)


def test_a_nan_threshold_gives_nan_there_alone(ds, levels):
    limits = levels.copy()
    limits[1, 0] = np.nan
    result = ds.hydro.metrics(SCORES, threshold=limits)
    for name in SCORES:
        assert (result[name].isnull() == limits.isnull()).all(), name


def test_thresholds_of_gauges_under_another_name_are_refused(ds, levels):
    with pytest.raises(ValueError, match=r"rename\(site='gauge'\)"):
        ds.hydro.pod(threshold=levels.rename(gauge="site"))


@pytest.mark.parametrize("threshold", [[], [1, 1], [[1, 2]], ["high"]], ids=str)
def test_a_list_of_anything_but_different_numbers_is_refused(ds, threshold):
    with pytest.raises(ValueError, match="threshold"):
        ds.hydro.pod(threshold=threshold)


def test_one_dimension_cannot_have_two_meanings(ds, levels):
    with pytest.raises(ValueError, match="different labels along 'threshold'"):
        ds.hydro.metrics([("pod", {"threshold": [1, 2]}), ("far", {"threshold": [1, 3]})])
    with pytest.raises(ValueError, match="both make a dimension 'month'"):
        ds.hydro.pod(threshold=levels.rename(return_period="month"), by="month")


def test_the_bootstrap_takes_them_too(ds, levels):
    one = ds.isel(ensemble=1)
    options = {"block": "60D", "n_resamples": 20}
    result = one.hydro.bootstrap(["csi", "mdae"], threshold=levels, **options)
    alone = one.hydro.bootstrap(["csi", "mdae"], threshold=levels.sel(return_period=5), **options)
    assert_close(result.sel(return_period=5), alone)
