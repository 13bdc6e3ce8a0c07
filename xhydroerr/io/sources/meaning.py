"""How a source says, in CF's terms, what its flows and their stamps are."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

import xarray as xr

from xhydroerr.align import OBS, SIM, names
from xhydroerr.align.names import GAUGE, TIME

CMS, CFS, MM_PER_DAY = "m3 s-1", "ft3 s-1", "mm d-1"
INSTANTS = {"cell_methods": "time: point"}
MEANS_FROM_STAMP = {"cell_methods": "time: mean", "stamps": "start"}
MEANS_TO_STAMP = {"cell_methods": "time: mean", "stamps": "end"}
_LONG_NAMES: dict[Hashable, str] = {OBS: "Observed streamflow", SIM: "Simulated streamflow"}


def described(
    data: xr.Dataset, flows: Iterable[Hashable], unit: str, stamps: dict[str, str]
) -> xr.Dataset:
    """``data`` with a unit and a meaning on those of ``flows`` that lack their own."""
    changed = {}
    for name in flows:
        if name in data.data_vars:
            flow = changed[name] = data.variables[name].copy(deep=False)
            own = flow.attrs
            flow.attrs = ({} if "time:" in own.get("cell_methods", "") else stamps) | own
            flow.attrs |= {"units": unit} if unit and not own.get("units") else {}
            flow.attrs |= {"long_name": _LONG_NAMES[name]} if name in _LONG_NAMES else {}
    return data.assign(changed)


def observed(data: xr.Dataset, name: Hashable, unit: str, stamps: dict[str, str]) -> xr.Dataset:
    """``data`` with the flow ``name`` as ``q_obs``."""
    return described(data.rename_vars({name: OBS}), [OBS], unit, stamps)


def of_readings(data: xr.Dataset) -> dict[str, str]:
    """What an agency's stamps mean where it does not say: dates alone are those of means."""
    times = data.indexes[TIME]
    if not getattr(times, "is_normalized", False):
        return INSTANTS
    return MEANS_FROM_STAMP if len(times) > 1 else {}


def at_gauge(data: xr.Dataset, gauge: str | None = None) -> xr.Dataset:
    """The series of one station over ``gauge``; by default that of the scalar coordinate."""
    if GAUGE in data.dims or not (gauge or GAUGE in data.coords):
        return data
    label = gauge or data[GAUGE].item()
    return data.drop_vars(GAUGE, errors="ignore").expand_dims({GAUGE: names.ids([label])})
