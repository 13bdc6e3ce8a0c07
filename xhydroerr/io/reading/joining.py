"""What several files are to each other: gauges, runs, members, issues, or pieces of one record."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import VERSION, names
from xhydroerr.align.names import ENSEMBLE, GAUGE, LEAD, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io.parsing import notes
from xhydroerr.io.parsing.options import SETTLE_DUPLICATES
from xhydroerr.io.parsing.records import Conflict
from xhydroerr.io.reading import combining, issues, locating
from xhydroerr.io.reading.opening import Piece
from xhydroerr.io.sources import cf

_AXES = (TIME, "step", "number", *names.ISSUES, *names.LEADS, *names.MEMBERS, VERSION)
_SURE_ID = 6
"""From this length, a part of a file's name is an id even where the files' times do not meet."""


def join(pieces: Sequence[Piece], files_as: str | None, duplicates: str | None) -> xr.Dataset:
    """One Dataset of all the pieces. What cannot be joined is an error, and never left out."""
    parts = [piece.data for piece in pieces]
    try:
        parts = _with_times(pieces) if len(pieces) > 1 else parts
        if files_as is None:
            parts = _with_gauges(pieces, parts)
        else:
            parts = [_along(*both, files_as) for both in zip(parts, _labels(pieces), strict=True)]
        data = _combined(parts, duplicates) if len(parts) > 1 else parts[0]
    except Conflict as conflict:
        holders = [piece for piece, part in zip(pieces, parts, strict=True) if _has(part, conflict)]
        one = "Choose a sheet with sheet=... " if any(piece.sheet for piece in holders) else ""
        raise ValueError(
            f"Cannot read {listing(holders or pieces)} together: {conflict}. {one}If each is a "
            "gauge or a run of its own, say so with files_as='gauge' or files_as='version'; else "
            f"{SETTLE_DUPLICATES}."
        ) from None
    except ValueError as error:
        raise ValueError(f"Cannot read {listing(pieces, 3)} together: {error}") from error
    if data is not pieces[0].data:
        data.set_close(functools.partial(_close, pieces))
    return data


def _close(pieces: Sequence[Piece]) -> None:
    for piece in pieces:
        piece.data.close()


def _labels(pieces: Sequence[Piece]) -> list[str]:
    files = list(dict.fromkeys(piece.file for piece in pieces))
    own = dict(zip(files, locating.labels(files), strict=True))
    return [
        "/".join(filter(None, [own[piece.file] * bool(files[1:] or not piece.sheet), piece.sheet]))
        for piece in pieces
    ]


def _with_times(pieces: Sequence[Piece]) -> list[xr.Dataset]:
    """Arrays that hold no time are of the times that their files are named for."""
    times = [notes.time_in_name(piece.file.name) for piece in pieces]
    parts = [piece.data for piece in pieces]
    dated = any(one.dtype.kind == "M" for part in parts for one in part.variables.values())
    if dated or None in times or len(set(times)) < 2 or any(TIME in part.dims for part in parts):
        return parts
    return [part.assign_coords({TIME: time}) for part, time in zip(parts, times, strict=True)]


def _with_gauges(pieces: Sequence[Piece], parts: list[xr.Dataset]) -> list[xr.Dataset]:
    """Files of one station each run along ``gauge``, if they are not all of the same station."""
    series = [at for at, part in enumerate(parts) if TIME in part.dims]
    own = {at: _lone_gauge(parts[at]) for at in series if parts[at].sizes.get(GAUGE, 1) == 1}
    unnamed = [at for at in own if own[at] is None and set(parts[at].dims) <= {TIME, *_AXES, LEAD}]
    named = _in_names([pieces[at] for at in unnamed], [parts[at] for at in unnamed])
    ids = {at: label for at, label in own.items() if label is not None}
    ids |= dict(zip(unnamed, named, strict=False))
    # Observations and a run may have ids of their own for one station; their variables differ.
    holders = {(name, label) for at, label in ids.items() for name in parts[at].data_vars}
    several = len(holders) > len({name for name, _ in holders})
    several = several or any(part.sizes.get(GAUGE, 0) > 1 for part in parts)
    parts = list(parts)
    for at, label in ids.items():
        if several and (at not in unnamed or len(ids) == len(series)):
            parts[at] = _at_gauge(parts[at], label)
        elif GAUGE not in parts[at].variables and len(ids) == len(series):
            parts[at] = parts[at].assign_coords({GAUGE: ((), label, {"inferred": 1})})
    return parts


def _lone_gauge(part: xr.Dataset) -> object:
    return part[GAUGE].item() if GAUGE in part.coords and part[GAUGE].size == 1 else None


def _in_names(pieces: list[Piece], parts: list[xr.Dataset]) -> list[str]:
    """The id in the name of each piece; none at all if the names may be of something else."""
    if not pieces:
        return []
    labels = _labels(pieces)
    found = [notes.gauge_in_name(piece.sheet or piece.file.name) for piece in pieces]
    ids = [label for label in found if label]
    if len(pieces) > 1 and all(map(names.is_id, labels)) and issues.overlap(parts):
        return labels
    sure = len(set(ids)) == 1 or all(len(label) >= _SURE_ID for label in ids)
    return ids if len(ids) == len(pieces) and (sure or issues.overlap(parts)) else []


def _at_gauge(part: xr.Dataset, label: object) -> xr.Dataset:
    if GAUGE not in part.dims:
        part = part.drop_vars(GAUGE, errors="ignore")
        return _expanded(part, GAUGE, names.ids([label]), list(part.data_vars))
    lacking = [name for name in part.data_vars if GAUGE not in part.variables[name].dims]
    return _expanded(part, GAUGE, part[GAUGE].to_numpy(), lacking) if lacking else part


def _along(part: xr.Dataset, label: str, dim: str) -> xr.Dataset:
    """A file's series with its label along ``dim``. Versions and members share the observations."""
    if part.sizes.get(dim, 1) > 1:
        raise ValueError(f"{label} runs along {dim!r} already. Drop the option files_as=...")
    part = (part.squeeze(dim) if dim in part.dims else part).drop_vars(dim, errors="ignore")
    shared = names.among(part.data_vars, names.OBSERVED) if dim in (VERSION, ENSEMBLE) else []
    timed = [name for name in part.data_vars if TIME in part.variables[name].dims]
    series = list(part.data_vars) if dim == GAUGE else timed or cf.quantities(part)
    return _expanded(part, dim, names.ids([label]), [name for name in series if name not in shared])


def _expanded(
    part: xr.Dataset, dim: Hashable, labels: object, variables: list[Hashable]
) -> xr.Dataset:
    """``part`` with a dimension of one label on those ``variables`` that are no bounds."""
    bounds = [coord.attrs.get("bounds") for coord in part.coords.variables.values()]
    chosen = {name: part.variables[name] for name in variables if name not in bounds}
    wider = {name: variable.set_dims((dim, *variable.dims)) for name, variable in chosen.items()}
    return part.assign_coords({dim: labels}).assign(wider)


def _combined(parts: list[xr.Dataset], duplicates: str | None) -> xr.Dataset:
    parts = _with_stations_of_series(parts)
    forecasts = issues.are_several(parts)
    parts = [issues.by_lead(part) for part in parts] if forecasts else parts
    for name in names.among({name for part in parts for name in part.coords}, _AXES):
        parts = _with_axis(parts, name)
    data = combining.combine(parts, duplicates)
    return issues.by_valid_time(data) if forecasts else issues.with_valid_time(data, parts)


def _with_stations_of_series(parts: list[xr.Dataset]) -> list[xr.Dataset]:
    """A list of stations describes those that have flows, and adds no others."""
    gauged = [part.indexes[GAUGE] for part in parts if {GAUGE, TIME} <= set(part.indexes)]
    lists = [set(part.dims) == {GAUGE} and TIME not in part.coords for part in parts]
    if not gauged or not any(lists):
        return parts
    known = pd.Index(np.concatenate(gauged))
    return [
        part.isel({GAUGE: part.get_index(GAUGE).isin(known)}) if is_list else part
        for part, is_list in zip(parts, lists, strict=True)
    ]


def _with_axis(parts: list[xr.Dataset], name: Hashable) -> list[xr.Dataset]:
    """A scalar, such as a file's time or member, is a dimension if the files differ in it."""
    scalar = [name in part.coords and not part.variables[name].ndim for part in parts]
    labels = {part[name].to_numpy()[()] for part, one in zip(parts, scalar, strict=True) if one}
    if len(labels) < 2 and not any(name in part.dims for part in parts):
        return parts
    if names.key(name) in names.ISSUES and any(TIME in part.indexes for part in parts):
        return parts

    def with_dimension(part: xr.Dataset) -> xr.Dataset:
        label = part.variables[name].set_dims([name])
        label = label.astype(object) if label.dtype.kind == "U" else label
        series = cf.quantities(part)
        if names.key(name) in (*names.MEMBERS, VERSION):
            series = [one for one in series if names.key(one) not in names.OBSERVED]
        return _expanded(part.drop_vars([name]), name, label, series)

    return [with_dimension(part) if one else part for part, one in zip(parts, scalar, strict=True)]


def _has(part: xr.Dataset, conflict: Conflict) -> bool:
    indexes = part.indexes
    return all(label in indexes[dim] for dim, label in conflict.place.items() if dim in indexes)
