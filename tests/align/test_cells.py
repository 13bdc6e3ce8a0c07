"""Gauges on grids: the rule on a published example, and the Po as LISFLOOD routes it."""

import dask.array
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import assert_self_describing, no_compute, shared
from xhydroerr import extract, match_cells, pair, read

CELL = 1 / 60
DAYS = pd.date_range("2020-01-01", periods=6)
NAVIA = xr.DataArray(
    [
        [10.0, 2538, 2541, 10, 7],
        [7, 2, 2536, 2, 2],
        [5, 2, 2531, 2526, 7],
        [5, 7, 2488, 2, 25],
        [2, 2476, 2, 2, 5],
    ],
    {"lat": 43.475 - CELL * np.arange(-2, 3), "lon": -6.725 + CELL * np.arange(-2, 3)},
    attrs={"units": "km2"},
)
"""EFAS around gauge 2648, from the tests of lisflood-utilities."""


def gauge(lat=43.476871, lon=-6.721875, area=2506.0, name="2648"):
    return pd.DataFrame({"lat": [lat], "lon": [lon], "area": [area]}, [name])


def flows_of(areas):
    """Each cell has its area as its first flow."""
    flows = areas * xr.DataArray(1.0 + np.arange(len(DAYS)) % 4, {"time": DAYS})
    return flows.transpose("time", ...).rename("dis").assign_attrs(units="m3 s-1")


def observed(table, area=2531):
    flows = flows_of(xr.DataArray(np.full(len(table), area), {"gauge": table.index.values}))
    return flows.assign_coords({name: ("gauge", table[name].values) for name in table})


def curvilinear(areas):
    lat, lon = (one.values for one in xr.broadcast(areas.lat, areas.lon))
    coords = {"lat": (("row", "col"), lat), "lon": (("row", "col"), lon)}
    return xr.DataArray(areas.values, coords, ("row", "col"), attrs=areas.attrs)


LAYOUTS = {
    "as it is": lambda a: a,
    "ascending": lambda a: a.sortby("lat"),
    "longitude first": lambda a: a.T,
    "0 to 360": lambda a: a.assign_coords(lon=a.lon % 360),
    "single precision": lambda a: a.assign_coords(lat=a.lat.astype("f4"), lon=a.lon.astype("f4")),
    "long names": lambda a: a.rename(lat="latitude", lon="longitude"),
    "2-D coordinates": curvilinear,
    "mesh": lambda a: a.stack(cell=["lat", "lon"]).reset_index("cell"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("west", [0, 1])
def test_the_worked_example_in_every_layout_and_back_as_a_crosswalk(layout, west):
    areas, table = LAYOUTS[layout](NAVIA), gauge(lon=-6.721875 - west * CELL)
    grid = flows_of(areas).chunk(2)
    with no_compute():
        cells = match_cells(table, grid, upstream_area=areas)
        paired = [
            pair(observed(table), grid, **o)
            for o in ({"upstream_area": areas}, {"crosswalk": cells})
        ]
    row = cells.loc["2648"]
    assert (row.cell_area, row.reason, row.matched_by) == (2531, "", "area")
    assert row.area_error == pytest.approx(2531 / 2506 - 1)
    assert row.distance == pytest.approx(1.11 if west else 0.327, abs=0.01)
    assert [ds.hydro.kge().compute().item() for ds in paired] == pytest.approx([1, 1])
    assert paired[0].lon.item() == table.lon.item()


@pytest.mark.parametrize("layout", list(LAYOUTS)[1:6])
def test_the_map_may_differ_from_the_flows_in_order_precision_extent_and_unit(layout):
    areas = LAYOUTS[layout]((NAVIA[:4, 1:] * 1e6).assign_attrs(units="m2"))
    cells = match_cells(gauge(lon=-6.74), flows_of(NAVIA), upstream_area=areas)
    assert cells.cell_area.item() == pytest.approx(2531)


def test_gauges_that_fit_nowhere_are_named_and_not_scored(caplog, tmp_path):
    table = pd.concat([gauge(), gauge(area=500, name="small"), gauge(lat=44, name="far")])
    table = pd.concat([table, gauge(lat=np.nan, name="lost"), gauge(name="twin")])
    cells = match_cells(table, flows_of(NAVIA), upstream_area=NAVIA)
    assert cells.reason.tolist()[2:] == ["it is off the grid", "it has no position", ""]
    assert "within 20 % of its area" in cells.reason["small"]
    assert cells.lat.notna().tolist() == [True, False, False, False, True]
    ds = pair(observed(table), flows_of(NAVIA), upstream_area=NAVIA)
    assert (ds.n_matched, ds.unmatched_obs) == (2, "small, far, lost")
    assert "Found no cell of sim for 'far': it is off the grid." in caplog.messages
    assert_self_describing(ds, tmp_path)


def test_a_table_that_was_saved_and_corrected_by_hand_is_followed(tmp_path):
    table = pd.concat([gauge(name="007"), gauge(area=500, name="008"), gauge(lat=44, name="009")])
    cells = match_cells(table, flows_of(NAVIA), upstream_area=NAVIA)
    cells.loc["008", ["lat", "lon"]] = 43.46, -6.69
    cells.to_csv(tmp_path / "cells.csv", sep=";", decimal=",")
    ds = pair(
        observed(table).reset_coords(drop=True), flows_of(NAVIA), crosswalk=tmp_path / "cells.csv"
    )
    assert ds.q_sim.isel(time=0).to_series().to_dict() == {"007": 2531, "008": 25}


def test_the_window_wraps_at_the_seam_of_a_global_grid():
    areas = xr.DataArray(np.ones((3, 360)), {"lat": [11.0, 10, 9], "lon": np.arange(360) + 0.5})
    areas[1, -1] = 900
    cells = match_cells(gauge(10, 0.6, 900), areas, upstream_area=areas.assign_attrs(units="km2"))
    assert (cells.lon.item(), round(cells.distance.item())) == (359.5, 120)


def test_without_areas_the_nearest_cell_is_taken_with_a_warning(caplog):
    beside = gauge(lon=-6.74)
    assert match_cells(beside, flows_of(NAVIA)).matched_by.item() == "distance"
    assert "upstream_area=" in caplog.text
    assert pair(observed(beside), flows_of(NAVIA)).q_sim[0, 0] == 2
    assert match_cells(beside, flows_of(NAVIA), by="mean_flow").lat.item() == NAVIA.lat[0]


def test_areas_in_square_miles_are_converted_if_they_say_so_and_refused_if_not():
    table = pd.concat([gauge(area=2506 / 2.589988, name=name) for name in "abc"])
    stated = table.rename(columns={"area": "drain_area_va"})
    assert match_cells(stated, NAVIA, upstream_area=NAVIA).cell_area.tolist() == [2531] * 3
    with pytest.raises(ValueError, match=r"unit seems to be wrong.*square miles"):
        match_cells(table, NAVIA, upstream_area=NAVIA)


def test_versions_on_different_grids_are_compared_where_all_have_a_cell():
    table = pd.concat([gauge(), gauge(43.44, -6.74, 2476, "upper")])
    maps = {"whole": NAVIA, "north": curvilinear(NAVIA[:3])}
    ds = pair(observed(table), {k: flows_of(v) for k, v in maps.items()}, upstream_area=maps)
    assert ds.hydro.kge().to_series().to_dict() == {("whole", "2648"): 1, ("north", "2648"): 1}


def test_a_version_at_the_gauges_can_stand_beside_one_on_a_grid():
    obs = observed(gauge())
    runs = {"lumped": 1.1 * obs.reset_coords(drop=True), "grid": flows_of(NAVIA)}
    bias = pair(obs, runs, upstream_area=NAVIA).hydro.pbias()
    np.testing.assert_allclose(
        bias.sel(version=["lumped", "grid"], gauge="2648"), [10, 0], atol=1e-9
    )


def test_flows_are_scaled_by_area_only_when_asked():
    ds = pair(observed(gauge(), 2506), flows_of(NAVIA), upstream_area=NAVIA, scale_by_area=True)
    assert ds.hydro.kge().item() == pytest.approx(1)


@pytest.mark.parametrize("layout", ["0 to 360", "single precision", "long names", "ascending"])
def test_grid_against_grid_stays_cell_by_cell(layout):
    scores = pair(flows_of(NAVIA), LAYOUTS[layout](flows_of(NAVIA))).hydro.kge()
    assert scores.sizes == {"lat": 5, "lon": 5}
    np.testing.assert_allclose(scores, 1)


@pytest.mark.parametrize("select", [{}, {"gauge": 0}])
def test_a_gauge_with_no_position_is_never_scored_against_every_cell(select):
    obs = observed(gauge()).isel(select).reset_coords(drop=True)
    with pytest.raises(ValueError, match=r"need positions, as 'lon' and 'lat'.*stations="):
        pair(obs, flows_of(NAVIA))
    assert pair(obs, flows_of(NAVIA), stations=gauge(), upstream_area=NAVIA).hydro.kge() == 1


def test_each_chunk_with_a_gauge_is_read_once_and_no_other(tmp_path):
    reads, grid = [], flows_of(NAVIA).chunk(time=3, lat=2, lon=2)

    def counted(block, block_id):
        reads.append(block_id)
        return block

    grid.data = dask.array.map_blocks(counted, grid.data, meta=np.empty((0, 0, 0)))
    table = pd.concat([gauge(), gauge(name="twin"), gauge(43.44, -6.74, 2476, "upper")])
    stored = extract(pair(observed(table), grid, upstream_area=NAVIA), tmp_path, progress=False)
    assert sorted(reads) == [(0, 1, 1), (0, 2, 0), (1, 1, 1), (1, 2, 0)]
    assert stored.q_sim.isel(time=0).values.tolist() == [2531, 2531, 2476]


@pytest.fixture(scope="module")
def po():
    folder = shared("data/field/lisflood")
    obs = read(folder / "dis.tss", start="2016-01-02 06:00", step="1D", units="m3/s")
    return folder, obs, pd.read_csv(folder / "stations.csv", index_col=0)


@pytest.mark.parametrize("opener", [read, xr.load_dataset])
def test_the_stations_of_the_po_score_1_against_the_series_of_the_model(po, opener, caplog):
    folder, obs, _ = po
    options = {"stations": folder / "stations.csv", "upstream_area": folder / "ec_upArea.nc"}
    kge = pair(obs, opener(folder / "dis.nc"), **options).hydro.kge()
    assert kge.count() == 30
    np.testing.assert_allclose(kge, 1, atol=1e-5)
    assert "taken to be in square metres" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_misplaced_stations_of_the_po_come_back_to_their_own_river(po, seed):
    folder, obs, true = po
    random = np.random.default_rng(seed)
    moved = true.copy()
    moved[["x", "y"]] = true[["x", "y"]] + random.uniform(-5000, 5000, (len(true), 2))
    moved["area_km2"] *= random.uniform(0.97, 1.03, len(true))
    ds = pair(obs, folder / "dis.nc", stations=moved, upstream_area=folder / "ec_upArea.nc")
    scores = ds.hydro.metrics(["pearson_r", "pbias"])
    assert ((scores.pearson_r > 0.98) & (abs(scores.pbias) < 15)).sum() >= 28


def test_a_projected_grid_is_searched_by_its_latitudes_but_never_by_degrees_as_metres(po):
    grid = read(shared("data/field/mhm/b1_mRM_Fluxes_States.nc"))
    cells = match_cells(gauge(49.5, 6.4), grid)
    assert (cells.easting.item(), cells.northing.item()) == (4057369, 2939847)
    assert grid.Qrouted.sel(
        cells.iloc[0][["easting", "northing"]].to_dict()
    ).mean() == pytest.approx(120.983, abs=1e-3)
    with pytest.raises(ValueError, match="need positions, as 'x' and 'y'"):
        match_cells(gauge(45, 9), po[0] / "dis.nc")
