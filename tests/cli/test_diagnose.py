import json
import os
from pathlib import Path

import dask
import pytest
import xarray as xr

import xhydroerr
from xhydroerr.engine import blocks, chunks


@pytest.fixture
def flows(command):
    ds = xhydroerr.synthetic.gauges(4, n_years=3)
    ds.chunk(gauge=1).to_zarr("flows.zarr")
    return ds


@pytest.fixture
def worked(monkeypatch):
    """The blocks that were computed, one gauge in each. At its ``limit`` the run is interrupted."""
    done, on_block = [], blocks._Work.on_block

    def watched(work, region, *rest):
        if len(done) == watched.limit:
            raise KeyboardInterrupt
        done.append(region)
        return on_block(work, region, *rest)

    watched.limit, watched.done = None, done
    monkeypatch.setattr(blocks._Work, "on_block", watched)
    monkeypatch.setattr(chunks, "few_blocks", lambda *_: {"gauge": (1, 1, 1, 1)})
    with dask.config.set(scheduler="synchronous"):
        yield watched


def assert_stored(path, expected):
    with xr.open_datatree(path) as stored:
        xr.testing.assert_equal(stored.load(), expected)


@pytest.mark.parametrize("name", ["out.nc", "out.zarr"])
def test_diagnose_stores_what_the_accessor_gives_and_prints_the_findings(command, flows, name):
    options = {"metrics": {"names": ["kge", "mae"]}}
    status, out, _ = command("diagnose", "flows.zarr", "-o", name, "--options", json.dumps(options))
    assert status == 0
    assert f"v2 has a median KGE of {flows.hydro.kge()[1].median().item():.2f}" in out
    assert_stored(name, flows.hydro.diagnose(options=options))
    assert sorted(path.name for path in Path().iterdir()) == ["flows.zarr", name]


def test_an_interrupted_run_goes_on_from_the_gauges_that_are_done(command, flows, worked):
    worked.limit = 3
    assert command("diagnose", "flows.zarr", "-o", "out.nc")[0] == 130
    assert not Path("out.nc").exists()
    worked.limit = None
    status, _, errors = command("diagnose", "flows.zarr", "-o", "out.nc")
    assert (status, errors) == (0, ["Resuming: 3 of 4 blocks of gauges are done."])
    assert len(worked.done) == len(set(worked.done)) == 4
    assert_stored("out.nc", flows.hydro.diagnose())
    assert not Path("out.nc.partial").exists()


@pytest.mark.parametrize("change", ["flag", "file"])
def test_blocks_of_another_call_or_of_older_flows_are_not_used(command, flows, worked, change):
    words = "diagnose", "flows.zarr", "-o", "out.nc", "--include", "metrics"
    worked.limit = 3
    command(*words)
    worked.limit = None
    if change == "file":
        os.utime(next(Path("flows.zarr/q_sim/c").rglob("0/0/0")), (0, 0))
    assert command(*words, *(["--units", "L/s"] if change == "flag" else []))[0] == 0
    assert len(worked.done) == 7


def test_a_report_from_two_files_tells_how_they_were_paired(command, flows):
    flows.q_obs.T.to_pandas().to_csv("gauges.csv")
    flows.q_sim.sel(version="v2", drop=True).to_netcdf("model.nc")
    words = "--obs", "gauges.csv", "--sim", "model.nc", "--obs-units", "L/s", "--title", "<Rivers>"
    status, out, _ = command("report", *words)
    assert (status, out.splitlines()[-1]) == (0, "Wrote report.html")
    page = Path("report.html").read_text("utf-8")
    assert "<h1>&lt;Rivers&gt;</h1>" in page
    assert "<dd>gauges.csv, model.nc</dd>" in page
    assert "L/s" in page.split("<dt>Pairing")[1].split("</dd>")[0]
    assert str(Path.cwd()) not in page


def test_a_report_from_a_stored_diagnosis_computes_nothing_again(command, flows, worked):
    flows.hydro.diagnose().to_netcdf("stored.nc")
    for more, curves in [((), 0), (("flows.zarr",), 4)]:
        assert command("report", "stored.nc", *more)[0] == 0
        assert Path("report.html").read_text("utf-8").count('id="curves-') == curves + 1
    assert worked.done == []
    assert "--baseline cannot change" in command("report", "stored.nc", "--baseline", "v2")[2][0]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("diagnose", "flows.zarr", "-o", "out.csv"), "End it in .nc or .zarr"),
        (("diagnose", "flows.zarr", "-o", "flows.zarr"), "would overwrite the input"),
        (("report", "flows.zarr", "-o", "nowhere/report.html"), "Create it first"),
    ],
)
def test_a_bad_target_is_refused_before_any_work(command, flows, worked, words, message):
    status, _, errors = command(*words)
    assert (status, worked.done) == (1, [])
    assert message in errors[0]
