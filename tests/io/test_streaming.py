"""Parquet read lazily gives what a pivot of the rows gives, and what the eager read gives."""

import pickle

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from tests.support import no_compute
from xhydroerr.io.parsing import parquet
from xhydroerr.io.reading import batches, streaming

GAUGES = ["07", "01", "12", "03", "09"]
TIMES = pd.date_range("2020-12-31T12", periods=24, freq="h")


@pytest.fixture(autouse=True)
def _small_parts(monkeypatch):
    """So that a hundred rows take every turn that billions do."""
    monkeypatch.setattr(parquet, "BATCH_CELLS", 1)
    monkeypatch.setattr(parquet, "FEWEST_ROWS", 60)
    monkeypatch.setattr(batches, "SAMPLE_ROWS", 60)
    monkeypatch.setattr(batches, "_LABELS", 4)
    monkeypatch.setattr(streaming, "_COMMON", 2)
    with dask.config.set({"array.chunk-size": 1000, "scheduler": "sync"}):
        yield


def long_table(**labels):
    """A row for nine in ten of the combinations, with gaps among the flows."""
    rows = pd.MultiIndex.from_product(labels.values(), names=labels).to_frame(index=False)
    rng = np.random.default_rng(0)
    rows["value"] = np.where(rng.random(len(rows)) < 0.05, np.nan, rng.random(len(rows)))
    return rows[rng.random(len(rows)) < 0.9]


def written(rows, path, partitions=None):
    rows.to_parquet(path, index=False, partition_cols=partitions, row_group_size=30)
    return path


def read_both_ways(path, **options):
    with no_compute():
        lazy = xhydroerr.read(path, chunks="auto", **options)
    assert all(variable.data.name.startswith(("table-", "getitem-")) for variable in lazy.values())
    eager = xhydroerr.read(path, **options)
    xr.testing.assert_identical(lazy := lazy.compute(), eager)
    assert dict(lazy.dtypes) == dict(eager.dtypes)
    return lazy


def assert_pivot_of(flows, rows, **dims):
    pivot = rows.rename(columns=dims).set_index(list(dims.values())).value.to_xarray()
    xr.testing.assert_equal(
        flows.reset_coords(drop=True), pivot.reindex_like(flows).transpose(*flows.dims)
    )
    assert flows.count() == rows.value.count()


ORDERS = {
    "by gauge": lambda rows: rows,
    "by time": lambda rows: rows.sort_values("time", ascending=False),
    "shuffled": lambda rows: rows.sample(frac=1, random_state=0),
}


@pytest.mark.parametrize(
    ("order", "partitions"),
    [
        *((order, None) for order in ORDERS),
        ("shuffled", ["gauge_id"]),
        ("by gauge", ["model", "year"]),
    ],
)
def test_a_plain_table_in_any_order_and_partitioning(order, partitions, tmp_path):
    rows = ORDERS[order](long_table(gauge_id=GAUGES, model=["old", "new"], time=TIMES))
    rows = rows.assign(year=rows.time.dt.year.astype(str), lat=rows.gauge_id.astype(float))
    data = read_both_ways(written(rows, tmp_path / "flows", partitions), variables=["value", "lat"])
    assert_pivot_of(data.value, rows, gauge_id="gauge", model="version", time="time")
    np.testing.assert_array_equal(data.lat, data.gauge.astype(float))


@pytest.mark.parametrize("partitions", [None, ["configuration_name", "variable_name"]])
def test_teehr_with_observations_runs_and_rain(partitions, tmp_path):
    rows = long_table(
        variable_name=["rainfall_hourly_rate", "streamflow_hourly_inst"],
        configuration_name=["usgs_observations", "nwm30", "nwm21"],
        location_id=[f"usgs-{gauge}" for gauge in GAUGES[:3]],
        value_time=TIMES[:12],
    )
    rows = rows.assign(value=rows.value.astype("f4"), unit_name="m^3/s", member=None)
    data = read_both_ways(written(rows, tmp_path / "flows", partitions))
    rows = rows[rows.variable_name.str.contains("flow")].assign(gauge=rows.location_id.str[5:])
    runs, dims = (
        rows.configuration_name.str.contains("nwm"),
        {"gauge": "gauge", "value_time": "time"},
    )
    assert_pivot_of(data.q_obs, rows[~runs], **dims)
    assert_pivot_of(data.q_sim, rows[runs], configuration_name="version", **dims)


def test_teehr_forecasts_with_a_folder_for_each_issue(tmp_path):
    rows = long_table(
        reference_time=TIMES[:4], member=["1", "0"], location_id=GAUGES[:3], lead=[1.0, 2, 3, 4]
    )
    rows["value_time"] = rows.reference_time + pd.to_timedelta(rows.lead, "h")
    path = written(rows.drop(columns="lead"), tmp_path / "flows", ["reference_time"])
    dims = {"lead": "lead_time", "member": "ensemble", "location_id": "gauge", "value_time": "time"}
    assert_pivot_of(read_both_ways(path).q_sim, rows, **dims)


def test_the_unit_and_the_gap_codes_are_those_of_the_whole_table(tmp_path):
    rows = long_table(gauge_id=GAUGES, time=TIMES).reset_index(drop=True)
    rows["unit"] = np.where(rows.index < 70, "m3/s", "L/s")
    rows.loc[[1, 2, 100], "value"] = [-999, -9999, -800]  # a tidal river, so -999 is a flow
    flows = read_both_ways(written(rows, tmp_path / "flows")).value
    rows.loc[2, "value"] = np.nan
    assert flows.units == "m3/s"
    np.testing.assert_allclose(flows.sum(), rows.value[:70].sum() + rows.value[70:].sum() / 1000)


def test_a_column_of_variables_and_local_dates_as_text(tmp_path):
    rows = long_table(variable=["obs", "sim"], site=GAUGES, time=TIMES)
    spelled = rows.assign(time=rows.time.dt.strftime("%d/%m/%Y %H:%M"))
    data = read_both_ways(written(spelled, tmp_path / "flows"), timezone="+02:00")
    rows = rows.assign(time=rows.time - pd.Timedelta(hours=2))
    assert_pivot_of(data.sim, rows[rows.variable == "sim"], site="gauge", time="time")


def test_a_wide_table_with_the_index_that_pandas_wrote(tmp_path):
    days = pd.date_range("2020", periods=100)
    wide = pd.DataFrame(np.arange(200.0).reshape(100, 2), days, ["01030500", "01013500"])
    wide.to_parquet(tmp_path / "flows", row_group_size=30)
    flows = read_both_ways(tmp_path / "flows").q
    xr.testing.assert_equal(flows, xr.DataArray(wide, dims=("time", "gauge")).T)


@pytest.mark.parametrize(
    ("how", "value"), [("first", 1), ("last", 6), ("mean", 3), ("drop", np.nan)]
)
def test_repeats_in_distant_batches_are_named_and_can_be_settled(how, value, tmp_path):
    rows = long_table(gauge_id=GAUGES, time=TIMES).iloc[1:]
    again = pd.DataFrame({"gauge_id": "07", "time": TIMES[0], "value": [1.0, 2.0, 6.0]})
    path = written(pd.concat([again[:1], rows, again[1:]]), tmp_path / "flows")
    with pytest.raises(
        ValueError, match=r"1.0 and 2.0 at gauge 07, time 2020-12-31 12.*duplicates="
    ):
        xhydroerr.read(path, chunks="auto").compute()
    np.testing.assert_equal(read_both_ways(path, duplicates=how).value[0, 0].item(), value)


@pytest.mark.parametrize("order", ["by gauge", "by time"])
def test_sorted_rows_are_read_about_once_whatever_they_are_sorted_by(order, tmp_path, monkeypatch):
    rows = long_table(gauge_id=[f"{n:02}" for n in range(20)], time=TIMES)
    path = written(ORDERS[order](rows), tmp_path / "flows")
    with dask.config.set({"array.chunk-size": 1300}):
        flows = xhydroerr.read(path, chunks="auto").value
    read, plain = [], parquet.Rows.batches
    monkeypatch.setattr(parquet.Rows, "batches", lambda rows: read.append(len(rows)) or plain(rows))
    flows.compute()
    assert flows.data.npartitions == 3
    assert sum(read) < 1.5 * len(rows)


@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"obs": np.arange(100.0), "sim": 2.0}),
        pd.DataFrame({"gauge_id": range(100), "2020-01-01": 1.0, "2020-01-02": 2.0}),
        pd.DataFrame({"gauge_id": range(100), "area": 1.0}),
    ],
    ids=["steps", "dates across", "stations"],
)
def test_a_table_that_makes_sense_only_as_a_whole_is_read_so(table, tmp_path):
    path = written(table, tmp_path / "flows")
    xr.testing.assert_identical(xhydroerr.read(path, chunks="auto"), xhydroerr.read(path))


def test_an_extraction_is_known_again_until_its_table_is_rewritten(tmp_path):
    rows = long_table(gauge_id=GAUGES, time=TIMES)
    first = xhydroerr.read(written(rows, tmp_path / "flows"), chunks="auto")
    for flows in (
        pickle.loads(pickle.dumps(first)),
        xhydroerr.read(tmp_path / "flows", chunks="auto"),
    ):
        kept = xhydroerr.extract(flows, tmp_path / "kept", progress=False)
    assert_pivot_of(kept.value.compute(), rows, gauge_id="gauge", time="time")
    written(rows.assign(value=7.0), tmp_path / "flows")
    with pytest.raises(OSError, match="has changed since it was opened"):
        first.compute()
    with pytest.raises(FileExistsError):
        xhydroerr.extract(xhydroerr.read(tmp_path / "flows", chunks="auto"), tmp_path / "kept")


def test_a_damaged_part_is_named(tmp_path):
    path = written(long_table(gauge_id=GAUGES, time=TIMES), tmp_path / "flows", ["gauge_id"])
    (part,) = path.glob("gauge_id=12/*")
    part.write_bytes(part.read_bytes()[:-20])
    with pytest.raises(ValueError, match=r"gauge_id=12.*truncated or damaged"):
        xhydroerr.read(path, chunks="auto")
