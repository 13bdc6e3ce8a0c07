"""The results of a gauge as plain arrays, and those of a panel of gauges."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

Columns = dict[str, np.ndarray]


class Variable(NamedTuple):
    """One column of a gauge's result."""

    dims: tuple[Hashable, ...]
    long_name: str
    units: str
    empty: Any = np.nan
    """The value where there is nothing to report. It sets the type too."""

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of its values."""
        return np.asarray(self.empty).dtype


@dataclass(frozen=True)
class Form:
    """The columns that each gauge fills in, and the lengths of their dimensions."""

    variables: Mapping[str, Variable]
    sizes: Mapping[Hashable, int]

    @property
    def nbytes(self) -> int:
        """The size of one gauge's result."""
        return sum(
            np.broadcast_to(variable.empty, self.shape(name)).nbytes
            for name, variable in self.variables.items()
        )

    def shape(self, name: str, **shorter: int) -> tuple[int, ...]:
        """The shape of a column."""
        return tuple(shorter.get(str(dim), self.sizes[dim]) for dim in self.variables[name].dims)

    def blank(self, **shorter: int) -> Columns:
        """Empty columns. Their last dimension may be made ``shorter``, to be padded later."""
        return {
            name: np.full(self.shape(name, **shorter), variable.empty)
            for name, variable in self.variables.items()
        }


Fill = Callable[[np.ndarray, np.ndarray, Form], Columns]


class Panel(Mapping[str, np.ndarray]):
    """The results of some gauges. Padding is most of a table, so it is added on demand."""

    def __init__(self, fill: Fill, form: Form, obs: np.ndarray, sim: np.ndarray) -> None:
        self._form = form
        self._gauges = [fill(*flows, form) for flows in zip(obs, sim, strict=True)]

    def __getitem__(self, name: str) -> np.ndarray:
        shape = (len(self._gauges), *self._form.shape(name))
        if (first := self._gauges[0][name][None]).shape == shape:  # a spectrum is slow to copy
            return first
        padded = np.full(shape, self._form.variables[name].empty)
        for row, columns in zip(padded, self._gauges, strict=True):
            row[..., : columns[name].shape[-1]] = columns[name]
        return padded

    def __iter__(self) -> Iterator[str]:
        return iter(self._form.variables)

    def __len__(self) -> int:
        return len(self._form.variables)
