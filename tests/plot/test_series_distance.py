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
