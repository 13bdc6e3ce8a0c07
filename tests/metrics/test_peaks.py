"""The scores of peaks against neuralhydrology, and across gaps."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import find_peaks

from tests import camels
from tests.metrics.cases import PEAKS, assert_close, flows, series


@pytest.fixture(scope="module")
def peers():
    table = camels.expected("floods_peaks", dtype={"gauge": str, "version": str})
    return table.set_index(["gauge", "version"])


@pytest.mark.parametrize("run", ["05", "48", "94"])
def test_the_camels_runs_give_the_scores_of_neuralhydrology_and_teehr(peers, run):
    result = camels.run(run).hydro.metrics([*PEAKS, "annual_peak_bias"], water_year_start=1)
    ours = result.peak_timing / 24, result.missed_peaks, result.peak_mape
    expected = peers.loc["13331500", run]
    np.testing.assert_allclose([*ours, result.annual_peak_bias / 100], expected, rtol=1e-7)


def test_the_annual_peaks_of_the_national_water_model_are_those_of_teehr(peers, towler):
    expected = peers["teehr_annual_peak_relative_bias"].drop("13331500", level="gauge").to_xarray()
    result = towler.hydro.annual_peak_bias(water_year_start=1).transpose("gauge", "version")
    np.testing.assert_allclose(result / 100, expected.sel(gauge=result.gauge), rtol=1e-6)


def floods(*peaks, n=400):
    return 1 + sum(10 * np.exp(-(((np.arange(n) - at) / 2) ** 2)) for at in peaks)


@pytest.mark.parametrize(("freq", "hours"), [("D", 24), ("h", 1), (None, 1)])
def test_a_late_peak_has_a_positive_delay_in_hours(freq, hours):
    ds = series(floods(50, 200, 350), floods(52, 203, 349)).drop_vars("time")
    ds = ds.assign_coords(time=pd.date_range("2000", periods=400, freq=freq)) if freq else ds
    result = ds.hydro.metrics(PEAKS)
    assert (result.peak_timing, result.peak_delay) == (2 * hours, pytest.approx(4 / 3 * hours))
    assert result.peak_delay.units == ("h" if freq else "steps")
    assert result.missed_peaks == (0 if freq == "h" else pytest.approx(2 / 3))


def test_the_window_and_the_distance_are_durations():
    ds = series(floods(50, 90), floods(55, 95))
    assert ds.hydro.peak_delay(peak_distance="20D") == 72
    assert ds.hydro.peak_delay(peak_distance="20D", peak_window="7D") == 120
    assert ds.hydro.missed_peaks(peak_window=5) == 0
    with pytest.raises(ValueError, match=r"peak_window='6h' is 0\.25 steps"):
        ds.hydro.peak_timing(peak_window="6h")


def test_a_flat_crest_is_not_early():
    crest = np.minimum(floods(50), 5)
    assert series(crest, crest).hydro.peak_delay() == 0


def test_without_a_peak_there_is_no_score():
    rising = np.arange(200.0)
    assert series(rising, rising).hydro.metrics(PEAKS)[PEAKS].to_dataarray().isnull().all()


def stretch_by_stretch(ds):
    valid = (ds.q_obs + ds.q_sim).notnull().values
    obs, sim = ds.q_obs.values, ds.q_sim.values
    offsets, errors, missed = [], [], []
    for steps in np.split(np.arange(len(obs)), np.flatnonzero(np.diff(valid)) + 1):
        if not valid[steps[0]]:
            continue
        o, s = obs[steps], sim[steps]
        for t in find_peaks(o, distance=100, prominence=obs[valid].std())[0]:
            errors.append(100 * abs(s[t] / o[t] - 1))
            if 3 <= t < len(o) - 3:
                there = s[t - 1] < s[t] > s[t + 1]
                offsets.append(0 if there else 24 * (s[t - 3 : t + 4].argmax() - 3))
        simulated = find_peaks(s, np.quantile(sim[valid], 0.8), distance=30)[0]
        for t in find_peaks(o, np.quantile(obs[valid], 0.8), distance=30)[0]:
            missed.append(not any(abs(simulated - t) <= 1))
    return [np.abs(offsets).mean(), np.mean(offsets), np.mean(errors), np.mean(missed)]


@pytest.mark.parametrize("missing", [0.002, 0.05])
def test_each_stretch_between_gaps_is_searched_alone(missing):
    ds = flows(1, 4000, missing=missing).squeeze()
    result = ds.hydro.metrics(PEAKS)
    np.testing.assert_allclose(result[PEAKS].to_dataarray(), stretch_by_stretch(ds))
    assert_close(ds.dropna("time").hydro.metrics(PEAKS), result)


def test_pooled_gauges_do_not_hide_the_peaks_of_each_other():
    late, early = series(floods(390), floods(392)), series(floods(10), floods(9))
    assert xr.concat([late, early], "gauge").hydro.peak_delay(dim=["gauge", "time"]) == 12
