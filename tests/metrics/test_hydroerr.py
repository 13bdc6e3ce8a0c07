"""HydroErr 2.0.0 as the oracle for its 75 metrics, and the faults of it that are not copied."""

import warnings

import HydroErr
import numpy as np
import pytest

from tests.metrics.cases import flows, series, valid_pairs
from tests.support import shared
from xhydroerr import tutorial
from xhydroerr.metrics.catalogue.registry import SETS

NAMES = SETS["hydroerr"]
SHORT = 1500  # steps; HydroErr's mb_r is a double loop


def oracle(name, obs, sim, **keywords):
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        value = getattr(HydroErr, name)(sim, obs, **keywords)
    return value if np.isfinite(value) else np.nan


def assert_as_hydroerr(ds, names=NAMES, **keywords):
    scores = ds.hydro.metrics(names, **keywords)
    obs, sim = ds.q_obs.values.astype(float), ds.q_sim.values.astype(float)
    for name in names:
        expected = oracle(name, obs, sim, **keywords)
        np.testing.assert_allclose(scores[name], expected, rtol=1e-9, err_msg=name)


def assert_long_record_as_hydroerr(ds, **keywords):
    assert_as_hydroerr(ds, [name for name in NAMES if name != "mb_r"], **keywords)
    assert_as_hydroerr(ds.isel(time=slice(None, None, ds.sizes["time"] // SHORT)), ["mb_r"])


def test_the_set_is_every_function_of_hydroerr():
    assert sorted(NAMES) == sorted(f.__name__ for f in HydroErr.HydroErr.function_list)
    assert len(NAMES) == 75


@pytest.mark.parametrize("remove_zero", [False, True])
@pytest.mark.parametrize("gauge", range(4))
def test_all_agree_on_the_national_water_model(towler, gauge, remove_zero):
    for version in range(3):
        one = towler.isel(gauge=gauge, version=version)
        assert_long_record_as_hydroerr(one, remove_zero=remove_zero)


@pytest.mark.parametrize("run", range(3))
def test_all_agree_on_the_camels_runs(run, monkeypatch):
    monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))
    assert_long_record_as_hydroerr(tutorial.open_dataset("camels").isel(version=run))


@pytest.mark.parametrize("n_steps", [4, 5, 300])
@pytest.mark.parametrize("seed", range(3))
def test_all_agree_on_generated_flows(seed, n_steps):
    assert_as_hydroerr(flows(1, n_steps, seed, missing=0.05 * (n_steps > 5)).squeeze())


def test_all_agree_on_flows_with_many_ties():
    assert_as_hydroerr(flows(1, 300).squeeze().round())


@pytest.mark.parametrize(
    "cleaning",
    [
        {},
        {"remove_neg": True},
        {"remove_zero": True},
        {"remove_neg": True, "remove_zero": True},
        {"replace_nan": 3.0, "replace_inf": 50.0, "remove_neg": True},
        {"replace_nan": 0.0, "replace_inf": -1.0, "remove_zero": True, "remove_neg": True},
    ],
    ids=str,
)
def test_all_agree_on_zeros_negatives_and_infinities(cleaning):
    ds = flows(1, 200).squeeze()
    ds.q_obs[[3, 20, 41, 77]] = [0, -2.5, np.inf, 0]
    ds.q_sim[[9, 33, 41, 60]] = [0, -0.5, np.inf, -np.inf]
    assert_as_hydroerr(ds, **cleaning)


@pytest.mark.parametrize(
    ("names", "keywords"),
    [
        (["kge_2009", "kge_2012"], {"s": (2, 0.5, 1.5)}),
        (["dmod", "nse_mod"], {"j": 2}),
        (["dmod", "nse_mod"], {"j": 2.5}),
        (["h6_mhe", "h6_mahe", "h6_rmshe"], {"k": 3}),
        (["mase"], {"m": 7}),
        (["lm_index", "d1_p"], {"obs_bar_p": 14.5}),
    ],
    ids=str,
)
def test_own_keywords_agree(names, keywords):
    assert_as_hydroerr(flows(1, 300).squeeze(), names, **keywords)


def test_kge_of_the_national_water_model_is_the_reference_table(towler):
    expected = [
        [0.4205, 0.3785, 0.5333],
        [-0.1208, 0.0776, 0.1981],
        [-1.4066, -0.3590, -0.2180],
        [0.3882, 0.3496, 0.4762],
    ]
    np.testing.assert_allclose(towler.hydro.kge().transpose("gauge", ...), expected, atol=5e-5)


def test_as_published_gives_the_printed_formulas():
    ds = flows(1).squeeze()
    o, s = valid_pairs(ds)
    logs = np.log(s / o)
    expected = {
        "mle": logs.mean(),
        "male": abs(logs).mean(),
        "msle": (logs**2).mean(),
        "rmsle": np.sqrt((logs**2).mean()),
        "mapd": 100 * abs(s - o).sum() / o.sum(),
        "mean_var": np.log(o).var() - np.log(s).var(),
        "g_mean_diff": np.exp(np.exp(np.log(np.log(s)).mean()) - np.exp(np.log(np.log(o)).mean())),
    }
    for number, h in {
        7: (s - o) / np.minimum(s, o),
        8: (s - o) / np.maximum(s, o),
        10: logs,
    }.items():
        expected[f"h{number}_mhe"] = h.mean()
        expected[f"h{number}_mahe"] = abs(h).mean()
        expected[f"h{number}_rmshe"] = np.sqrt((h**2).mean())
    scores = ds.hydro.metrics(list(expected), as_published=True)
    assert {name: scores[name].item() for name in expected} == pytest.approx(expected, rel=1e-10)


def test_replace_inf_works_without_replace_nan():
    assert series([1, 2, np.inf], [1, 2, 7]).hydro.mae(replace_inf=4) == pytest.approx(1)


def test_constant_observations_give_nan_whatever_their_rounding():
    scores = series([0.1] * 3, [0.1, 0.2, 0.3]).hydro.metrics(["nse", "kge", "nse_mod", "rsr"])
    assert scores.drop_vars("n_pairs").to_dataarray().isnull().all()


@pytest.mark.parametrize(
    ("dtype", "obs", "sim", "me", "mse"),
    [("int32", 0, 100_000, 1e5, 1e10), ("uint16", 5, 4, -1, 1), ("int8", -128, 127, 255, 255**2)],
)
def test_integers_neither_overflow_nor_wrap(dtype, obs, sim, me, mse):
    ds = series([obs] * 3, [sim] * 3, dtype=dtype)
    assert (ds.hydro.me(), ds.hydro.mse(), ds.hydro.mae()) == (me, mse, abs(me))


def test_no_pair_gives_no_distance():
    assert np.isnan(series([np.nan, 1], [1, np.nan]).hydro.ed())


def test_a_division_by_zero_is_nan_until_zeros_are_removed():
    ds = series([0, 2, 4], [1, 3, 6])
    assert np.isnan(ds.hydro.mape())
    assert ds.hydro.mape(remove_zero=True) == pytest.approx(50)
