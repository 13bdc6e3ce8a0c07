import matplotlib.pyplot as plt
import numpy as np
import pytest
import xarray as xr
from matplotlib.dates import date2num
from numpy.testing import assert_allclose, assert_array_equal

from tests.series_distance.records import dataset, floods
from xhydroerr.plot.series_distance import connectors, envelope, error_cloud


@pytest.fixture(scope="module")
def flows():
    return dataset(*floods(0))


@pytest.fixture(scope="module")
def cloud(flows):
    return flows.hydro.series_distance()


def drawn(ax):
    return np.array([line for lines in ax.collections for line in lines.get_segments()])


def test_connectors_run_from_the_observed_to_the_simulated_end(cloud):
    ax = connectors(cloud)
    rising = cloud.isel(connector=cloud.limb == 1)
    lines = np.array(ax.collections[1].get_segments())
    assert_allclose(lines[:, 0].T, [date2num(rising.obs_time), rising.obs_flow], rtol=1e-12)
    assert_allclose(lines[:, 1].T, [date2num(rising.sim_time), rising.sim_flow], rtol=1e-12)
    assert ax.get_ylabel() == "Streamflow (m3 s-1)"


@pytest.mark.parametrize("axis", ["dates", "none", "noleap"])
def test_a_selected_period_shows_its_own_connectors(flows, cloud, axis):
    other = {"none": flows.drop_vars("time"), "noleap": flows.convert_calendar("noleap")}
    ax = connectors(other.get(axis, flows).hydro.series_distance().isel(time=slice(200, None)))
    late = (cloud.obs_time >= flows.time[200]) | (cloud.sim_time >= flows.time[200])
    assert 0 < len(drawn(ax)) == late.sum() < cloud.n_connectors
    assert drawn(ax)[:, :, 0].max(axis=1).min() >= ax.get_xlim()[0]


def test_error_cloud_pools_gauges_and_has_margins(cloud):
    _, given = plt.subplots()
    assert error_cloud(xr.concat([cloud, cloud], "gauge"), ax=given) is given
    falling = cloud.isel(connector=cloud.limb == -1)
    dots = np.column_stack([falling.timing_error, falling.magnitude_error])
    assert_array_equal(given.collections[0].get_offsets(), np.tile(dots, (2, 1)))
    assert [len(margin.patches) for margin in given.child_axes] == [2, 3]


def test_envelope_shows_its_edges_and_coverage(flows, cloud):
    dressed = flows.hydro.dress(cloud)
    ax = envelope(dressed)
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(heights) == {*dressed.lower.values, *dressed.upper.values}
    assert ax.get_legend_handles_labels()[1] == ["observed", "simulated", "envelope, 80% coverage"]


def test_a_cloud_with_no_event_is_drawn_empty(flows):
    empty = flows.hydro.series_distance(threshold=1e9)
    assert not len(drawn(connectors(empty)))
    assert error_cloud(empty).get_legend().get_title().get_text() == "0 connectors"


def test_wrong_results_are_refused(flows, cloud):
    with pytest.raises(ValueError, match="Select one first"):
        connectors(xr.concat([cloud, cloud], "gauge"))
    with pytest.raises(ValueError, match="cloud=True"):
        error_cloud(flows.hydro.series_distance(cloud=False))
    with pytest.raises(ValueError, match="result of dress"):
        envelope(cloud)


def test_the_peak_lag_is_the_headline(flows):
    late = flows.assign(q_sim=flows.q_obs.shift(time=3)).hydro.series_distance()
    assert connectors(late).get_title() == error_cloud(late).get_title() == "Peak lag +3 h"
    assert (
        "few events" in connectors(flows.isel(time=slice(150)).hydro.series_distance()).get_title()
    )
    assert error_cloud(late.drop_vars(["peak_lag", "caveats"])).get_title() == ""


def test_error_cloud_shows_the_quartiles_and_the_kept_share(cloud):
    ax = error_cloud(cloud, p=0.6)
    falling = cloud.isel(connector=cloud.limb == -1)
    top, right = ax.child_axes
    assert_allclose(top.lines[0].get_xdata(), falling.timing_error.quantile([0.25, 0.5, 0.75]))
    assert_allclose(right.lines[2].get_ydata(), cloud.low_flow_error.quantile([0.25, 0.5, 0.75]))
    dots, alpha = ax.collections[0].get_offsets(), ax.collections[0].get_alpha()
    distance = ((dots - dots.mean(axis=0)) ** 2 / dots.var(axis=0)).sum(axis=1)
    kept = alpha == alpha.max()
    assert kept.mean() == pytest.approx(0.6, abs=0.02)
    assert distance[kept].max() <= distance[~kept].min()


def test_a_density_is_drawn_in_its_bins_and_a_sum_of_lags_is_no_headline(flows):
    late = flows.assign(q_sim=3 * flows.q_obs.shift(time=2)).expand_dims(gauge=3)
    found = late.hydro.series_distance(method="aligned", cloud="density")
    titles = []
    for given in (found, found.sum("gauge"), found.density.sum("gauge")):
        ax = error_cloud(given)
        dots = np.concatenate([limb.get_offsets() for limb in ax.collections])
        assert len(dots) == found.n_connectors.sum()
        assert (abs(dots - [2, 1]) <= [0.5, 0.0625]).all()
        titles.append(ax.get_title())
    assert titles == ["Peak lag +2 h, the median of 3 series", "", ""]
    assert not error_cloud(0 * found.density).collections[0].get_offsets().size
