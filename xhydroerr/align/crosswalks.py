"""Which simulated gauge belongs to which observed one."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import labels, names
from xhydroerr.align.ids import Ids
from xhydroerr.align.names import GAUGE
from xhydroerr.engine.jit import Ints
from xhydroerr.engine.messages import listing, unknown

_KNOWN_COLUMNS = (
    ("usgssitecode", "nwmfeatureid"),  # RouteLink, as hydrotools exports it
    ("gauge", "nwmfeatureid"),  # and as read() returns it
    ("gages", "link"),  # RouteLink, as the model reads it
    ("primarylocationid", "secondarylocationid"),  # TEEHR
)


def link(
    obs: xr.DataArray,
    sim: xr.DataArray,
    crosswalk: pd.DataFrame | None,
    columns: Sequence[str] | None,
) -> Ints:
    """For each observed gauge, the position of its simulation, or -1."""
    observed = obs[GAUGE].to_numpy()
    failure = None
    # Gauges of the National Water Model go by the ids of their reaches too.
    for label in (name for name in (GAUGE, "feature_id") if name in sim.coords):
        simulated = Ids(names.ids(labels.loaded(sim[label])))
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
        f"{listing(crosswalk.columns)} has an id of each. Check that it is the table for these "
        "files."
    )


def _through(table: pd.DataFrame, columns: Sequence[str] | None, obs: Ids, sim: Ids) -> Ints:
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


def _ids(table: pd.DataFrame, name: str) -> np.ndarray:
    """The ids in a column, and its name, which is one too if the table has no header."""
    return np.append(names.ids(table[name]), names.ids([name]))


def _named(table: pd.DataFrame, columns: Sequence[str] | None) -> list[str] | None:
    if columns is None:
        known = (names.among(table.columns, keys) for keys in _KNOWN_COLUMNS)
        return next((found for found in known if len(found) == 2), None)
    if isinstance(columns, str) or len(columns) != 2:
        raise ValueError(
            f"crosswalk_columns={columns!r} must be two names: that of the column of observed ids, "
            "and that of the simulated ones."
        )
    found = [name if name in table else names.first(table, [names.key(name)]) for name in columns]
    for name, own in zip(columns, found, strict=True):
        if own is None:
            raise unknown("column", name, table.columns, "Correct the option crosswalk_columns=...")
    return list(map(str, found))


def _matching(table: pd.DataFrame, obs: Ids, sim: Ids) -> list[str] | None:
    """The two columns that link the gauges, if no other two link them otherwise."""
    ids = {name: _ids(table, name) for name in table.columns}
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
