"""The measures of timing as metrics. Each is a median over events, which are drawn by the year."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align, series_distance, wavelet
from xhydroerr.align import Data, Pair
from xhydroerr.align.clock import TimeStep
from xhydroerr.compare.kernels.resampling import Events, FindEvents
from xhydroerr.engine.messages import listing
from xhydroerr.metrics import catalogue, requests
from xhydroerr.metrics.kernels.plan import Request
from xhydroerr.metrics.kernels.sample import Transform
from xhydroerr.metrics.requests import Metrics
from xhydroerr.series_distance import tables
from xhydroerr.wavelet.kernels.method import Method


@dataclass(frozen=True)
class Timing:
    """A checked measure of timing: how to find its events, and in what."""

    find: FindEvents
    inputs: Sequence[tuple[xr.DataArray, tuple[Hashable, ...]]]
    """What ``find`` takes, with the core dimensions of each. The flows are on a regular axis."""
    step: TimeStep


TimingOf = Callable[[Data, Pair], Timing]


def _peak_lag(options: dict[str, Any], data: Data, pair: Pair) -> Timing:
    if isinstance(threshold := options.get("threshold"), str):
        options = {**options, "threshold": align.find(data, threshold, "threshold")}
    checked = series_distance.Comparison.of(pair, series_distance.Options(**options))
    inputs = [*_flows(checked.pair), (checked.threshold, ()), (checked.table, tables.DIMS)]
    find = functools.partial(series_distance.peak_lags, checked.settings)
    return Timing(find, inputs, checked.step)


def _lag(options: dict[str, Any], data: Data, pair: Pair) -> Timing:
    pair, step, method = wavelet.prepare(pair, wavelet.Options(**options))
    return Timing(functools.partial(_floods, method), _flows(pair), step)


def _flows(pair: Pair) -> list[tuple[xr.DataArray, tuple[Hashable, ...]]]:
    return [(pair.obs, pair.dims), (pair.sim, pair.dims)]


def _floods(method: Method, obs: np.ndarray, sim: np.ndarray) -> Events:
    steps, lags = wavelet.event_lags(obs, sim, method)
    hit = np.isfinite(lags)
    return steps[hit], lags[hit], np.ones(hit.sum())


MEASURES: Mapping[str, tuple[Any, Callable[..., Timing]]] = {
    "peak_lag": (series_distance.Options, _peak_lag),
    "lag": (wavelet.Options, _lag),
}


def parse(
    metrics: Metrics, shared: Mapping[str, Any], transform: Transform | None
) -> tuple[dict[str, Request], dict[str, TimingOf], list[str]]:
    """The metrics of the registry, the measures of timing, and the labels of all in order."""
    asked = list(requests.flatten(metrics))
    timings: dict[str, TimingOf] = {}
    taken: set[str] = set()
    for label, name, own in (one for one in asked if one[1] in MEASURES):
        options, checked = MEASURES[name]
        known = [field.name for field in fields(options)]
        if unused := own.keys() - known:
            raise TypeError(
                f"Unexpected keyword {listing(unused)} for {name!r}. It takes {listing(known, 12)}."
            )
        if own and sum(label == other for other, _, _ in asked) > 1:
            raise ValueError(f"Two results would be called {label!r}. Name each with a dict.")
        given = {key: value for key, value in shared.items() if key in known}
        timings[label] = functools.partial(checked, {**given, **own})
        taken.update(given)

    rest = [(label, (name, own)) for label, name, own in asked if name not in MEASURES]
    taken -= {key for _, (name, _) in rest for key in catalogue.lookup(name).own_keywords}
    shared = {key: value for key, value in shared.items() if key not in taken}
    wanted: dict[str, Request] = {}
    if rest or not timings:
        named = dict(rest) if isinstance(metrics, Mapping) else [one for _, one in rest]
        wanted = requests.parse(named, shared, transform)
    elif shared:
        raise TypeError(f"Unexpected keyword {listing(shared)} for {listing(timings)}.")
    return wanted, timings, list(dict.fromkeys([*(label for label, _, _ in asked), *wanted]))
