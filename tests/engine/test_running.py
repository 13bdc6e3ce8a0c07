import threading
import tracemalloc

import dask
import numpy as np
import pytest
import xarray as xr

from tests.support import no_compute
from xhydroerr import engine


@pytest.fixture
def flows():
    rng = np.random.default_rng(0)
    coords = {"gauge": list("abcdefghij"), "lat": ("gauge", np.arange(10.0)), "time": range(50)}
    obs = xr.DataArray(rng.random((10, 50)), coords, ("gauge", "time"))
    sim = xr.DataArray(rng.random((3, 50, 10)), coords, ("ensemble", "time", "gauge"))
    return obs, sim


def errors(obs, sim):
    return {"total": (sim - obs).sum(-1), "error": sim - obs}


def apply_errors(obs, sim, kernel=errors):
    outputs = {"total": engine.Output(), "error": engine.Output(("time",))}
    return engine.apply(kernel, [obs, sim], [["time"], ["time"]], outputs)


def stream_errors(obs, sim, dims):
    def kernel(obs, sim):
        return {"state": (sim - obs).sum(-1, keepdims=True)}

    return engine.stream(kernel, lambda parts: parts.sum(0), [obs, sim], dims, {"statistic": 1})


@pytest.mark.parametrize("kernel", [errors, engine.per_series(errors)])
@pytest.mark.parametrize("chunks", [None, {"time": 7}, {"gauge": (3, 1, 6), "ensemble": 2}])
def test_apply_broadcasts_and_keeps_labels(flows, kernel, chunks):
    obs, sim = flows
    with no_compute():
        result = apply_errors(obs, sim.chunk(chunks) if chunks else sim, kernel)
    assert (result.total.chunks is None) == (chunks is None)
    xr.testing.assert_allclose(result.total, (sim - obs).sum("time"))
    xr.testing.assert_allclose(result.error, (sim - obs).transpose(..., "time"))


@pytest.mark.parametrize("chunks", [None, {"gauge": 3}])
def test_an_output_that_falls_short_is_padded(flows, chunks):
    obs = flows[0].chunk(chunks) if chunks else flows[0]
    high = engine.per_series(lambda series: {"high": series[series > 0.8]})
    outputs = {"high": engine.Output(("peak",), padding=-1.0)}
    result = engine.apply(high, [obs], [["time"]], outputs, {"peak": 50}).high
    for row, series in zip(result.values, obs.values, strict=True):
        assert list(row) == [*series[series > 0.8], *[-1] * (series <= 0.8).sum()]


def test_an_array_without_the_core_dimension_is_repeated_along_it(flows):
    obs, sim = flows
    level = obs.isel(time=0, drop=True)
    expected = (sim - level).sum("time")
    xr.testing.assert_allclose(apply_errors(level, sim.chunk(time=9)).total, expected)
    xr.testing.assert_allclose(stream_errors(level, sim.chunk(time=9), ["time"])[..., 0], expected)


@pytest.mark.parametrize("dims", [["time"], ["gauge", "time"], ["ensemble", "gauge", "time"]])
@pytest.mark.parametrize("chunks", [None, {"time": 2}, {"time": 7, "gauge": 4}])
def test_stream_merges_parts_over_every_reduced_dimension(flows, dims, chunks):
    obs, sim = flows
    with no_compute():
        result = stream_errors(obs, sim.chunk(chunks) if chunks else sim, dims)
    xr.testing.assert_allclose(result.squeeze("statistic"), (sim - obs).sum(dims))


def test_stream_does_not_rechunk(flows):
    obs, sim = (side.chunk(time=7) for side in flows)
    layers = stream_errors(obs, sim, ["time"]).data.dask.layers
    assert not any("rechunk" in name for name in layers)


def test_chunks_that_cross_do_not_get_a_kernel_call_for_every_pair(flows):
    obs, sim = flows
    calls = []

    def kernel(obs, sim):
        calls.append(obs.shape)
        return {"state": (sim - obs).sum(-1, keepdims=True)}

    crossing = [obs.chunk(gauge=1), sim.isel(ensemble=0).chunk(time=5)]
    result = engine.stream(kernel, lambda parts: parts.sum(0), crossing, ["time"], {"statistic": 1})
    xr.testing.assert_allclose(result[:, 0].compute(), (crossing[1] - obs).sum("time"))
    assert calls == [(10, 5)] * 10


def test_whole_series_blocks_are_bounded(flows):
    obs, sim = (side.chunk(time=7) for side in flows)
    seen = []

    def kernel(obs, sim):
        seen.append(sim.shape)
        return errors(obs, sim)

    with dask.config.set({"array.chunk-size": "4kB"}):
        result = apply_errors(obs, sim, kernel)
    assert 2 * result.error.data.blocks[0].nbytes / result.error.data.numblocks[1] <= 4000
    result.compute()
    assert {steps for _, steps in seen} == {50}


def test_uneven_input_chunks_still_write_to_zarr(flows, tmp_path):
    obs, sim = (side.chunk(gauge=(1, 6, 3)) for side in flows)
    result = stream_errors(obs, sim, ["time"])
    result.to_zarr(tmp_path / "out.zarr")
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "out.zarr").state, result)


def test_clashing_lazy_coordinates_are_not_computed(flows):
    obs, sim = flows
    with no_compute():
        result = apply_errors(obs.chunk(), sim.assign_coords(lat=sim.lat + 1).chunk())
    np.testing.assert_array_equal(result.lat, obs.lat)


@pytest.mark.parametrize("lazy", [False, True])
def test_a_stacked_index_stays_and_the_result_shares_no_attributes_or_encoding(flows, lazy):
    sim = flows[1].stack(run=["ensemble", "gauge"]).assign_coords(model="a")
    sim.lat.encoding["dtype"], sim.lat.attrs["units"] = "int8", "degrees_north"
    result = apply_errors(0 * sim, sim.chunk() if lazy else sim)
    xr.testing.assert_identical(result.total.coords, sim.sum("time").coords)
    assert result.total.sel(gauge="c").dims == ("ensemble",)
    assert result.lat.encoding == {}
    result.lat.attrs.clear()
    assert (sim.lat.attrs, sim.lat.encoding) == ({"units": "degrees_north"}, {"dtype": "int8"})


def test_data_in_memory_is_shared_among_threads_without_a_copy():
    obs = xr.DataArray(np.ones((8, 100_000)), dims=("gauge", "time"))
    sim = obs.expand_dims(ensemble=20)
    both_running = threading.Barrier(2, timeout=60)

    def kernel(obs_panel, sim_panel):
        both_running.wait()
        return {"first": obs_panel[:, 0]}

    tracemalloc.start()
    with dask.config.set(num_workers=2):
        engine.apply(kernel, [obs, sim], [["time"]] * 2, {"first": engine.Output()})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < obs.nbytes / 4


@pytest.mark.parametrize("lazy", [False, True])
def test_no_gauges_give_an_empty_result(flows, lazy):
    obs, sim = (side.isel(gauge=[]) for side in flows)
    sim = sim.chunk(time=9) if lazy else sim
    assert apply_errors(obs, sim).total.compute().shape == (3, 0)
    assert stream_errors(obs, sim, ["time"]).compute().shape == (3, 0, 1)
