"""The hydrographs and duration curves of those gauges that keep them."""

from __future__ import annotations

import contextlib
import json
import math
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from xhydroerr import align
from xhydroerr.align import clock, units
from xhydroerr.engine import chunks
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.engine.messages import listing, unknown
from xhydroerr.reporting import columns, labels, packing, thinning
from xhydroerr.reporting.columns import Column
from xhydroerr.reporting.network import Network

ALL_UP_TO, OF_EACH_KIND = 200, 40
"""A larger network keeps the curves of so many of its worst gauges, and of its most changed."""
SCORES = np.linspace(-3.75, 3.75, 76)
"""Where duration curves are given, as normal scores of the share of steps with more flow."""
_BYTES_PER_POINT, _FEWEST_POINTS = 4.5, 1000
_CURE = "Give the flows that were diagnosed."


def chosen(network: Network, found: Mapping[str, Column], asked: Sequence[object]) -> Ints:
    """The positions of the gauges that keep their curves."""
    ids, wanted = pd.Index(network.gauges), [align.names.tidy(gauge) for gauge in asked]
    for gauge in wanted:
        if gauge not in ids:
            raise unknown("gauge", gauge, ids, "Name gauges of the diagnosis.")
    if len(ids) <= ALL_UP_TO:
        return np.arange(len(ids))
    loss = columns.main(found).loss()[0]
    baseline = (
        network.versions.index(network.baseline) if network.baseline in network.versions else 0
    )
    change = loss[network.newest] - loss[baseline]
    half = OF_EACH_KIND // 2
    kinds = (loss[network.newest], OF_EACH_KIND), (change, half), (-change, half)
    picks = [np.argsort(-size)[: min(count, int((size > 0).sum()))] for size, count in kinds]
    return np.unique(np.concatenate([*picks, np.flatnonzero(ids.isin(wanted))]))


class Flows:
    """The flows behind a diagnosis, with their gauges, versions and leads in its order."""

    def __init__(self, data: xr.Dataset, network: Network) -> None:
        if not isinstance(data, xr.Dataset):
            raise TypeError(
                f"flows must be a Dataset with the observed and the simulated flows, not "
                f"{type(data).__name__}. Join them with xhydroerr.pair(obs, sim)."
            )
        self._data, self._network = data, network
        attrs, several = network.attrs, json.loads(network.attrs["sim_variables"])
        obs, sim = (attrs[side] if attrs.get(side) in data else None for side in ("obs", "sim"))
        pair = align.resolve(data, obs, several or sim, attrs["dim"]).in_order()
        with contextlib.suppress(ValueError):  # steps that are uneven can be drawn all the same
            pair = pair.on_regular_axis()[0]
        if "unknown" not in (pair.units, attrs["flow_units"]) and not units.same(
            pair.units, attrs["flow_units"]
        ):
            raise ValueError(
                f"The flows are in {pair.units}, but the diagnosis in {attrs['flow_units']}. "
                f"{_CURE}"
            )
        self._pair = pair
        self._sim = self._runs(pair.sim)
        self._labels = pair.obs.coords.to_dataset()
        self._gauges = self._found(self._labels)

    def facts(self) -> dict[str, xr.Variable]:
        """Variables such as positions, which the diagnosis lacks unless they were coordinates."""
        dims = self._network.gauge_dims
        if not set(dims) <= {*self._data.dims} or ((at := self._found(self._data)) < 0).any():
            return {}
        known = labels.facts(self._data, dims)
        return {name: fact[at] for name, fact in known.items() if name in self._data.data_vars}

    def axis(self) -> tuple[str, Floats]:
        """What the steps are counted in, and the place of each."""
        index = self._pair.index
        if isinstance(index, pd.DatetimeIndex):
            return "date", clock.ticks(clock.without_zone(index)) / 1000
        if isinstance(index, xr.CFTimeIndex):  # a browser knows no 30 February
            return "Year", xr.DataArray(index, dims="time").dt.decimal_year.values
        numbered = index.dtype.kind in "iuf"
        return "Step", np.asarray(index if numbered else range(len(index)), float)

    def curves(self, gauges: Ints, budget: float) -> tuple[dict[int, str], dict[str, Any]]:
        """The packed curves of those ``gauges`` that are there, and how they were thinned."""
        gauges = gauges[self._gauges[gauges] >= 0]
        n_series = 1 + len(self._network.leads) * len(self._network.versions)
        points = max(budget / _BYTES_PER_POINT / n_series / max(len(gauges), 1), _FEWEST_POINTS)
        width = math.ceil(2 * len(self._pair.index) / points)
        packed = {
            gauge: packing.packed(_of_gauge(obs, sim, width))
            for gauge, obs, sim in self._each(gauges, n_series)
        }
        return packed, {"width": width if width > 2 else 1, "around": thinning.AROUND_FLOOD}

    def _found(self, data: xr.Dataset) -> Ints:
        """The position in ``data`` of each gauge of the network; -1 for none."""
        own = labels.gauges(data, self._network.gauge_dims)
        if not self._network.gauge_dims and len(own) == 1:
            return np.zeros(1, np.int64)
        positions = _positions(own, self._network.gauges)
        if (positions < 0).all():
            raise ValueError(
                f"The flows have the gauges {listing(own, 3)}, and none of the diagnosis, such as "
                f"{listing(self._network.gauges[:3])}. {_CURE}"
            )
        return positions

    def _runs(self, sim: xr.DataArray) -> xr.DataArray:
        """The simulations with the leads and the versions of the diagnosis."""
        network, coords = self._network, sim.coords.to_dataset()
        lengths, unit = labels.leads(coords, network.lead_dim)
        hours = {"d": 24}
        wanted: dict[Hashable | None, tuple[Any, Any]] = {
            network.version_dim: (labels.along(coords, network.version_dim), network.versions),
            network.lead_dim: (
                lengths * hours.get(unit, 1),
                network.leads * hours.get(network.lead_units, 1),
            ),
        }
        for dim, (own, needed) in wanted.items():
            if dim in sim.dims or len(needed) > 1:
                positions = _positions(own if dim in sim.dims else [], needed)
                if (positions < 0).any():
                    lacking = listing(np.asarray(needed)[positions < 0])
                    raise ValueError(f"The flows lack the {dim} {lacking}. {_CURE}")
                sim = sim.isel({dim: positions})
        known = {*wanted, *network.gauge_dims, network.member_dim, self._pair.time}
        if extra := [dim for dim in sim.dims if dim not in known]:
            raise ValueError(f"The flows also run along {listing(extra)}. Select one label there.")
        return sim

    def _each(self, gauges: Ints, n_series: int) -> Iterator[tuple[int, Floats, Floats]]:
        """The observations of each gauge, and its simulations along lead and version."""
        network, time = self._network, self._pair.time
        dims = [dim for dim in network.gauge_dims if dim in self._labels.dims]
        shape = [self._labels.sizes[dim] for dim in dims]
        size = 8 * n_series * len(self._pair.index) * self._sim.sizes.get(network.member_dim, 1)
        batch = max(chunks.block_bytes() // max(size, 1), 1)
        for start in range(0, len(gauges), batch):
            some = gauges[start : start + batch]
            cells = np.unravel_index(self._gauges[some], shape) if dims else ()
            picks = {dim: xr.Variable("picked", at) for dim, at in zip(dims, cells, strict=True)}
            sides = {"obs": self._pair.obs.variable, "sim": self._sim.variable}
            both = xr.Dataset(sides).isel(picks).compute()
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "All-NaN slice")
                both = both.median({network.member_dim} & {*both.dims})
            order = "picked", network.lead_dim, network.version_dim, time
            shaped = len(some), len(network.leads), len(network.versions), -1
            obs, sim = (
                both[side].broadcast_like(both).transpose(*order, missing_dims="ignore").values
                for side in sides
            )
            yield from zip(
                some.tolist(), obs.reshape(shaped)[:, 0, 0], sim.reshape(shaped), strict=True
            )


def _positions(own: Any, wanted: Any) -> Ints:
    first = {label: position for position, label in reversed(list(enumerate(own)))}
    return np.array([first.get(label, -1) for label in wanted], np.int64)


def _of_gauge(obs: Floats, sim: Floats, width: int) -> dict[str, np.ndarray]:
    obs, sim = (np.where(np.isfinite(flows), flows, np.nan) for flows in (obs, sim))
    peaks = thinning.floods(obs)
    arrays: dict[str, np.ndarray] = {"floods": peaks.astype(np.uint32)}
    runs = {f"{lead}.{version}": sim[lead, version] for lead, version in np.ndindex(sim.shape[:2])}
    for name, flows in {"obs": obs, **runs}.items():
        steps = thinning.steps(flows, width, peaks)
        arrays[f"steps.{name}"] = np.diff(steps, prepend=0).astype(np.uint32)
        arrays[f"flows.{name}"] = packing.rounded(flows[steps])
    for lead, versions in enumerate(sim):
        present = ~np.isnan(versions)
        common = ~np.isnan(obs) & (present | ~present.any(-1, keepdims=True)).all(0)
        for name, flows in [("obs", obs), *enumerate(versions)]:
            arrays[f"duration.{lead}.{name}"] = packing.rounded(_duration_curve(flows[common]))
    return arrays


def _duration_curve(flows: Floats) -> Floats:
    """At the :data:`SCORES`, by Weibull's plotting positions; NaN beyond the record."""
    if not flows.size:
        return np.full(len(SCORES), np.nan)
    shares = np.arange(1, flows.size + 1) / (flows.size + 1)
    return np.asarray(np.interp(special.ndtr(SCORES), shares, np.sort(flows)[::-1], np.nan, np.nan))
