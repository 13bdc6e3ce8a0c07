"""Which simulated gauge belongs to which observed one."""

from __future__ import annotations

import os
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import names
from xhydroerr.align.ids import Ids
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import listing
from xhydroerr.io import reading
from xhydroerr.io.parsing import arrays, delimited, parquet, text
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.reading import locating

Crosswalk: TypeAlias = (
    locating.Source | Mapping[Any, Any] | pd.Series | pd.DataFrame | xr.Dataset | xr.DataArray
)

_KNOWN_COLUMNS = (
    ("usgssitecode", "nwmfeatureid"),  # RouteLink, as hydrotools exports it
    ("gauge", "nwmfeatureid"),  # and as read() returns it
    ("gages", "link"),  # RouteLink, as the model reads it
    ("primarylocationid", "secondarylocationid"),  # TEEHR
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


def link(
    obs: xr.DataArray, sim: xr.DataArray, crosswalk: Table | None, columns: Sequence[str] | None
) -> Ints:
    """For each observed gauge, the position of its simulation, or -1."""
    observed = obs[GAUGE].to_numpy()
    failure = None
    # Gauges of the National Water Model go by the ids of their reaches too.
    for label in (name for name in (GAUGE, "feature_id") if name in sim.coords):
        simulated = Ids(names.ids(sim[label].compute(scheduler="synchronous")))
        if crosswalk is None:
            found = simulated.find(observed)
            contested = pd.Index(found).duplicated(keep=False)
            found[contested & (simulated.ids[found] != observed)] = -1
        else:
            found = _through(crosswalk, columns, Ids(observed), simulated)
        if (found >= 0).any():
            return found
        failure = failure or f"obs has {listing(observed, 3)}, sim has {listing(simulated.ids, 3)}"
    if crosswalk is None:
        raise ValueError(
            f"obs and sim share no gauges: {failure}. Link their ids with crosswalk=..."
        )
    raise ValueError(
        f"The crosswalk links no gauges: {failure}, and no row of its columns "
        f"{listing(crosswalk.names)} has an id of each. Check that it is the table for these files."
    )


def _through(table: Table, columns: Sequence[str] | None, obs: Ids, sim: Ids) -> Ints:
    found = np.full(len(obs.ids), -1)
    chosen = _named(table, columns) or _matching(table, obs, sim)
    if chosen is None:
        return found
    sides = zip((obs, sim), chosen, strict=True)
    links = np.array([side.find(_ids(table, name)) for side, name in sides])
    gauges, reaches = np.unique(links[:, (links >= 0).all(axis=0)], axis=1)
    if (twice := gauges[1:][np.diff(gauges) == 0]).size:
        raise ValueError(
            f"The crosswalk links gauge {obs.ids[twice[0]]!r} to several simulated ids: "
            f"{listing(sim.ids[reaches[gauges == twice[0]]])}. Keep one row for each gauge."
        )
    found[gauges] = reaches
    return found


def _ids(table: Table, name: str) -> np.ndarray:
    """The ids in a column, and its name, which is one too if the table has no header."""
    return np.append(names.ids(table.cells[name]), names.ids([name]))


def _named(table: Table, columns: Sequence[str] | None) -> list[str] | None:
    if columns is None:
        known = (names.among(table.names, keys) for keys in _KNOWN_COLUMNS)
        return next((found for found in known if len(found) == 2), None)
    if isinstance(columns, str) or len(columns) != 2:
        raise ValueError(
            f"crosswalk_columns={columns!r} must be two names: that of the column of observed ids, "
            "and that of the simulated ones."
        )
    return [table.column(name, "crosswalk_columns") for name in columns]


def _matching(table: Table, obs: Ids, sim: Ids) -> list[str] | None:
    """The two columns that link the gauges, if no other two link them otherwise."""
    ids = {name: _ids(table, name) for name in table.names}
    in_obs, in_sim = (
        {name: found for name in ids if ((found := side.find(ids[name])) >= 0).any()}
        for side in (obs, sim)
    )
    links = {}
    for one, gauges in in_obs.items():
        for other, reaches in in_sim.items():
            both = (gauges >= 0) & (reaches >= 0)
            if one != other and both.any():
                links[one, other] = frozenset(zip(gauges[both], reaches[both], strict=True))
    told = [pair for pair in links if "obs" in pair[0].lower() or "sim" in pair[1].lower()]
    ranked = sorted(told or links, key=lambda pair: -len(links[pair]))
    # Row numbers and the like match a few ids by chance.
    rivals = [pair for pair in ranked if len(links[pair]) > len(links[ranked[0]]) / 2]
    if not all(links[pair] <= links[ranked[0]] for pair in rivals):
        choices = " or ".join(f"crosswalk_columns={pair!r}" for pair in rivals[:3])
        raise ValueError(
            "The crosswalk can link the gauges in several ways. Name its columns of observed and "
            f"of simulated ids, as in {choices}."
        )
    return list(ranked[0]) if ranked else None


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
            values = variable.to_base_variable().compute(scheduler="synchronous").to_numpy()
            columns.setdefault(variable.dims, {})[name] = values
    return pd.DataFrame(max(columns.values(), key=len, default={}))
