import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, flows, series
from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import synthetic, tutorial
from xhydroerr.engine.caveats import Caveat

BOTH = "constant and dynamic"
# Schwemmle et al. (2021), Table 2: constant, dynamic, DE, KGE, NSE; and the diagnosis.
TABLE_2 = {
    "a": (1.25, 0, 0.25, 0.65, 0.90, "constant"),
    "b": (0.75, 0, 0.25, 0.65, 0.90, "constant"),
    "c": (1, 0.5, 0.25, 0.43, 0.70, "dynamic"),
    "d": (1, -0.5, 0.25, 0.43, 0.70, "dynamic"),
    "f": (0.75, -0.5, 0.354, 0.08, 0.27, BOTH),
    "g": (1.25, -0.5, 0.354, 0.75, 0.94, BOTH),
    "h": (0.75, 0.5, 0.354, 0.75, 0.94, BOTH),
    "i": (1.25, 0.5, 0.354, 0.08, 0.27, BOTH),
}


def camels_flows(basin):
    flow = np.loadtxt(shared(f"data/camels/{basin}_streamflow_qc.txt"), usecols=4)
    return xr.DataArray(np.where(flow < 0, np.nan, flow), dims="time")


def test_the_camels_runs_give_the_terms_of_the_authors_program(monkeypatch):
    monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))
    expected = pd.read_csv(shared("expected/camels_de.csv"), index_col=0)
    terms = tutorial.open_dataset("camels").hydro.diagnostic_efficiency()
    np.testing.assert_allclose(terms.to_dataframe()[expected.columns], expected, rtol=0, atol=1e-4)


@pytest.mark.parametrize("case", TABLE_2)
def test_artificial_errors_give_table_2(case):
    constant, dynamic, *expected, diagnosis = TABLE_2[case]
    obs = camels_flows("13331500")
    sim = synthetic.perturb(obs, constant=constant, dynamic=dynamic)
    scores = sim.hydro.metrics(["de", "kge", "nse"], obs=obs)
    assert [scores.de, scores.kge, scores.nse] == pytest.approx(expected, abs=0.005)
    terms = sim.hydro.diagnostic_efficiency(obs=obs)
    assert terms.diagnosis == diagnosis
    assert terms.de == scores.de
    assert terms.b_rel_mean == pytest.approx(constant - 1, abs=0.005)
    assert terms.b_slope == pytest.approx(-dynamic / 2, abs=0.005)


@pytest.mark.parametrize(
    ("constant", "dynamic", "de", "diagnosis"),
    [(1, 0, 1, "timing only"), *((*TABLE_2[case][:2], 1.06, BOTH) for case in "fghi")],
)
def test_shuffled_flows_give_table_2(constant, dynamic, de, diagnosis):
    obs = camels_flows("13331500")
    sim = synthetic.perturb(obs, constant=constant, dynamic=dynamic, shuffle=True)
    terms = sim.hydro.diagnostic_efficiency(obs=obs)
    assert terms.de == pytest.approx(de, abs=3 / np.sqrt(obs.size))  # the sampling error of r
    assert terms.diagnosis == diagnosis


def test_the_limit_decides_whether_a_diagnosis_is_needed():
    ds = series([1, 5, 3], [1.08, 5.4, 3.24])
    assert ds.hydro.diagnostic_efficiency().diagnosis == "none needed"
    assert ds.hydro.diagnostic_efficiency(limit=0.02).diagnosis == "constant"
    with pytest.raises(ValueError, match="limit must be"):
        ds.hydro.diagnostic_efficiency(limit=-1)


def test_zeros_in_both_curves_are_no_error_and_in_one_are_left_out():
    terms = series([0, 0, 2, 4], [0, 1, 3, 6]).hydro.diagnostic_efficiency()
    assert terms.b_rel_mean == pytest.approx((0 + 0.5 + 0.5) / 3)
    assert terms.zero_fraction == 0.5


def test_a_constant_simulation_has_no_correlation():
    assert series([1, 2, 3], [2, 2, 2]).hydro.diagnostic_efficiency().r == 0


def test_an_intermittent_basin_gives_finite_terms():
    obs = camels_flows("06332515")
    terms = synthetic.perturb(obs, constant=1.25).hydro.diagnostic_efficiency(obs=obs)
    assert np.isfinite(terms.drop_vars("diagnosis").to_dataarray()).all()
    assert terms.zero_fraction == pytest.approx(740 / (obs.size - 84))
    assert terms.b_rel_mean == pytest.approx(0.25 * (1 - terms.zero_fraction.item()))


def test_the_bad_river_gives_finite_terms(towler):
    terms = towler.sel(gauge="06441500").hydro.diagnostic_efficiency()
    assert np.isfinite(terms.drop_vars("diagnosis").to_dataarray()).all()
    assert (terms.zero_fraction > 0).all()


def test_lazy_results_with_their_diagnosis_can_be_stored(tmp_path):
    ds = flows()
    ds.q_obs[0] = np.nan
    with no_compute():
        terms = ds.chunk(time=200, gauge=2).hydro.diagnostic_efficiency(by="season")
    assert_close(terms, ds.hydro.diagnostic_efficiency(by="season"))
    assert (terms.diagnosis[0] == "undefined").all()
    assert_self_describing(terms, tmp_path)


def test_rivers_that_run_dry_get_a_caveat_and_no_diagnosis(towler):
    terms = (0.7 * towler.q_obs + 0.01).hydro.diagnostic_efficiency(obs=towler.q_obs)
    assert terms.caveats.values.tolist() == [0, Caveat.intermittent, Caveat.intermittent, 0]
    assert terms.diagnosis.values.tolist() == ["constant", "undefined", "undefined", "constant"]
    assert (towler.hydro.diagnostic_efficiency(sim="q_obs").diagnosis == "none needed").all()


def test_a_trickle_counts_as_dry_and_a_stray_zero_does_not(towler):
    trickling = towler.q_obs.sel(gauge="08159000") + 0.001
    perennial = camels_flows("13331500").copy()
    perennial[100] = 0
    for obs, caveats in [(trickling, Caveat.intermittent), (perennial, 0)]:
        for unit in (1, 1000):
            terms = (1.2 * unit * obs).hydro.diagnostic_efficiency(obs=unit * obs)
            assert terms.caveats == caveats
