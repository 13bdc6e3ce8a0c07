import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot

from xhydroerr import plot, synthetic


@pytest.fixture(scope="module")
def ds():
    return synthetic.gauges(30, n_years=2)


def legend(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_cdf_draws_the_sorted_scores_of_each_version(ds):
    scores = ds.chunk(gauge=9).hydro.metrics(["kge", "rmse"])
    _, given = pyplot.subplots()
    ax = plot.cdf(scores, "rmse", ax=given)
    assert ax is given
    assert ax.get_xlabel() == "Root Mean Square Error (m3 s-1)"
    for line, version in zip(ax.lines, scores.rmse, strict=True):
        np.testing.assert_array_equal(line.get_xdata()[1:], np.sort(version))
        np.testing.assert_allclose(line.get_ydata(), np.arange(31) / 30)


def test_cdf_is_not_squashed_by_an_outlier_nor_stopped_by_missing_scores(ds):
    kge = ds.hydro.kge().assign_coords(version=["_old $1$", "new"])
    kge[0, 0], kge[1] = -5000, np.nan
    ax = plot.cdf(kge)
    assert ax.get_xlim()[0] > -2
    assert legend(ax)[0].startswith(r" _old \$1\$: median")
    assert legend(ax)[1] == "new: no scores"


def test_cdf_takes_a_metric_of_a_bootstrap(ds):
    result = ds.hydro.bootstrap(["kge", "pbias"])
    assert plot.cdf(result, "pbias").get_xlabel() == "pbias (%)"
    with pytest.raises(ValueError, match="Unknown metric 'nse'"):
        plot.cdf(result, "nse")


def test_rank_histogram_draws_the_mean_shares():
    ds = synthetic.gauges(3, n_years=1, n_members=4).isel(version=0)
    histogram = ds.hydro.rank_histogram()
    heights = [bar.get_height() for bar in plot.rank_histogram(histogram).patches]
    np.testing.assert_allclose(heights, histogram.mean("gauge"))


def test_duration_curves_show_the_sorted_flows_and_their_bias(ds):
    obs = ds.q_obs[0]
    curves, bias = plot.duration_curves(1.5 * obs, obs=obs)
    np.testing.assert_array_equal(curves.lines[0].get_ydata(), np.sort(obs.dropna("time"))[::-1])
    np.testing.assert_allclose(bias.lines[0].get_ydata(), 50)
    with pytest.raises(ValueError, match=r"several along 'gauge'.*isel"):
        plot.duration_curves(ds)


def test_duration_curves_take_zero_flows(towler):
    curves, _ = plot.duration_curves(towler.sel(gauge="06441500"))
    assert legend(curves) == ["observed", "v1.0", "v1.1", "v1.2"]


def drawn_points(ax):
    return np.concatenate([collection.get_offsets() for collection in ax.collections[:-1]])


@pytest.mark.parametrize("n_gauges", [1, 3, 30])
def test_diagnostic_polar_puts_each_gauge_at_phi_and_de(ds, n_gauges):
    terms = ds.isel(version=0, gauge=slice(n_gauges)).hydro.diagnostic_efficiency(limit=0)
    ax = plot.diagnostic_polar(terms)
    ax.figure.canvas.draw()
    expected = np.column_stack([terms.phi, terms.de.clip(max=ax.get_ylim()[1])])
    np.testing.assert_allclose(drawn_points(ax), expected)


def test_an_error_of_timing_alone_is_a_two_headed_arrow(ds):
    obs = ds.q_obs[0]
    terms = synthetic.perturb(obs, shuffle=True).hydro.diagnostic_efficiency(obs=obs)
    tips = [text.xy for text in plot.diagnostic_polar(terms).texts]
    np.testing.assert_allclose(tips, [(0, terms.de), (np.pi, terms.de)])


@pytest.mark.parametrize(("kge", "angle"), [("kge", np.pi / 4), ("kge_2012", np.pi / 2)])
def test_kge_polar_points_towards_the_terms_that_are_off(ds, kge, angle):
    obs = ds.q_obs[0]
    terms = getattr((1.2 * obs).hydro, kge)(obs=obs, return_all=True)
    (point,) = plot.kge_polar(terms).collections[0].get_offsets()
    np.testing.assert_allclose(point, [angle, 1 - terms[kge]])


@pytest.mark.parametrize("function", [plot.diagnostic_polar, plot.kge_polar, plot.rank_histogram])
def test_the_wrong_result_is_named(function):
    with pytest.raises(ValueError, match=r"draws a result of \.hydro\."):
        function(xr.DataArray([1.0], name="nse"))


def test_a_polar_plot_needs_polar_axes(ds):
    with pytest.raises(ValueError, match="projection='polar'"):
        plot.diagnostic_polar(ds.hydro.diagnostic_efficiency(), ax=pyplot.subplots()[1])


def test_a_river_that_runs_dry_is_hollow_in_the_polar_plot_and_does_not_set_its_scale(towler):
    ax = plot.diagnostic_polar(towler.sel(version="v1.2").hydro.diagnostic_efficiency())
    hollow = [marks for marks in ax.collections if not len(marks.get_facecolor())]
    assert [len(marks.get_offsets()) for marks in hollow] == [2]
    assert ax.get_ylim()[1] < 0.5
    assert any("runs dry" in text.get_text() for text in ax.texts)
