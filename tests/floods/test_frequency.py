"""Return levels against lmoments3 and SciPy."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

from tests import camels
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic
from xhydroerr.engine.caveats import Caveat

PEERS = {"gumbel": "lmoments3", "gev": "lmoments3", "lp3": "scipy"}


def of_maxima(maxima, periods, distribution):
    time = pd.date_range("1900-10-01", periods=len(maxima), freq="YS-OCT")
    flows = xr.DataArray(np.array(maxima, float), {"time": time})
    return flows.hydro.return_levels(periods, distribution=distribution).values[0]


@pytest.mark.parametrize("distribution", PEERS)
@pytest.mark.parametrize("name", ["13331500_obs", "13331500_sim05", "06332515_obs"])
def test_levels_are_those_of_the_peers_but_for_negative_flows(name, distribution):
    expected = camels.expected("floods_thresholds").query(
        f"series == @name and distribution == @distribution and peer == '{PEERS[distribution]}'"
    )
    found = camels.series(name).hydro.return_levels(
        expected.return_period, distribution=distribution
    )
    np.testing.assert_allclose(found[0], expected.flow.where(expected.flow > 0), rtol=2e-6)
    assert found.n_years == expected.n_years.iloc[0]


def test_years_without_flow_keep_their_share_of_the_probability():
    wet = np.random.default_rng(0).lognormal(2, 1, 15)
    logs = pd.Series(np.log10(wet))
    wanted = 10 ** stats.pearson3(logs.skew(), logs.mean(), logs.std()).ppf((0.9 - 0.25) / 0.75)
    np.testing.assert_allclose(of_maxima([*wet, *[0] * 5], [1.2, 10], "lp3"), [np.nan, wanted])


def test_symmetric_logarithms_are_normal():
    logs = np.arange(11.0)
    wanted = np.exp(stats.norm(5, logs.std(ddof=1)).ppf(0.9))
    assert of_maxima(np.exp(logs), 10, "lp3") == pytest.approx([wanted])


@pytest.mark.parametrize("distribution", PEERS)
def test_equal_maxima_are_every_level_and_a_dry_river_has_none(distribution):
    assert of_maxima([0.1] * 12, [2, 100], distribution) == pytest.approx([0.1, 0.1])
    assert np.isnan(of_maxima([0] * 12, [2, 100], distribution)).all()


def test_hourly_years_count_from_half_of_the_steps_that_both_series_have(towler):
    ds = towler.sel(gauge="06441500", version=towler.version[0])
    table = ds[["q_obs", "q_sim"]].to_dataframe()[["q_obs", "q_sim"]].astype(float).dropna()
    years = table.groupby(table.index.year + (table.index.month >= 10))
    maxima = years.max()[years.size() >= 365 * 12].q_sim.to_numpy()
    spread = np.abs(maxima - maxima[:, None]).sum() / (len(maxima) * (len(maxima) - 1)) / 2
    scale = spread / np.log(2)
    wanted = stats.gumbel_r(maxima.mean() - np.euler_gamma * scale, scale).ppf(0.8)
    found = ds.hydro.return_levels(5, min_years=3)
    assert 3 <= found.n_years == len(maxima) < years.ngroups
    assert found.sel(source="sim").item() == pytest.approx(wanted)


def test_absent_steps_count_against_their_year():
    obs = camels.run().q_obs
    holed = obs.drop_sel(time=obs.time.sel(time=slice("1989-10-01", "1990-04-30")))
    assert holed.hydro.return_levels().n_years == 29
    assert holed.hydro.return_levels(min_coverage=0.4).n_years == 30


def test_a_short_record_gives_nan_and_a_far_extrapolation_a_caveat():
    obs = camels.run().q_obs
    short = obs.sel(time=slice("1989-09-30")).hydro.return_levels()
    assert short.isnull().all()
    assert (short.caveats == Caveat.short_record).all()
    assert obs.hydro.return_levels([50, 100]).caveats.values.tolist() == [0, Caveat.short_record]


@pytest.mark.parametrize("distribution", PEERS)
def test_any_chunking_is_lazy_and_gives_the_same_levels(distribution, tmp_path):
    ds = synthetic.gauges(3, n_years=11)
    with no_compute():
        lazy = ds.chunk(time=1000, gauge=2).hydro.return_levels(distribution=distribution)
    xr.testing.assert_identical(lazy, ds.hydro.return_levels(distribution=distribution))
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"return_periods": [1, 2]}, "give 1.01"),
        ({"return_periods": "2"}, "numbers of years"),
        ({"distribution": "GEV"}, "Did you mean 'gev'"),
        ({"min_coverage": 50}, "share of a year"),
    ],
)
def test_wrong_calls_say_what_is_wrong(options, message):
    with pytest.raises(ValueError, match=message):
        camels.run().hydro.return_levels(**options)
