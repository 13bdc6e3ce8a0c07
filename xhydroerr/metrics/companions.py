"""The arrays that travel through the engine beside obs and sim: thresholds, references, clocks."""

from __future__ import annotations

import functools
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align, forecasts
from xhydroerr.align import Data, Pair, clock
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import is_number, listing, unknown
from xhydroerr.metrics.kernels.plan import Request
from xhydroerr.metrics.kernels.sample import Cleaning, Companion, Transform

_REFERENCE_MEMBER = "_reference_member"


def thresholds(pair: Pair, value: Any) -> xr.DataArray:
    """A threshold on the labels of ``pair``. It keeps its own dimensions, and a list makes one."""
    if isinstance(value, list | tuple | np.ndarray):
        value = _listed(pair, value)
    own = [dim for dim in getattr(value, "dims", ()) if dim not in pair.sizes]
    for dim in own:
        _check_own(pair, value, dim)
    return pair.align_flow(value, "threshold", own)


def _listed(pair: Pair, values: Any) -> xr.DataArray:
    if np.ndim(values) != 1 or not all(map(is_number, values)) or len({*values}) < len(values):
        raise ValueError(
            f"A list of thresholds must hold different numbers, not {values!r}. For one per gauge, "
            "pass a DataArray."
        )
    pair.reserve(["threshold"])
    levels = xr.Variable("threshold", np.array(values, np.float64))
    labels = xr.Variable("threshold", levels, {"long_name": "Threshold", "units": pair.units})
    return xr.DataArray(levels, {"threshold": labels})


def _check_own(pair: Pair, threshold: xr.DataArray, dim: Hashable) -> None:
    """Refuse to hold every gauge against every other's threshold for want of a common name."""
    if not threshold.sizes[dim]:
        raise ValueError(f"threshold is empty along {dim!r}. Give at least one.")
    labels = threshold.indexes.get(dim)
    for other, theirs in {**pair.sim.indexes, **pair.obs.indexes}.items():
        if labels is None or other in threshold.dims or other not in pair.obs.dims:
            continue
        if 0 < len(theirs) <= len(labels) and theirs.astype(str).isin(labels.astype(str)).all():
            raise ValueError(
                f"threshold has the dimension {dim!r}, with the labels that the flows have along "
                f"{other!r}. Give it that name with .rename({dim}={other!r})."
            )


def own_dims(data: Data, pair: Pair, request: Request) -> tuple[Hashable, ...]:
    """The dimensions that the threshold of ``request`` adds to its result."""
    if "threshold" not in request.keywords:
        return ()
    array = thresholds(pair, _found(data, request.keywords["threshold"], "threshold"))
    return tuple(dim for dim in array.dims if dim not in pair.sizes)


def _found(data: Data, value: Any, option: str) -> Any:
    return align.find(data, value, option) if isinstance(value, str) else value


def _is_made(data: Data, reference: Any) -> bool:
    """Whether ``reference`` is one that is made from the observations. A variable comes first."""
    variables = data.variables if isinstance(data, xr.Dataset) else data.coords
    if not isinstance(reference, str) or reference in variables:
        return False
    if reference not in forecasts.NAMES:
        known = [*forecasts.NAMES, *getattr(data, "data_vars", ())]
        raise unknown("reference", reference, known, "Or pass its flows as a DataArray.")
    return True


def reference_attrs(data: Data, request: Request) -> dict[str, Any]:
    """The name of the reference, and None for the options that had no part in it."""
    if "reference" not in request.keywords:
        return {}
    reference = request.keywords["reference"]
    made = reference if _is_made(data, reference) else None
    if reference is None:
        reference = "all scored observations"
    elif made is None and isinstance(reference, str) and reference in forecasts.NAMES:
        reference = data[reference]
    unused = {"max_age": forecasts.PERSISTENCE, "climate_days": forecasts.CLIMATOLOGY}
    return {"reference": reference} | {key: None for key, of in unused.items() if of != made}


def _scored(cleaning: Cleaning, transform: Transform | None, raw: np.ndarray) -> Floats:
    return transform(cleaning(raw)) if transform else cleaning(raw)


def _whole_steps(step: clock.TimeStep, duration: clock.Duration, option: str) -> int:
    steps = step.count(duration, option)
    if round(steps) < 1 or abs(steps - round(steps)) > 1e-6:
        raise ValueError(
            f"{option}={duration!r} is {steps:g} steps. Give a whole number, at least 1."
        )
    return round(steps)


@dataclass
class Companions:
    """The companions of one job, gathered as its requests are bound."""

    data: Data
    pair: Pair
    member_dims: tuple[Hashable, ...]
    cleaning: Cleaning
    arrays: dict[Hashable, xr.DataArray] = field(default_factory=dict)
    core_dims: list[tuple[Hashable, ...]] = field(default_factory=list)
    _known: dict[Hashable, Companion] = field(default_factory=dict)

    def add(self, key: Hashable, array: xr.DataArray, *members: Hashable) -> None:
        """Take ``array`` along. ``members`` are its core dimensions beyond those of the pair."""
        if any(dim in array.dims for dim in self.member_dims):
            raise ValueError(
                f"An option varies along {listing(self.member_dims)}, but this metric scores all "
                "members at once. Select one member of it."
            )
        if key not in self.arrays:
            self.arrays[key] = array
            self.core_dims.append((*self.pair.dims, *members))

    def add_along_time(self, key: Hashable, values: np.ndarray) -> None:
        """Take one value for each step along."""
        self.add(key, xr.DataArray(values, dims=[self.pair.time]))

    def bind(self, request: Request) -> Request:
        """``request`` with its labelled keywords in the terms that kernels understand."""
        keywords = dict(request.keywords)
        if any("step" in group.clocks for group in request.row.needs):
            positions, step = clock.step_numbers(self.pair.index)
            self.add_along_time("step", positions)
            keywords["hours"] = step.hours
        for name, value in request.keywords.items():
            if name == "lag" or (name in ("peak_distance", "peak_window") and value is not None):
                keywords[name] = _whole_steps(step, value, name)
            elif name == "reference" and _is_made(self.data, value):
                keywords[name] = self._made_reference(request)
            elif name in ("threshold", "obs_bar_p", "reference") and value is not None:
                keywords[name] = self._flow(name, value)
        return replace(request, keywords=keywords)

    def _flow(self, name: str, value: Any) -> Companion:
        """One companion for each array, so that metrics which share it share their group."""
        identity = name, value if isinstance(value, str | int | float) else id(value)
        if identity not in self._known:
            companion = self._known[identity] = Companion(len(self._known))
            array = _found(self.data, value, name)
            if name == "reference":
                self.add(companion.key, self._reference(array), _REFERENCE_MEMBER)
            elif name == "threshold":
                self.add(companion.key, self._threshold(array))
            else:
                self.add(companion.key, self.pair.align_flow(array, name))
        return self._known[identity]

    def _made_reference(self, request: Request) -> Companion:
        """Persistence as a forecast of one member; the climatology as its score at each step."""
        keywords, transform = request.keywords, request.transform
        if keywords["reference"] == forecasts.PERSISTENCE:
            companion = Companion((forecasts.PERSISTENCE, str(keywords["max_age"])))
            held = forecasts.flows(self.pair, forecasts.PERSISTENCE, keywords["max_age"])
            self.add(companion.key, self._reference(held), _REFERENCE_MEMBER)
            return companion
        if transform and transform.needs_mean:
            raise ValueError(
                f"With transform={transform.name!r}, a climatology needs one epsilon for all its "
                "years. Give one, such as 1 % of the mean flow."
            )
        threshold = None
        if "threshold" in keywords:
            threshold = self.arrays[self._flow("threshold", keywords["threshold"]).key]
        prepare = functools.partial(_scored, self.cleaning, transform)
        scores = forecasts.climatology_scores(
            self.pair, threshold, keywords["climate_days"], prepare, bool(keywords["fair"])
        )
        companion = Companion((forecasts.CLIMATOLOGY, len(self.arrays)))
        self.add(companion.key, scores.reset_coords(drop=True))
        return companion

    def _threshold(self, value: Any) -> xr.DataArray:
        array = thresholds(self.pair, value)
        for other in self.arrays.values():
            for dim in {*array.dims} & {*other.dims} - {*self.pair.sizes}:
                if not array.get_index(dim).equals(other.get_index(dim)):
                    raise ValueError(
                        f"The thresholds of one call have different labels along {dim!r}. Give "
                        "them the same, or make one call for each."
                    )
        return array

    def _reference(self, forecast: Any) -> xr.DataArray:
        """The forecast with members of its own, which need not match those of sim."""
        (member,) = self.member_dims
        if isinstance(forecast, xr.DataArray) and member in forecast.dims:
            forecast = forecast.drop_vars([member], errors="ignore")
            renamed = forecast.rename({member: _REFERENCE_MEMBER})
            return self.pair.align_flow(renamed, "reference", own=[_REFERENCE_MEMBER])
        return self.pair.align_flow(forecast, "reference").expand_dims(_REFERENCE_MEMBER)
