import base64
import json
import re
import zlib

import numpy as np
import pytest
import xarray as xr

import xhydroerr
from xhydroerr.reporting import thinning


def written(diagnosis, folder, flows=None, **options):
    """The page's text, and the JSON in it."""
    text = xhydroerr.report(diagnosis, folder / "report.html", flows, **options).read_text("utf-8")
    return text, json.loads(re.search(r'id="content">(.*?)</script>', text)[1])


def blob(text, name):
    return zlib.decompress(base64.b64decode(re.search(f'id="{name}">(.*?)</script>', text)[1]))


def scored(flows):
    return flows.hydro.diagnose(include="metrics")


@pytest.mark.parametrize("width", [3, 50, 997])
def test_thinning_keeps_every_peak_and_trough_and_long_gap(towler, width):
    flows = towler.q_obs.sel(gauge="06441500").fillna(np.nan).values  # quiet NaNs
    peaks = thinning.floods(flows)
    steps = thinning.steps(flows, width, peaks)
    assert len(steps) <= 2 * (len(flows) // width + 1) + 5 * 201
    assert set(range(np.nanargmax(flows) - 100, np.nanargmax(flows) + 101)) <= set(steps)
    kept = np.full(len(flows), np.inf)
    kept[steps] = flows[steps]
    for start in range(0, len(flows), width):
        whole, thin = (one[start : start + width] for one in (flows, kept))
        thin = thin[~np.isinf(thin)]
        for extreme in (np.fmax, np.fmin):
            np.testing.assert_equal(extreme.reduce(thin), extreme.reduce(whole))


def test_a_large_network_keeps_the_curves_of_the_worst_the_most_changed_and_the_asked(tmp_path):
    flows = xhydroerr.synthetic.gauges(250, n_years=1)
    kge = flows.hydro.kge().to_pandas().T
    change = kge.v2 - kge.v1
    expected = {
        *kge.v2.nsmallest(40).index,
        *change.nsmallest(20).index,
        *change.nlargest(20).index,
    }
    asked = kge.v2.drop(expected).idxmax()
    text, content = written(scored(flows), tmp_path, flows, gauges=[asked])
    assert {content["gauges"][at] for at in content["curves"]["gauges"]} == expected | {asked}
    assert f"Every gauge keeps its numbers, and {len(expected) + 1} keep their curves too." in text


def test_flows_are_found_by_their_labels(made_up, tmp_path):
    diagnosis = scored(made_up)
    shuffled = made_up.isel(gauge=[4, 0, 2], version=[1, 0]).transpose("time", ...).chunk(time=99)
    (plain, _), (other, content) = (written(diagnosis, tmp_path, ds) for ds in (made_up, shuffled))
    assert content["curves"]["gauges"] == [0, 2, 4]
    assert blob(other, "curves-4") == blob(plain, "curves-4") != blob(plain, "curves-2")


def test_positions_that_are_variables_of_the_flows_make_a_map(made_up, tmp_path):
    flows = made_up.reset_coords()
    assert written(scored(flows), tmp_path)[1]["map"] is None
    found = written(scored(flows), tmp_path, flows.isel(gauge=slice(None, None, -1)))[0]
    assert blob(found, "ground") == blob(written(scored(made_up), tmp_path)[0], "ground")


@pytest.mark.parametrize("name", ["stored.nc", "stored.zarr"])
def test_a_stored_diagnosis_gives_the_same_report(real, tmp_path, name):
    diagnosis, path = real[1], tmp_path / name
    (diagnosis.to_netcdf if name.endswith(".nc") else diagnosis.to_zarr)(path)
    with xr.open_datatree(path) as stored:
        (first, one), (second, other) = (written(tree, tmp_path) for tree in (diagnosis, stored))
    assert one == other
    assert blob(first, "numbers") == blob(second, "numbers")


def test_what_pair_did_is_in_the_report(made_up, tmp_path):
    sim = (made_up.q_sim * 1000).assign_attrs(units="L/s")
    paired = xhydroerr.pair(made_up.q_obs, sim, units="m3/s")
    assert "L/s" in written(scored(paired), tmp_path)[0].split("<dt>Pairing")[1].split("</dd>")[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda ds: {"path": "report.pdf"}, "End it in .html"),
        (lambda ds: {"diagnosis": ds}, "Make one with ds.hydro.diagnose"),
        (lambda ds: {"flows": ds.q_sim}, "Join them with xhydroerr.pair"),
        (lambda ds: {"flows": ds.sel(version=["v1"])}, "lack the version 'v2'"),
        (lambda ds: {"flows": ds.assign_coords(gauge=list("abcdef"))}, "none of the diagnosis"),
        (
            lambda ds: {
                "flows": ds.assign({k: q.assign_attrs(units="cfs") for k, q in ds.items()})
            },
            "are in cfs",
        ),
        (lambda ds: {"gauges": ["S00001"]}, "need flows"),
        (lambda ds: {"gauges": ["S0001"], "flows": ds}, "Unknown gauge 'S0001'. Did you mean"),
        (
            lambda ds: {"diagnosis": scored(ds.assign(q_sim=ds.q_sim.expand_dims(rain=2)))},
            r"diagnosis.isel\(rain=0\)",
        ),
    ],
)
def test_a_refusal_names_the_cure_and_leaves_the_old_report(made_up, tmp_path, change, message):
    path = tmp_path / "report.html"
    path.write_text("old")
    with pytest.raises((TypeError, ValueError), match=message):
        xhydroerr.report(**{"diagnosis": scored(made_up), "path": path, **change(made_up)})
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("report.html", "old")]


def test_one_label_of_a_further_dimension_can_be_reported(made_up, tmp_path):
    diagnosis = scored(made_up.assign(q_sim=made_up.q_sim.expand_dims(rain=2)))
    assert written(diagnosis.isel(rain=0), tmp_path)[1]["versions"] == ["v1", "v2"]
