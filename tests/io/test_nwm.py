import datetime
import shutil

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import xhydroerr
from tests.io import replica, servers
from tests.support import assert_self_describing, no_compute
from xhydroerr.io import archive, nwm
from xhydroerr.io.nwm.opening import open_nwm

VERSIONS = ["2.1", "3.0"]
METRICS = ["kge", "nse", "pbias", "spearman_r"]


@pytest.fixture(scope="module")
def stores(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nwm")
    return {version: replica.write(folder / version, version, gauged=0.1) for version in VERSIONS}


@pytest.fixture(scope="module")
def store(stores):
    return stores["3.0"]


@pytest.fixture(scope="module")
def plain(store):
    return replica.plain_selection(store)


@pytest.fixture(scope="module")
def bucket():
    with servers.s3() as bucket:
        yield bucket


@pytest.fixture
def server(store):
    with servers.unreliable(store) as server:
        yield server


@pytest.fixture(autouse=True)
def _short_pauses(monkeypatch):
    monkeypatch.setattr(archive, "PAUSES", (0.001,) * 4)


def chunks_read(server):
    return sorted(key for key in server.requests if key.startswith("streamflow/"))


@pytest.mark.parametrize("over_s3", [False, True], ids=["local", "s3"])
@pytest.mark.parametrize("version", VERSIONS)
def test_flows_and_metrics_equal_a_plain_selection(version, over_s3, tmp_path, request):
    source, options = replica.write(tmp_path, version, shape=(200, 550), gauged=0.2), {}
    if over_s3:
        bucket = request.getfixturevalue("bucket")
        source, options = bucket.upload(source, version), {"storage_options": bucket.options}
    expected = replica.plain_selection(source, **options)
    obs = replica.observed(expected)
    with no_compute():
        sim = open_nwm(source, **options).q_sim
        scores = sim.hydro.metrics(METRICS, obs=obs)
    sim, scores = dask.compute(sim, scores)
    xr.testing.assert_equal(sim, expected)
    xr.testing.assert_allclose(scores, expected.hydro.metrics(METRICS, obs=obs), rtol=1e-10)
    assert scores.kge.count() > 100


def test_ids_are_clean_text_and_the_result_describes_itself(store, tmp_path):
    ds = open_nwm(store)
    assert {"01010000", "02OJ003", "394220106431505"} <= set(ds.indexes["gauge"])
    assert ds.q_sim.dims == ("gauge", "time")
    assert ds.q_sim.units == "m3 s-1"
    assert ds.latitude.units == "degrees_north"
    assert ds.feature_id.dtype == np.int64
    assert ds.indexes["time"][0] == pd.Timestamp("1979-02-01T01")
    assert_self_describing(ds.hydro.metrics(["kge"], obs=replica.observed(ds.q_sim)), tmp_path)


def test_stored_integers_are_scaled_and_reservoirs_are_missing(store):
    group = zarr.open_group(store, mode="r")
    stored, ids = group["streamflow"][:], group["feature_id"][:]
    flows = open_nwm(store, feature_ids=ids).q_sim.values.T
    assert (stored == replica.MISSING).any()
    np.testing.assert_array_equal(
        flows, np.where(stored == replica.MISSING, np.nan, stored * replica.SCALE)
    )


@pytest.mark.parametrize("most_tasks", [4096, 5])
@pytest.mark.parametrize("block_size", ["128MiB", "20kB"])
@pytest.mark.parametrize("scrambled", [False, True])
def test_any_order_and_period_equal_a_plain_selection(
    store, plain, most_tasks, block_size, scrambled, monkeypatch
):
    monkeypatch.setattr("xhydroerr.io.nwm.flows.MOST_TASKS", most_tasks)
    gauges = plain.gauge.values[::2]
    gauges = np.random.default_rng(0).permutation(gauges) if scrambled else gauges
    period = slice("1979-02-03T07", "1979-02-19")
    with dask.config.set({"array.chunk-size": block_size}):
        sim = open_nwm(store, gauges=gauges, time=period).q_sim
    expected = plain.sel(gauge=gauges, time=period)
    xr.testing.assert_equal(sim, expected)
    for part in [(3, slice(None)), (slice(None, None, -3), 100), ([7, 2], slice(90, 300, 7))]:
        xr.testing.assert_equal(sim[part], expected[part])


@pytest.mark.parametrize(
    "gauges",
    [
        "01010000",
        [" 01010000 ", "USGS-01010000", "usgs-01010000"],
        np.array([b"       01010000"]),
        pd.Series(["01010000"]),
        xr.DataArray(["01010000"], dims="gauge"),
        {"01010000"},
    ],
    ids=lambda gauges: type(gauges).__name__,
)
def test_gauge_ids_may_come_in_any_usual_form(store, gauges):
    assert list(open_nwm(store, gauges=gauges).gauge.values) == ["01010000"]


def test_reaches_follow_the_gauges_and_one_with_no_gauge_is_labelled_by_its_id(store, plain):
    whole = xr.open_zarr(store).streamflow
    ungauged = int(np.setdiff1d(whole.feature_id, plain.feature_id)[0])
    gauged = int(plain.feature_id.sel(gauge="02OJ003"))
    ds = open_nwm(store, gauges="01010000", feature_ids=[ungauged, gauged])
    assert list(ds.gauge.values) == ["01010000", f"nwm-{ungauged}", "02OJ003"]
    np.testing.assert_array_equal(ds.q_sim[1:].T, whole.sel(feature_id=[ungauged, gauged]))


def test_a_gauge_on_two_reaches_keeps_both_with_a_warning(store, plain, tmp_path):
    copy = shutil.copytree(store, tmp_path / "copy")
    ids = zarr.open_array(copy / "gage_id")
    first, second = np.flatnonzero(ids[:] != b" " * 15)[:2]
    ids[second] = ids[first]
    with pytest.warns(UserWarning, match=f"{plain.gauge.values[0]}' on more than one reach"):
        ds = open_nwm(copy)
    assert ds.gauge.values[1] == f"nwm-{plain.feature_id.values[1]}"
    np.testing.assert_array_equal(ds.q_sim, plain)


@pytest.mark.parametrize(
    ("time", "first", "last"),
    [
        ("1979-02-01", "1979-02-01T01", "1979-02-01T23"),
        (datetime.date(1979, 2, 3), "1979-02-03T00", "1979-02-03T23"),
        (("1970", "1979-02-02"), "1979-02-01T01", "1979-02-02T23"),
        (slice("1979-02-21T06", None), "1979-02-21T06", "1979-02-21T20"),
        (slice(None, "1979-02-02T00:00-05:00"), "1979-02-01T01", "1979-02-02T05"),
        (xr.DataArray(np.datetime64("1979-02-05T03", "ns")), "1979-02-05T03", "1979-02-05T03"),
    ],
)
def test_a_period_includes_both_its_ends(store, time, first, last):
    times = open_nwm(store, time=time).indexes["time"]
    assert list(times) == list(pd.date_range(first, last, freq="h"))


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"gauges": ["01010000", "nope", "nor"]}, ValueError, "no gauge 'nope', 'nor'"),
        ({"gauges": ["1010000"]}, ValueError, "leading zero, it has '01010000'"),
        ({"gauges": [1010000]}, TypeError, "must be text"),
        ({"gauges": []}, ValueError, "No reach is selected"),
        ({"feature_ids": [101, 5]}, ValueError, "no feature_id '5'"),
        ({"feature_ids": [101.5]}, TypeError, "whole numbers"),
        ({"time": "2030"}, ValueError, "runs from 1979-02-01 01:00:00 to 1979-02-21 20:00:00"),
        ({"time": ("1979-02-09", "1979-02-03")}, ValueError, "No time step"),
        ({"time": "02/03/1979"}, ValueError, "begins with its year"),
        ({"time": "1979-02-31"}, ValueError, "not a date"),
        ({"time": 1979}, TypeError, "as text"),
    ],
)
def test_a_wrong_selection_is_named(store, options, error, message):
    with pytest.raises(error, match=message):
        open_nwm(store, **options)


def test_what_is_not_an_archive_is_named(tmp_path, bucket):
    xr.Dataset({"q_sim": ("time", [1.0])}).to_zarr(tmp_path / "other.zarr")
    with pytest.raises(ValueError, match=r"other.zarr .* lacks streamflow\(time, feature_id\)"):
        open_nwm(tmp_path / "other.zarr")
    for nothing in (tmp_path, tmp_path / "absent"):
        with pytest.raises(FileNotFoundError, match="There is no zarr store"):
            open_nwm(nothing)
    with pytest.raises(FileNotFoundError, match=r"no zarr store at s3://.*/absent"):
        open_nwm(bucket.url("absent"), storage_options=bucket.options)
    assert not (tmp_path / "absent").exists()


def test_a_version_means_its_public_bucket_without_an_account():
    """Only the address is worked out. Nothing is opened."""
    anonymous = {"anon": True, "client_kwargs": {"region_name": "us-east-1"}}
    assert nwm.locate("2.1", {}) == (
        "s3://noaa-nwm-retrospective-2-1-zarr-pds/chrtout.zarr",
        anonymous,
    )
    assert nwm.locate("3.0", {}) == (
        "s3://noaa-nwm-retrospective-3-0-pds/CONUS/zarr/chrtout.zarr",
        anonymous,
    )
    assert not nwm.locate("3.0", {"profile": "mine"})[1]["anon"]
    assert nwm.locate("s3://mine/copy.zarr/", {}) == ("s3://mine/copy.zarr", {})
    with pytest.raises(TypeError, match="must be text"):
        nwm.locate(3.0, {})


def test_only_the_chunks_that_are_needed_are_read_and_each_once(server, plain):
    gauges = plain.gauge.values[[-1, 0, -2, 1]]
    ds = open_nwm(server.url, gauges=gauges, time=("1979-02-05T12", "1979-02-10"))
    assert not chunks_read(server)
    ds.hydro.metrics(["kge", "rmse"], obs=replica.observed(plain)).compute()
    assert chunks_read(server) == [f"streamflow/{key}" for key in ("1.0", "1.3", "2.0", "2.3")]


def test_only_the_chosen_columns_are_decoded(store, monkeypatch):
    sizes, scale = [], xr.coding.variables._scale_offset_decoding

    def recording(data, **options):
        sizes.append(data.size)
        return scale(data, **options)

    monkeypatch.setattr(xr.coding.variables, "_scale_offset_decoding", recording)
    flows = open_nwm(store).q_sim.values
    assert sum(sizes) == flows.size


@pytest.mark.parametrize("key", ["streamflow/2.1", "gage_id/0", "time/3", ".zmetadata"])
def test_passing_failures_are_retried(server, plain, key):
    server.faults[key] = [503, "hang up", b"garbled", 500]
    xr.testing.assert_equal(open_nwm(server.url).q_sim, plain)
    assert not server.faults[key]


def test_a_lasting_failure_names_the_chunk(server):
    server.faults["streamflow/2.1"] = [500] * 99
    with pytest.raises(OSError, match=r"Could not read .*/streamflow/2\.1 in 5 tries"):
        open_nwm(server.url).compute()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("kept", [None, 0, 10, -100], ids=["absent", "empty", "header", "cut"])
def test_a_damaged_chunk_is_an_error_and_not_a_gap(stores, version, kept, tmp_path):
    chunk = shutil.copytree(stores[version], tmp_path / "copy") / "streamflow/4.2"
    content = chunk.read_bytes()
    chunk.unlink()
    if kept is not None:
        chunk.write_bytes(content[:kept])
    with pytest.raises(OSError, match=r"Could not read .*/streamflow/4\.2 "):
        open_nwm(tmp_path / "copy").compute()


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("size", [0.5, 2])
def test_a_chunk_of_another_size_is_an_error(stores, version, size, tmp_path):
    copy = shutil.copytree(stores[version], tmp_path / "copy")
    flows = zarr.open_array(copy / "streamflow")
    other = np.ones(int(size * np.prod(flows.chunks)), flows.dtype)
    (copy / "streamflow/4.2").write_bytes(flows.compressors[0].encode(other))
    with pytest.raises(OSError, match=r"Could not read .*/streamflow/4\.2 "):
        open_nwm(copy).compute()


def test_a_chunk_that_is_absent_from_a_bucket_is_an_error(bucket, tmp_path):
    url = bucket.upload(replica.write(tmp_path, shape=(50, 100), flows=False), "holed")
    with pytest.raises(OSError, match=r"holed/streamflow/0\.0 .* not there"):
        open_nwm(url, time="1979-02-01", storage_options=bucket.options).compute()


@pytest.mark.parametrize("layout", [{}, {"chunks": (70, 300), "shards": (140, 600)}], ids=str)
def test_a_copy_in_zarr_format_3_reads_the_same(store, plain, layout, tmp_path):
    whole = xr.open_zarr(store, mask_and_scale=False).drop_encoding().load()
    whole.to_zarr(tmp_path / "copy.zarr", zarr_format=3, encoding={"streamflow": layout})
    xr.testing.assert_equal(open_nwm(tmp_path / "copy.zarr").q_sim, plain)


def test_the_graph_of_the_whole_archive_has_fewer_tasks_than_it_has_chunks(tmp_path):
    real = {"shape": replica.REAL_SHAPES["2.1"], "chunks": replica.REAL_CHUNKS}
    store = replica.write(tmp_path / "full", "2.1", **real, gauged=0.003, flows=False)
    in_store_order = open_nwm(store).q_sim
    assert in_store_order.shape == (8_330, 367_439)
    assert in_store_order.indexes["time"][-1] == pd.Timestamp("2020-12-31T23")
    for sim in (in_store_order, open_nwm(store, gauges=sorted(in_store_order.gauge.values)).q_sim):
        kge = sim.hydro.kge(obs=sim.copy(data=da.ones(sim.shape, chunks=sim.chunks)))
        assert len(kge.data.dask) < 547 * 93
        assert sim.data.blocks[0, 0].nbytes <= 128 * 2**20


@pytest.mark.parametrize(
    ("name", "folder"),
    [("3.0-alaska", "Alaska"), ("3.0-hawaii", "Hawaii"), ("3.0-puerto-rico", "PR")],
)
def test_the_other_domains_have_names(name, folder):
    """Only the address is worked out. Nothing is opened."""
    url, options = nwm.locate(name, {})
    assert url == f"s3://noaa-nwm-retrospective-3-0-pds/{folder}/zarr/chrtout.zarr"
    assert options["anon"]


@pytest.fixture(scope="module")
def subset(store):
    """A reach inside a reservoir between two others, as xarray selects them."""
    whole = xr.open_zarr(store).isel(time=slice(12)).load()
    gaps = whole.streamflow.isnull().all("time").values
    few = whole.isel(feature_id=[*np.flatnonzero(~gaps)[:2], gaps.argmax()]).isel(
        feature_id=[0, 2, 1]
    )
    for variable in few.variables.values():
        for key in ("chunks", "preferred_chunks", "compressors", "filters", "missing_value"):
            variable.encoding.pop(key, None)
    return few.assign_coords(gage_id=("feature_id", np.array([b"01", b"02", b"03"], "S15")))


@pytest.mark.parametrize("zarr_format", [2, 3])
@pytest.mark.parametrize(
    "change",
    [
        lambda ds: ds,
        lambda ds: ds.transpose(),
        lambda ds: ds.drop_encoding().transpose(),
        lambda ds: ds.drop_encoding().where(ds.time > ds.time[7]),
        lambda ds: ds.copy(data={"streamflow": ds.streamflow * 0}),
        lambda ds: ds.drop_encoding().isel(time=[3]),
        lambda ds: ds.assign_coords(gage_id=ds.gage_id.astype(str)),
        lambda ds: ds.assign_coords(gage_id=ds.gage_id.copy(data=np.zeros(3, "S15"))),
    ],
    ids=["packed", "turned", "floats", "masked", "dry", "one step", "text ids", "ungauged"],
)
def test_a_subset_that_xarray_saved_has_the_values_that_xarray_reads(
    subset, change, zarr_format, tmp_path
):
    change(subset).chunk(feature_id=1, time=6).to_zarr(tmp_path, zarr_format=zarr_format)
    expected = xr.open_zarr(tmp_path).streamflow.transpose("feature_id", "time")
    flows = xhydroerr.read(tmp_path).q_sim
    np.testing.assert_array_equal(flows, expected)
    np.testing.assert_array_equal(flows.time, expected.time)


def test_a_chunk_that_a_packed_subset_has_lost_is_an_error(subset, tmp_path):
    subset.chunk(feature_id=1, time=6).to_zarr(tmp_path, zarr_format=2)
    (tmp_path / "streamflow/1.0").unlink()
    with pytest.raises(OSError, match=r"streamflow/1\.0 .* not there"):
        open_nwm(tmp_path).compute()


def test_a_failing_server_does_not_pass_for_a_chunk_that_was_left_out(subset, tmp_path):
    subset.drop_encoding().chunk(feature_id=1).to_zarr(tmp_path, zarr_format=2)
    with servers.unreliable(tmp_path) as server:
        server.faults["streamflow/0.0"] = [503, "hang up"]
        np.testing.assert_array_equal(open_nwm(server.url).q_sim.T, subset.streamflow)
