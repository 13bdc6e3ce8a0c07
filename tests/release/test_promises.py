"""Programs written against a release keep working, and what it stored keeps opening.

Each ``<commit>.json`` is the public surface of that release, and ``store_1.zarr`` was written by
``extract`` of 889d468. ``diagnosis_1.nc`` has format 1 of ``diagnose``. None is ever edited.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import xhydroerr
from tests.release import surface

HERE = Path(__file__).parent


@pytest.fixture(params=sorted(HERE.glob("*.json")), ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def accepts_every_call(old, new):
    old, new = ([one for one in spelled.split("; ") if one] for spelled in (old, new))
    positional = [one for one in old if one[0] != "*"]
    kept = all(one in new or one[1:] in new for one in old)
    optional = all("=" in one or one == "**" or one in old for one in new)
    return new[: len(positional)] == positional and kept and optional


@pytest.mark.parametrize("new", ["a; *c=1", "b=0; a; *c=1", "a; b=0; *c=2", "a; b=0; *c=1; *d"])
def test_a_lost_moved_changed_or_newly_required_parameter_counts_as_a_break(new):
    assert accepts_every_call("a; b=0; *c=1", "a; b=0; *d=None; *c=1")
    assert not accepts_every_call("a; b=0; *c=1", new)


def test_every_released_call_is_accepted(released):
    now = surface.callables()
    broken = {
        name: now.get(name)
        for name, old in released["callables"].items()
        if name not in now or not accepts_every_call(old, now[name])
    }
    assert broken == {}


def test_every_released_flag_is_accepted(released):
    now = surface.flags()
    assert released["flags"].keys() - now.keys() == set()
    for flag, (count, default, choices) in released["flags"].items():
        assert now[flag][:2] == [count, default], flag
        assert not now[flag][2] or set(now[flag][2]) >= set(choices) != set(), flag


def test_results_keep_their_variables_and_dimensions(released):
    now = surface.results()
    for name, layout in released["results"].items():
        assert {key: now[name].get(key) for key in layout} == layout, name


@pytest.mark.parametrize("open_store", [xr.open_zarr, xhydroerr.read])
def test_a_store_of_format_1_opens_whole_and_is_scored(tmp_path, open_store):
    flows = open_store(shutil.copytree(HERE / "store_1.zarr", tmp_path / "store.zarr"))
    np.testing.assert_array_equal(flows.q_obs, [[1, 2, np.nan, 4], [0, 0, 1, 3]])
    np.testing.assert_array_equal(flows.q_sim.sel(version="new"), [[2, 3, 4, 5], [2, 2, 3, 5]])
    assert flows.gauge.values.tolist() == ["01075000", "02OJ007"]
    assert flows.indexes["time"].equals(xr.date_range("1979-02-01T01", periods=4, freq="h"))
    assert (flows.latitude.values.tolist(), flows.q_sim.units) == ([43.9, 45.3], "m3 s-1")
    np.testing.assert_allclose(flows.hydro.me().transpose("version", ...), [[0, 0], [1, 2]])


def test_a_diagnosis_of_format_1_opens_and_is_reported(tmp_path):
    with xr.open_datatree(HERE / "diagnosis_1.nc") as diagnosis:
        assert len(diagnosis.children) == 8
        page = xhydroerr.report(diagnosis, tmp_path / "report.html").read_text("utf-8")
    assert "v2 has a median KGE of 0.73 at 2 gauges" in page
