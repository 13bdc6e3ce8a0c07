import pandas as pd
import pytest
import xarray as xr

from tests.support import shared


@pytest.fixture(scope="session")
def forecast():
    def read(name):
        path = shared(f"data/ensemble/{name}_10_Day.csv")
        return pd.read_csv(path, index_col=0, parse_dates=True).rename_axis("time")

    members = read("Ensemble_Forecast").rename_axis(columns="ensemble")
    return xr.Dataset({"q_sim": xr.DataArray(members), "q_obs": read("Observed_Data").iloc[:, 0]})
