import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import no_compute
from xhydroerr.engine.tables import tabulate

TIME = pd.date_range("2020-01-01", periods=6, freq="1h")
FLOWS = xr.DataArray(
    np.random.default_rng(0).random((2, 5, 6)) * [[0], [1], [1], [1], [1]],
    {"version": ["old", "new"], "gauge": [f"0{k}" for k in range(5)], "time": TIME},
    name="flow",
)


def high_steps(flow):
    return {"time": np.flatnonzero(flow > 0.5), "flow": flow[flow > 0.5]}


def table(flows, compute):
    columns = {"time": TIME, "flow": float}
    return tabulate(high_steps, [flows], [["time"]], columns, most_rows=6, compute=compute)


@pytest.mark.parametrize("compute", [True, False])
@pytest.mark.parametrize(
    "flows",
    [
        FLOWS,
        FLOWS.chunk(gauge=1, time=2),
        FLOWS[0, 1].drop_vars(["version", "gauge"]),
        FLOWS[:, :0],
    ],
    ids=["memory", "lazy", "one series", "no series"],
)
def test_each_series_adds_its_own_rows(flows, compute, tmp_path):
    wanted = flows.to_dataframe().reset_index().query("flow > 0.5")
    if compute:
        found = table(flows, True)
    else:
        with no_compute():
            lazy = table(flows, False)
        lazy.to_parquet(tmp_path)
        found = pd.read_parquet(tmp_path)
    assert list(found) == list(wanted)
    assert sorted(found.values.tolist()) == sorted(wanted.values.tolist())
