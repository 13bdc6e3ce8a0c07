"""Long tables: `read` against pyarrow, and the memory of `extract`. As a script, more orders."""

import itertools
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet

import xhydroerr
from tests.benchmarks.measure import Row, peak_megabytes, side_by_side

N_STEPS, BATCH = 10_000, 1_000_000
IMPORTS = "import pyarrow.csv, pyarrow.parquet, xhydroerr; from xhydroerr import read"


def batches(n_rows, order="gauge", teehr=False):
    """Hourly flows, sorted by ``order``: "gauge", "time" or "nothing"."""
    n_gauges, rng = n_rows // N_STEPS, np.random.default_rng(0)
    ids = pa.array([f"{1_010_000 + 500 * n:08d}" for n in range(n_gauges)])
    for start in range(0, n_rows, BATCH):
        rows = np.arange(start, start + BATCH)
        if order == "nothing":  # a prime stride reaches every row once
            rows = rng.permutation(rows * 61_803_403 % n_rows)
        gauge, step = (
            np.divmod(rows, N_STEPS) if order != "time" else np.divmod(rows, n_gauges)[::-1]
        )
        columns = {
            "location_id" if teehr else "gauge_id": ids.take(gauge),
            "value_time" if teehr else "time": np.datetime64("2000-01-01", "s") + 3600 * step,
            "value" if teehr else "flow": rng.lognormal(2, 1, BATCH).round(3),
        }
        same = {"variable_name": "streamflow", "configuration_name": "nwm30", "unit_name": "m^3/s"}
        if teehr:
            columns |= {name: pa.repeat(label, BATCH) for name, label in same.items()}
            columns["reference_time"] = pa.nulls(BATCH, pa.timestamp("us"))
        yield pa.table(columns)


def write(path, tables):
    first = next(tables)
    writer = pa.csv.CSVWriter if path.suffix == ".csv" else pa.parquet.ParquetWriter
    with writer(str(path), first.schema) as file:
        for table in itertools.chain([first], tables):
            file.write_table(table)
    return path


def load_and_sort(path):
    table = (pa.csv.read_csv if path.suffix == ".csv" else pa.parquet.read_table)(path)
    return pa.compute.sort_indices(table, [(name, "ascending") for name in table.column_names[:2]])


def reading(name, n_rows=10_000_000, **shape):
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, name), batches(n_rows, **shape))
        ours, peer = side_by_side(
            lambda: xhydroerr.read(path), lambda: load_and_sort(path), repeat=1
        )
        added = peak_megabytes(f"{IMPORTS}; read({str(path)!r})") - peak_megabytes(IMPORTS)
    kind = ("TEEHR's " if shape.get("teehr") else "") + ("CSV" if "csv" in name else "Parquet")
    job = f"`read` of 10 million rows of {kind}, sorted by {shape.get('order', 'gauge')}"
    yield Row(job, ours, "pyarrow's load and a sort of the keys", peer, at_most=2)
    yield Row(f"{job}: peak", added * 2**20 / n_rows, "the bound", 60, at_most=1, unit="B/row")


def extraction(order, n_rows=100_000_000):
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder, "flows.parquet"), batches(n_rows, order))
        words, start = ["extract", str(path), "-o", f"{folder}/kept.zarr"], time.perf_counter()
        peak = peak_megabytes(f"from xhydroerr.cli import main; assert not main({words!r})")
        seconds = time.perf_counter() - start
    job = f"`extract` of 100 million rows of Parquet, sorted by {order} ({seconds:.0f} s): peak"
    yield Row(job, peak, "the bound", 2e9 / 2**20, at_most=1, unit="MB")


def wide(n_columns=8000, n_days=3650):
    flows = np.random.default_rng(0).lognormal(2, 1, (n_days, n_columns)).round(3)
    days = pd.date_range("2000-01-01", periods=n_days, name="date")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "wide.csv")
        pd.DataFrame(flows, days, [f"{1_010_000 + n:08d}" for n in range(n_columns)]).to_csv(path)
        ours, peer = side_by_side(lambda: xhydroerr.read(path), lambda: pd.read_csv(path), repeat=2)
    return Row("`read` of 8,000 columns × 3,650 days", ours, "`pandas.read_csv`", peer, at_most=5)


def rows():
    yield wide()
    yield from reading("flows.csv")
    yield from reading("flows.parquet", order="time")
    yield from reading("flows.parquet", teehr=True)
    yield from extraction("time")


if __name__ == "__main__":
    for row in itertools.chain(
        reading("flows.csv", order="nothing"), reading("flows.parquet"), extraction("nothing")
    ):
        print(row, flush=True)
