"""A group of statistics as data: how to compute it, how to merge its parts, how to read it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from xhydroerr.engine.jit import Floats

Merge = Callable[[Floats, Floats], Floats]
"""From parts ``(..., statistic, part)`` and weights ``(part, draw)`` to ``(..., statistic, draw)``.

A weight says how often a part counts. One draw of ones merges the chunks of a record; many draws
of random counts are a bootstrap.
"""

T = TypeVar("T")
NAN = np.float64(np.nan)


class on_demand(cached_property[T]):
    """A cached property without the lock of Python 3.11, at which all instances would queue."""

    if not TYPE_CHECKING:

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value


class Statistics:
    """The statistics of a group by name, each an array over series, or a number for one."""

    values: Floats

    def __init__(self, names: Sequence[str], values: Floats) -> None:
        by_name = values.T if values.ndim <= 2 else np.moveaxis(values, -1, 0)
        self.__dict__ = dict(zip(names, by_name), values=values)  # noqa: B905 (strict is slow)

    def __getattr__(self, name: str) -> Floats:  # tells type checkers of the names above
        raise AttributeError(name)


@dataclass(frozen=True)
class Group:
    """Statistics that one kernel computes together."""

    compute: Callable[..., Floats]
    """From a sample and the options to an array ``(series, statistic)``."""
    names: tuple[str, ...]
    merge: Merge | None = None
    """None for a group that must see the whole series."""
    options: tuple[tuple[str, Any], ...] = ()
    clocks: tuple[str, ...] = ()
    """What it must know of each step's time: ``"order"``, ``"step"`` or ``"water_year"``."""
    view: type[Statistics] = Statistics

    def given(self, **options: Any) -> Group:
        """The group with those of ``options`` that it has."""
        if not self.options:
            return self
        return replace(self, options=tuple((k, options.get(k, v)) for k, v in self.options))

    @property
    def keywords(self) -> Mapping[str, Any]:
        """The options, to pass to :attr:`compute`."""
        return dict(self.options)


def add(parts: Floats, weights: Floats) -> Floats:
    """Merge sums and counts."""
    return parts @ weights


def least(parts: Floats, weights: Floats) -> Floats:
    """Merge minima. A maximum is kept as the minimum of the negated values."""
    merged = np.full((*parts.shape[:-1], weights.shape[1]), np.inf)
    for part, counts in enumerate(weights):
        np.minimum(merged, parts[..., part, None], out=merged, where=counts > 0)
    return merged


def ratio(numerator: Any, denominator: Any) -> Floats:
    """A quotient that is NaN, never infinite, so that it cannot turn finite further on."""
    if isinstance(denominator, np.float64):  # of one series, where np.where would set the pace
        return numerator / (denominator or NAN)  # type: ignore[no-any-return]
    return np.asarray(numerator / np.where(denominator == 0, np.nan, denominator))
