"""The D-score against HyTEST's notebook and its authors' own table."""

import numpy as np
import pytest
import xarray as xr

from tests import camels
from tests.metrics.cases import assert_close, flows, series
from tests.support import assert_self_describing, no_compute, shared

SEASONS = ["winter", "spring", "summer", "fall"]
QUARTERS = ["low", "below_avg", "above_avg", "high"]


@pytest.mark.parametrize("run", ["05", "48", "94"])
@pytest.mark.parametrize("scale", ["log", "flow"])
def test_the_camels_runs_give_the_parts_of_hytest(run, scale):
    table = camels.expected("dscore_camels", dtype={"parameter_set": str})
    names = {"e_variance": "variance", "e_bias": "bias", "e_dist": "distribution"}
    table = table.rename(columns={**names, "e_seq": "sequence"})
    expected = table.set_index(["parameter_set", "scale"]).loc[run, scale]
    wanted = "dscore" if scale == "log" else ("dscore", {"transform": None})
    result = camels.run(run).hydro.metrics(wanted).drop_vars("n_pairs")
    assert len(result) == 13
    for name, value in result.items():
        assert value == pytest.approx(expected[name.removeprefix("dscore_")], rel=1e-7), name


def test_two_national_models_give_the_published_table():
    published = camels.expected("dscore_published", dtype={"gauge": str})
    published = published.set_index(["version", "gauge"])
    ds = xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc"))
    result = ds.hydro.metrics("dscore").to_dataframe(["version", "gauge"]).loc[published.index]
    for name in published:
        # The flows are stored rounded, and the authors divided the sequence part by n - 1.
        tolerance = (5e-4 if name == "sequence" else 1e-4) * published["mse"]
        assert (abs(result[f"dscore_{name}"] - published[name]) <= tolerance).all(), name


@pytest.mark.parametrize("parts", [SEASONS, QUARTERS, ["bias", "variance"]], ids=str)
def test_each_set_of_parts_adds_up_to_the_whole(parts, tmp_path):
    with no_compute():
        result = flows().round().chunk(time=300).hydro.metrics("dscore")
    assert_close(sum(result[f"dscore_{name}"] for name in parts), result.dscore_mse)
    assert_self_describing(result, tmp_path)


def test_equal_flows_are_ranked_in_order_of_time():
    obs = np.array([5, 0, 0, 0, 0, 0, 0, 7])
    ds = series(obs, obs + np.sqrt(2.0 ** np.arange(8)))
    result = ds.isel(time=slice(None, None, -1)).hydro.metrics([f"mse_{q}" for q in QUARTERS])
    np.testing.assert_allclose(8 * result.to_dataarray()[:4], [2 + 4, 8 + 16, 32 + 64, 1 + 128])


def test_the_clipped_logarithm_raises_flows_to_its_floor():
    ds = series([0, -1, 0.02, 1, 1], [0.005, 0.1, 0.02, -np.inf, np.nan])
    result = ds.hydro.metrics("me", transform="clipped_log")
    assert (result.me, result.n_pairs) == (pytest.approx(np.log(10) / 3), 3)
    higher = ds.hydro.metrics("dscore", transform="clipped_log", epsilon=0.05)
    assert higher.dscore_mse == pytest.approx(np.log(2) ** 2 / 3)


def test_the_dscore_stands_beside_the_scores_of_flows():
    ds = flows()
    result = ds.hydro.metrics(["mse", "dscore"])
    assert_close(result.mse, ds.hydro.mse())
    assert_close(result.dscore_mse, (np.log(ds.q_sim / ds.q_obs) ** 2).mean("time"))
    assert result.dscore_mse.attrs["transform"] == "clipped_log"
