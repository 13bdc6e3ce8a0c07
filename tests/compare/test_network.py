import numpy as np
import pytest
import xarray as xr

from tests.compare import simulation
from tests.compare.simulation import network_verdicts
from tests.metrics.cases import assert_close
from xhydroerr import compare, synthetic
from xhydroerr.compare.design import Design


def test_equally_good_versions_with_shared_errors_seldom_get_a_verdict():
    verdicts = network_verdicts([simulation.network(seed, n_gauges=30) for seed in range(400)], 73)
    assert verdicts.notnull().all()
    assert (abs(verdicts).mean("network") <= 0.07).all()


def test_real_runs_that_trade_places_by_the_year_seldom_get_a_verdict(national):
    some = national.isel(gauge=slice(0, None, 8)).reset_coords(drop=True)
    verdicts = network_verdicts(
        [simulation.swapped_network(some, seed) for seed in range(200)], 365
    )
    assert (abs(verdicts).mean("network") <= 0.07).all()


def test_versions_that_each_win_at_half_of_the_gauges_seldom_get_a_verdict():
    verdicts = network_verdicts([simulation.balanced_network(seed, 20) for seed in range(200)], 73)
    assert (abs(verdicts).mean("network") <= 0.07).all()


def test_errors_a_quarter_larger_are_found():
    verdicts = network_verdicts(
        [simulation.network(seed, spreads=(1, 1.25)) for seed in range(20)], 73
    )
    assert (verdicts.sel(metric=["kge", "nse"]).mean("network") <= -0.8).all()


def test_one_flood_at_every_gauge_is_one_piece_of_evidence():
    ds = simulation.network(0)
    ds.q_sim[1] = ds.q_sim[0]
    ds.q_sim[0, :, 100] = 100
    result = ds.hydro.compare("nse", block=73).isel(version=1, metric=0)
    assert (result.difference > 1).all()
    assert result.network_verdict == 0


@pytest.mark.parametrize(("new", "verdict"), [(1.1, 1), (0.9, 1), (1.2, 0), (1.3, -1)])
def test_the_network_is_better_if_its_median_gauge_is_nearer_to_the_best(new, verdict):
    obs = synthetic.gauges(5, n_years=10).q_obs.astype(float)
    result = obs.to_dataset().hydro.compare("pbias", sim={"old": 0.8 * obs, "new": new * obs})
    assert result.network_verdict.values.tolist() == [[0, verdict]]
    np.testing.assert_allclose(result.network_difference, [[0, 100 * (new - 0.8)]])


def test_the_difference_is_the_median_and_short_records_give_no_verdict(national):
    result = national.isel(time=slice(2000)).hydro.compare()
    assert_close(result.network_difference, result.difference.median("gauge"))
    assert result.network_verdict.isnull().all()


def test_groups_and_members_are_no_gauges():
    ds = synthetic.gauges(3, n_years=10, n_members=2)
    result = ds.hydro.compare("kge", by="season")
    assert result.network_verdict.dims == ("metric", "version", "ensemble", "season")
    one = ds.isel(ensemble=1).hydro.compare("kge", by="season")
    assert_close(result.network_p_value.isel(ensemble=1), one.network_p_value)


def test_gauges_that_were_stored_block_by_block_give_exactly_the_same(national, tmp_path):
    names, design = ["kge", "nse", "pbias"], Design(1000, 0.9, "water_year", 10, None, 0)
    flows, blocks = national.isel(gauge=slice(40)), []
    for number, some in enumerate([slice(1), slice(1, 12), slice(12, None)]):
        block = compare.at_gauges(flows.isel(gauge=some), names, None, "version", None, design, {})
        assert block.nbytes < 5000 * block.sizes["gauge"]
        block.to_netcdf(tmp_path / f"{number}.nc")
        blocks.append(xr.load_dataset(tmp_path / f"{number}.nc"))
    joined = compare.over_network(xr.concat(blocks, "gauge"), 0.05)
    xr.testing.assert_identical(joined, flows.hydro.compare(names))
