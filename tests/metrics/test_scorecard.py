"""The metrics beyond HydroErr's, each against a peer or its formula in plain NumPy."""

import hydroeval
import numpy as np
import pytest
import scores
import xarray as xr
from scipy import stats

from tests.metrics.cases import DETERMINISTIC, PEAKS, THRESHOLD, flows, series, valid_pairs
from xhydroerr.metrics.catalogue.registry import SETS, lookup


def by_hydroeval(name, row=0, **options):
    def peer(o, s, years):
        return np.ravel(hydroeval.evaluator(getattr(hydroeval, name), s, o, **options))[row]

    return peer


def by_scores(method):
    def peer(o, s, years):
        events = scores.categorical.BinaryContingencyManager(
            xr.DataArray(s > THRESHOLD), xr.DataArray(o > THRESHOLD)
        )
        return getattr(events, method)().item()

    return peer


def kge(o, s):
    return by_hydroeval("kge")(o, s, None)


def r(o, s):
    return stats.pearsonr(o, s).statistic


def distance(*terms):
    return 1 - np.linalg.norm(np.subtract(terms, 1))


def percent(of, o, s):
    return 100 * (of(s) - of(o)) / of(o)


def low_volume(q):
    low = np.log(np.sort(q)[: round(0.3 * len(q))])
    return (low - low.min()).sum()


def inverse(q, o):
    return 1 / (q + 0.01 * o.mean())


def de(o, s):
    bias = np.sort(s) / np.sort(o) - 1
    area = np.trapezoid(abs(bias - bias.mean()), np.linspace(0, 1, len(o)))
    return np.linalg.norm([bias.mean(), area, r(o, s) - 1])


ORACLES = {
    "kge": by_hydroeval("kge"),
    "kge_alpha": by_hydroeval("kge", 2),
    "kge_beta": by_hydroeval("kge", 3),
    "kge_gamma": by_hydroeval("kgeprime", 2),
    "kge_np": by_hydroeval("kgenp"),
    "kge_c2m": by_hydroeval("kge_c2m"),
    "nse_c2m": by_hydroeval("nse_c2m"),
    "pbias": lambda o, s, y: scores.continuous.pbias(xr.DataArray(s), xr.DataArray(o)).item(),
    "pod": by_scores("probability_of_detection"),
    "far": by_scores("false_alarm_ratio"),
    "csi": by_scores("critical_success_index"),
    "frequency_bias": by_scores("frequency_bias"),
    "rsr": lambda o, s, y: np.sqrt(np.mean((s - o) ** 2)) / o.std(),
    "nnse": lambda o, s, y: 1 / (2 - by_hydroeval("nse")(o, s, y)),
    "kge_2021": lambda o, s, y: distance(r(o, s), s.std() / o.std(), 1 + (s - o).mean() / o.std()),
    "kge_lf": lambda o, s, y: (kge(o, s) + kge(inverse(o, o), inverse(s, o))) / 2,
    "kge_split": lambda o, s, y: np.mean([kge(o[y == year], s[y == year]) for year in set(y)]),
    "kge_skill": lambda o, s, y: (kge(o, s) - 1 + np.sqrt(2)) / np.sqrt(2),
    "lme": lambda o, s, y: distance(stats.linregress(o, s).slope, s.mean() / o.mean()),
    "lce": lambda o, s, y: distance(
        stats.linregress(o, s).slope, stats.linregress(s, o).slope, s.mean() / o.mean()
    ),
    "mse_bias": lambda o, s, y: (s - o).mean() ** 2,
    "mse_distribution": lambda o, s, y: np.var(np.sort(s) - np.sort(o)),
    "mse_sequence": lambda o, s, y: np.var(s - o) - np.var(np.sort(s) - np.sort(o)),
    "fdc_fhv": lambda o, s, y: percent(lambda q: np.sort(q)[-round(0.02 * len(q)) :].sum(), o, s),
    "fdc_fms": lambda o, s, y: percent(lambda q: np.ptp(np.log(np.quantile(q, [0.3, 0.8]))), o, s),
    "fdc_flv": lambda o, s, y: -percent(low_volume, o, s),
    "annual_peak_bias": lambda o, s, y: percent(
        lambda q: sum(q[y == k].max() for k in set(y)), o, s
    ),
    "de": lambda o, s, y: de(o, s),
}


def test_every_metric_has_an_oracle():
    dscore = (lookup(name).name for name in SETS["dscore"])
    elsewhere = {*SETS["hydroerr"], *dscore, *PEAKS, "persistence_index"}
    assert {*ORACLES, *elsewhere} == set(DETERMINISTIC)


@pytest.mark.parametrize("name", ORACLES)
def test_metric_equals_its_oracle(name):
    ds = flows(2, 1200)
    keywords = {"threshold": THRESHOLD} if name in ("pod", "far", "csi", "frequency_bias") else {}
    result = getattr(ds.hydro, name)(**keywords)
    for gauge in ds.gauge.values:
        one = ds.sel(gauge=gauge).dropna("time")
        years = (one.time.dt.year + (one.time.dt.month >= 10)).values
        expected = ORACLES[name](*valid_pairs(one), years)
        assert result.sel(gauge=gauge).item() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(("lag", "steps"), [(1, 1), ("3D", 3)])
@pytest.mark.parametrize("drop_gaps", [False, True])
def test_persistence_never_reaches_across_a_gap(lag, steps, drop_gaps):
    ds = flows(1, missing=0.15).squeeze()
    obs = ds.q_obs.where(ds.q_sim.notnull())
    naive = (obs - obs.shift(time=steps)) ** 2
    expected = 1 - ((ds.q_sim - obs) ** 2).where(naive.notnull()).sum() / naive.sum()
    given = ds.dropna("time") if drop_gaps else ds
    assert given.hydro.persistence_index(lag=lag) == pytest.approx(expected.item())


def test_the_three_parts_sum_to_the_mse():
    parts = flows().hydro.metrics(["mse_bias", "mse_distribution", "mse_sequence", "mse"])
    np.testing.assert_allclose(
        parts.mse_bias + parts.mse_distribution + parts.mse_sequence, parts.mse
    )


def test_kge_np_gives_ties_their_average_rank():
    ds = series([1, 1, 1, 2, 5, 5], [3, 2, 1, 4, 6, 6])
    o, s = valid_pairs(ds)
    shape = 1 - abs(np.sort(s) / s.sum() - np.sort(o) / o.sum()).sum() / 2
    expected = distance(stats.spearmanr(o, s).statistic, shape, s.mean() / o.mean())
    assert ds.hydro.kge_np() == pytest.approx(expected)


def test_a_threshold_may_differ_by_gauge(towler):
    flood = towler.q_obs.quantile(0.99, "time").drop_vars("quantile").sortby("gauge", False)
    result = towler.hydro.pod(threshold=flood)
    for gauge in towler.gauge.values:
        alone = towler.sel(gauge=gauge).hydro.pod(threshold=flood.sel(gauge=gauge).item())
        np.testing.assert_array_equal(result.sel(gauge=gauge), alone)


@pytest.mark.parametrize(("ours", "theirs"), [("sqrt", "sqrt"), ("log", "log"), ("inverse", "inv")])
def test_transforms_equal_those_of_hydroeval(ours, theirs):
    ds = flows(1).squeeze()
    expected = by_hydroeval("nse", transform=theirs)(*valid_pairs(ds), None)
    assert ds.hydro.nse(transform=ours) == pytest.approx(expected, rel=1e-10)
    assert ds.chunk(time=99).hydro.nse(transform=ours).compute() == pytest.approx(expected)


def test_one_metric_can_appear_twice_with_its_own_keywords():
    ds = flows()
    result = ds.hydro.metrics({"plain": "dmod", "cubed": ("dmod", {"j": 3, "transform": "sqrt"})})
    assert list(result) == ["plain", "cubed", "n_pairs"]
    np.testing.assert_allclose(result.plain, ds.hydro.dmod())
    np.testing.assert_allclose(result.cubed, np.sqrt(ds).hydro.dmod(j=3))
    assert (result.cubed.attrs["j"], result.cubed.attrs["transform"]) == (3, "sqrt")


def test_apply_runs_a_formula_on_cleaned_aligned_groups():
    ds = flows()

    def mae(obs, sim):
        return np.abs(sim - obs).mean()

    options = {"by": "season", "transform": "sqrt", "obs": ds.q_obs[::-1, 30:]}
    result = ds.chunk(time=100).hydro.apply(mae, **options)
    assert result.name == "mae"
    assert result.chunks is not None
    xr.testing.assert_allclose(result, ds.hydro.mae(**options))


def test_apply_follows_the_names_of_the_parameters():
    ds = series([1, 2], [4, 5])
    assert ds.hydro.apply(lambda simulated, observed: (simulated - observed).mean()) == 3
    assert ds.hydro.apply(lambda a, b: (b - a).mean()) == 3


def test_apply_gives_nan_where_the_formula_is_undefined():
    ds = flows()
    ds.q_obs[0], ds.q_obs[1] = np.nan, 0.0
    result = ds.hydro.apply(lambda obs, sim: 1 / float(obs.max()))
    np.testing.assert_array_equal(result.isnull(), [True, True, False])


def test_apply_refuses_a_formula_that_returns_an_array():
    with pytest.raises(TypeError, match="one real number"):
        flows().hydro.apply(lambda obs, sim: sim - obs)
