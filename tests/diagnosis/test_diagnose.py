import collections
import json

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from tests.support import no_compute, shared
from xhydroerr.diagnosis import PARTS


@pytest.fixture(scope="module")
def daily():
    return xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc")).isel(gauge=slice(0, None, 17))


@pytest.fixture
def made_up():
    return xhydroerr.synthetic.gauges(4, n_years=3)


def assert_single_methods_agree(diagnosis, ds, **flows):
    for part, options in json.loads(diagnosis.attrs["options"]).items():
        expected = getattr(ds.hydro, PARTS[part])(**options, **flows)
        xr.testing.assert_identical(diagnosis[part].to_dataset(), expected)


@pytest.mark.parametrize(
    ("name", "bridge", "against", "block"),
    [("daily", 2, "daily_mean", "water_year"), ("towler", "12h", "monthly_mean", "90D")],
)
def test_each_node_is_its_method_with_options_that_suit(request, name, bridge, against, block):
    ds = request.getfixturevalue(name)
    diagnosis = ds.hydro.diagnose()
    assert list(diagnosis.children) == list(PARTS)
    options = json.loads(diagnosis.attrs["options"])
    assert options["series_distance"] == {"method": "aligned", "bridge": bridge, "cloud": "density"}
    assert (options["skill"]["against"], options["compare"]["block"]) == (against, block)
    assert_single_methods_agree(diagnosis, ds)


@pytest.mark.parametrize("chunks", [{"gauge": 2}, {"time": 5000}, {"version": 1, "gauge": 4}])
def test_chunks_change_nothing(daily, chunks):
    with no_compute(), dask.config.set({"array.chunk-size": "300kB"}):
        lazy = daily.chunk(chunks).hydro.diagnose()
    xr.testing.assert_identical(lazy.compute(), daily.hydro.diagnose())


@pytest.mark.parametrize("name", ["diagnosis.nc", "diagnosis.zarr"])
def test_writing_reads_each_chunk_once_and_loses_nothing(made_up, tmp_path, name):
    reads = collections.Counter()

    def read(block, block_id=None):
        reads[block.ndim, block_id] += 1
        return block

    ds = made_up.chunk(gauge=1)
    counted = ds.copy(data={k: v.data.map_blocks(read, meta=v.data._meta) for k, v in ds.items()})
    lazy = counted.hydro.diagnose()
    (lazy.to_netcdf if name.endswith(".nc") else lazy.to_zarr)(tmp_path / name)
    assert list(reads.values()) == [1] * 8
    with xr.open_datatree(tmp_path / name) as stored:
        xr.testing.assert_equal(stored.load(), made_up.hydro.diagnose())
        assert stored.attrs == lazy.attrs


def test_blocks_at_odd_addresses_as_from_another_worker_give_the_same_bits(daily):
    def sent(flow):
        return np.frombuffer(b" " + flow.values.tobytes(), flow.dtype, offset=1).reshape(flow.shape)

    moved = daily.copy(data={name: sent(flow) for name, flow in daily.items()})
    assert not moved.q_sim.values.flags.aligned
    xr.testing.assert_identical(moved.hydro.diagnose(), daily.hydro.diagnose())


def test_the_size_does_not_depend_on_the_record():
    short, long = (xhydroerr.synthetic.gauges(2, n_years=n).hydro.diagnose() for n in (2, 12))
    assert short.nbytes == long.nbytes


def test_include_baseline_and_options_reach_their_parts(made_up):
    diagnosis = made_up.hydro.diagnose(
        include=["compare", "metrics"], baseline="v2", options={"metrics": {"names": ["mae"]}}
    )
    assert list(diagnosis.children) == ["metrics", "compare"]
    assert diagnosis["compare"].attrs["baseline"] == "v2"
    assert list(diagnosis["metrics"].data_vars) == ["mae", "n_pairs"]


def test_precipitation_follows_its_gauges_into_the_blocks(made_up):
    rain = (made_up.q_obs.fillna(1) * 86.4 / made_up.area * (1 + made_up.latitude)).assign_attrs(
        units="mm/d"
    )
    ds = made_up.assign(rain=rain)
    lazy = ds.chunk(gauge=1).hydro.diagnose(
        include="signatures", precipitation=rain.isel(gauge=[3, 1, 0, 2])
    )
    expected = ds.hydro.signatures(precipitation="rain").runoff_ratio
    assert expected.notnull().all()
    xr.testing.assert_allclose(lazy["signatures"].runoff_ratio.compute(), expected)


def test_a_forecast_keeps_its_leads_and_must_beat_persistence(made_up):
    leads = xr.DataArray([1, 1.5], {"lead_time": pd.to_timedelta([1, 3], "D")})
    sim = (made_up.q_sim.sel(version="v1", drop=True) * leads).rename(time="issue_time")
    diagnosis = sim.chunk(gauge=2).hydro.diagnose(obs=made_up.q_obs).compute()
    assert diagnosis["skill"].attrs["against"] == "persistence"
    assert "compare" not in diagnosis
    assert_single_methods_agree(diagnosis, sim, obs=made_up.q_obs)


def test_a_part_that_does_not_apply_is_left_out_with_its_reason_unless_asked_for(made_up):
    undated = made_up.drop_vars("time")
    diagnosis = undated.hydro.diagnose()
    assert "dates" in json.loads(diagnosis.attrs["left_out"])["signatures"]
    assert np.isfinite(diagnosis["series_distance"].peak_lag).all()
    with pytest.raises(ValueError, match="dates"):
        undated.hydro.diagnose(include="signatures")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"include": "flood"}, "Did you mean 'floods'"),
        ({"include": []}, "include is empty"),
        ({"include": "skill", "options": {"floods": {}}}, "include leaves it out"),
        ({"options": {"metrics": {"sim": "q_sim"}}}, "Give it to diagnose itself"),
        ({"options": {"series_distance": {"cloud": True}}}, "series_distance_events"),
        ({"baseline": "v3"}, "Unknown baseline"),
    ],
)
def test_refusals_name_the_cure(made_up, call, message):
    with pytest.raises(ValueError, match=message):
        made_up.hydro.diagnose(**call)
