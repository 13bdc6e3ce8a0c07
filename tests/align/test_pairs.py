"""A wrong call fails before any computing, and names its cause and its cure."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.metrics.cases import assert_close, flows
from tests.support import no_compute

DS = flows(n_steps=60).chunk(time=20)
OBS, TIME = DS.q_obs, DS.indexes["time"]
HOURS = pd.date_range("2000-10-01", periods=60, freq="h")
NOLEAP = xr.date_range("2000-10-01", periods=60, calendar="noleap", use_cftime=True)

WRONG_OPTIONS = {
    "unknown variable": ({"obs": "q_ob"}, r"Unknown variable 'q_ob'. Did you mean 'q_obs'"),
    "unknown dimension": ({"dim": "tiem"}, r"Unknown dimension 'tiem'. Did you mean 'time'"),
    "no shared steps": (
        {"obs": OBS.assign_coords(time=TIME + pd.Timedelta("12h"))},
        r"share no time steps.*time of day",
    ),
    "no shared gauges": (
        {"obs": OBS.assign_coords(gauge=[0, 1, 2])},
        r"share no 'gauge' labels.*leading zeros",
    ),
    "gauges of two names": ({"obs": OBS.rename(gauge="site")}, r"share no gauges.*\.rename"),
    "duplicate steps": ({"obs": OBS[:, [0, 1, 1]]}, r"duplicate 'time' labels.*drop_duplicates"),
    "duplicate gauges": ({"obs": OBS[[0, 0, 1]]}, r"duplicate 'gauge' labels: '0000'"),
    "units": ({"obs": OBS.assign_attrs(units="cfs")}, r"units differ.*'cfs'.*xhydroerr\.pair"),
    "steps": ({"obs": OBS.assign_coords(time=HOURS)}, r"step of 1 h and sim of 1 d.*freq"),
    "zones": (
        {"obs": OBS.assign_coords(time=TIME.tz_localize("UTC"))},
        r"obs have a time zone and those of sim do not.*tz_localize",
    ),
    "calendars": ({"obs": OBS.assign_coords(time=NOLEAP)}, r"noleap.*convert_calendar"),
    "lengths": ({"obs": OBS[:, :9].drop_vars("time")}, r"9 in obs and 60 in sim.*coordinate"),
    "text": ({"obs": OBS.astype(str)}, r"not real numbers.*astype"),
    "plain array": ({"obs": np.ones(3)}, r"name of a variable or a DataArray.*compat"),
    "no simulation": ({"sim": []}, r"sim is empty"),
    "one simulation twice": ({"sim": ["q_sim", "q_sim"]}, r"names of their own.*dict"),
    "transform": ({"transform": "ln"}, r"Unknown transform 'ln'.*'log'"),
    "lone epsilon": ({"epsilon": 0.1}, r"epsilon goes with transform"),
    "grouping": ({"by": "seasons"}, r"Unknown grouping 'seasons'. Did you mean 'season'"),
    "month": ({"water_year_start": 13}, r"month from 1 to 12"),
    "min_count": ({"min_count": 0.5}, r"min_count must be a whole number"),
    "weights": ({"s": (1, 1)}, r"s must be three numbers"),
    "keyword": ({"j": 2}, r"Unexpected keyword 'j' for 'kge'"),
}


@pytest.mark.parametrize("case", WRONG_OPTIONS)
def test_wrong_options(case):
    options, message = WRONG_OPTIONS[case]
    with no_compute(), pytest.raises((ValueError, TypeError), match=message):
        DS.hydro.kge(**options)


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["kge", "nsee"], r"Unknown metric 'nsee'. Did you mean 'nse'.*list_metrics"),
        ([], r"No metric was asked for"),
        ([np.mean], r"is not a metric.*apply"),
        (["nse", ("nse", {"transform": "log"})], r"Two results would be called 'nse'.*dict"),
        (["pod"], r"pod needs the option threshold"),
        ([("pod", {"threshold": OBS[:2, 0]})], r"threshold has no value for gauge '0002'"),
        ([("persistence_index", {"lag": "6h"})], r"0.25 steps. Give a whole number"),
    ],
)
def test_wrong_metrics(names, message):
    with no_compute(), pytest.raises((ValueError, TypeError), match=message):
        DS.hydro.metrics(names)


def test_the_flows_are_keyword_only():
    with pytest.raises(TypeError, match="positional"):
        DS.hydro.kge("q_obs", "q_sim")


def test_a_dataarray_is_the_simulation():
    assert_close(DS.q_sim.hydro.pbias(obs=OBS), DS.hydro.pbias())
    with pytest.raises(TypeError, match="pass obs="):
        DS.q_sim.hydro.pbias()


def test_persistence_refuses_an_irregular_axis():
    times = TIME + pd.to_timedelta(np.arange(60) % 7, "h")
    with pytest.raises(ValueError, match=r"no regular step.*Resample"):
        DS.assign_coords(time=times).hydro.persistence_index()


@pytest.mark.parametrize("spelling", ["m3 s-1", "m3/s", "cms", "m^3/s", "m³/s", "m**3 s**-1"])
def test_spellings_of_one_unit_do_not_differ(spelling):
    assert DS.hydro.rmse(obs=OBS.assign_attrs(units=spelling)).units == spelling


def test_flows_are_joined_on_their_shared_labels():
    result = DS.q_sim[:2, :40].hydro.nse(obs=OBS[1:, 10:])
    assert_close(result, DS.isel(gauge=[1], time=slice(10, 40)).hydro.nse())


def test_times_in_two_zones_are_joined_by_the_instant():
    utc = DS.assign_coords(time=TIME.tz_localize("UTC"))
    local = OBS.assign_coords(time=TIME.tz_localize("UTC").tz_convert("America/Denver"))
    assert_close(utc.hydro.nse(obs=local), DS.hydro.nse())


@pytest.mark.parametrize("unit", ["s", "us", "ns"])
def test_versions_of_different_periods_join_in_any_resolution_of_time(unit):
    time = pd.date_range("2000-01-01", periods=10, unit=unit)
    obs = xr.DataArray(np.arange(10.0), {"time": time})
    scores = obs.to_dataset(name="q_obs").hydro.metrics("me", sim={"a": obs[:7] + 1, "b": obs[3:]})
    assert scores.me.values.tolist() == [1, 0]
    assert scores.n_pairs.values.tolist() == [7, 7]
