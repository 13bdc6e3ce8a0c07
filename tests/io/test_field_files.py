"""Public files of models and agencies give the values that plain pandas and xarray gave."""

import json

import numpy as np
import pandas as pd
import pytest

import xhydroerr
from tests.support import shared
from xhydroerr.align import units

# For each case: its flow, if that is not named in the truth, and the options that it needs.
CASES = {
    **dict.fromkeys(("camels-de-obs", "camels-de-lstm", "camels-de-hbv", "mhm-grid"), None),
    **dict.fromkeys(("raven-netcdf", "raven-obs-netcdf", "rfc-series", "nwm-2016"), None),
    **dict.fromkeys(("troute-chanobs", "troute-chanobs-damaged", "troute-hourly"), None),
    **dict.fromkeys(("troute-netcdf-one-reach", "troute-csv", "troute-parquet"), None),
    **dict.fromkeys(("google-forecasts", "hytest-nwm", "hytest-nhm", "fews-hefs"), None),
    **dict.fromkeys(("caravan-joined", "xlsx", "lisflood-grid", "glofas-forecasts"), None),
    **dict.fromkeys(("raven-rvt", "usgs-timeslices", "wsc-footer", "wsc-flow-and-level"), "q_obs"),
    **dict.fromkeys(("usgs-json", "usgs-ogc-geojson", "usgs-waterml1", "usgs-waterml2"), "q_obs"),
    **dict.fromkeys(("nrfa", "grdc-text", "caravan-basin", "bom-csv"), "q_obs"),
    **dict.fromkeys(("raven-csv", "troute-flowveldepth", "ngen-nexus", "hype-basin"), "q_sim"),
    **dict.fromkeys(("wrf-hydro-frxst", "lisflood-tss", "swat-rch"), "q_sim"),
    **dict.fromkeys(("hype-obs", "hype-sim"), "q"),
}
OPTIONS = {
    "xlsx": {"duplicates": "drop"},
    "lisflood-tss": {"start": "2016-01-02 06:00", "step": "1D"},
    **{case: {"units": "m3/s"} for case in ("hytest-nwm", "hytest-nhm", "glofas-forecasts")},
}
NO_FLOWS = ("test_metrics.csv", "subass1.txt", "ec_upArea.nc", "ec_outlets.nc", "stations.csv")


@pytest.fixture(scope="module")
def truth():
    return json.loads(shared("data/field/truth.json").read_text())


def read(truth, case):
    files = [name for name in truth[case]["files"] if not name.endswith(NO_FLOWS)]
    return xhydroerr.read([shared(f"data/field/{name}") for name in files], **OPTIONS.get(case, {}))


def test_no_case_is_left_out(truth):
    assert set(CASES) == set(truth)


@pytest.mark.parametrize("case", CASES)
def test_values_stamps_unit_and_ids(truth, case):
    right = truth[case]
    with read(truth, case) as data:
        flow = data[CASES[case] or right["variable"]].astype(float).compute()
    series = flow.notnull().any("time").sum()
    assert (flow.count(), flow.sizes["time"]) == (right["valid"], right["steps"])
    assert right["series"] in (series, flow.size // flow.sizes["time"])
    assert flow.mean() == pytest.approx(right["mean"], rel=1e-5)
    assert units.same(flow.units, right["unit"])
    if right["first"]:
        ends = [pd.Timestamp(right[end]) for end in ("first", "last")]
        assert list(flow.indexes["time"][[0, -1]]) == ends
    if right["ids"]:
        assert sorted(np.atleast_1d(flow.gauge)) == sorted(right["ids"])


@pytest.mark.parametrize("case", ["raven-netcdf", "raven-csv", "hype-basin"])
def test_files_of_both_flows_are_scored_as_they_are(truth, case):
    with read(truth, case) as data:
        scores = data.hydro.kge().to_series().to_dict()
    assert scores == pytest.approx(truth[case]["kge"], abs=1e-6)


def test_ravens_input_meets_its_output_a_day_apart(truth):
    with read(truth, "raven-netcdf") as run:
        both = xhydroerr.pair(read(truth, "raven-rvt"), run, crosswalk={"1": "watershed"})
        right = truth["raven-rvt"]["kge"]["against raven-netcdf, moved one day back"]
        assert both.hydro.kge().compute().item() == pytest.approx(right, abs=1e-6)


def test_hypes_two_tables_pair_with_no_option(truth):
    both = xhydroerr.pair(read(truth, "hype-obs"), read(truth, "hype-sim"))
    assert both.hydro.kge().item() == pytest.approx(truth["hype-sim"]["kge"]["3587"], abs=1e-6)


def test_an_ensemble_of_fews_keeps_its_members_and_its_issue(truth):
    data, right = read(truth, "fews-hefs"), truth["fews-hefs"]
    assert data.ensemble.values.tolist() == right["members"]
    assert data.reference_time == np.datetime64(right["issued"])


def test_a_list_of_stations_has_the_units_of_its_header():
    stations = xhydroerr.read(shared("data/field/lisflood/stations.csv"))
    assert (dict(stations.sizes), stations.area_km2.units) == ({"gauge": 31}, "km2")
    assert stations.sel(gauge="334").to_array().values.tolist() == [4242500, 2562500, 1525]
