"""Series Distance of labelled flows: the error cloud, its summary, and tables of events."""

from __future__ import annotations

import functools
import numbers
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Pair
from xhydroerr.align.clock import Duration, TimeStep
from xhydroerr.align.positions import Clock
from xhydroerr.engine import Output, results
from xhydroerr.engine.messages import check_choice, listing
from xhydroerr.series_distance import tables
from xhydroerr.series_distance.kernels import matching
from xhydroerr.series_distance.variables import (
    CLOUD,
    CONNECTOR,
    ERROR,
    FLOW,
    RECORD,
    SUMMARY,
    TIME,
    Variables,
    names_and_units,
    one_per_series,
    outputs_of,
    with_elapsed,
)

WEIGHTS = (1 / 7, 1 / 7, 5 / 7, 0.0)

_OWN_ERROR = {"2016": "relative", "2011": "absolute"}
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


@dataclass(frozen=True)
class Comparison:
    """A checked call of Series Distance, which can give a cloud or a table."""

    pair: Pair
    step: TimeStep
    settings: matching.Settings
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
        check_choice("error", error, _OWN_ERROR.values())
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
        settings = matching.Settings(
            method=method,
            events=events,
            default_threshold=threshold is None,
            max_gap=int(min(step.count(options.max_gap, "max_gap") + 1e-9, len(pair.index))),
            smooth=_strength(options.smooth, method, step),
            weights=_weights(options.weights),
            relative=error == "relative",
            step=step.length,
        )
        level = pair.align_flow(np.nan if threshold is None else threshold, "threshold")
        return cls(pair, step, settings, one_per_series(level, pair, "threshold"), table)

    def errors(self, cloud: bool) -> xr.Dataset:
        """The summary of each series, and its error cloud if asked."""
        pair, settings = self.pair, self.settings
        groups: dict[tuple[Hashable, ...], Variables] = {(): SUMMARY}
        size, clock = 0, Clock(pair.index, self.step)
        if cloud:
            groups = {(CONNECTOR,): CLOUD, (pair.time,): RECORD, **groups}
            size = matching.most_connectors(len(pair.index), self.table.shape[-2])
        outputs = outputs_of(groups, pair)
        ends = [name for name in _ENDS if cloud]
        no_time = clock.times(np.array(np.nan))
        outputs.update(dict.fromkeys(ends, Output((CONNECTOR,), clock.dtype, no_time)))
        measure = engine.per_series(functools.partial(_measure, settings, cloud, clock))
        result = self._apply(measure, outputs, {CONNECTOR: size} if cloud else {})

        units = {TIME: self.step.units, ERROR: "1" if settings.relative else pair.units}
        results.describe(
            result,
            names_and_units(groups, {**units, FLOW: pair.units}),
            method=settings.method,
            events=settings.events,
            max_gap=settings.max_gap * settings.step,
            smooth=settings.smooth,
            weights=settings.weights if settings.method == "2016" else None,
            error="relative" if settings.relative else "absolute",
        )
        for name in ends:
            del result[name].attrs["units"]
            result[name].attrs.update({"units": clock.units} if clock.units else {})
        return with_elapsed(result, pair, self.step) if cloud else result

    def events(self, per: str) -> pd.DataFrame:
        """What was matched, with one row ``per`` segment, event or level."""
        check_choice("per", per, tables.ROWS)
        if per == "level" and self.settings.method == "2011":
            raise ValueError('The 2011 method has no levels. Use method="2016", or another per.')
        self.pair.reserve(name for name in tables.NAMES if name in self.pair.sizes)
        rows = functools.partial(tables.rows_of_series, self.settings, per)
        found = self._apply(engine.per_series(rows), {"columns": Output((), object)}, {})
        return tables.tidy(found["columns"], self.pair.index)

    def _apply(
        self, kernel: Any, outputs: Mapping[str, Output], sizes: Mapping[Hashable, int]
    ) -> xr.Dataset:
        arrays = [self.pair.obs, self.pair.sim, self.threshold, self.table]
        core_dims = [self.pair.dims, self.pair.dims, (), tables.DIMS]
        return engine.apply(kernel, arrays, core_dims, outputs, sizes)


def _measure(
    settings: matching.Settings, cloud: bool, clock: Clock, *series: Any
) -> dict[str, Any]:
    found = matching.measure(settings, cloud, *series)
    return found | {name: clock.times(found[name]) for name in _ENDS if cloud}


def _strength(smooth: bool | Duration | None, method: str, step: TimeStep) -> float:
    """For 2011 the window in steps; for 2016 a multiple of the published smoothing."""
    if smooth is None:
        smooth = method == "2016"
    if isinstance(smooth, bool | np.bool_):
        return float(smooth) * (_WINDOW_2011 if method == "2011" else 1.0)
    if method == "2011":
        return step.count(smooth, "smooth")
    if not isinstance(smooth, numbers.Real) or not 0 <= float(smooth) < np.inf:
        raise ValueError(
            f"smooth={smooth!r} is no strength for the 2016 method. Give False, or a positive "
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
