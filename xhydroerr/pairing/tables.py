"""Tables of gauges in any of their forms: crosswalks, and lists of stations."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import VERSION, labels, names, placing
from xhydroerr.align import stations as labelled
from xhydroerr.align.names import GAUGE
from xhydroerr.io import reading
from xhydroerr.io.parsing import arrays, delimited, numbers, parquet, text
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


def stations(record: Any) -> pd.DataFrame:
    """A row for each gauge of a table, a file or an array, with the ids as its index."""
    if isinstance(record, pd.DataFrame):
        return _by_gauge(record)
    if isinstance(record, xr.DataArray):
        record = record.to_dataset(name="_values")
    data = record if isinstance(record, xr.Dataset) else reading.read(record)
    data = labelled.with_gauges(data)
    data = data.set_coords([name for name, one in data.data_vars.items() if one.ndim < 2])
    return placing.table_of(placing.with_gauge_dim(data.coords.to_dataset()))


def cells_of(crosswalk: Crosswalk, version: str | None) -> pd.DataFrame:
    """The cell of each gauge; those of one version, if the table has that column."""
    if isinstance(crosswalk, Mapping) and isinstance(crosswalk.get(version), pd.DataFrame):
        crosswalk = crosswalk[version]
    if isinstance(crosswalk, xr.Dataset | xr.DataArray):
        return stations(crosswalk)
    table = _by_gauge(
        crosswalk if isinstance(crosswalk, pd.DataFrame) else table_of(crosswalk).cells
    )
    return table[table[VERSION] == version] if VERSION in table and version else table


def _by_gauge(frame: pd.DataFrame) -> pd.DataFrame:
    with reading.naming("the table of gauges"):
        table = Table.of_frame(frame)
        column = names.first(table.names, names.IDS + names.PLACES) or frame.index.name
        ids = names.ids(table.cells[column] if column else frame.index)
        others = [name for name in table.names if name not in (column, VERSION, "reason")]
        values = numbers.parse(table, others, Options())
    texts = {
        name: table.text(name).to_numpy() for name in (VERSION, "reason") if name in table.cells
    }
    return pd.DataFrame(values | texts, pd.Index(ids, object, name=GAUGE))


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
