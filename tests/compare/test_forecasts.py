import numpy as np
import pytest
import xarray as xr

from tests.compare import simulation
from tests.metrics.cases import assert_close
from tests.support import no_compute

LEADS = [24, 120, 240]


def forecasts(weekdays):
    """Issued on those days. The second version is better at the first lead, worse at the last."""
    ds = simulation.rivers(4, 11)
    lead = xr.DataArray(LEADS, {"lead_time": ("lead_time", LEADS, {"units": "hours"})})
    size = xr.DataArray([[1, 1, 1], [0.3, 1, 2]], dims=["version", "lead_time"])
    sim = ds.q_obs * (ds.q_sim.isel(version=0, drop=True) / ds.q_obs) ** size
    issued = ((ds.time.dt.dayofweek - lead // 24) % 7).isin(weekdays)
    return ds[["q_obs"]].assign(q_sim=sim.where(issued))


@pytest.mark.parametrize("weekdays", [[0, 3], [0]])
def test_each_lead_has_its_own_network_and_all_its_years_however_few_the_issues(weekdays):
    ds = forecasts(weekdays)
    with no_compute():
        result = ds.chunk(lead_time=1, time=1000).hydro.compare("mae")
    result = result.compute().isel(version=1, metric=0)
    assert (result.n_years == 11).all()
    assert result.network_verdict.to_series().to_dict() == {24: 1, 120: 0, 240: -1}
    for lead in LEADS:
        alone = ds.sel(lead_time=lead).hydro.compare("mae", min_days=0).isel(version=1, metric=0)
        assert_close(result.sel(lead_time=lead), alone)


def test_persistence_as_the_baseline_knows_only_what_was_observed_at_the_issue():
    ds = forecasts([0, 3]).isel(version=0)
    result = ds.hydro.compare("mae", baseline="persistence").sel(metric="mae")
    for lead in LEADS:
        old = ds.q_obs.shift(time=lead // 24 + 1).where(ds.q_sim.sel(lead_time=lead).notnull())
        expected = abs(old - ds.q_obs).mean("time")
        np.testing.assert_allclose(
            result.score.sel(version="persistence", lead_time=lead), expected
        )


@pytest.mark.parametrize("metric", ["mae", "mdae"])
def test_pooled_leads_are_drawn_together_and_so_add_no_evidence(metric):
    one = forecasts([0, 3]).isel(lead_time=[0])
    repeated = one.isel(lead_time=[0] * 3).assign_coords(lead_time=LEADS)
    pooled = repeated.hydro.compare(metric, dim=["lead_time", "time"], n_resamples=30)
    alone = one.hydro.compare(metric, n_resamples=30).squeeze("lead_time", drop=True)
    assert_close(pooled.drop_vars("n_pairs"), alone.drop_vars("n_pairs"))
    assert np.isfinite(pooled.p_value).all()
