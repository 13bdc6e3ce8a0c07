"""Labels join by what they mean."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from xhydroerr import pair

DAYS = pd.date_range("2020-01-01", periods=9)
VALUES = np.random.default_rng(2).gamma(2, size=(3, 4, len(DAYS)))
GRID = xr.DataArray(
    VALUES, {"lat": [45.05, 45.15, 45.25], "lon": [-0.15, -0.05, 0.05, 0.15], "time": DAYS}
)
IDS = ["0101", "0102", "0103"]


def stations(**coords):
    along = {name: ("station", labels) for name, labels in coords.items()}
    return xr.DataArray(VALUES[:, 0], {**along, "time": DAYS}, ("station", "time"))


STATIONS = {
    "no index": (stations(station_id=IDS), stations(station_id=IDS)),
    "two names": (stations(site_no=IDS), stations(station_id=np.array(IDS, "S6"))),
    "an index on one side": (stations(station=IDS), stations(gauge_id=IDS)),
    "any text": (stations(code=list("abc")), stations(code=list("abc"))),
    "positions": (stations(lat=[1.5, 2, 2], lon=[7, 8, 9.1]),) * 2,
}


@pytest.mark.parametrize("counted", [False, True])
@pytest.mark.parametrize("case", STATIONS)
def test_stations_in_another_order_are_not_paired_by_position(case, counted):
    obs, sim = STATIONS[case]
    sim = sim[[2, 0, 1]]
    if counted:
        obs, sim = (
            s if "station" in s.coords else s.assign_coords(station=range(3)) for s in (obs, sim)
        )
    assert sim.hydro.mae(obs=obs).values.tolist() == [0, 0, 0]
    assert pair(obs, sim).hydro.mae().values.tolist() == [0, 0, 0]
    versions = obs.to_dataset(name="q_obs").hydro.mae(sim={"a": obs, "b": sim})
    assert versions.values.tolist() == [[0, 0, 0]] * 2


def test_an_option_follows_ids_that_are_no_index():
    obs = stations(station_id=IDS)
    threshold = obs.median("time")
    expected = (obs * 1.5).hydro.far(obs=obs, threshold=threshold)
    xr.testing.assert_equal((obs * 1.5).hydro.far(obs=obs, threshold=threshold[::-1]), expected)


def test_stations_with_other_ids_are_refused():
    with pytest.raises(ValueError, match=r"share no 'station' labels.*crosswalk"):
        stations(reach_id=[70, 80, 90]).hydro.mae(obs=stations(station_id=IDS))


def test_a_selected_gauge_goes_with_its_own_simulation():
    flows = stations(station=IDS)
    assert flows.hydro.mae(obs=flows[1]).to_series().to_dict() == {"0102": 0}


GRIDS = {
    "single precision": lambda g: g.assign_coords(lat=g.lat.astype("f4"), lon=g.lon.astype("f4")),
    "flipped and rounded": lambda g: g.assign_coords(lat=g.lat + 1e-5)[::-1].T,
    "0 to 360": lambda g: g.assign_coords(lon=g.lon % 360).sortby("lon"),
    "stacked": lambda g: g.stack(cell=["lat", "lon"]),
    "stacked the other way": lambda g: GRIDS["single precision"](g).stack(point=["lon", "lat"]),
}


@pytest.mark.parametrize("first", [lambda g: g, GRIDS["stacked"]])
@pytest.mark.parametrize("case", GRIDS)
def test_every_cell_finds_itself(case, first):
    obs, sim = first(GRID), GRIDS[case](GRID)
    for errors in (sim.hydro.mae(obs=obs), pair(obs, sim).hydro.mae()):
        assert errors.values.ravel().tolist() == [0] * 12


def test_a_flipped_axis_with_no_index_is_turned_by_its_latitudes():
    lat, lon = (one.values for one in xr.broadcast(GRID.lat, GRID.lon))
    coords = {"lat": (("y", "x"), lat), "lon": (("y", "x"), lon), "time": DAYS}
    obs = xr.DataArray(VALUES, coords, ("y", "x", "time"))
    assert obs[::-1].hydro.mae(obs=obs).max() == 0


def test_neighbouring_cells_and_ids_stay_apart():
    with pytest.raises(ValueError, match="share no 'lat' labels"):
        GRID.assign_coords(lat=GRID.lat + 0.02).hydro.mae(obs=GRID)
    with pytest.raises(ValueError, match="share no 'station' labels"):
        stations(station=[1e6 + 1, 2e6 + 1, 3e6 + 1]).hydro.mae(
            obs=stations(station=[1e6, 2e6, 3e6])
        )


@pytest.mark.parametrize("sim", [stations(station=IDS).rename(station="outlet"), GRID])
def test_gauges_are_not_broadcast_beside_a_shared_dimension(sim):
    with pytest.raises(ValueError, match="share no gauges"):
        sim.expand_dims(run=[1, 2]).hydro.mae(obs=stations(station=IDS).expand_dims(run=[1, 2]))
