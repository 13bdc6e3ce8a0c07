import numpy as np
import pytest

import xhydroerr
from tests.align.test_cells import NAVIA, flows_of, gauge
from xhydroerr import plot


def test_a_match_shows_the_gauge_the_rivers_and_the_chosen_cell():
    cells = xhydroerr.match_cells(gauge(lon=-6.74), NAVIA, upstream_area=NAVIA)
    ax = plot.cell_match(cells, NAVIA, "2648")
    assert "The cell has 2,531 km² (+1.0 %)" in ax.get_title()
    places = {text.get_text(): text.get_position() for text in ax.texts}
    assert places["2,531"] == pytest.approx((-6.725, 43.475))
    assert "7" not in places
    with pytest.raises(ValueError, match="Did you mean '2648'"):
        plot.cell_match(cells, NAVIA, "2649")


def test_scores_of_a_grid_are_cells_and_those_of_gauges_dots():
    flows = flows_of(NAVIA)
    bias = (flows + 1).hydro.pbias(obs=flows)
    np.testing.assert_array_equal(plot.score_map(bias).collections[0].get_array(), bias)
    kge = xhydroerr.synthetic.gauges(5, n_years=1).sel(version="v1").hydro.kge()
    dots = plot.score_map(kge).collections[0]
    np.testing.assert_array_equal(dots.get_offsets().T, [kge.longitude, kge.latitude])
    np.testing.assert_array_equal(dots.get_array(), kge)
