"""Find the observed or the simulated flow in what was passed, and label it for pairing."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Mapping
from typing import TypeAlias

import pandas as pd
import xarray as xr

from xhydroerr import align
from xhydroerr.align import names, stations
from xhydroerr.align.names import ENSEMBLE, GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io import reading
from xhydroerr.io.parsing.records import Conflict
from xhydroerr.io.reading import combining, locating
from xhydroerr.io.sources import plain

Record: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series | locating.Sources

_MEMBER = re.compile(r"(?:ensemble|ens|member|mem|m|realization|realisation)[ _.-]*(\d+)", re.I)


def dataset(record: Record, side: str) -> xr.Dataset:
    """``record`` over ``gauge`` and ``time``. A lone series is named as its side would be."""
    name = align.OBS if side == "obs" else align.SIM
    if isinstance(record, pd.Series):
        record = record.to_frame(name)
    if isinstance(record, xr.DataArray):
        record = record.drop_vars(name, errors="ignore").to_dataset(name=name)
    if not isinstance(record, xr.Dataset):
        paths = record if isinstance(record, list | tuple) else [record]
        readable = all(isinstance(path, str | os.PathLike) for path in paths)
        if not (readable or isinstance(record, pd.DataFrame)):
            raise TypeError(
                f"{side} must be a Dataset, a DataArray, a pandas table or a path, not "
                f"{type(record).__name__}. Several simulations go in a dict."
            )
        zone = getattr(record.index, "tz", None) if isinstance(record, pd.DataFrame) else None
        record = reading.read(record)
        if zone is not None:  # which tells whose midnights the days start at
            record[TIME] = record.indexes[TIME].tz_localize("UTC").tz_convert(zone)
    return stations.with_gauges(stations.with_time(record))


def series(data: xr.Dataset) -> list[Hashable]:
    """The names of the variables that could be flows."""
    numeric = (name for name, array in data.data_vars.items() if array.dtype.kind in "fiu")
    return [name for name in numeric if TIME in data[name].dims]


def named_flow(data: xr.Dataset, side: str) -> Hashable | None:
    """The variable whose name says that it is the flow of this side."""
    return names.first(series(data), names.OBSERVED if side == "obs" else names.SIMULATED)


def flows(records: Mapping[str, xr.Dataset]) -> dict[str, xr.DataArray]:
    """The flow of each side, with what is known of its gauges as coordinates."""
    observed = series(records["obs"])
    chosen = {}
    for side, data in records.items():
        others = [series(other) for other in records.values() if other is not data]
        in_common = set(observed).intersection(*others) if side == "obs" else set(observed)
        flow = _flow(data, side, in_common)
        align.reduced_dims(TIME, {side: flow.drop_vars([GAUGE, TIME], errors="ignore")})
        if not flow.sizes[TIME]:
            raise ValueError(f"{side} has no time steps. Check the period that you selected.")
        try:
            chosen[side] = combining.without_repeats(flow.to_dataset(name=""))[""]
        except Conflict as conflict:
            raise ValueError(f"In {side}, {conflict}. Remove one of them.") from None
    return chosen


def _flow(data: xr.Dataset, side: str, in_common: set[Hashable]) -> xr.DataArray:
    found = series(data)
    if not found:
        raise ValueError(
            f"{side} has no series of numbers along {TIME!r}; it has {listing(data.data_vars)} "
            f"over {listing(data.dims)}. Name its time dimension {TIME!r}."
        )
    data = data.set_coords([name for name in data.data_vars if data[name].dims == (GAUGE,)])
    likely = names.among(found, names.FLOWS)
    if name := named_flow(data, side) or (likely[0] if len(likely) == 1 else None):
        return data[name]
    if len(found) == 1:
        return data[found[0]]
    members = [_MEMBER.fullmatch(str(name)) for name in found]
    if side != "obs" and all(members):
        return plain.stacked(data[found], ENSEMBLE, [member[1] for member in members if member])
    if not likely and len(in_common.intersection(found)) > 1 and GAUGE not in data.dims:
        return plain.stacked(data[found], GAUGE, [str(name) for name in found])
    raise ValueError(
        f"{side} has several series, {listing(found)}, and none is named as the flow. Select "
        "one; or, if they are gauges or members, read it with columns_as='gauge' or "
        "columns_as='ensemble'."
    )
