import numpy as np
import pytest
import xarray as xr

from xhydroerr import plot, synthetic


@pytest.fixture(scope="module")
def comparison():
    """From a bias of -20 %: three gauges better, one worse, one the same and one too short."""
    obs = synthetic.gauges(6, n_years=12).q_obs
    obs[5, 900:] = np.nan
    new = obs * xr.DataArray([1.05, 0.9, 1.1, 1.5, 0.8, 1.0], dims="gauge")
    return obs.to_dataset().hydro.compare(["pbias", "rmse"], sim={"old": 0.8 * obs, "new": new})


def test_the_map_colours_each_gauge_by_its_gain(comparison):
    ax = plot.difference_map(comparison)
    ax.figure.canvas.draw()
    better, worse = [points for points in ax.collections if len(points.get_offsets())][-2:]
    places = np.column_stack([comparison.longitude, comparison.latitude])
    np.testing.assert_allclose(better.get_offsets(), places[:3])
    np.testing.assert_allclose(worse.get_offsets(), places[3:4])
    assert all(blue > red for red, _, blue, _ in better.get_facecolors())
    assert all(red > blue for red, _, blue, _ in worse.get_facecolors())


def test_a_map_needs_positions(comparison):
    with pytest.raises(ValueError, match="needs the coordinates 'longitude' and 'latitude'"):
        plot.difference_map(comparison.drop_vars("latitude"))


@pytest.mark.parametrize("selection", [{}, {"metric": "pbias"}, {"version": "new"}])
def test_the_scatter_sets_the_new_score_against_the_old(comparison, selection):
    ax = plot.version_scatter(comparison.sel(selection))
    points = {points.get_label(): points.get_offsets() for points in ax.collections}
    assert list(points) == ["not judged (1)", "no clear change (1)", "better (3)", "worse (1)"]
    np.testing.assert_allclose(points["worse (1)"], [[-20, 50]])
    assert ax.get_ylabel() == "pbias of new (%)"


def test_the_bars_are_the_shares_of_each_verdict(comparison):
    shares = {bars.get_label(): bars.datavalues[0] for bars in plot.verdicts(comparison).containers}
    sixth = 100 / 6
    expected = {"better": 50, "no clear change": sixth, "not judged": sixth, "worse": sixth}
    assert shares == pytest.approx(expected)


def test_an_unknown_version_is_named(comparison):
    with pytest.raises(ValueError, match=r"Unknown version 'newer'. Did you mean 'new'"):
        plot.verdicts(comparison, version="newer")


def test_the_map_has_land_under_a_gauge_and_sea_beside_it(comparison):
    on_the_rhine = comparison.assign_coords(
        longitude=("gauge", np.linspace(6, 8, 6)), latitude=("gauge", np.linspace(52, 48, 6))
    )
    drawn = {patch.get_gid(): patch for patch in plot.difference_map(on_the_rhine).patches}
    cologne, north_sea = (6.96, 50.94), (3.0, 54.0)
    assert drawn["land"].get_path().contains_points([cologne, north_sea]).tolist() == [True, False]
    vaals = (6.02, 50.75)  # where three countries meet
    assert np.hypot(*(drawn["borders"].get_path().vertices - vaals).T).min() < 0.03


@pytest.mark.parametrize("longitudes", [(172, 178, -176), (172, 178, 184)])
def test_the_date_line_does_not_part_a_map(comparison, longitudes):
    new_zealand = comparison.assign_coords(
        longitude=("gauge", np.repeat(longitudes, 2)), latitude=("gauge", np.linspace(-44, -38, 6))
    )
    ax = plot.difference_map(new_zealand)
    ax.figure.canvas.draw()
    assert 160 < ax.get_xlim()[0] < 172 < 184 < ax.get_xlim()[1] < 195
    assert ax.patches[0].get_path().contains_point((171.5, -43.5))
