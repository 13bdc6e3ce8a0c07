"""The attributes by which results describe themselves."""

from __future__ import annotations

import importlib.metadata
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr


def describe(
    result: xr.Dataset, variables: Mapping[str, tuple[str, str]], **options: object
) -> xr.Dataset:
    """Give each variable its ``(long_name, units)``, and the dataset the options that shaped it.

    ``term`` repeats the variable's name, which tells it from one that a user has derived from it.
    """
    for name, variable in result.data_vars.items():
        long_name, units = variables[str(name)]
        variable.attrs.update(long_name=long_name, units=units, term=str(name))
    result.attrs.update(storable(options))
    return result


def library_version() -> str:
    """The version of xhydroerr."""
    try:
        return importlib.metadata.version("xhydroerr")
    except importlib.metadata.PackageNotFoundError:
        return "(not installed)"


def storable(options: Mapping[str, object]) -> dict[str, Any]:
    """Options as attributes that netCDF and zarr both store and give back. None is left out."""
    return {name: _storable(value) for name, value in options.items() if value is not None}


def _storable(value: object) -> Any:
    if isinstance(value, bool | np.bool_):
        return int(value)
    if isinstance(value, np.integer | np.floating):
        return value.item()
    if isinstance(value, int | float | str):
        return value
    if isinstance(value, xr.DataArray):
        return f"array {value.name!r}" if value.name else "array"
    if isinstance(value, list | tuple | np.ndarray):
        items = [_storable(item) for item in value]
        if any(isinstance(item, str) for item in items):
            return ", ".join(map(str, items))
        return items[0] if len(items) == 1 else items
    return str(value)
