"""From whatever was passed to ``pair`` to labelled flows."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, description, roles, stations, values
from xhydroerr.align.account import Account
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io import reading
from xhydroerr.io.parsing.records import Conflict
from xhydroerr.io.reading import combining, locating

Record: TypeAlias = xr.Dataset | xr.DataArray | pd.DataFrame | pd.Series | locating.Sources
AreaMap: TypeAlias = xr.Dataset | xr.DataArray | locating.Source


class Runs(NamedTuple):
    """The simulations by the names that messages call them, and their labels if they have any."""

    records: dict[str, Record]
    labels: list[str]


def runs(sim: Record | Mapping[str, Record]) -> Runs:
    """One simulation, or the versions in a dict."""
    if isinstance(sim, xr.Dataset) or not isinstance(sim, Mapping):
        return Runs({"sim": sim}, [])
    if not sim:
        raise ValueError("sim is empty. Name at least one simulation.")
    return Runs({f"sim {label!r}": run for label, run in sim.items()}, list(map(str, sim)))


def datasets(
    records: Mapping[str, Record], linked: bool, account: Account
) -> dict[str, xr.Dataset]:
    """Each side, read. An id from a file's name counts only where there are gauges to choose."""
    opened: dict[str, xr.Dataset] = {}
    for side, record in records.items():
        twice = opened and isinstance(record, str | os.PathLike) and _same(record, records["obs"])
        opened[side] = opened["obs"] if twice else dataset(record, side)
    hinted = {side: data for side, data in opened.items() if _has_hint(data)}
    if linked or any(data.sizes.get(GAUGE, 1) > 1 for data in opened.values()):
        return opened | {side: stations.with_gauges(data) for side, data in hinted.items()}
    ids = {str(data[GAUGE].item()) for data in opened.values() if GAUGE in data.coords}
    if len(hinted) > 1 and len({label.lstrip("0") for label in ids}) > 1:
        account.warn(f"The files are named for different gauges, {listing(sorted(ids))}.")
    if any(GAUGE in data.dims for data in opened.values()):
        return opened | {side: data.drop_vars(GAUGE) for side, data in hinted.items()}
    return opened


def _has_hint(data: xr.Dataset) -> bool:
    return GAUGE in data.coords and not data[GAUGE].dims and "inferred" in data[GAUGE].attrs


def flows(opened: Mapping[str, xr.Dataset], account: Account) -> dict[str, xr.DataArray]:
    """The flow of each side, with what is known of its gauges and periods as coordinates."""
    chosen = {}
    for side, flow in roles.choose(opened, account).items():
        flow = description.with_bounds(flow, opened[side], TIME)
        try:
            chosen[side] = combining.without_repeats(flow.to_dataset(name=""))[""].rename(flow.name)
        except Conflict as conflict:
            raise ValueError(f"In {side}, {conflict}. Remove one of them.") from None
    return chosen


def _same(path: locating.Source, other: Record) -> bool:
    return isinstance(other, str | os.PathLike) and os.path.realpath(path) == os.path.realpath(
        other
    )


def dataset(record: Record, side: str) -> xr.Dataset:
    """``record`` over ``gauge`` and ``time``. A series with no name is named as its side is."""
    standard = OBS if side == "obs" else SIM
    if isinstance(record, pd.Series):
        record = record.to_frame(standard)
    if isinstance(record, xr.DataArray):
        own = isinstance(record.name, str) and record.name not in (*record.coords, OBS, SIM)
        name = record.name if own else standard
        record = (
            values.numbers(record, side).drop_vars([name], errors="ignore").to_dataset(name=name)
        )
    if not isinstance(record, xr.Dataset):
        paths = record if isinstance(record, list | tuple) else [record]
        readable = all(isinstance(path, str | os.PathLike) for path in paths)
        if not (readable or isinstance(record, pd.DataFrame)):
            raise TypeError(
                f"{side} must be a Dataset, a DataArray, a pandas table or a path, not "
                f"{type(record).__name__}. Several simulations go in a dict."
            )
        record = _read(record)
    for dim in list(record.indexes):
        record = description.with_plain_times(record, dim)
    record = stations.with_time(record)
    return record if _has_hint(record) else stations.with_gauges(record)


def _read(record: pd.DataFrame | locating.Sources) -> xr.Dataset:
    """Read files, or a table whose zone stays, since it tells whose midnights start the days."""
    if not isinstance(record, pd.DataFrame):
        return reading.read(record)
    if isinstance(record.index, pd.PeriodIndex):
        record = record.to_timestamp()
    data = reading.read(record)
    frame = record.index.to_frame()
    kinds = [*frame.dtypes, *record.dtypes]
    zones = {kind.tz for kind in kinds if isinstance(kind, pd.DatetimeTZDtype)}
    if len(zones) == 1 and TIME in data.indexes:
        data[TIME] = data.indexes[TIME].tz_localize("UTC").tz_convert(zones.pop())
    return data
