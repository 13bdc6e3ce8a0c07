"""The results of a gauge as plain arrays."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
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


Fill = Callable[..., Columns]
"""From the obs and sim of a gauge, and its ``form``, to its columns."""
