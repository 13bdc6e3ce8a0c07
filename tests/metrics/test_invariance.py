"""Results do not depend on how the same data is chunked, ordered, laid out or typed."""

import tracemalloc

import dask
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.metrics.cases import DETERMINISTIC, THRESHOLD, assert_close, everything, flows
from tests.support import no_compute
from xhydroerr import list_metrics

STREAMING = list(list_metrics().query("streams").index)
seeds = st.integers(0, 10_000)


def hostile(seed, n_gauges=5, n_steps=120):
    """Flows with a constant gauge, an empty one, a late start, a zero and an infinity."""
    ds = flows(n_gauges, n_steps, seed, freq="7D")
    ds.q_obs[0], ds.q_obs[1], ds.q_obs[2, : n_steps // 2] = 0.1, np.nan, np.nan
    ds.q_sim[3, seed % n_steps], ds.q_obs[3, 7] = np.inf, 0.0
    return ds


def stored_as(ds, *dims):
    return ds.transpose(*dims).map(lambda flow: flow.copy(data=flow.values.copy("C")))


@settings(max_examples=10)
@given(seeds, st.integers(9, 120), st.integers(1, 5), st.integers(9, 120), st.booleans())
def test_chunking_does_not_matter_and_nothing_is_computed(seed, steps, gauges, sim_steps, whole):
    ds = hostile(seed)
    lazy = ds.assign(
        q_obs=ds.q_obs.chunk(time=steps, gauge=gauges), q_sim=ds.q_sim.chunk(time=sim_steps)
    )
    names = DETERMINISTIC if whole else STREAMING
    with no_compute():
        result = lazy.hydro.metrics(names, threshold=THRESHOLD)
    assert all(variable.chunks for variable in result.values())
    assert_close(result, ds.hydro.metrics(names, threshold=THRESHOLD))


@settings(max_examples=10)
@given(seeds)
def test_the_order_of_labels_and_dimensions_does_not_matter(seed):
    ds, rng = hostile(seed), np.random.default_rng(seed)

    def shuffled(flow):
        return flow.isel({dim: rng.permutation(size) for dim, size in flow.sizes.items()})

    obs, sim = shuffled(ds.q_obs).T, shuffled(ds.q_sim)
    assert_close(everything(sim, obs=obs).sortby("gauge"), everything(ds))


@given(seeds, st.integers(8, 70), st.sampled_from([8, 9, 10, 11, 127, 2049, 4500]))
def test_time_major_arrays_give_the_same_moments(seed, n_gauges, n_steps):
    ds, names = hostile(seed, n_gauges, n_steps), ["kge", "nse", "me", "rmse"]
    assert_close(stored_as(ds, "time", "gauge").hydro.metrics(names), ds.hydro.metrics(names))


def test_time_major_arrays_wider_than_the_kernel_give_the_same_moments():
    ds = hostile(0, 9000, 20)
    assert_close(stored_as(ds, "time", "gauge").hydro.kge(), ds.hydro.kge())


@pytest.mark.parametrize("dtype", ["float32", "int32", ">f8", "float16"])
def test_every_type_is_summed_as_float64(dtype):
    typed = flows(missing=0).astype(dtype)
    exact = typed.astype(float)
    assert_close(everything(typed), everything(exact), rtol=1e-13)
    assert_close(typed.hydro.kge(), exact.hydro.kge(), rtol=1e-13)


def test_mergeable_metrics_stream_without_a_rechunk():
    result = flows().chunk(time=100).hydro.metrics(STREAMING, threshold=THRESHOLD, by="season")
    assert not [name for name in result.kge.data.dask.layers if "rechunk" in name]


@pytest.mark.parametrize("metrics", ["kge", "standard", [("nse", {"transform": "log"})]], ids=str)
@pytest.mark.parametrize("dims", [("gauge", "time"), ("time", "gauge")])
def test_float32_ensembles_are_read_without_a_copy(dims, metrics):
    ds = stored_as(flows(400, 8000).astype("float32"), *dims)
    ds["q_sim"] = ds.q_sim.expand_dims(ensemble=2)
    ds.isel(time=slice(50)).hydro.metrics(metrics)  # compiles
    tracemalloc.start()
    with dask.config.set(num_workers=1):
        ds.hydro.metrics(metrics)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < ds.q_obs.nbytes / 2


def test_inputs_may_be_read_only_and_are_never_changed():
    ds = hostile(1)
    before = ds.copy(deep=True)
    for flow in ds.values():
        flow.values.flags.writeable = False
    everything(ds, replace_nan=1.0, remove_zero=True, transform="sqrt")
    everything(ds)
    assert ds.identical(before)
