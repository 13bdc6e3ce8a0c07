"""The signatures of the metric methods, as editors and type checkers see them."""

# ruff: noqa: D101, D102

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal, Protocol, TypedDict, Unpack, overload

from xarray import DataArray, Dataset

from xhydroerr.align import Dims, Obs, Sim
from xhydroerr.align.clock import Duration
from xhydroerr.metrics.grouping import By

Flow = float | str | DataArray
Threshold = Flow | Sequence[float]


class Common(TypedDict, total=False):
    obs: Obs
    sim: Sim
    dim: Dims
    min_count: int
    transform: Literal["sqrt", "log", "inverse", "clipped_log"] | None
    epsilon: float | None
    by: By
    labels: Sequence[Any] | None
    water_year_start: int
    replace_nan: float | None
    replace_inf: float | None
    remove_neg: bool
    remove_zero: bool


class OfEnsemble(Common, total=False):
    fair: bool
    member_dim: str


class AgainstReference(OfEnsemble, total=False):
    reference: str | DataArray | None
    max_age: Duration
    climate_days: int


class Plain(Protocol):
    def __call__(self, **options: Unpack[Common]) -> DataArray: ...


class KlingGupta(Protocol):
    @overload
    def __call__(
        self,
        *,
        s: Sequence[float] = ...,
        return_all: Literal[False] = ...,
        **options: Unpack[Common],
    ) -> DataArray: ...
    @overload
    def __call__(
        self, *, s: Sequence[float] = ..., return_all: Literal[True], **options: Unpack[Common]
    ) -> Dataset: ...


class TwoForms(Protocol):
    def __call__(self, *, as_published: bool = False, **options: Unpack[Common]) -> DataArray: ...


class Exponent(Protocol):
    def __call__(self, *, j: float = 1, **options: Unpack[Common]) -> DataArray: ...


class PowerMean(Protocol):
    def __call__(self, *, k: float = 1, **options: Unpack[Common]) -> DataArray: ...


class Seasonal(Protocol):
    def __call__(self, *, m: int = 1, **options: Unpack[Common]) -> DataArray: ...


class Benchmarked(Protocol):
    def __call__(
        self, *, obs_bar_p: Flow | None = None, **options: Unpack[Common]
    ) -> DataArray: ...


class Lagged(Protocol):
    def __call__(self, *, lag: Duration = 1, **options: Unpack[Common]) -> DataArray: ...


class Annual(Protocol):
    def __call__(self, *, min_year_count: int = 1, **options: Unpack[Common]) -> DataArray: ...


class Peaks(Protocol):
    def __call__(
        self, *, peak_distance: Duration | None = None, **options: Unpack[Common]
    ) -> DataArray: ...


class TimedPeaks(Protocol):
    def __call__(
        self,
        *,
        peak_distance: Duration | None = None,
        peak_window: Duration | None = None,
        **options: Unpack[Common],
    ) -> DataArray: ...


class Exceedance(Protocol):
    def __call__(self, *, threshold: Threshold, **options: Unpack[Common]) -> DataArray: ...


class Ensemble(Protocol):
    def __call__(self, **options: Unpack[OfEnsemble]) -> DataArray: ...


class EnsembleSkill(Protocol):
    def __call__(self, **options: Unpack[AgainstReference]) -> DataArray: ...


class EnsembleExceedance(Protocol):
    def __call__(self, *, threshold: Threshold, **options: Unpack[OfEnsemble]) -> DataArray: ...


class ExceedanceSkill(Protocol):
    def __call__(
        self, *, threshold: Threshold, **options: Unpack[AgainstReference]
    ) -> DataArray: ...


class Probability(Protocol):
    def __call__(
        self, *, threshold: Threshold, member_dim: str = "ensemble", **options: Unpack[Common]
    ) -> DataArray: ...
