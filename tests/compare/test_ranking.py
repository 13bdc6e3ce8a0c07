import numpy as np
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute
from xhydroerr import rank, synthetic
from xhydroerr.engine import results

# Ehret and Zehe (2011), Table 2.
TABLE_2 = xr.Dataset(
    {
        "rmse": ("version", [22.2, 15.5, 15.2, 14.0, 17.9, 15.8, 24.1, 25.8]),
        "peak_timing_mae": ("version", [13, 2, 0, 1, 7.5, 6.5, 6, 8]),
        "threat_score": ("version", [1, 0.5, 0.3, 0.5, 1, 1, 0.5, 0.5]),
        "magnitude_mae": ("version", [6.7, 18.1, 7.5, 10.3, 5.8, 6.8, 10.6, 5.0]),
        "timing_mae": ("version", [13.8, 12.1, 4.6, 5.5, 8.4, 6.5, 15.5, 15.6]),
    }
)


@pytest.fixture(scope="module")
def ds():
    obs = synthetic.gauges(2, n_years=3).q_obs
    sim = {"late": 1.3 * obs.shift(time=2), "good": 1.02 * obs, "fair": 0.9 * obs.shift(time=1)}
    return obs.to_dataset().assign(q_sim=xr.Dataset(sim).to_dataarray("version"))


def test_table_3_of_ehret_and_zehe_follows_from_their_table_2():
    distances = rank(TABLE_2[["magnitude_mae", "timing_mae"]])
    columns = {
        "I": (rank(TABLE_2.rmse), [6, 3, 2, 1, 5, 4, 7, 8]),
        "II": (rank(TABLE_2.peak_timing_mae), [8, 3, 1, 2, 6, 5, 4, 7]),
        "III": (rank(TABLE_2[["rmse", "peak_timing_mae"]]), [7, 3, 1.5, 1.5, 5.5, 4, 5.5, 8]),
        "IV": (rank(TABLE_2.threat_score), [2, 5.5, 8, 5.5, 2, 2, 5.5, 5.5]),
        "V": (rank(TABLE_2.magnitude_mae), [3, 8, 5, 6, 2, 4, 7, 1]),
        "VI": (rank(TABLE_2.timing_mae), [6, 5, 1, 2, 4, 3, 7, 8]),
        "VII": (distances, [5.5, 7, 1.5, 4, 1.5, 3, 8, 5.5]),
        "VIII": (rank([TABLE_2.threat_score, distances]), [3, 7, 4.5, 4.5, 1, 2, 8, 6]),
    }
    for column, (ours, theirs) in columns.items():
        assert ours.values.tolist() == theirs, column


RESULTS = {
    "metrics": lambda ds: ds.hydro.metrics({"log": ("nse", {"transform": "log"}), "b": "pbias"}),
    "bootstrap": lambda ds: ds.hydro.bootstrap(["kge", "pbias"]),
    "one metric of compare": lambda ds: ds.hydro.compare().sel(metric="kge"),
    "diagnostic": lambda ds: ds.hydro.diagnostic_efficiency(),
    "series distance": lambda ds: ds.hydro.series_distance(),
    "wavelets": lambda ds: ds.hydro.wavelet_timing().sel(timescale_rank=1),
    "a list": lambda ds: [ds.hydro.kge(), ds.hydro.series_distance(cloud=False)],
}


@pytest.mark.parametrize("kind", RESULTS)
def test_every_kind_of_result_is_ranked_in_its_own_direction(ds, kind):
    ranks = rank(RESULTS[kind](ds))
    assert ranks.transpose("gauge", "version").values.tolist() == [[3, 1, 2]] * 2


def test_weights_tip_the_balance_and_zero_leaves_a_criterion_out():
    scores = xr.Dataset(
        {"kge": ("run", [0.9, 0.5]), "mae": ("run", [4, 3]), "misses": ("run", [2, 1])}
    )
    assert rank(scores, "run").values.tolist() == [1.5, 1.5]
    assert rank(scores, "run", weights={"kge": 1.5}).values.tolist() == [1, 2]
    assert rank(scores, "run", weights={"kge": 0}).values.tolist() == [2, 1]
    assert rank(scores, "run", weights={"misses": 1}).values.tolist() == [2, 1]


def test_a_missing_score_comes_last_and_no_score_gives_no_rank():
    nan = np.nan
    scores = xr.Dataset({"kge": ("version", [nan, 0.1, nan]), "nse": ("version", [0.1, 0.9, nan])})
    np.testing.assert_array_equal(rank(scores), [2, 1, nan])


def test_a_criterion_of_ones_own_needs_its_best_value():
    own = xr.DataArray([3, 9, 5], dims="version", name="yield")
    with pytest.raises(ValueError, match=r"best value of 'yield' is not known.*best="):
        rank(own)
    assert rank(own, best={"yield": np.inf}).values.tolist() == [3, 1, 2]
    assert rank(own, best={"yield": 5}).values.tolist() == [2, 3, 1]


def test_lazy_scores_give_lazy_ranks(ds, tmp_path):
    with no_compute():
        ranks = rank(ds.chunk(version=1, gauge=1).hydro.metrics(["kge", "rmse"]))
    xr.testing.assert_identical(ranks.compute(), rank(ds.hydro.metrics(["kge", "rmse"])))
    assert_self_describing(ranks, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"over": "model"}, "Unknown dimension 'model'"),
        ({"weights": {"rmes": 1}}, "Unknown criterion 'rmes'. Did you mean 'rmse'"),
        ({"weights": {"rmse": -1}}, "not negative"),
        ({"weights": [1, 2]}, "numbers by name"),
        ({"weights": dict.fromkeys(TABLE_2, 0)}, "no criterion"),
    ],
)
def test_wrong_calls_are_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        rank(TABLE_2, **options)


def test_what_a_summary_only_describes_has_no_vote_but_a_variable_of_ones_own_is_not_ignored(ds):
    summary = ds.hydro.series_distance(cloud=False)
    released = ["threat_score", "timing_mae", "magnitude_mae"]
    released += ["peak_timing_mae", "timing_bias", "magnitude_bias"]
    extra = results.describe(xr.Dataset({"share": -summary.timing_mae}), {"share": ("Share", "1")})
    ranks = rank(summary.assign(extra).assign(peak_lag=1 / summary.timing_mae))
    assert sorted(ranks.criteria.split(", ")) == sorted(released)
    with pytest.raises(ValueError, match="best value of 'mine' is not known"):
        rank(summary.assign(mine=summary.timing_mae))
