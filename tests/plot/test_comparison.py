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
