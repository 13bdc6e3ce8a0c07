import numpy as np
import pytest
import xarray as xr

from tests.metrics.cases import flows
from tests.support import no_compute
from xhydroerr import synthetic


def test_the_seed_fixes_the_gauges():
    first, again, other = (synthetic.gauges(4, n_years=2, seed=seed) for seed in (1, 1, 2))
    assert first.identical(again)
    assert not first.q_sim.equals(other.q_sim)


def test_gauges_have_storms_recessions_gaps_and_a_mostly_better_second_version():
    ds = synthetic.gauges(60, n_years=4)
    rises = ds.q_sim.diff("time") > 0
    assert (rises.mean("time") < 0.35).all()
    assert (ds.q_obs.max("time") > 4 * ds.q_obs.median("time")).all()
    assert 0.01 < ds.q_obs.isnull().mean() < 0.15
    old, new = ds.hydro.kge().median("gauge")
    assert 0.3 < old < new < 0.95


def test_a_shuffle_keeps_the_flows_and_the_gaps_whatever_the_chunks():
    obs = flows().q_obs
    sim = synthetic.perturb(obs, shuffle=True, seed=3)
    np.testing.assert_array_equal(np.sort(sim), np.sort(obs))
    np.testing.assert_array_equal(sim.isnull(), obs.isnull())
    assert abs(xr.corr(sim, obs, "time")).max() < 0.15
    with no_compute():
        lazy = synthetic.perturb(obs.chunk(gauge=1, time=99), shuffle=True, seed=3)
    xr.testing.assert_identical(lazy.compute(), sim)


def test_wrong_arguments_are_named():
    with pytest.raises(ValueError, match="n_gauges must be"):
        synthetic.gauges(0)
    with pytest.raises(TypeError, match="must be a DataArray"):
        synthetic.perturb([1, 2])
