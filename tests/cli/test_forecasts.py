"""Forecasts on the command line."""

import pandas as pd
import pytest
import xarray as xr

from tests.forecasts.test_references import issued
from tests.metrics.cases import flows


@pytest.mark.parametrize("reference", ["persistence"])
def test_crpss_takes_a_named_reference_and_keeps_the_leads_apart(command, reference):
    obs = flows(13, 1200).q_obs
    run = issued(obs.fillna(10), [1, 5], obs.time[5:-10].values)
    forecast = (run * xr.DataArray([0.7, 1.1, 1.3], dims="ensemble")).rename("q_sim")
    obs.to_netcdf("obs.nc")
    forecast.to_netcdf("forecast.nc")
    words = f"--metrics crpss --reference {reference} --fair -o out.csv"
    status, out, _ = command("evaluate", "--obs", "obs.nc", "--sim", "forecast.nc", *words.split())

    assert status == 0
    expected = forecast.hydro.crpss(obs=obs, reference=reference, fair=True)
    written = pd.read_csv("out.csv").sort_values(["gauge", "lead_time"])
    assert written.crpss.tolist() == pytest.approx(expected.values.ravel().tolist())
    assert f"crpss is the skill against {reference}." in out
    assert sum(line.split()[:1] == ["crpss"] for line in out.splitlines()) == 1 + 2
