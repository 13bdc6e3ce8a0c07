"""The versions of a comparison: which is the baseline, and which steps they all have."""

from __future__ import annotations

import functools
from collections.abc import Collection, Hashable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import Data, Pair, Sim
from xhydroerr.engine.jit import Bools
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.metrics.kernels.sample import Cleaning, Transform

_COMPARE_WHERE_THEY_OVERLAP = "Versions are compared only where all of them have a value."


def baseline_position(pair: Pair, over: Hashable, baseline: Hashable | None) -> int:
    """Check that there is something to compare along ``over``, and find the baseline there."""
    if over not in pair.sim.dims or over in pair.dims:
        others = [dim for dim in pair.sim.dims if dim not in pair.dims]
        raise ValueError(
            f"There is a single version: sim has no dimension {over!r} to compare along (it has "
            f"{listing(others) or 'only time'}). Pass several, as in sim=['old', 'new'], or name "
            "their dimension with the over option."
        )
    labels = pair.sim.get_index(over)
    if len(labels) < 2:
        raise ValueError(
            f"There is a single version along {over!r}: {listing(labels)}. A comparison needs at "
            "least two. For the uncertainty of one, use .hydro.bootstrap()."
        )
    return 0 if baseline is None else position(labels, baseline)


def position(labels: pd.Index, baseline: Hashable) -> int:
    """Where the baseline is, given as its label or, as on the command line, as text."""
    forms: list[list[Hashable]] = [list(labels), list(map(str, labels)), list(labels.astype(str))]
    for spellings in forms:
        if isinstance(baseline, Hashable) and baseline in spellings:
            return spellings.index(baseline)
    raise unknown("baseline", baseline, labels)


def check_periods(data: Data, sim: Sim, time: Hashable) -> None:
    """Refuse separate simulations whose labels show that they have no step in common."""
    arrays = align.versions(data, sim) or {}
    indexes = {label: a.indexes[time] for label, a in arrays.items() if time in a.indexes}
    if indexes and functools.reduce(lambda a, b: a[a.isin(b)], indexes.values()).empty:
        spans = "; ".join(f"{k!r} runs from {i.min()} to {i.max()}" for k, i in indexes.items())
        raise ValueError(
            f"The versions have no common period: {spans}. {_COMPARE_WHERE_THEY_OVERLAP}"
        )


def check_overlap(any_pair: bool) -> None:
    """Refuse a comparison that has found no step to score."""
    if not any_pair:
        raise ValueError(
            "The versions have no common period: there is no step at which the observations and "
            f"every version have a value. {_COMPARE_WHERE_THEY_OVERLAP} Leave out a version "
            "that covers another period, or none."
        )


def on_common_steps(
    pair: Pair,
    over: Hashable,
    cleaning: Cleaning = Cleaning(),  # noqa: B008
    transforms: Iterable[Transform] = (),
    members: Collection[Hashable] = (),
) -> Pair:
    """The cleaned pair, with obs missing wherever any version could not be scored."""
    obs, sim = pair.obs, pair.sim
    if cleaning != Cleaning():
        obs, sim = (engine.elementwise(cleaning, side, np.float64) for side in (obs, sim))
    scorable = functools.partial(_scorable, tuple(transforms))
    present = engine.elementwise(scorable, sim, bool).variable.any(members)
    if over in obs.dims:
        present = present & engine.elementwise(scorable, obs, bool).variable
    masked = obs.variable.where(present.all([over]))
    obs = xr.DataArray(masked, obs.coords, name=obs.name, attrs=obs.attrs)
    labels = {dim: sim[dim] for dim in obs.dims if dim in sim.indexes and dim not in obs.indexes}
    return replace(pair, obs=obs.assign_coords(labels), sim=sim)


def _scorable(transforms: Iterable[Transform], flows: np.ndarray) -> Bools:
    present = np.isfinite(flows)
    for transform in transforms:
        if transform.needs_mean:  # its epsilon is positive, but not known yet
            present &= flows >= 0
            continue
        present &= np.isfinite(transform(flows))
    return np.asarray(present)
