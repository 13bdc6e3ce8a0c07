"""The CAMELS series on which peers made the expected signatures, benchmarks and floods."""

import functools

import numpy as np
import pandas as pd
import xarray as xr

from tests.support import shared

GAPS = [("1990-05-10", "1990-06-20"), ("1990-07-01", "1990-07-03"), ("2001-01-15", "2001-01-15")]


def expected(name, **options):
    return pd.read_csv(shared(f"expected/{name}.csv"), **options)


@functools.cache
def run(parameter_set="05"):
    """Basin 13331500 with one model run and its precipitation, for 30 water years."""
    table = pd.read_csv(
        shared(f"data/camels/13331500_{parameter_set}_model_output.txt"), sep=r"\s+"
    )
    time = pd.to_datetime({"year": table.YR, "month": table.MNTH, "day": table.DY})
    columns = {"q_obs": table.OBS_RUN, "q_sim": table.MOD_RUN, "rain": table.PRCP}
    flows = {name: ("time", c.to_numpy(), {"units": "mm d-1"}) for name, c in columns.items()}
    return xr.Dataset(flows, {"time": time.to_numpy()}).sel(time=slice("2010-09-30"))


@functools.cache
def series(name):
    """One series as ``q_obs``, by its name in the expected tables."""
    if name == "06332515_obs":
        names = ["id", "year", "month", "day", "flow", "flag"]
        table = pd.read_csv(
            shared("data/camels/06332515_streamflow_qc.txt"), sep=r"\s+", names=names
        )
        time = pd.to_datetime(table[["year", "month", "day"]]).to_numpy()
        flow = table.flow.where(table.flow >= 0).to_numpy()
        ds = xr.Dataset({"q_obs": ("time", flow, {"units": "cfs"})}, {"time": time})
        return ds.sel(time=slice("1980-10-01", "2014-09-30"))
    flow = run().q_sim if name.endswith("sim05") else run().q_obs.copy()
    for gap in GAPS if name.endswith("gaps") else ():
        flow.loc[slice(*gap)] = np.nan
    return xr.Dataset({"q_obs": flow, "rain": run().rain})
