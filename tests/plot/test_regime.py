"""The pictures of skill, signatures and flood frequency show the numbers of their results."""

import numpy as np
import pytest

from tests import camels
from xhydroerr import plot, synthetic


@pytest.fixture(scope="module")
def ds():
    return synthetic.gauges(8, n_years=3)


def test_the_legend_of_skill_has_the_share_of_gauges_that_beat_the_benchmark(ds):
    skill = ds.hydro.skill("rmse", against="persistence")
    skill["rmse"] = skill.rmse.copy(data=[[-1, 0, 0.5, 0.6, *[np.nan] * 4], [np.nan] * 8])
    ax = plot.skill(skill)
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["v1: median 0.25, n = 4, wins at 50%", "v2: no scores"]
    assert ax.get_title() == "Against persistence"


def test_each_signature_has_a_panel_with_every_gauge_inside_it(ds):
    found = ds.hydro.signatures()
    assert len(plot.signatures(found)) == 16
    found["q5"] = found.q5 * 10.0 ** np.arange(8) * (found.gauge != found.gauge[0])
    for name, ax in zip(
        ["q5", "hfd_mean"], plot.signatures(found, ["q5", "hfd_mean"]), strict=True
    ):
        np.testing.assert_allclose(ax.collections[1].get_offsets(), found[name].sel(version="v2").T)
        low, high = ax.get_xlim()
        assert low < found[name].min() <= found[name].max() < high
        assert ax.get_xscale() == ("symlog" if name == "q5" else "linear")


def test_the_frequency_curve_passes_through_the_return_levels_among_the_maxima():
    run = camels.run()
    points, curve, _, simulated = plot.flood_frequency(run).lines
    maxima = run.q_obs.resample(time="YS-OCT").max()
    np.testing.assert_equal(points.get_ydata(), np.sort(maxima))
    ten_years = -np.log(-np.log(0.9))
    drawn = [np.interp(ten_years, *line.get_data()) for line in (curve, simulated)]
    np.testing.assert_allclose(drawn, [16.0800519, 11.2927124])


def test_a_short_record_has_its_maxima_but_no_curve(ds):
    ax = plot.flood_frequency(ds.q_obs[0])
    assert ax.get_title() == "3 years: too few for a curve"
    assert len(ax.lines[0].get_ydata()) == 3


def test_what_cannot_be_drawn_is_refused(ds):
    with pytest.raises(ValueError, match="Select one first"):
        plot.flood_frequency(ds)
    with pytest.raises(ValueError, match=r"use plot\.cdf"):
        plot.skill(ds.hydro.kge())
    with pytest.raises(ValueError, match="signatures of a simulation"):
        plot.signatures(ds.q_obs.hydro.signatures())
