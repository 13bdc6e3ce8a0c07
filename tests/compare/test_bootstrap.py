import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr
from scipy import stats

from tests.compare import simulation
from tests.metrics.cases import DETERMINISTIC, PEAKS, THRESHOLD, assert_close, flows
from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import list_metrics, synthetic
from xhydroerr.compare.kernels.resampling import draws
from xhydroerr.engine.caveats import Caveat

FEW = {"n_resamples": 30, "min_years": 3}


@pytest.fixture(scope="module")
def five_years():
    return flows(3, 1826)


def by_hand(one, names, years=range(2001, 2006), **options):
    """Put the raw flows of each draw end to end, score them, and summarise in plain NumPy."""
    year = (one.time.dt.year + (one.time.dt.month >= 10)).values
    records = []
    for drawn in draws(0, FEW["n_resamples"], len(years))[1:]:
        steps = np.concatenate([np.flatnonzero(year == years[i]) for i in drawn])
        records.append(one.isel(time=steps).drop_vars("time").pad(time=(0, 1900 - len(steps))))
    drawn = xr.concat(records, "draw").hydro.metrics(names, **options)[names].to_dataarray("metric")
    k = len(years)
    tail = stats.norm.cdf(np.sqrt(k / (k - 1)) * stats.t.ppf(0.05, k - 1))
    low, high = drawn.quantile([tail, 1 - tail], "draw").drop_vars("quantile")
    years_drawn = one.isel(time=np.isin(year, years))
    centre = years_drawn.hydro.metrics(names, **options)[names].to_dataarray("metric")
    arm = np.maximum(centre - low, high - centre)
    least, greatest = (list_metrics()[end][names].to_numpy() for end in ("min", "max"))
    low = np.maximum(centre - arm, (0.1 * low + 0.9 * least).where(low >= least, -np.inf))
    high = np.minimum(centre + arm, (0.1 * high + 0.9 * greatest).where(high <= greatest, np.inf))
    summary = {"standard_error": drawn.std("draw", ddof=1), "score_low": low, "score_high": high}
    return xr.Dataset(summary)


@pytest.mark.parametrize("streams", [True, False])
def test_the_bootstrap_equals_resampling_the_raw_series(five_years, streams):
    in_time = ["irmse", "mase", "sga", "persistence_index", "kge_split", "annual_peak_bias"]
    in_time += [*PEAKS, "mse_winter", "mse_spring", "mse_summer", "mse_fall"]
    table = list_metrics().loc[DETERMINISTIC].drop(in_time)
    names = list(table.index[table.streams == streams])
    options = {"threshold": THRESHOLD} if streams else {}
    result = five_years.hydro.bootstrap(names, **FEW, **options)
    expected = by_hand(five_years.isel(gauge=1), names, **options)
    assert_close(result.isel(gauge=1)[list(expected)], expected, rtol=1e-8)
    assert_close(
        result.score, five_years.hydro.metrics(names, **options)[names].to_dataarray("metric")
    )


def test_a_year_with_too_few_days_is_scored_but_not_drawn(five_years):
    one = five_years.isel(gauge=0).copy(deep=True)
    one.q_obs.loc["2002-01-01":"2002-09-30"] = np.nan
    names = ["de", "kge"]
    result = one.hydro.bootstrap(names, **FEW)
    expected = by_hand(one, names, years=[2001, 2003, 2004, 2005])
    assert result.n_years == 4
    assert_close(result[list(expected)], expected)
    assert_close(result.score, one.hydro.metrics(names)[names].to_dataarray("metric"))
    assert one.hydro.bootstrap("kge", **FEW, min_days=50).n_years == 5


def test_hourly_records_count_days_not_steps():
    ds = flows(1, 24 * (365 + 100), missing=0, freq="h")
    assert ds.hydro.bootstrap("kge").n_years == 1
    assert ds.hydro.bootstrap("kge", min_days=99).n_years == 2


def test_too_few_years_give_a_score_with_no_interval(five_years):
    ds = five_years.copy(deep=True)
    ds.q_obs[0, 730:], ds.q_obs[1] = np.nan, np.nan
    result = ds.hydro.bootstrap(["kge", "de"], **FEW)
    assert result.n_years.values.tolist() == [2, 0, 5]
    assert result.score.notnull().values.tolist() == [[True, False, True]] * 2
    assert result.score_low.notnull().values.tolist() == [[False, False, True]] * 2
    assert (result.caveats & Caveat.short_record).values.tolist() == [[2, 2, 0]] * 2
    assert ds.hydro.bootstrap("kge").standard_error.isnull().all()


def test_blocks_of_a_given_length_serve_short_records():
    ds = flows(2, 600, missing=0)
    result = ds.hydro.bootstrap("kge", block="50D")
    assert (result.n_years == 12).all()
    assert (result.standard_error > 0).all()
    assert_close(ds.drop_vars("time").hydro.bootstrap("kge", block=50), result)


def test_metrics_that_follow_time_do_not_step_between_drawn_years():
    year = np.repeat(np.arange(4), 365)
    obs = xr.DataArray(1000.0 * year + np.arange(1460) % 2, dims="time")
    result = (obs + 3).hydro.bootstrap("mase", obs=obs, block=365, **FEW).squeeze()
    assert result.score_low == result.score_high == 3


def test_replace_nan_does_not_fill_the_short_blocks(five_years):
    expected = five_years.fillna(9.0).hydro.bootstrap(["mdae", "mae"], block="500D", **FEW)
    result = five_years.hydro.bootstrap(["mdae", "mae"], block="500D", replace_nan=9.0, **FEW)
    assert_close(result, expected)


def test_each_group_is_resampled_as_its_own_slice(five_years):
    names, options = ["kge", "de"], {**FEW, "transform": "log"}
    result = five_years.hydro.bootstrap(
        [*names, ("mae", {"transform": None})], by="season", **options
    )
    summer = five_years.where(five_years.time.dt.season == "JJA")
    expected = summer.hydro.bootstrap([*names, ("mae", {"transform": None})], min_days=0, **options)
    assert_close(result.sel(season="JJA"), expected)


def test_ensemble_metrics_are_resampled_too():
    ds = synthetic.gauges(2, n_years=4, n_members=3).isel(version=0)
    same = ds.isel(ensemble=[0, 0])
    result = same.hydro.bootstrap(["crps", "crpss"], **FEW)
    mae = ds.isel(ensemble=0).hydro.bootstrap("mae", **FEW)
    assert_close(result.isel(metric=0), mae.isel(metric=0))
    assert (result.score_low < result.score_high).all()
    assert_close(same.hydro.bootstrap("crpss", **FEW), result.sel(metric=["crpss"]))
    with pytest.raises(ValueError, match="one call for each kind"):
        ds.hydro.bootstrap(["crps", "kge"])


@pytest.mark.parametrize("chunks", [{"time": 333}, {"gauge": 1}, {"gauge": 2, "time": 1000}])
def test_the_seed_alone_fixes_the_result(five_years, chunks, tmp_path):
    names = ["de", "rmse", "kge"]
    expected = five_years.hydro.bootstrap(names, seed=7, **FEW)
    with no_compute():
        lazy = five_years.isel(gauge=[2, 1]).chunk(chunks).hydro.bootstrap(names, seed=7, **FEW)
    assert_close(lazy, expected.isel(gauge=[2, 1]))
    assert (expected.score_low != five_years.hydro.bootstrap(names, **FEW).score_low).any()
    assert_self_describing(lazy, tmp_path)


def test_mergeable_metrics_are_not_rechunked_along_time(five_years):
    result = five_years.chunk(time=300).hydro.bootstrap("kge")
    assert not [name for name in result.score.data.dask.layers if "rechunk" in name]


def test_memory_does_not_grow_with_gauges_times_resamples():
    ds = flows(1000, 120)
    ds.isel(gauge=slice(9)).hydro.bootstrap("kge", block=10)  # compiles
    tracemalloc.start()
    with dask.config.set(num_workers=1):
        ds.hydro.bootstrap("kge", block=10, n_resamples=5000)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 1000 * 5000 * 8 / 2


@pytest.mark.parametrize("n_years", [30, 10])
def test_90_percent_intervals_cover_the_truth_of_simulated_rivers(n_years):
    coverage = simulation.coverage(n_years)
    assert (coverage >= 0.87).all(), coverage
    # This KGE lies at a kink, its ratio of spreads being 1, and there its interval is cautious.
    assert (coverage.drop("kge") <= 0.93).all(), coverage


@pytest.mark.parametrize("n_years", [10, 20])
def test_90_percent_intervals_keep_their_promise_on_real_years(national, n_years):
    shares = simulation.real_coverage(national, n_years, n_records=12)
    assert shares[["score", "difference"]].stack().between(0.87, 0.94).all(), shares
    assert (shares.caveat <= 0.25).all(), shares


def test_an_interval_stays_within_the_range_of_its_metric(towler):
    result = towler.hydro.bootstrap(["nse", "rmse"], min_years=4)
    assert (result.score_high.sel(metric="nse") < 1).all()
    assert (result.score_low.sel(metric="rmse") > 0).all()


def test_a_missed_flood_is_a_caveat_on_the_scores_that_it_decides():
    ds = simulation.rivers(2, 15)
    ds.q_obs[0, 2000:2003] = 300
    result = ds.hydro.bootstrap(["nse", "kge", "mdae", "spearman_r"], n_resamples=30).squeeze()
    flood = Caveat.flood_dominated
    assert result.caveats.values.tolist() == [[flood, 0], [flood, 0], [0, 0], [0, 0]]
    assert result.score_low.notnull().all()


def test_a_flashy_river_has_the_caveat_even_in_a_decade_without_its_great_flood():
    days = np.loadtxt(shared("data/camels/06332515_streamflow_qc.txt"), usecols=4)
    decades = np.lib.stride_tricks.sliding_window_view(days, 3650)[::365]
    obs = xr.DataArray(np.where(decades < 0, np.nan, decades), dims=["gauge", "time"])
    sim = obs * np.exp(0.4 * simulation.autocorrelated(np.random.default_rng(0), obs.shape, 0.8))
    result = sim.hydro.bootstrap("nse", obs=obs, block=365)
    assert (result.caveats == Caveat.flood_dominated).mean() > 0.8


def test_de_keeps_the_caveat_of_a_dry_river(towler):
    result = towler.isel(version=2).hydro.bootstrap(["me", "de"], n_resamples=2, block="90D")
    assert (result.caveats & Caveat.intermittent).values.tolist() == [[0, 0, 0, 0], [0, 1, 1, 0]]


def test_thresholds_keep_their_dimension_whichever_way_a_metric_is_resampled(five_years):
    for transform in (None, "log"):
        options = {"transform": transform, **FEW}
        both = five_years.hydro.bootstrap(["csi", "de", "me"], threshold=[1.0, 2.0], **options)
        one = five_years.hydro.bootstrap(["csi", "de", "me"], threshold=2.0, **options)
        assert_close(both.sel(threshold=2.0, drop=True), one)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_resamples": 1}, "n_resamples must be"),
        ({"n_resamples": 10**9}, "above the limit of 1,000,000"),
        ({"confidence": 90}, "confidence must lie between 0 and 1"),
        ({"block": "year"}, "block='year' is not a duration"),
        ({"block": "6h"}, "less than one step"),
        ({"min_days": -1}, "min_days must be"),
        ({"seed": None}, "seed must be"),
    ],
)
def test_wrong_options_are_named(five_years, options, message):
    with no_compute(), pytest.raises(ValueError, match=message):
        five_years.chunk().hydro.bootstrap("kge", **options)
