"""Gauges and units. Time is in test_pairing_times.py."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute, shared
from xhydroerr.io.reading.reader import read
from xhydroerr.pairing.flows import pair

DAYS = pd.date_range("2020-01-01", periods=3)


def flows(by_gauge, unit=None):
    """Each gauge has one constant flow."""
    values = np.repeat([[float(flow)] for flow in by_gauge.values()], len(DAYS), axis=1)
    coords = {"gauge": list(by_gauge), "time": DAYS}
    return xr.DataArray(values, coords, attrs={"units": unit} if unit else {})


def levels(array):
    return array.isel(time=0).to_series().to_dict()


@pytest.mark.parametrize("opener", [read, xr.load_dataset, str])
def test_quebec_through_its_crosswalk(opener, tmp_path):
    folder = shared("data/quebec")
    obs, sim = (opener(folder / f"A20_HYD{kind}_TEST_corrected.nc") for kind in ("OBS", "REP"))
    with no_compute():
        data = pair(obs, sim, crosswalk=opener(folder / "station_correspondence.nc"))
    kge = data.hydro.kge().compute()
    assert (data.n_matched, data.n_unmatched_obs, kge.size, kge.count()) == (274, 0, 274, 127)
    assert kge.median().item() == pytest.approx(0.7701925, abs=1e-7)
    assert data.sim_gauge.sel(gauge="010101") == "GASP01982"


def test_routelink_links_gauges_to_their_own_reaches_not_those_downstream():
    obs, sim = flows({"05106000": 1}), flows({9206: 1, 7087369: 2, 7086109: 3})
    path = shared("data/nwm/RouteLink_CONUS_NWMv2.1.6.csv")
    for crosswalk in (path, read(path)):
        assert levels(pair(obs, sim, crosswalk=crosswalk).q_sim) == {"05106000": 3}


def test_camels_flows_in_cfs_are_the_depths_beside_its_runs():
    folder = shared("data/camels")
    runs = read(folder / "*_model_output.txt")
    discharge = read(folder / "13331500_streamflow_qc.txt")
    first = {"time": "1980-10-01", "gauge": "13331500"}
    area = (discharge.q_obs.sel(first) * 0.3048**3 * 86.4 / runs.q_obs.sel(first)).item()
    data = pair(discharge, runs, area=area)
    assert 600 < area < 640  # the Minam River drains 240 square miles
    xr.testing.assert_allclose(data.q_obs, runs.q_obs, rtol=1e-3)


def test_numbered_columns_of_a_forecast_are_its_members():
    folder = shared("data/ensemble")
    data = pair(folder / "Observed_Data_10_Day.csv", folder / "Ensemble_Forecast_10_Day.csv")
    assert data.q_sim.sizes == {"ensemble": 11, "time": 2080}
    assert data.q_sim.sel(ensemble="10")[0] == pytest.approx(15.68539143)


def test_gauges_are_accounted_for(caplog, tmp_path):
    data = pair(flows({"a": 1, "b": 2, "c": 3}, "cms"), flows({"d": 4, "b": 5, "a": 6}, "m3/s"))
    assert (levels(data.q_obs), levels(data.q_sim)) == ({"a": 1, "b": 2}, {"a": 6, "b": 5})
    assert (data.n_matched, data.unmatched_obs, data.unmatched_sim) == (2, "c", "d")
    assert caplog.messages == [
        "Matched 2 of 3 observed gauges. No simulation for 'c'. No observations for 'd'."
    ]
    assert_self_describing(data, tmp_path)


def test_ids_match_without_their_padding_unless_that_is_ambiguous():
    obs = flows({"01013500": 0, "camels_0102": 0, "07": 0, "007": 0, "08": 0, "8": 0})
    data = pair(obs, flows({1013500: 1, 102: 2, 7: 3, 8: 4}))
    assert levels(data.q_sim) == {"01013500": 1, "camels_0102": 2, "8": 4}


@pytest.mark.parametrize(
    "crosswalk",
    [
        {"01": 1200, "02": 1200, "03": 3400, "04": 9},
        pd.Series([1200.0, 1200, 3400, np.nan], ["01", "02", "03", "04"]),
        pd.DataFrame({"reach": [1200, 1200, 3400], "name": "x", "site": [1, 2, 3]}),
        "site,reach\n01,1200\n02,1200\n03,3400\n03,3400\n",
        "01,1200\n02,1200\n03,3400\n",
        "Links;\n;\nreach;site\n1.200;01\n1200,0;02\n3,4E+03;03\n",
        "primary_location_id,secondary_location_id\nusgs-01,nwm30-1200\nusgs-02,nwm30-1200\n"
        "usgs-03,nwm30-3400\n",
    ],
)
def test_forms_of_a_crosswalk(crosswalk, tmp_path):
    if isinstance(crosswalk, str):
        (tmp_path / "links.csv").write_text(crosswalk, "utf-16")
        crosswalk = tmp_path / "links.csv"
    obs = flows(dict.fromkeys(["01", "02", "03", "04"], 0))
    data = pair(obs, flows({3400: 1, 1200: 2}), crosswalk=crosswalk)
    assert (levels(data.q_sim), data.unmatched_obs) == ({"01": 2, "02": 2, "03": 1}, "04")


def test_a_crosswalk_that_links_in_two_ways_needs_its_columns_named():
    obs, sim = flows({"a": 0}), flows({10: 1, 20: 2})
    table = pd.DataFrame({"site": ["a"], "reach": [10], "downstream": [20]})
    with pytest.raises(ValueError, match=r"crosswalk_columns=\('site', 'reach'\)"):
        pair(obs, sim, crosswalk=table)
    data = pair(obs, sim, crosswalk=table, crosswalk_columns=("site", "downstream"))
    assert levels(data.q_sim) == {"a": 2}


def test_simulated_gauges_are_also_known_by_their_reaches():
    sim = flows({"01": 1, "02": 2}).assign_coords(feature_id=("gauge", [70, 80]))
    assert levels(pair(flows({"x": 0}), sim, crosswalk={"x": 80}).q_sim) == {"x": 2}


def test_versions_may_differ_in_gauges_and_units(caplog):
    versions = {"old": flows({"b": 2}, "m3/s"), "new": flows({"a": 3000, "b": 4000}, "L/s")}
    data = pair(flows({"a": 1, "b": 1}, "m3/s"), versions)
    expected = {("old", "a"): np.nan, ("old", "b"): 2, ("new", "a"): 3, ("new", "b"): 4}
    assert levels(data.q_sim) == pytest.approx(expected, nan_ok=True)
    assert "sim 'old' lacks the gauges 'a'." in caplog.messages


def test_a_series_with_no_id_is_that_of_the_only_gauge():
    data = pair(flows({"a": 1}), pd.Series([1.0, 2.0, 3.0], DAYS))
    assert data.q_sim.sel(gauge="a").values.tolist() == [1, 2, 3]


def test_columns_that_both_tables_have_are_gauges():
    obs, sim = (
        pd.DataFrame({"Aare": 1.0, "Inn": 2.0}, DAYS),
        pd.DataFrame({"Inn": 3.0, "Aare": 4.0}, DAYS),
    )
    assert levels(pair(obs, sim).q_sim) == {"Aare": 4, "Inn": 3}


def test_grids_pair_cell_by_cell():
    grid = flows({1.5: 1, 2.5: 2}).rename(gauge="lat").expand_dims(lon=[7.0])
    assert pair(grid, 2 * grid.isel(lat=[1])).hydro.mae().item() == 2


def test_discharge_is_converted_to_the_unit_of_the_simulation_or_to_another():
    obs, sim = flows({"a": 100}, "cfs"), flows({"a": 2}, "m3 s-1")
    data = pair(obs, sim)
    assert (data.q_obs.units, levels(data.q_obs)) == ("m3 s-1", {"a": pytest.approx(2.8316846592)})
    assert levels(pair(obs, sim, units="L/s").q_sim) == {"a": 2000}
    assert (obs.attrs, sim.attrs) == ({"units": "cfs"}, {"units": "m3 s-1"})


@pytest.mark.parametrize(
    "area",
    [
        None,
        "drainage_area",
        {"b": 172.8, "a": 86.4},
        xr.DataArray([8640, 17280], {"gauge": ["a", "b"]}, attrs={"units": "ha"}),
    ],
)
def test_depth_and_discharge_convert_through_the_area(area):
    depth, discharge = flows({"a": 1, "b": 3}, "mm/d"), flows({"b": 6, "a": 1}, "m3/s")
    depth = depth.to_dataset(name="q").assign(
        drainage_area=("gauge", [86.4, 172.8], {"units": "km2"})
    )
    for unit, expected in (("m3/s", {"a": 1, "b": 6}), ("mm/day", {"a": 1, "b": 3})):
        with no_compute():
            data = pair(depth.chunk(), discharge.chunk(), area=area, units=unit)
        assert levels(data.q_obs) == pytest.approx(expected) == levels(data.q_sim)


def test_a_side_with_no_unit_is_reported(caplog):
    assert pair(flows({"a": 1}, "cfs"), flows({"a": 1})).q_sim.units == "cfs"
    assert caplog.messages == ["sim states no unit, and is taken to be in cfs too."]


@pytest.mark.parametrize(
    ("sim", "options", "message"),
    [
        (flows({"z": 1}), {}, "share no gauges: obs has 'a', 'b', sim has 'z'.*crosswalk="),
        (flows({"z": 1}), {"crosswalk": {"a": "y"}}, "links no gauges"),
        (flows({"y": 1, "z": 1}), {"crosswalk": pd.Series(["y", "z"], ["a", "a"])}, "several"),
        (flows({"a": 1}).squeeze(drop=True), {}, "sim names no gauge"),
        (flows({"a": 1}, "mm/d"), {}, "needs the area"),
        (flows({"a": 1}, "mm/d"), {"area": {"b": 1}}, "area has no value for gauge 'a'"),
        (flows({"a": 1}, "mm/d"), {"area": -1}, "not a positive number"),
        (flows({"a": 1}, "m"), {}, "does not convert"),
        (flows({"a": 1}), {"units": "cfs"}, "sim states no unit"),
        (xr.Dataset({"x": flows({"a": 1}), "y": flows({"a": 2})}), {}, "several series"),
        (xr.concat([flows({"a": 1}), flows({"a": 2})], "gauge"), {}, "In sim.*different values"),
        ({}, {}, "sim is empty"),
    ],
)
def test_a_wrong_call_names_its_cause(sim, options, message):
    with pytest.raises(ValueError, match=message):
        pair(flows({"a": 1, "b": 2}, "m3/s"), sim, **options)
