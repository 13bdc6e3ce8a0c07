"""Signatures of real records, against the programs of their authors and against plain pandas."""

import numpy as np
import pytest
import xarray as xr

from tests import camels
from tests.signatures import plain
from tests.support import shared

SERIES = ["13331500_obs", "13331500_obs_gaps", "13331500_sim05", "06332515_obs"]


def signatures_of(name, **options):
    ds = camels.series(name)
    return ds.hydro.signatures(ds.get("rain"), **options).sel(source="obs")


@pytest.mark.parametrize("name", SERIES)
def test_the_thirteen_of_camels_are_those_of_its_r_code(name):
    expected = camels.expected("signatures_camels", index_col=[0, 1]).value[name]
    found = signatures_of(name)
    broken_years = {"hfd_mean", "stream_elas"} if name.endswith("gaps") else set()
    shared_names = set(expected.index) & set(found)
    assert len(shared_names) == (11 if name.startswith("0") else 13)
    for signature in shared_names - broken_years:
        assert found[signature].item() == pytest.approx(expected[signature], rel=1e-8), signature


@pytest.mark.parametrize("name", SERIES)
def test_the_baseflow_index_is_that_of_neuralhydrology_at_its_alpha(name):
    expected = camels.expected("signatures_peers", index_col=[0, 1, 2]).value.to_dict()
    found = signatures_of(name, alpha=0.98, names="baseflow_index").baseflow_index.item()
    assert found == pytest.approx(expected["neuralhydrology", name, "baseflow_index"], rel=1e-8)


@pytest.mark.parametrize("name", SERIES)
def test_flashiness_and_rising_limbs_are_those_of_tossh(name):
    peers = camels.expected("signatures_peers").query("peer == 'TOSSH' and series == @name")
    expected, found = peers.set_index("signature").value, signatures_of(name)
    for signature in ("flashiness", "rising_limb_density"):
        assert found[signature].item() == pytest.approx(expected[signature], rel=1e-8)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("13331500_obs", [0.238233, 0.164825, 0.046949]),
        ("13331500_sim05", [0.491457, 0.416802, 0.008428]),
        ("06332515_obs", [0.055498, 0, 0.155937]),
    ],
)
def test_low_flows_and_recessions_have_their_reference_values(name, values):
    found = signatures_of(name)[["q7_min", "q7_10", "recession_k"]]
    np.testing.assert_allclose(found.to_dataarray(), values, atol=5e-7)


def test_gappy_and_dry_gauges_are_described_on_the_days_that_both_series_have():
    ds = xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc")).sel(version="nwm")
    gaps, zeros = ds.q_obs.isnull().sum("time"), (ds.q_obs == 0).sum("time")
    odd = [gaps.argmax(...), zeros.argmax(...), (gaps * zeros).argmax(...)]
    ds = ds.isel(gauge=[one["gauge"].item() for one in odd]).drop_vars("gauge")
    ds["q_sim"] = ds.q_sim.where(ds.time.dt.year != 1999)
    found = ds.hydro.signatures()
    both = ds.where(ds.q_obs.notnull() & ds.q_sim.notnull()).astype(float)
    for gauge, source in [(0, "sim"), (1, "obs"), (2, "obs"), (2, "sim")]:
        for name, value in plain.signatures(both[f"q_{source}"][gauge].to_series()).items():
            ours = found[name].sel(source=source)[gauge].item()
            assert ours == pytest.approx(value, rel=1e-9, nan_ok=True), (gauge, source, name)


def test_a_broken_year_is_left_out_of_the_elasticity():
    table = camels.series("13331500_obs_gaps").to_dataframe().dropna()
    yearly = table.groupby(table.index.year + (table.index.month >= 10)).mean().drop(1990)
    change = yearly / table.mean() - 1
    found = signatures_of("13331500_obs_gaps")
    assert found.stream_elas.item() == pytest.approx((change.q_obs / change.rain).median())
    assert found.n_years == 29
