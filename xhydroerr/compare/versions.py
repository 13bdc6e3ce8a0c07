"""The versions of a comparison: which is the baseline, and which steps they all have."""

from __future__ import annotations

import functools
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, benchmarks, engine
from xhydroerr.align import Data, Pair, Sim
from xhydroerr.benchmarks.catalogue import BENCHMARKS, CLIMATOLOGIES
from xhydroerr.benchmarks.fitting import Fit
from xhydroerr.engine.jit import Bools
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.metrics.kernels.sample import Cleaning, Transform

_COMPARE_WHERE_THEY_OVERLAP = "Versions are compared only where all of them have a value."


@dataclass(frozen=True)
class Rivals:
    """The cleaned flows of all versions, and which of them is the baseline."""

    pair: Pair
    over: Hashable
    baseline: int
    options: Mapping[str, Any] | None = None
    """What shaped the baseline, if it is a benchmark."""

    @classmethod
    def of(
        cls, pair: Pair, over: Hashable, baseline: Hashable | None, cleaning: Cleaning, fit: Fit
    ) -> Rivals:
        """Find the baseline among the versions, or else among the benchmarks."""
        labels = map(str, pair.sim.get_index(over)) if over in pair.sim.dims else ()
        benchmark = isinstance(baseline, str) and baseline in BENCHMARKS and baseline not in labels
        if fit is not None and not (benchmark and baseline in CLIMATOLOGIES):
            raise ValueError("Only a climatology is fitted, and the baseline is none. Drop fit.")
        pair = cleaned(pair, cleaning)
        if not benchmark:
            return cls(pair, over, _baseline_position(pair, over, baseline))
        flows = benchmarks.flows(pair, str(baseline), fit)
        options = {"fit": flows.attrs.get("fit")}
        return cls(_joined(pair, over, str(baseline), flows), over, 0, options)

    def on_common_steps(
        self, transforms: Iterable[Transform] = (), members: Collection[Hashable] = ()
    ) -> Pair:
        """The pair, with obs missing wherever any version could not be scored."""
        obs, sim = self.pair.obs, self.pair.sim
        scorable = functools.partial(_scorable, tuple(transforms))
        present = engine.elementwise(scorable, sim, bool).variable.any(members)
        if self.over in obs.dims:
            present = present & engine.elementwise(scorable, obs, bool).variable
        masked = obs.variable.where(present.all([self.over]))
        obs = xr.DataArray(masked, obs.coords, name=obs.name, attrs=obs.attrs)
        labels = {d: sim[d] for d in obs.dims if d in sim.indexes and d not in obs.indexes}
        record = self.pair.obs if self.pair.record is None else self.pair.record
        return replace(self.pair, obs=obs.assign_coords(labels), record=record)


def cleaned(pair: Pair, cleaning: Cleaning) -> Pair:
    """The pair with HydroErr's four options applied."""
    if cleaning == Cleaning():
        return pair
    clean = functools.partial(engine.elementwise, cleaning, dtype=np.float64)
    record = None if pair.record is None else clean(pair.record)
    return replace(pair, obs=clean(pair.obs), sim=clean(pair.sim), record=record)


def _joined(pair: Pair, over: Hashable, name: str, flows: xr.DataArray) -> Pair:
    """The pair with a benchmark as its first version. A single simulation becomes the second."""
    sim = pair.sim
    if over in (*pair.obs.dims, *pair.dims):
        raise ValueError(
            f"A benchmark is made of one record of observations, but they run along {over!r} too. "
            "Select one, or name the dimension of the versions with the over option."
        )
    if over in sim.dims:
        labels = list(sim.get_index(over))
    else:
        labels = [sim[over].item() if over in sim.coords else sim.name or align.SIM]
        sim = sim.drop_vars([over], errors="ignore").expand_dims([over])
    sizes = {**pair.sizes, over: len(labels)}
    sides = [flows.variable.set_dims({**sizes, over: 1}), sim.variable.set_dims(sizes)]
    both = xr.Variable.concat(sides, over).transpose(*sim.dims, ...)
    coords = sim.drop_vars([name for name in sim.coords if over in sim[name].dims]).coords
    joined = xr.DataArray(both, coords, name=sim.name, attrs=sim.attrs)
    labelled = joined.assign_coords({over: np.array([name, *map(str, labels)], object)})
    return replace(pair, sim=labelled)


def _baseline_position(pair: Pair, over: Hashable, baseline: Hashable | None) -> int:
    """Check that there is something to compare along ``over``, and find the baseline there."""
    if over not in pair.sim.dims or over in pair.dims:
        others = [dim for dim in pair.sim.dims if dim not in pair.dims]
        raise ValueError(
            f"There is a single version: sim has no dimension {over!r} to compare along (it has "
            f"{listing(others) or 'only time'}). Pass several, as in sim=['old', 'new'], or name "
            "their dimension with the over option. Or name a benchmark: baseline='daily_mean'."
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
    raise unknown("baseline", baseline, labels, f"Or name a benchmark: {listing(BENCHMARKS, 12)}.")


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


def _scorable(transforms: Iterable[Transform], flows: np.ndarray) -> Bools:
    present = np.isfinite(flows)
    for transform in transforms:
        if transform.needs_mean:  # its epsilon is positive, but not known yet
            present &= flows >= 0
            continue
        present &= np.isfinite(transform(flows))
    return np.asarray(present)
