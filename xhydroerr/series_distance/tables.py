"""Tables of events: the one that a user passes in, and those that show what was matched."""

from __future__ import annotations

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import Pair
from xhydroerr.align.positions import Clock
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.engine.messages import listing
from xhydroerr.series_distance.kernels import events, matching

COLUMNS = ["obs_start", "obs_end", "sim_start", "sim_end"]
DIMS = ("_listed_event", "_bound")
ROWS = ("segment", "event", "level")
NAMES = (*ROWS, "piece", "limb", "outcome")
"""Columns of the results that a dimension of the data might be named after."""

_ROUNDING = 1e-6  # steps
_OUTCOMES = {events.HIT: "hit", events.MISS: "miss", events.FALSE_ALARM: "false alarm"}


def no_events() -> xr.DataArray:
    """What stands for the table where there is none."""
    return xr.DataArray(np.full((1, 4), events.ABSENT), dims=DIMS)


def to_steps(table: pd.DataFrame, pair: Pair, clock: Clock, zoned: bool) -> xr.DataArray:
    """Check a user's events, and give those of each series in order, as steps of ``pair``."""
    unused = [name for name in table.index.names if name is not None and name not in table]
    table = table.reset_index(unused) if unused else table
    if missing := [name for name in COLUMNS if name not in table]:
        raise ValueError(
            f"The table of events lacks the columns {listing(missing)}; it has "
            f"{listing(table.columns, 8) or 'none'}. It needs {listing(COLUMNS)}."
        )
    dims = [dim for dim in pair.sizes if dim != pair.time and dim in table]
    table, series = _rows_by_series(table, pair, dims)
    index = pair.index
    times = np.column_stack([clock.positions(table[name], index, zoned) for name in COLUMNS])
    _check(times, series, table.index)
    inside = (times[:, ::2] <= len(index) - 1) & (times[:, 1::2] >= 0)
    if len(times) and not inside.any():
        raise ValueError(
            f"No event of the table lies within the record, which runs from {index.min()} to "
            f"{index.max()}. Check the times, such as {table['obs_start'].iloc[0]}."
        )

    order = np.lexsort(
        (times[:, 1], np.where(np.isnan(times[:, 0]), times[:, 2], times[:, 0]), series)
    )
    times, series = times[order], series[order]
    times[:, ::2] = np.ceil(times[:, ::2] - _ROUNDING).clip(0, len(index))
    times[:, 1::2] = np.floor(times[:, 1::2] + _ROUNDING).clip(-1, len(index) - 1)
    times[(times[:, ::2] > times[:, 1::2]).any(axis=1)] = np.nan  # a side that spans no step

    shape = [pair.sizes[dim] for dim in dims]
    rank = np.arange(series.size) - np.searchsorted(series, series)
    padded = np.full((math.prod(shape), rank.max(initial=0) + 1, 4), events.ABSENT)
    padded[series, rank] = np.nan_to_num(times, nan=events.ABSENT)
    return xr.DataArray(padded.reshape(*shape, *padded.shape[1:]), dims=(*dims, *DIMS))


def _rows_by_series(
    table: pd.DataFrame, pair: Pair, dims: list[Hashable]
) -> tuple[pd.DataFrame, Ints]:
    """The rows that are meant for the data, and the flat position along ``dims`` of each."""
    sides = {**pair.obs.coords.variables, **pair.sim.coords.variables}
    selected = [name for name, coord in sides.items() if not coord.ndim and name in table]
    series, wanted = np.zeros(len(table), np.int64), np.ones(len(table), np.bool_)
    for name in [*dims, *selected]:
        labels = pd.Index(np.ravel(sides[name]) if name in sides else range(pair.sizes[name]))
        positions = labels.get_indexer(table[name])
        if len(table) and (positions < 0).all():
            raise ValueError(
                f"No {name!r} of the table of events is in the data: the table has "
                f"{listing(table[name].unique(), 3)} ({table[name].dtype}), the data "
                f"{listing(labels, 3)} ({labels.dtype}). Give both the same ids, of one type and "
                "with their leading zeros."
            )
        series, wanted = series * len(labels) + positions, wanted & (positions >= 0)
    return (table, series) if wanted.all() else (table[wanted], series[wanted])


def _check(times: Floats, series: Ints, rows: pd.Index) -> None:
    """Refuse events that are incomplete, reversed, overlapping or paired out of order."""

    def refuse(wrong: Any, problem: str) -> None:
        if len(rows[wrong]):
            raise ValueError(f"In the table of events, row {listing(rows[wrong])} {problem}")

    def going_back(known: Bools, start: int, earlier: int, later: int) -> Ints:
        """In the order of ``start``: the rows whose ``later`` is before the last's ``earlier``."""
        order = np.lexsort((times[:, later], times[:, earlier], times[:, start], series))
        previous, following = order[known[order]][:-1], order[known[order]][1:]
        back = times[following, later] < times[previous, earlier]
        return np.asarray(following[back & (series[following] == series[previous])])

    known = ~np.isnan(times)
    refuse(~known.any(axis=1), "has no times. Fill them in, or drop the row.")
    for first, last in ((0, 1), (2, 3)):
        start, end = COLUMNS[first], COLUMNS[last]
        refuse(known[:, first] != known[:, last], f"needs both {start} and {end}, or neither.")
        refuse(
            times[:, last] < times[:, first], f"is reversed: {end} is before {start}. Swap them."
        )
        refuse(
            going_back(known[:, first], first, last, first),
            f"overlaps another event: its {start} is before that one's {end}. Shorten or merge "
            "them. If they belong to different gauges, add a column named after that dimension.",
        )
    refuse(
        going_back(known[:, 0] & known[:, 2], 0, 2, 2),
        "crosses another pair: their simulated events are in the reverse order of the observed. "
        "Pair them in order of time.",
    )


def rows_of_series(
    settings: matching.Settings, per: str, obs: np.ndarray, sim: np.ndarray, *options: Any
) -> dict[str, dict[str, np.ndarray]]:
    """The columns of the table of one series, with times in steps."""
    found = matching.match(settings, matching.as_flows(obs), matching.as_flows(sim), *options)
    number, segments, levels = found.pieces[:, 4], found.segments, found.levels
    piece = np.arange(number.size) - np.searchsorted(number, number)
    chosen = levels[levels["chosen"]]
    if per == "event":
        seen = np.flatnonzero(found.outcomes != events.UNSEEN)
        of_segment, size = number[segments["piece"]], len(found.events)
        columns = {
            "event": seen,
            "outcome": found.outcomes[seen],
            **dict(zip(COLUMNS, found.events[seen].T, strict=True)),
            "n_segments": np.bincount(of_segment, minlength=size)[seen],
            "n_connectors": np.bincount(of_segment.repeat(segments["n_connectors"]), None, size)[
                seen
            ],
        }
        if settings.method == "2016":
            coarsest = np.full(size, np.nan)
            np.fmax.at(coarsest, number, chosen["level"])
            columns["level"] = coarsest[seen]
        return {"columns": columns}

    owner = (levels if per == "level" else segments)["piece"]
    columns = {"event": number[owner], "piece": piece[owner]}
    if per == "level":
        return {"columns": columns | {name: levels[name] for name in ("level", "theta", "chosen")}}
    columns["segment"] = np.arange(owner.size) - np.searchsorted(owner, owner)
    columns["limb"] = found.limbs
    columns |= {name: segments[name] for name in [*COLUMNS, "n_connectors"]}
    if settings.method == "2016":
        columns |= {name: segments[name] for name in ("obs_importance", "sim_importance")}
        columns |= {name: chosen[name][owner] for name in ("level", "theta")}
    return {"columns": columns}


def tidy(found: xr.DataArray, index: pd.Index) -> pd.DataFrame:
    """One table from the :func:`rows_of_series` of every series, with labels and times."""
    parts = found.values.ravel()
    if not parts.size:
        return pd.DataFrame(columns=[*found.dims, "event"])
    owner = np.arange(parts.size).repeat([len(part["event"]) for part in parts])
    positions = np.unravel_index(owner, found.shape) if found.ndim else ()
    labels = {dim: found.get_index(dim)[at] for dim, at in zip(found.dims, positions, strict=True)}
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    table = pd.DataFrame(labels | columns)
    for name in (name for name in COLUMNS if name in table):
        table[name] = pd.Series(np.asarray(index)).reindex(columns[name]).to_numpy()
    if "outcome" in table:
        table["outcome"] = table["outcome"].map(_OUTCOMES)
    return table
