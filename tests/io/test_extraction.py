import itertools
import json
import shutil
import signal
import subprocess
import sys
import tracemalloc

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

from tests.io import replica, servers
from tests.support import ROOT, assert_self_describing
from xhydroerr.io import archive, progress
from xhydroerr.io.extraction import extracted, provenance
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.extraction.folder import Folder
from xhydroerr.io.extraction.transposition import Transposition
from xhydroerr.io.nwm.opening import open_nwm

MARKER = "xhydroerr-unfinished.json"


class Killed(BaseException):
    pass


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nwm")
    return replica.write(folder / "3.0", shape=(250, 600), gauged=0.03)


@pytest.fixture(scope="module")
def nwm(store):
    return open_nwm(store)


@pytest.fixture(autouse=True)
def _small_parts(monkeypatch):
    """Chunks of 4 gauges in bands of 8, so that small data takes every turn that large does."""
    monkeypatch.setattr(archive, "PAUSES", (0.001,) * 4)
    monkeypatch.setattr(extracted, "CHUNK_BYTES", 8_000)
    with dask.config.set({"array.chunk-size": 16_000, "scheduler": "sync"}):
        yield


def contents(folder):
    """Every file and folder below ``folder``."""
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


def interrupt(ds, path, after, **options):
    """Extract, but stop dead after so many changes to the folder. Says whether it came to that."""
    changes = itertools.count()

    def counted(method):
        def change(*arguments):
            if next(changes) >= after:
                raise Killed
            method(*arguments)

        return change

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Folder, "write", counted(Folder.write))
        patch.setattr(Folder, "remove", counted(Folder.remove))
        try:
            extract(ds, path, **options)
        except Killed:
            return True
    return False


def test_the_store_holds_the_selection_as_whole_series(store, nwm, tmp_path):
    kept = extract(nwm, tmp_path / "new" / "kept.zarr")
    plain = xr.open_zarr(tmp_path / "new" / "kept.zarr")
    xr.testing.assert_equal(plain.q_sim, replica.plain_selection(store))
    xr.testing.assert_identical(kept, plain)
    xr.testing.assert_identical(kept.q_sim, nwm.q_sim)
    assert kept.q_sim.chunks == ((4, 4, 4, 4, 2), (250,))
    assert plain.attrs["xhydroerr_format_version"] == 1
    assert_self_describing(kept.hydro.metrics(["kge"], obs=replica.observed(nwm.q_sim)), tmp_path)


@pytest.mark.parametrize("chunks", [None, {"time": 70}, {"gauge": (1, 0, 6, 4), "version": 1}])
def test_any_dataset_over_gauge_and_time_comes_back_equal(chunks, tmp_path):
    rng = np.random.default_rng(0)
    ds = xr.Dataset(
        {
            "q_obs": (("time", "gauge"), rng.choice([np.nan, 0, 1.5], (300, 11)).astype(">f4")),
            "q_sim": (("gauge", "version", "time"), rng.random((11, 2, 300)), {"units": "cfs"}),
            "USGS:00060": (("gauge", "time"), np.zeros((11, 300), np.int16)),
            "flag": (("gauge", "time"), rng.choice(["A", "P e"], (11, 300)).astype(object)),
            "estimated": (("gauge", "time"), rng.random((11, 300)) < 0.5),
            "area": ("gauge", np.zeros(11, int)),
        },
        {
            "gauge": [f"=0{n} Rivière" for n in range(11)],
            "time": pd.date_range("2000", periods=300, freq="15min"),
            "version": ["old", "new"],
            "weight": (("gauge", "time"), rng.random((11, 300))),
        },
        {"title": "Québec"},
    )
    path = tmp_path / "odd [1]::name*.zarr"
    kept = extract(ds if chunks is None else ds.chunk(chunks), path)
    assert kept.q_sim.dims == ("version", "gauge", "time")
    assert (kept.q_obs.dtype, kept["USGS:00060"].dtype) == (np.float32, np.int16)
    assert (kept.title, kept.q_sim.units) == ("Québec", "cfs")
    xr.testing.assert_equal(kept.transpose(*ds.dims), ds.transpose(*ds.dims))


def test_an_extraction_stopped_at_any_point_resumes_to_the_same_bytes(nwm, tmp_path):
    ds = nwm.isel(gauge=slice(4, 14)).reset_coords(drop=True)
    extract(ds, tmp_path / "whole")
    for after in itertools.count():
        path = tmp_path / f"after-{after}"
        if not interrupt(ds, path, after):
            break
        if (path / ".zgroup").exists():  # only the marker is left to remove
            xr.testing.assert_equal(xr.open_zarr(path), ds)
        else:
            with pytest.raises(FileNotFoundError):
                xr.open_zarr(path)
        assert (path / MARKER).exists() or not contents(path)
        extract(ds, path)
        assert contents(path) == contents(tmp_path / "whole"), after
    assert after > 20


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_a_process_killed_three_times_ends_with_the_same_bytes(store, nwm, tmp_path):
    """Each kill comes while a file is half-way to its place: a piece, a chunk, the metadata."""
    script = """if True:
        import os, pathlib, signal, sys, dask
        from xhydroerr.io.extraction import extracted
        from xhydroerr.io import extraction, nwm
        source, path, fatal = sys.argv[1:]
        extracted.CHUNK_BYTES, replace = 8_000, pathlib.Path.replace
        def die_or_replace(draft, target):
            if target.match(fatal):
                os.kill(os.getpid(), signal.SIGKILL)
            replace(draft, target)
        pathlib.Path.replace = die_or_replace
        selection = nwm.open_nwm(source)
        with dask.config.set({"array.chunk-size": 16_000}):
            extraction.extract(selection, path)
    """
    path = tmp_path / "killed"
    for fatal in ("q_sim/1.1-*", "q_sim/3.0", ".zmetadata"):
        run = subprocess.run([sys.executable, "-c", script, store, path, fatal], cwd=ROOT)
        assert run.returncode == -signal.SIGKILL
        with pytest.raises(FileNotFoundError):
            xr.open_zarr(path)
    extract(nwm, path)
    extract(nwm, tmp_path / "whole")
    assert contents(path) == contents(tmp_path / "whole")


def test_no_chunk_of_the_archive_is_read_twice(store, tmp_path, capsys):
    with servers.unreliable(store) as server:
        three_then_failures = [None] * 3 + [500] * 5  # whichever chunks dask asks for first
        chunks = [f"streamflow/{row}.{column}" for row, column in np.ndindex(3, 2)]
        server.faults = dict.fromkeys(chunks, three_then_failures)
        with pytest.raises(OSError, match="Could not read"):
            extract(open_nwm(server.url), tmp_path / "kept")
        for n_expected in (3, 0):  # resumed, and then called on the finished store
            server.requests.clear()
            kept = extract(open_nwm(server.url), tmp_path / "kept")
            assert sum(key.startswith("streamflow/") for key in server.requests) == n_expected
    assert "Resuming: 50% is read" in capsys.readouterr().err
    xr.testing.assert_equal(kept.q_sim, replica.plain_selection(store))


def test_variables_with_one_source_share_its_reads(store, tmp_path):
    with servers.unreliable(store) as server:
        ds = open_nwm(server.url)
        extract(ds.assign(double=2 * ds.q_sim), tmp_path / "kept")
    assert sum(key.startswith("streamflow/") for key in server.requests) == 6


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ds: ds.isel(gauge=slice(1, None)), "differs in .*'gauge'"),
        (lambda ds: ds.isel(gauge=slice(None, None, -1)), "differs in .*'gauge'"),
        (lambda ds: ds.assign_coords(time=ds.time + np.timedelta64(1, "h")), "differs in 'time'"),
        (lambda ds: ds.assign(q_obs=ds.q_sim), "differs in 'q_obs'"),
        (lambda ds: ds.assign_attrs(source="elsewhere"), "differs in 'source'"),
        (lambda ds: ds.assign(q_sim=ds.q_sim.copy(data=ds.q_sim.data * 2)), "same"),
    ],
)
def test_another_selection_is_refused_and_changes_nothing(nwm, change, message, finished, tmp_path):
    assert interrupt(nwm, tmp_path, after=999 if finished else 6) != finished
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match=message):
        extract(change(nwm), tmp_path)
    assert contents(tmp_path) == before


def test_the_same_values_resume_however_they_are_computed_and_cut(nwm, tmp_path):
    assert interrupt(nwm, tmp_path, after=6)
    with dask.config.set({"array.chunk-size": "1MiB"}):
        xr.testing.assert_equal(extract(nwm.compute().chunk(gauge=5), tmp_path), nwm)


def test_other_values_are_refused_when_the_pieces_are_gone(nwm, tmp_path):
    extract(nwm, tmp_path / "whole")
    interrupt(nwm, tmp_path / "cut", after=1)
    shutil.copytree(tmp_path / "whole/q_sim", tmp_path / "cut/q_sim")
    with pytest.raises(FileExistsError, match="can no longer be compared"):
        extract(nwm.copy(data={"q_sim": nwm.q_sim.data * 2}), tmp_path / "cut")


@pytest.mark.parametrize(
    "prepare",
    [
        lambda path: path.write_text("thesis"),
        lambda path: (path / "chapters").mkdir(parents=True),
        lambda path: (path.mkdir(), (path / ".hidden").write_text("thesis")),
        lambda path: (path.mkdir(), (path / MARKER).write_text("thesis")),
        lambda path: xr.Dataset({"q_sim": ("time", [1.0])}).to_zarr(path, zarr_format=2),
        lambda path: xr.Dataset({"q_sim": ("time", [1.0])}).to_zarr(path, zarr_format=3),
    ],
    ids=["file", "folder", "hidden", "namesake", "zarr2", "zarr3"],
)
def test_what_is_not_an_extraction_is_never_overwritten(nwm, prepare, tmp_path):
    prepare(tmp_path / "mine")
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match=r"mine is a (file|folder with other content)"):
        extract(nwm, tmp_path / "mine")
    assert contents(tmp_path) == before


def test_a_later_format_is_left_alone(nwm, tmp_path):
    (tmp_path / MARKER).write_text(json.dumps({"format_version": 2}))
    with pytest.raises(FileExistsError, match=r"format version 2.* Upgrade"):
        extract(nwm, tmp_path)


def test_a_damaged_piece_is_read_anew(nwm, tmp_path, monkeypatch):
    def killed(*arguments):
        raise Killed

    with monkeypatch.context() as patch:
        patch.setattr(Transposition, "write", killed)
        with pytest.raises(Killed):
            extract(nwm, tmp_path)
    piece = next(tmp_path.glob("xhydroerr-pieces/q_sim/*"))
    content = bytearray(piece.read_bytes())
    content[len(content) // 2] ^= 1
    piece.write_bytes(content)
    with pytest.raises(OSError, match="was damaged"):
        extract(nwm, tmp_path)
    xr.testing.assert_equal(extract(nwm, tmp_path), nwm)


def test_a_chunk_lost_from_the_store_is_an_error_and_not_a_gap(nwm, tmp_path):
    kept = extract(nwm, tmp_path)
    (tmp_path / "q_sim/1.0").unlink()
    with pytest.raises(OSError, match=r"q_sim/1\.0"):
        kept.compute()


@pytest.mark.parametrize(
    ("change", "error", "message"),
    [
        (lambda ds: ds.q_sim, TypeError, "must be a Dataset"),
        (lambda ds: ds.isel(gauge=0), ValueError, "no dimension 'gauge'"),
        (lambda ds: ds.isel(time=slice(0)), ValueError, "empty along 'time'"),
        (lambda ds: ds.drop_vars("q_sim"), ValueError, "no numeric variable"),
        (lambda ds: ds.rename(q_sim="../flow"), ValueError, "cannot name an array"),
        (lambda ds: ds.assign_attrs(made=object()), ValueError, "cannot store"),
    ],
)
def test_a_wrong_call_fails_before_anything_is_written(nwm, change, error, message, tmp_path):
    with pytest.raises(error, match=message):
        extract(change(nwm), tmp_path / "kept")
    assert not contents(tmp_path)


def test_an_extraction_to_a_bucket_resumes_and_overwrites_nothing(store, nwm, tmp_path):
    extract(nwm, tmp_path)
    with servers.s3() as bucket:
        url, options = bucket.url("kept.zarr"), {"storage_options": bucket.options}
        assert interrupt(nwm, url, after=6, **options)
        with pytest.raises(FileNotFoundError):
            xr.open_zarr(url, **options)
        xr.testing.assert_equal(extract(nwm, url, **options), nwm)
        assert len(bucket.files.find(url)) == sum(map(bool, contents(tmp_path).values()))
        with pytest.raises(FileExistsError, match="other content"):
            extract(nwm, bucket.url(""), **options)


def test_memory_is_a_small_part_of_the_data(tmp_path, monkeypatch):
    monkeypatch.setattr(extracted, "CHUNK_BYTES", 2**20)
    ds = xr.Dataset(
        {"q_sim": (("gauge", "time"), da.arange(20_000.0, chunks=1000) + da.ones((400, 1)))}
    )
    tracemalloc.start()
    try:
        with dask.config.set({"array.chunk-size": "4MiB"}):
            kept = extract(ds, tmp_path)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < ds.nbytes / 4
    np.testing.assert_array_equal(kept.q_sim[-1], np.arange(1, 20_001))


def test_progress_is_shown_unless_it_is_turned_off(nwm, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_LINES", 0)
    extract(nwm, tmp_path / "quiet", progress=False)
    assert capsys.readouterr() == ("", "")
    extract(nwm, tmp_path / "shown")
    out, err = capsys.readouterr()
    assert not out
    assert err.count("Reading: ") > 3
    assert "Writing: " in err
    assert err.endswith("Extracting: 100%\n")


def test_a_terminal_gets_a_bar(nwm, tmp_path, capsys, monkeypatch):
    for name, value in {"FORCE_COLOR": "1", "TTY_COMPATIBLE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    extract(nwm, tmp_path)
    assert "━━━" in capsys.readouterr().err


@pytest.mark.parametrize("litter", [".DS_Store", "Thumbs.db", "desktop.ini", "._notes", ".gitkeep"])
def test_what_a_file_manager_leaves_blocks_nothing_and_is_kept(nwm, litter, tmp_path):
    (tmp_path / litter).write_text("view")
    xr.testing.assert_equal(extract(nwm, tmp_path), nwm)
    assert (tmp_path / litter).read_text() == "view"


def run_of(value):
    return xr.Dataset(
        {"streamflow": (("time", "feature_id"), np.full((40, 2), value))},
        {
            "time": pd.date_range("2024", periods=40),
            "feature_id": [11, 12],
            "gage_id": ("feature_id", [b"01", b"02"]),
        },
    ).chunk(time=10)


def by_xarray(path, **options):
    return xr.open_zarr(path, **options).rename(feature_id="gauge").drop_vars("gage_id") * 1


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize("opener", [open_nwm, by_xarray])
def test_a_source_that_was_rewritten_in_place_gives_no_stale_values(opener, finished, tmp_path):
    source, kept = tmp_path / "run.zarr", tmp_path / "kept"
    run_of(1.0).to_zarr(source, zarr_format=2)
    assert interrupt(opener(source), kept, after=999 if finished else 3) != finished
    zarr.open_array(source / "streamflow")[:] = 7
    with pytest.raises(FileExistsError, match=r"rewritten|the values are not"):
        extract(opener(source), kept)
    zarr.open_array(source / "streamflow")[:] = 1
    assert extract(opener(source), kept).to_dataarray().mean().compute() == 1


def test_a_source_that_was_rewritten_in_a_bucket_gives_no_stale_values(tmp_path):
    with servers.s3() as bucket:
        url, options = bucket.url("run.zarr"), {"storage_options": bucket.options}
        run_of(1.0).to_zarr(url, zarr_format=2, **options)
        extract(open_nwm(url, **options), tmp_path)
        zarr.open_array(f"{url}/streamflow", **options)[35, 1] = 7
        with pytest.raises(FileExistsError, match="rewritten"):
            extract(open_nwm(url, **options), tmp_path)


def test_the_checksum_sees_a_swap_of_two_values_but_not_the_chunks():
    values = np.array([[1, 2, np.nan], [4, 5, 6]])
    arrays = [values, values, values[::-1], values[:, [1, 0, 2]]]
    sums = [provenance.checksum(da.from_array(a, n)) for n, a in enumerate(arrays, 1)]
    first, *others = dask.compute(*sums)
    assert [other == first for other in others] == [True, False, False]
