"""Series Distance of labelled flows: the error cloud, its summary, and tables of events."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Pair
from xhydroerr.align.clock import Duration, TimeStep
from xhydroerr.align.positions import Clock
from xhydroerr.engine import Output
from xhydroerr.engine.memory import check_fits
from xhydroerr.engine.messages import check_choice, listing
from xhydroerr.engine.tables import tabulate
from xhydroerr.series_distance import tables
from xhydroerr.series_distance.kernels import matching, pairing, rows, summary
from xhydroerr.series_distance.variables import (
    ALIGNED,
    CLOUD,
    CONNECTOR,
    DENSITIES,
    ERROR,
    FLOW,
    RECORD,
    SUMMARY,
    TIME,
    Variables,
    bins,
    described,
    one_per_series,
    outputs_of,
    with_elapsed,
)

WEIGHTS = (1 / 7, 1 / 7, 5 / 7, 0.0)

_OWN_ERROR = {"2016": "relative", "2011": "absolute", "aligned": "relative"}
_BRIDGE_HOURS, _FEWEST_BRIDGE_STEPS = 12, 2
_STEPS_PER_SEGMENT = 8  # on a noisy record
_WINDOW_2011 = 5.0  # steps
_ENDS = ("obs_time", "sim_time")


@dataclass(frozen=True)
class Options:
    """The options of Series Distance, as the user gave them."""

    method: str = "2016"
    events: str | pd.DataFrame = "threshold"
    threshold: float | xr.DataArray | None = None
    max_gap: Duration = 0
    smooth: bool | Duration | None = None
    weights: Sequence[float] = WEIGHTS
    error: str | None = None
    bridge: Duration | None = None


@dataclass(frozen=True)
class Comparison:
    """A checked call of Series Distance, which can give a cloud or a table."""

    pair: Pair
    step: TimeStep
    settings: pairing.Settings
    threshold: xr.DataArray
    table: xr.DataArray

    @classmethod
    def of(cls, pair: Pair, options: Options) -> Comparison:
        """Check the options against ``pair``."""
        zoned = getattr(pair.index, "tz", None) is not None
        pair, step = pair.on_regular_axis()
        method, events, threshold = str(options.method), options.events, options.threshold
        check_choice("method", method, _OWN_ERROR)
        error = _OWN_ERROR[method] if options.error is None else options.error
        check_choice("error", error, ("relative", "absolute"))
        if isinstance(events, pd.DataFrame):
            events, table = "table", tables.to_steps(events, pair, Clock(pair.index, step), zoned)
        elif isinstance(events, str):
            check_choice("events", events, ("threshold", "continuous"))
            table = tables.no_events()
        else:
            raise TypeError(
                'events must be "threshold", "continuous" or a pandas DataFrame with the columns '
                f"{listing(tables.COLUMNS)}, not {type(events).__name__}."
            )
        bridge = options.bridge
        if bridge is None:
            bridge = max(_BRIDGE_HOURS / (step.hours or np.inf), _FEWEST_BRIDGE_STEPS)
        settings = pairing.Settings(
            method=method,
            events=events,
            default_threshold=threshold is None,
            max_gap=_steps(options.max_gap, "max_gap", step, len(pair.index)),
            bridge=_steps(bridge, "bridge", step, len(pair.index)),
            smooth=_strength(options.smooth, method, step),
            weights=_weights(options.weights),
            relative=error == "relative",
            step=step.length,
        )
        level = pair.align_flow(np.nan if threshold is None else threshold, "threshold")
        return cls(pair, step, settings, one_per_series(level, pair, "threshold"), table)

    def errors(self, cloud: bool | str) -> xr.Dataset:
        """The summary of each series, and its error cloud or the density of that if asked."""
        check_choice("cloud", cloud, (True, False, "density"))
        pair, settings, clock = self.pair, self.settings, self._clock
        padded = bool(cloud) and cloud != "density"
        groups: dict[tuple[Hashable, ...], Variables] = {
            (): {**SUMMARY, **(ALIGNED if settings.method == "aligned" else {})}
        }
        coords = bins(self.step) if cloud == "density" else {}
        sizes: dict[Hashable, int] = {dim: len(values) for dim, values, _ in coords.values()}
        if padded:
            groups = {(CONNECTOR,): CLOUD, (pair.time,): RECORD, **groups}
            sizes = {CONNECTOR: matching.most_connectors(len(pair.index), self.table.shape[-2])}
        elif cloud:
            pair.reserve(coords)
            groups |= DENSITIES
        outputs = outputs_of(groups, pair)
        if padded:
            no_time = clock.times(np.array(np.nan))
            outputs.update(dict.fromkeys(_ENDS, Output((CONNECTOR,), clock.dtype, no_time)))
            self._check_fits(outputs, pair.sizes | sizes)
        measure = functools.partial(summary.measure, settings, cloud)
        kernel = engine.per_series(functools.partial(_with_times, measure, clock))
        result = engine.apply(kernel, *self._inputs, outputs, sizes)

        error = "1" if settings.relative else pair.units
        result = described(
            result,
            groups,
            {TIME: self.step.units, ERROR: error, FLOW: pair.units},
            method=settings.method,
            events=settings.events,
            max_gap=settings.max_gap * settings.step,
            bridge=settings.bridge * settings.step,
            smooth=settings.smooth,
            weights=None if settings.method == "2011" else settings.weights,
            error="relative" if settings.relative else "absolute",
        )
        if not padded:
            return result.assign_coords(coords)
        for name in _ENDS:
            del result[name].attrs["units"]
            result[name].attrs.update({"units": clock.units} if clock.units else {})
        return with_elapsed(result, pair, self.step)

    def events(self, per: str, compute: bool) -> Any:
        """What was matched, as a pandas or a dask DataFrame."""
        check_choice("per", per, tables.ROWS)
        if per == "level" and self.settings.method == "2011":
            raise ValueError('The 2011 method has no levels. Use method="2016", or another per.')
        pair, clock = self.pair, self._clock
        columns = tables.columns(per, self.settings.method, pair.index, compute)
        columns.update((name, clock.dtype) for name in _ENDS if name in columns)
        pair.reserve(name for name in columns if name in pair.sizes)
        of_series = functools.partial(rows.of_series, self.settings, per)
        kernel = functools.partial(_with_times, of_series, clock)
        most_rows = len(pair.index) // (1 if per == "connector" else _STEPS_PER_SEGMENT)
        return tabulate(kernel, *self._inputs, columns, most_rows=most_rows, compute=compute)

    @property
    def _clock(self) -> Clock:
        return Clock(self.pair.index, self.step)

    @property
    def _inputs(self) -> tuple[list[xr.DataArray], list[tuple[Hashable, ...]]]:
        """The arrays that the kernels take, and their core dimensions."""
        arrays = [self.pair.obs, self.pair.sim, self.threshold, self.table]
        return arrays, [self.pair.dims, self.pair.dims, (), tables.DIMS]

    def _check_fits(self, outputs: Mapping[str, Output], sizes: Mapping[Hashable, int]) -> None:
        per_series = sum(
            np.dtype(output.dtype).itemsize * math.prod(sizes[dim] for dim in output.dims)
            for output in outputs.values()
        )
        count = math.prod(size for dim, size in self.pair.sizes.items() if dim != self.pair.time)
        cure = (
            'Pass cloud="density" for a histogram of the cloud, or list its connectors with '
            'series_distance_events(per="connector", compute=False)'
        )
        check_fits(self._inputs[0], count, per_series, cure)


def _with_times(
    kernel: Callable[..., dict[str, Any]], clock: Clock, *series: Any
) -> dict[str, Any]:
    found = kernel(*series)
    return found | {name: clock.times(found[name]) for name in _ENDS if name in found}


def _steps(duration: Duration, option: str, step: TimeStep, n_steps: int) -> int:
    return int(min(step.count(duration, option) + 1e-9, n_steps))


def _strength(smooth: bool | Duration | None, method: str, step: TimeStep) -> float:
    """For 2011 the window in steps; otherwise a multiple of the published smoothing."""
    if smooth is None:
        smooth = method != "2011"
    if isinstance(smooth, bool | np.bool_):
        return float(smooth) * (_WINDOW_2011 if method == "2011" else 1.0)
    if method == "2011":
        return step.count(smooth, "smooth")
    if not isinstance(smooth, numbers.Real) or not 0 <= float(smooth) < np.inf:
        raise ValueError(
            f"smooth={smooth!r} is no strength for the {method} method. Give False, or a positive "
            "number: 1 is the published smoothing, and 2 keeps half as many points."
        )
    return float(smooth)


def _weights(weights: Sequence[float]) -> tuple[float, ...]:
    try:
        values = np.asarray(weights, np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (4,) or not (np.isfinite(values) & (values >= 0)).all() or not values.any():
        raise ValueError(
            f"weights={weights!r} must be four numbers, none negative and not all zero: for false "
            "cases, dissolved importance, timing and magnitude. The default is (1/7, 1/7, 5/7, 0)."
        )
    return tuple((values / values.sum()).tolist())
