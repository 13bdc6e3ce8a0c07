"""The results of neuralhydrology, and of the flood forecasting models that grew from it."""

from __future__ import annotations

import xarray as xr

from xhydroerr.align import units
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.sources import cf, meaning

# The targets whose names hold no unit, as the data sets that the package loads have them.
_TARGETS = {
    "streamflow": meaning.MM_PER_DAY,
    "discharge_spec": meaning.MM_PER_DAY,
    "discharge_vol": meaning.CMS,
}


def recognises(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` has a simulated target over ``date`` and ``time_step``."""
    simulated = any(str(name).endswith("_sim") for name in data.data_vars)
    return simulated and {"date", "time_step"} <= set(data.dims)


def read(data: xr.Dataset, options: Options) -> xr.Dataset:
    """The observed and the simulated targets, with their units."""
    data = cf.read(data, options)
    for name in cf.quantities(data):
        target = str(name).rpartition("_")[0]
        if unit := units.in_name(target) or _TARGETS.get(target):
            data = meaning.described(data, [name], unit, meaning.MEANS_FROM_STAMP)
    return data
