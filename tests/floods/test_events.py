"""Flood events against the code of Nearing et al., and on records made by rule."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import camels
from tests.support import assert_self_describing, no_compute
from xhydroerr import synthetic
from xhydroerr.engine.caveats import Caveat


def drawn(obs, sim, step="D"):
    """Flows from pictures: # is above a threshold of 1, = at it, _ below, and ? a gap."""
    values = {"#": 2.0, "=": 1.0, "_": 0.0, "?": np.nan}
    flows = {q: ("time", [values[c] for c in text]) for q, text in (("q_obs", obs), ("q_sim", sim))}
    return xr.Dataset(flows, {"time": pd.date_range("2000-01-01", periods=len(obs), freq=step)})


def counts(ds, **options):
    found = ds.hydro.flood_events(threshold=1, **options)
    return found.hits.item(), found.n_obs.item(), found.n_sim.item()


@pytest.mark.parametrize("window", [0, 1, 2])
@pytest.mark.parametrize("run", ["05", "48", "94"])
def test_precision_and_recall_are_those_of_nearing_et_al(run, window):
    table = camels.expected("floods_events", dtype={"parameter_set": str}, index_col=1)
    expected = table.query("parameter_set == @run and window_days == @window").to_xarray()
    own = {"obs": expected.threshold_obs, "sim": expected.threshold_sim}
    found = camels.run(run).hydro.flood_events(threshold=own, window=f"{window}D")
    for name in ("precision", "recall", "n_obs", "n_sim"):
        xr.testing.assert_allclose(found[name], expected[name], rtol=1e-8)
    xr.testing.assert_equal(found.hits, expected.hits_one_to_one)
    assert found.attrs["thresholds"] == "own"


@pytest.mark.parametrize(
    ("obs", "sim", "wanted"),
    [
        pytest.param("_###_____", "___#_____", (1, 1, 1), id="the window includes its ends"),
        pytest.param("_###_____", "____#____", (0, 1, 1), id="only the starts are compared"),
        pytest.param("__=______", "_=#______", (0, 0, 1), id="at the threshold is not above"),
        pytest.param("__#______", "_#_#_____", (1, 1, 2), id="a flood has one partner"),
        pytest.param("_#_#_____", "___#_#___", (2, 2, 2), id="the earliest that fit are paired"),
        pytest.param("##__?##__", "_________", (0, 0, 0), id="a flood needs a step before it"),
        pytest.param("___?_____", "_#____#__", (0, 0, 1), id="a gap may hide an observed flood"),
        pytest.param("_#____#__", "___?_____", (0, 1, 0), id="a gap may hide a simulated flood"),
        pytest.param("_#_?_____", "___#_____", (1, 1, 1), id="a gap spoils no hit"),
    ],
)
def test_events_are_counted_by_the_rules(obs, sim, wanted):
    assert counts(drawn(obs, sim)) == wanted


def test_absent_steps_are_gaps():
    ds = drawn("__?#_____#", "__?__#___#")
    assert counts(ds.dropna("time")) == counts(ds) == (1, 1, 2)


def test_hourly_floods_can_be_kept_apart_and_durations_are_hours():
    ds = drawn("_#_#__#___#", "____#______", "h")
    assert counts(ds, window="3h") == (1, 4, 1)
    assert counts(ds, window="150min", separation="2h") == (1, 3, 1)
    assert counts(ds, window="150min", separation="150min") == (0, 2, 1)
    assert ds.hydro.flood_events(threshold=1).attrs["window"] == 48


def test_a_score_without_events_is_nan():
    def scores(obs, sim):
        found = drawn(obs, sim).hydro.flood_events(threshold=1)
        return found[["precision", "recall", "f1"]].to_dataarray().values

    np.testing.assert_equal(scores("___", "___"), [np.nan] * 3)
    np.testing.assert_equal(scores("_#_", "___"), [np.nan, 0, 0])


def test_a_steady_bias_costs_nothing_unless_the_threshold_is_shared():
    obs = camels.series("13331500_obs_gaps").q_obs
    biased = (0.5 * camels.run().q_obs).rename("q_sim")
    own = biased.hydro.flood_events([2, 10], obs=obs)
    assert own.f1.values.tolist() == [1, 1]
    assert own.caveats.values.tolist() == [0, Caveat.few_events]
    levels = biased.hydro.return_levels([2, 10], obs=obs).reset_coords(drop=True)
    xr.testing.assert_equal(own.flood_level, levels)
    xr.testing.assert_equal(biased.hydro.flood_events(obs=obs, threshold=levels), own)
    shared = biased.hydro.flood_events(obs=obs, threshold=levels.sel(source="obs"))
    assert shared.recall.values.tolist() == [0, 0]
    assert shared.attrs["thresholds"] == "shared"


def test_a_record_too_short_for_a_threshold_has_no_score():
    found = camels.run().sel(time=slice("1985")).hydro.flood_events(2)
    assert found.f1.isnull().all()
    assert found.n_obs == 0
    assert found.caveats == Caveat.short_record | Caveat.few_events


def test_thresholds_may_be_a_list_or_differ_by_gauge():
    ds = synthetic.gauges(3, n_years=2)
    ds["stage"] = ds.q_obs.quantile(0.9, "time").drop_vars("quantile")
    each = ds.hydro.flood_events(threshold="stage")
    listed = ds.hydro.flood_events(threshold=ds.stage.values.tolist())
    assert each.n_obs.min() > 0
    np.testing.assert_equal(each.hits.values, listed.hits.values.diagonal(0, 1, 2))


def test_any_chunking_is_lazy_and_gives_the_same_events(tmp_path):
    ds = synthetic.gauges(3, n_years=11)
    with no_compute():
        lazy = ds.transpose("time", ...).chunk(time=1000, gauge=2).hydro.flood_events()
    assert lazy.f1.dims == ("version", "gauge", "return_period")
    xr.testing.assert_identical(lazy, ds.hydro.flood_events())
    assert_self_describing(lazy, tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"threshold": 5, "return_periods": 2}, "one or the other"),
        ({"threshold": {"obs": 5}}, "needs the labels"),
        ({"threshold": "q_obs"}, "cannot vary along 'time'"),
        ({"window": "2"}, "not a duration"),
    ],
)
def test_wrong_calls_say_what_is_wrong(options, message):
    with pytest.raises(ValueError, match=message):
        camels.run().hydro.flood_events(**options)
