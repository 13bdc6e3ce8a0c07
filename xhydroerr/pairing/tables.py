"""Tables of gauges in any of their forms: crosswalks, and lists of stations."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import labels
from xhydroerr.io import reading
from xhydroerr.io.parsing import arrays, delimited, parquet, text
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.reading import locating

Crosswalk: TypeAlias = (
    locating.Source | Mapping[Any, Any] | pd.Series | pd.DataFrame | xr.Dataset | xr.DataArray
)


def table_of(crosswalk: Crosswalk) -> Table:
    """The columns of a crosswalk in any of its forms."""
    if isinstance(crosswalk, str | os.PathLike):
        paths = locating.files(crosswalk)
        with reading.naming(crosswalk):
            return Table.of_frame(pd.concat(map(_from_file, paths), ignore_index=True))
    if isinstance(crosswalk, xr.Dataset | xr.DataArray):
        crosswalk = _from_arrays(crosswalk)
    if isinstance(crosswalk, Mapping | pd.Series):
        crosswalk = pd.DataFrame(list(crosswalk.items()), columns=["obs", "sim"])
    if not isinstance(crosswalk, pd.DataFrame):
        raise TypeError(
            "crosswalk must be a path, a table, or a dict from observed to simulated ids, not "
            f"{type(crosswalk).__name__}."
        )
    with reading.naming("the crosswalk"):
        return Table.of_frame(crosswalk)


def _from_file(path: Path) -> pd.DataFrame:
    if path.is_dir():
        return _from_arrays(arrays.open_zarr(path))
    start = reading.signature(path)
    if start in arrays.SIGNATURES:
        with arrays.open_netcdf(path, start) as data:
            return _from_arrays(data)
    if start == parquet.SIGNATURE:
        return parquet.parse(path).cells
    return delimited.parse(text.decode(path, None), Options(), as_text=True).cells


def _from_arrays(data: xr.Dataset | xr.DataArray) -> pd.DataFrame:
    data = data.to_dataset(name="sim") if isinstance(data, xr.DataArray) else data
    columns: dict[Hashable, dict[Hashable, np.ndarray]] = {}
    for name, variable in data.variables.items():
        if variable.ndim == 1:
            values = labels.loaded(variable)
            columns.setdefault(variable.dims, {})[name] = values
    return pd.DataFrame(max(columns.values(), key=len, default={}))
