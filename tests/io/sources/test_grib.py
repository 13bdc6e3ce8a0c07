"""GRIB, where cfgrib is installed."""

import sys

import pandas as pd
import pytest
import xarray as xr

from xhydroerr import pair, read


def test_without_cfgrib_the_error_says_what_to_install(load, monkeypatch):
    monkeypatch.setitem(sys.modules, "cfgrib", None)
    with pytest.raises(ImportError, match="pip install cfgrib"):
        load(b"GRIB\0\0")


def write(path, day, members):
    """Messages as GloFAS has them. The flow of a day is its number, in every cell."""
    eccodes = pytest.importorskip("eccodes")
    with path.open("wb") as file:
        for member in members:
            for lead in (1, 2):
                message = eccodes.codes_grib_new_from_samples("regular_ll_sfc_grib2")
                settings = {
                    "tablesVersion": 30,
                    "productDefinitionTemplateNumber": 11,
                    "discipline": 1,
                    "parameterCategory": 0,
                    "parameterNumber": 7,
                    "typeOfStatisticalProcessing": 0,
                    "typeOfProcessedData": 4 if member else 3,
                    "number": member,
                    "dataDate": 20240500 + day,
                    "dataTime": 0,
                    "stepRange": f"{24 * lead - 24}-{24 * lead}",
                }
                for key, value in settings.items():
                    eccodes.codes_set(message, key, value)
                size = eccodes.codes_get_size(message, "values")
                eccodes.codes_set_values(message, [day + lead - 1.0] * size)
                eccodes.codes_write(message, file)
                eccodes.codes_release(message)


@pytest.mark.parametrize("files", [[[0], [1, 2]], [[0, 1, 2]]])
def test_a_perfect_ensemble_with_its_control_run(tmp_path, files):
    pytest.importorskip("cfgrib")
    for day in (1, 2, 3):
        for at, members in enumerate(files):
            write(tmp_path / f"{day}{at}.grib", day, members)
    days = pd.date_range("2024-05-01", periods=9)
    obs = xr.DataArray(days.day * 1.0, {"time": days}, "time", attrs={"units": "m3/s"})
    with read(tmp_path) as data:
        cell = data.isel(latitude=0, longitude=0)
        scores = pair(obs, cell).hydro.metrics(["mae"]).compute()
    assert (scores.mae.size, scores.mae.max(), scores.n_pairs.min()) == (6, 0, 3)
    assert len(list(tmp_path.iterdir())) == 3 * len(files)
