"""The forms of the cloud that need no padding."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import assert_self_describing, no_compute
from xhydroerr.engine import memory

ALONG_CONNECTOR = ["event", "limb", "timing_error", "magnitude_error"]
ALONG_CONNECTOR += ["obs_time", "sim_time", "obs_flow", "sim_flow"]


@pytest.fixture(scope="module")
def flows(towler):
    return towler.isel(version=[0, 2], gauge=[0, 2], time=slice(30_000, 50_000))


@pytest.fixture(scope="module")
def cloud(flows):
    return flows.hydro.series_distance()


def test_the_table_of_connectors_is_the_cloud_without_padding(flows, cloud):
    found = flows.hydro.series_distance_events(per="connector")
    padded = cloud[ALONG_CONNECTOR].to_dataframe(["version", "gauge", "connector"]).reset_index()
    wanted = padded.dropna(subset="limb")[["version", "gauge", *ALONG_CONNECTOR]]
    pd.testing.assert_frame_equal(found, wanted.reset_index(drop=True), check_dtype=False)


@pytest.mark.parametrize("per", ["connector", "event", "segment", "level", "limb"])
def test_a_lazy_table_goes_straight_to_parquet(flows, per, tmp_path):
    flows = flows.drop_vars("time") if per == "event" else flows
    dry = flows.assign(q_obs=flows.q_obs * xr.DataArray([0, 1], dims="gauge"))  # it has no rows
    with no_compute():
        lazy = dry.chunk(gauge=1, time=5000).hydro.series_distance_events(per=per, compute=False)
    assert lazy.npartitions == 2
    lazy.to_parquet(tmp_path)
    found = pd.read_parquet(tmp_path).sort_values("version", kind="stable").reset_index(drop=True)
    pd.testing.assert_frame_equal(found, dry.hydro.series_distance_events(per=per), False)


def test_the_density_is_the_histogram_of_the_cloud(flows, cloud, tmp_path):
    with no_compute():
        found = flows.chunk(gauge=1).hydro.series_distance(cloud="density")
    assert_self_describing(found, tmp_path)
    found = found.compute()
    assert_array_equal(
        found.density.sum(["limb", "timing_bin", "magnitude_bin"]), cloud.n_connectors
    )
    inner = (found.timing_bin + found.timing_width / 2)[:-1]
    edges = np.r_[-np.inf, inner, np.inf], np.linspace(-2.0625, 2.0625, 34)
    for limb in (1, -1):
        errors = cloud[["timing_error", "magnitude_error"]].where(cloud.limb == limb)
        timing, magnitude = errors.to_dataframe()[list(errors)].dropna().to_numpy().T
        wanted = np.histogram2d(timing.round(), magnitude, edges)[0]
        assert_array_equal(found.density.sel(limb=limb).sum(["gauge", "version"]), wanted)
    wanted = np.histogram(cloud.low_flow_error, edges[1])[0]
    assert_array_equal(found.low_flow_density.sum(["gauge", "version"]), wanted)


def test_the_table_of_limbs_has_their_quartiles_and_kept_range(flows, cloud):
    one = {"gauge": 0, "version": 0}
    found = flows.isel(one).hydro.series_distance_events(per="limb").set_index(["limb", "error"])
    cloud = cloud.isel(one)
    rising = cloud.timing_error[cloud.limb == 1]
    assert len(found) == 5
    assert_allclose(
        found.loc[(1, "timing"), ["n", "mean", "q25", "median", "q75"]],
        [rising.size, rising.mean(), *rising.quantile([0.25, 0.5, 0.75]).values],
    )
    low, kept = cloud.low_flow_error.dropna("time"), found.loc[(0, "magnitude")]
    inside = (low >= kept["kept_min"]) & (low <= kept["kept_max"])
    assert_allclose(inside.mean(), 0.8, atol=0.002)
    assert_allclose((kept["kept_min"] + kept["kept_max"]) / 2, low.mean(), atol=0.01)


def test_a_cloud_too_large_for_the_memory_names_the_compact_forms(flows, cloud, monkeypatch):
    monkeypatch.setattr(memory, "memory_limit", lambda: cloud.nbytes)
    with pytest.raises(ValueError, match=r'cloud="density".*per="connector"'):
        flows.hydro.series_distance()
    flows.hydro.series_distance(cloud="density")
    assert flows.chunk(gauge=1).hydro.series_distance().timing_error.chunks
