"""From the gauges, reaches and period that the user asked for to positions in the archive."""

from __future__ import annotations

import datetime
import re
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from xhydroerr.engine.messages import listing

Gauges = str | Iterable[str] | None
FeatureIds = int | Iterable[int | str] | None
Instant = str | datetime.date | np.datetime64 | None
Period = Instant | slice | tuple[Instant, Instant]


def gauge_ids(gauges: Gauges) -> pd.Index | None:
    """The ids as the archive spells them, each once."""
    if gauges is None:
        return None
    ids = [one.decode() if isinstance(one, bytes) else one for one in _items(gauges)]
    if numbers := [one for one in ids if not isinstance(one, str)]:
        raise TypeError(
            f"gauges must be text with its leading zeros, such as '01075000', but "
            f"{listing(numbers)} is not. Read the ids as text; for reaches, use feature_ids."
        )
    return pd.Index([re.sub(r"(?i)^usgs[-:]", "", one.strip()) for one in ids]).unique()


def reach_ids(feature_ids: FeatureIds) -> pd.Index | None:
    """The ids as integers, each once."""
    if feature_ids is None:
        return None
    ids = [str(one).strip().removesuffix(".0") for one in _items(feature_ids)]
    if others := [one for one in ids if not re.fullmatch(r"-?[0-9]{1,18}", one)]:
        raise TypeError(
            f"feature_ids must be whole numbers, but {listing(others)} is not. "
            "For gauge ids, use gauges."
        )
    return pd.Index(ids).astype(np.int64).unique()


def reaches(
    gage_id: np.ndarray, feature_id: np.ndarray, gauges: pd.Index | None, features: pd.Index | None
) -> pd.Series:
    """The column of each chosen reach, indexed by its label: its gauge id or ``nwm-<id>``."""
    gauged = _gauged(gage_id)
    columns = []
    if gauges is None and features is None:
        columns.append(gauged.index.to_numpy() if len(gauged) else np.arange(len(feature_id)))
    first = gauged.drop_duplicates()
    if gauges is not None:
        columns.append(first.index.to_numpy()[find_gauges(pd.Index(first), gauges)])
    if features is not None:
        columns.append(_find_features(feature_id, features))
    chosen = pd.unique(np.concatenate(columns))
    if not chosen.size:
        raise ValueError(
            "No reach is selected: the list of ids is empty. Name at least one in gauges or "
            "feature_ids."
        )
    _warn_of_shared_ids(gauged, chosen)
    names = first.to_dict()
    labels = [names.get(column) or f"nwm-{feature_id[column]}" for column in chosen]
    return pd.Series(chosen, index=labels)


def bounds(time: Period) -> tuple[Any, Any]:
    """The first and last time, as labels for pandas: text keeps its meaning of a whole period."""
    if isinstance(time, slice) and time.step is None:
        return _label(time.start), _label(time.stop)
    if isinstance(time, tuple | list) and len(time) == 2:
        return _label(time[0]), _label(time[1])
    return _label(time), _label(time)


def steps(index: pd.Index, start: Any, end: Any) -> slice:
    """The positions from ``start`` to ``end``, both included."""
    first, last = (int(position) for position in index.slice_locs(start, end))
    if first >= last:
        raise ValueError(
            f"No time step lies between {start or 'the start'} and {end or 'the end'}: the source "
            f"runs from {index[0]} to {index[-1]} UTC. Choose a period inside that."
        )
    return slice(first, last)


def _items(ids: Any) -> list[Any]:
    if hasattr(ids, "__array__"):
        return list(np.ravel(np.asarray(ids)).tolist())
    return list(ids) if isinstance(ids, Iterable) and not isinstance(ids, str | bytes) else [ids]


def _gauged(gage_id: np.ndarray) -> pd.Series:
    """The clean id of each gauged reach, indexed by its column."""
    ids = np.strings.strip(gage_id.astype("S", copy=False))
    columns = np.flatnonzero(ids != b"")
    return pd.Series(ids[columns].astype(str), index=columns, dtype=object)


def find_gauges(known: pd.Index, wanted: pd.Index) -> np.ndarray:
    """The position of each wanted gauge. One that is not known is an error."""
    positions: np.ndarray = known.get_indexer(wanted)
    if (positions < 0).any():
        unknown = wanted[positions < 0]
        padded = [f"0{one}" for one in unknown if f"0{one}" in known]
        guess = f" With a leading zero, it has {listing(padded)}." if padded else ""
        raise ValueError(
            f"The source has no gauge {listing(unknown, 20)}.{guess} Leave out those it lacks; "
            f"with no gauges named, you get all {len(known):,} that it has."
        )
    return positions


def _find_features(feature_id: np.ndarray, wanted: pd.Index) -> np.ndarray:
    columns = np.flatnonzero(np.isin(feature_id, wanted))
    found = pd.Series(columns, index=feature_id[columns])
    if len(unknown := wanted.difference(found.index, sort=False)):
        raise ValueError(
            f"The store has no feature_id {listing(unknown, 20)}. Leave out those it lacks; "
            "the reaches differ a little between versions of the model."
        )
    return np.asarray(found.loc[wanted])


def _warn_of_shared_ids(gauged: pd.Series, chosen: np.ndarray) -> None:
    shared = gauged[gauged.duplicated(keep=False) & gauged.index.isin(chosen)].unique()
    if len(shared):
        warnings.warn(
            f"The store puts gauge {listing(shared)} on more than one reach. The first keeps the "
            "gauge id, and the others are labelled 'nwm-<feature_id>'.",
            stacklevel=4,
        )


def _label(instant: Any) -> Any:
    if instant is None:
        return None
    if getattr(instant, "shape", None) == ():  # such as obs.time[0]
        instant = np.asarray(instant)[()]
    if not isinstance(instant, str | datetime.date | np.datetime64):
        raise TypeError(
            f"time cannot be {instant!r}. Give a period as text, such as '2011', or its two ends, "
            "such as slice('2010-10-01', '2011-09-30')."
        )
    try:
        stamp = pd.Timestamp(instant)
    except ValueError:
        stamp = pd.NaT
    if stamp is pd.NaT or not re.match("[0-9]{4}", str(instant)):  # 01/02/2011 has two readings
        raise ValueError(
            f"time has {str(instant)!r}, which is not a date that begins with its year. "
            "Write it as '2011-08-28'."
        )
    if stamp.tz is not None:
        return stamp.tz_convert(None)
    return stamp if isinstance(instant, datetime.datetime | np.datetime64) else str(instant)
