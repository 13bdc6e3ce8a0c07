"""The hydrographs and duration curves of those gauges that keep them."""

from __future__ import annotations

import contextlib
import json
import math
import warnings
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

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
        named = {side: attrs[side] for side in ("obs", "sim") if attrs.get(side) in data}
        pair = align.resolve(
            data, named.get("obs"), several or named.get("sim"), attrs["dim"]
        ).in_order()
        with contextlib.suppress(ValueError):  # steps that are uneven can be drawn all the same
            pair = pair.on_regular_axis()[0]
        if "unknown" not in (pair.units, attrs["flow_units"]) and not units.same(
            pair.units, attrs["flow_units"]
        ):
            raise ValueError(
                f"The flows are in {pair.units}, but the diagnosis in {attrs['flow_units']}. "
                f"{_CURE}"
            )
        known = {network.lead_dim, network.version_dim, *network.gauge_dims, pair.time}
        extra = [dim for dim in pair.sizes if dim not in (*known, network.member_dim)]
        if long := [dim for dim in extra if pair.sizes[dim] > 1]:
            raise ValueError(f"The flows also run along {listing(long)}. Select one label there.")
        obs, sim = (
            side.squeeze({*extra} & {*side.dims}, drop=True) for side in (pair.obs, pair.sim)
        )
        obs = self._runs(obs) if network.lead_dim in obs.dims else obs
        self._pair = pair = replace(pair, obs=obs, sim=self._runs(sim, network.version_dim))
        self._labels = pair.obs.coords.to_dataset()
        self._gauges = self._found(self._labels)

    @property
    def observed_leads(self) -> int:
        """One; unless the observations run along issue and lead too, and so differ by lead."""
        return self._pair.obs.sizes.get(self._network.lead_dim, 1)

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
        n_series = self.observed_leads + len(self._network.leads) * len(self._network.versions)
        points = max(budget / _BYTES_PER_POINT / n_series / max(len(gauges), 1), _FEWEST_POINTS)
        width = math.ceil(2 * len(self._pair.index) / points)
        packed = {
            gauge: packing.packed(_of_gauge(obs, sim, width))
            for gauge, obs, sim in self._each(gauges, n_series)
        }
        return packed, {
            "width": width if width > 2 else 1,
            "around": thinning.AROUND_FLOOD,
            "observedLeads": self.observed_leads,
        }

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

    def _runs(self, flow: xr.DataArray, version: Hashable | None = None) -> xr.DataArray:
        """A flow with the leads of the diagnosis, and with its versions along ``version``."""
        network, coords = self._network, flow.coords.to_dataset()
        lengths, unit = labels.leads(coords, network.lead_dim)
        hours = 24 if unit == "d" else 1, 24 if network.lead_units == "d" else 1
        wanted: list[tuple[Hashable, Any, Any]] = [
            (network.lead_dim, lengths * hours[0], network.leads * hours[1]),
            (version, labels.along(coords, version), network.versions if version else []),
        ]
        for dim, own, needed in wanted:
            if dim in flow.dims or len(needed) > 1:
                positions = _positions(own if dim in flow.dims else [], needed)
                if (positions < 0).any():
                    lacking = listing(np.asarray(needed)[positions < 0])
                    raise ValueError(f"The flows lack the {dim} {lacking}. {_CURE}")
                flow = flow.isel({dim: positions})
        return flow

    def _each(self, gauges: Ints, n_series: int) -> Iterator[tuple[int, Floats, Floats]]:
        """The observations of each gauge along lead, and its simulations along lead and version."""
        network, time = self._network, self._pair.time
        dims = [dim for dim in network.gauge_dims if dim in self._labels.dims]
        shape = [self._labels.sizes[dim] for dim in dims]
        size = (
            8 * n_series * len(self._pair.index) * self._pair.sim.sizes.get(network.member_dim, 1)
        )
        batch = max(chunks.block_bytes() // max(size, 1), 1)
        sides = {"obs": self._pair.obs.variable, "sim": self._pair.sim.variable}
        for start in range(0, len(gauges), batch):
            some = gauges[start : start + batch]
            cells = np.unravel_index(self._gauges[some], shape) if dims else ()
            picks = {dim: xr.Variable("picked", at) for dim, at in zip(dims, cells, strict=True)}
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
                some.tolist(),
                obs.reshape(shaped)[:, : self.observed_leads, 0],
                sim.reshape(shaped),
                strict=True,
            )


def _positions(own: Any, wanted: Any) -> Ints:
    first = {label: position for position, label in reversed(list(enumerate(own)))}
    return np.array([first.get(label, -1) for label in wanted], np.int64)


def _of_gauge(obs: Floats, sim: Floats, width: int) -> dict[str, np.ndarray]:
    """Arrays such as ``flows.0.obs`` and ``duration.0.1``, named for their lead and version."""
    obs, sim = (np.where(np.isfinite(flows), flows, np.nan) for flows in (obs, sim))
    arrays: dict[str, np.ndarray] = {}
    for lead, versions in enumerate(sim):
        observed, present = obs[lead % len(obs)], ~np.isnan(versions)
        common = ~np.isnan(observed) & (present | ~present.any(-1, keepdims=True)).all(0)
        peaks = thinning.floods(observed)
        arrays[f"floods.{lead}"] = peaks.astype(np.uint32)
        for name, flows in [("obs", observed), *enumerate(versions)]:
            arrays[f"duration.{lead}.{name}"] = packing.rounded(_duration_curve(flows[common]))
            if name != "obs" or lead < len(obs):
                steps = thinning.steps(flows, width, peaks)
                arrays[f"steps.{lead}.{name}"] = np.diff(steps, prepend=0).astype(np.uint32)
                arrays[f"flows.{lead}.{name}"] = packing.rounded(flows[steps])
    return arrays


def _duration_curve(flows: Floats) -> Floats:
    """At the :data:`SCORES`, by Weibull's plotting positions; NaN beyond the record."""
    from scipy import special  # slow to import

    if not flows.size:
        return np.full(len(SCORES), np.nan)
    shares = np.arange(1, flows.size + 1) / (flows.size + 1)
    return np.asarray(np.interp(special.ndtr(SCORES), shares, np.sort(flows)[::-1], np.nan, np.nan))
