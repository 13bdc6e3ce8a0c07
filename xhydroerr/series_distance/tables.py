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
from xhydroerr.series_distance.kernels import connectors, events, rows

COLUMNS = rows.BOUNDS
DIMS = ("_listed_event", "_bound")
ROWS = ("segment", "event", "level", "connector", "limb")

_ROUNDING = 1e-6  # steps
_OUTCOMES = pd.Index(["unseen", "hit", "miss", "false alarm"])  # in the order of their codes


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


def _check(times: Floats, series: Ints, labels: pd.Index) -> None:
    """Refuse events that are incomplete, reversed, overlapping or paired out of order."""

    def refuse(wrong: Any, problem: str) -> None:
        if len(labels[wrong]):
            raise ValueError(f"In the table of events, row {listing(labels[wrong])} {problem}")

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


def columns(per: str, method: str, index: pd.Index, compute: bool) -> dict[Hashable, Any]:
    """The columns of a table with one row ``per``, as :func:`engine.tables.tabulate` takes them."""
    if per == "event" and not compute and index.dtype.kind in "iu":
        index = index.astype(float)  # a miss lacks one side
    bounds, levelled = dict.fromkeys(COLUMNS, index), method != "2011"
    if per == "limb":
        statistics: dict[Any, type] = {**dict.fromkeys(rows.STATISTICS, float), "n": int}
        return {"limb": int, "error": pd.Index(rows.ERRORS), **statistics}
    if per == "connector":
        return {"event": int, "limb": np.int8, **dict.fromkeys(connectors.COLUMNS, float)}
    if per == "level":
        return {"event": int, "piece": int, "level": int, "theta": float, "chosen": bool}
    if per == "event":
        counts = {"n_segments": int, "n_connectors": int}
        level = {"level": float} if levelled else {}
        return {"event": int, "outcome": _OUTCOMES, **bounds, **counts, **level}
    numbers = dict.fromkeys(["event", "piece", "segment", "limb"], int)
    search = {"obs_importance": float, "sim_importance": float, "level": int, "theta": float}
    return {**numbers, **bounds, "n_connectors": int, **(search if levelled else {})}
