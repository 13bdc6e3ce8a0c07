"""On a cluster of worker processes, results equal those in memory, even if a worker dies."""

import contextlib
import importlib
import itertools
import shutil
import socket
import time

import dask
import dask.array as da
import numpy as np
import psutil
import pytest
import xarray as xr

from tests.io import replica, servers
from xhydroerr.cli import cluster
from xhydroerr.cli.commands import main
from xhydroerr.io import progress
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm.opening import open_nwm

METHODS = {
    "metrics": lambda ds: ds.hydro.metrics(["kge", "nse", "pbias", "spearman_r"]),
    "series_distance": lambda ds: ds.hydro.series_distance(),
    "wavelet_timing": lambda ds: ds.hydro.wavelet_timing(max_scale="48h"),
}


@pytest.fixture(scope="module")
def bucket():
    with servers.s3() as bucket:
        yield bucket


@pytest.fixture(scope="module")
def client(bucket):
    """The workers start after the bucket, and so inherit its dummy account."""
    with servers.cluster(2) as client:
        yield client


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nwm")
    return replica.write(folder / "3.0", shape=(1_000, 900), chunks=(250, 300), gauged=0.01)


@pytest.fixture(scope="module")
def in_memory(store):
    sim = replica.plain_selection(store)
    return xr.Dataset({"q_sim": sim, "q_obs": replica.observed(sim)})


@pytest.fixture
def lazy(store, in_memory):
    return open_nwm(store).assign(q_obs=in_memory.q_obs.variable)


def with_a_death(ds, client, folder):
    """``ds``, but the worker that reads its ninth block is killed, and its results with it."""
    client.wait_for_workers(2, timeout=100)

    def die_once(block):
        for turn in itertools.count(1):
            with contextlib.suppress(FileExistsError):
                (folder / f"turn {turn}").mkdir()
                break
        if turn == 9:
            (folder / "died").touch()
            psutil.Process().kill()
        return block

    flows = ds.q_sim.data
    return ds.assign(q_sim=ds.q_sim.copy(data=flows.map_blocks(die_once, meta=flows._meta)))


@pytest.mark.parametrize("killed", [False, True], ids=["undisturbed", "a worker killed"])
@pytest.mark.parametrize("method", METHODS)
def test_results_equal_those_in_memory(client, lazy, in_memory, method, killed, tmp_path):
    expected = METHODS[method](in_memory)
    found = client.compute(
        METHODS[method](with_a_death(lazy, client, tmp_path) if killed else lazy)
    )
    xr.testing.assert_allclose(found.result(), expected, rtol=1e-9)
    assert all(variable.notnull().any() for variable in expected.values())
    assert (tmp_path / "died").exists() == killed


def test_workers_extract_from_a_bucket_to_a_bucket(client, bucket, store, in_memory):
    source = bucket.upload(store, "archive")
    ds = open_nwm(source, storage_options=bucket.options)
    kept = extract(ds, bucket.url("kept.zarr"), storage_options=bucket.options)
    xr.testing.assert_equal(kept.q_sim, in_memory.q_sim)


def test_an_extraction_outlives_a_worker(client, lazy, in_memory, tmp_path):
    kept = extract(with_a_death(lazy, client, tmp_path), tmp_path / "kept")
    assert (tmp_path / "died").exists()
    xr.testing.assert_equal(kept, in_memory)


def test_a_failed_extraction_resumes_on_the_same_cluster(client, store, in_memory, tmp_path):
    copy = shutil.copytree(store, tmp_path / "copy")
    (copy / "streamflow/2.1").rename(tmp_path / "aside")
    client.wait_for_workers(2, timeout=100)
    client.run(_shorten_pauses)
    with pytest.raises(OSError, match=r"streamflow/2\.1") as still_held:  # noqa: F841
        extract(open_nwm(copy), tmp_path / "kept")
    (tmp_path / "aside").rename(copy / "streamflow/2.1")
    xr.testing.assert_equal(extract(open_nwm(copy), tmp_path / "kept").q_sim, in_memory.q_sim)


def _shorten_pauses():
    from xhydroerr.io import archive

    archive.PAUSES = (0.001,)


def test_a_folder_that_workers_cannot_see_is_named(client, lazy, tmp_path):
    path = tmp_path / "kept"

    def hide(block):
        shutil.rmtree(path, ignore_errors=True)
        return block

    flows = lazy.q_sim.data.rechunk(-1).map_blocks(hide, meta=lazy.q_sim.data._meta)
    with pytest.raises(FileNotFoundError, match="A worker cannot see"):
        extract(lazy[["q_sim"]].copy(data={"q_sim": flows}), path)


def test_progress_comes_from_the_scheduler(client, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    slow = xr.DataArray(np.arange(8.0)).chunk(1).map_blocks(lambda x: time.sleep(0.1 * x.size) or x)
    assert progress.compute(slow.sum().to_dataset(name="total"), "Adding").total == 28
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) > 1
    assert all(line.startswith("Adding: ") for line in lines)


class _NotInstalledThere:
    def __call__(self, block):
        return block

    def __dask_tokenize__(self):
        return "not installed there"

    def __reduce__(self):
        return importlib.import_module, ("a_package_that_the_cluster_lacks",)


def test_a_graph_that_the_scheduler_cannot_load_is_an_error(client):
    flows = da.ones(4, chunks=2).map_blocks(_NotInstalledThere(), meta=np.empty(0))
    with pytest.raises(RuntimeError, match="deserialization of the task graph"):
        progress.compute(xr.Dataset({"q_sim": ("time", flows)}), "Scoring")


def test_the_commands_run_on_a_scheduler(client, store, in_memory, tmp_path):
    from distributed import get_task_stream

    def tasks_of(*words):
        with get_task_stream(client) as stream:
            assert main([*map(str, words), "--scheduler", client.scheduler.address]) == 0
        return stream.data

    assert tasks_of("extract", store, "-o", tmp_path / "kept.zarr")
    xr.testing.assert_equal(xr.open_zarr(tmp_path / "kept.zarr").q_sim, in_memory.q_sim)

    in_memory.drop_encoding().chunk(gauge=3).to_zarr(tmp_path / "both.zarr")
    assert tasks_of("evaluate", tmp_path / "both.zarr", "-o", tmp_path / "scores.nc")
    expected = in_memory.hydro.metrics("standard")
    xr.testing.assert_allclose(xr.load_dataset(tmp_path / "scores.nc"), expected, rtol=1e-9)


@pytest.mark.parametrize("address", ["tcp://127.0.0.1:{port}", "smoke://127.0.0.1:{port}"])
def test_a_scheduler_that_does_not_answer_is_one_line(
    address, store, tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    scheduler_before = dask.base.get_scheduler()
    with socket.socket() as taken:  # bound, but not listening
        taken.bind(("127.0.0.1", 0))
        address = address.format(port=taken.getsockname()[1])
        words = ["extract", str(store), "-o", str(tmp_path / "kept"), "--scheduler", address]
        assert main(words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f"No dask scheduler answers at {address}" in line
    assert not (tmp_path / "kept").exists()
    assert dask.base.get_scheduler() == scheduler_before
