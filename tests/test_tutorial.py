import functools
import http.server
import shutil
import threading

import numpy as np
import pooch
import pytest
import xarray as xr

from tests.support import shared
from xhydroerr import tutorial


@pytest.fixture
def local(monkeypatch):
    monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A server on loopback that stands in for the public one; returns the folder of CAMELS."""
    folder = tmp_path / "site" / tutorial._SOURCES["camels"].address
    shutil.copytree(shared("data/camels"), folder, copy_function=shutil.copyfile)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path / "site")
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(tutorial, "_HOST", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        monkeypatch.delenv("XHYDROERR_DATA", raising=False)
        yield folder
        server.shutdown()


def test_the_nwm_versions_equal_their_converted_copy(local, towler):
    ds = tutorial.open_dataset("nwm_versions")
    xr.testing.assert_equal(ds.reset_coords(drop=True), towler.reset_coords(drop=True))
    assert "Towler" in ds.credit


def test_missing_values_do_not_spoil_a_maximum(local):
    ds = tutorial.open_dataset("nwm_versions")
    assert ds.q_obs.max("time").values.round().tolist() == [1368, 661, 3353, 27]
    for flows in (ds.q_obs.values, ds.q_sim.values, ds.action_flow.values):
        quiet_bits = flows[np.isnan(flows)].view(np.uint64) >> 51 & 1
        assert quiet_bits.all()


def test_host_comes_with_its_events_and_its_licence(local):
    ds = tutorial.open_dataset("host")
    assert dict(ds.sizes) == {"time": 10_000, "event": 27}
    assert (ds.obs_start < ds.obs_end).all()
    assert ds.licence == "CC BY-NC-SA 4.0"


def test_files_are_downloaded_once_and_then_come_from_the_cache(site):
    first = tutorial.open_dataset("camels")
    for file in site.iterdir():
        file.rename(file.with_suffix(".gone"))
    assert tutorial.open_dataset("camels").identical(first)
    assert list(first.version) == ["05", "48", "94"]


def test_a_damaged_download_is_refused_and_not_kept(site, tmp_path):
    (site / "13331500_05_model_output.txt").write_text("not the file")
    with pytest.raises(OSError, match="checksum differs"):
        tutorial.open_dataset("camels")
    assert not list((tmp_path / "cache").rglob("*.txt"))


def test_a_failed_download_says_what_to_fetch_and_where_to_put_it(site):
    message = r"Download http://127.*HOST_timeseries.csv and save it as .*cache.*XHYDROERR_DATA"
    with pytest.raises(OSError, match=message):
        tutorial.open_dataset("host")


def test_a_local_folder_that_lacks_the_file_is_named(tmp_path, monkeypatch):
    monkeypatch.setenv("XHYDROERR_DATA", str(tmp_path))
    with pytest.raises(FileNotFoundError, match=r"lacks HOST_timeseries.csv. Download https://"):
        tutorial.open_dataset("host")


def test_an_unknown_name_is_answered_with_the_known_ones():
    with pytest.raises(ValueError, match="Did you mean 'camels'"):
        tutorial.open_dataset("camel")
