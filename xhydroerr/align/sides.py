"""The flows of methods that describe each side alone, and so need no simulation."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import xarray as xr

from xhydroerr.align import flows
from xhydroerr.align.flows import Data, Dims, Obs, Sim
from xhydroerr.align.pairs import Pair, resolve
from xhydroerr.align.roles import OBS, SIM, with_role

SOURCE, BOTH = "source", ("obs", "sim")


def observations(data: Data, obs: Obs, dim: Dims) -> Pair:
    """The observations, as both sides. A DataArray with no ``obs`` holds them itself."""
    if isinstance(data, xr.Dataset):
        return resolve(data, obs, flows.observations(data, obs), dim)
    if obs is None and OBS not in data.coords:
        return resolve(data, data, None, dim)
    return observations(data.coords.to_dataset(), obs, dim)


def available(data: Data, obs: Obs, sim: Sim, dim: Dims) -> tuple[Pair, tuple[str, ...]]:
    """The pair, and the labels along ``source`` of the sides that there are."""
    if isinstance(data, xr.Dataset):
        alone = sim is None and SIM not in data.variables and not with_role(data, "sim")
    else:
        alone = sim is None and obs is None and OBS not in data.coords
    if alone:
        return observations(data, obs, dim), ("obs",)
    return resolve(data, obs, sim, dim), BOTH


def labels(sources: Sequence[str]) -> dict[str, np.ndarray]:
    """The coordinate ``source``."""
    return {SOURCE: np.array(sources, object)}
