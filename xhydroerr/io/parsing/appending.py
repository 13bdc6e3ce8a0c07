"""Join batches of rows in no more memory than the whole takes."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from xhydroerr.io.parsing.table import coded


def end_to_end(batches: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Frames with the same columns as one. Text that comes as codes stays so."""
    batches = iter(batches)
    first = list(itertools.islice(batches, 2))
    if len(first) == 1:
        return first[0]
    names, columns, lines = first[0].columns, [_Column() for _ in first[0]], []
    for batch in itertools.chain((first.pop(0) for _ in range(2)), batches):
        lines.append(batch.index)
        for column, (_, cells) in zip(columns, batch.items(), strict=True):
            column.add(cells)
    whole = pd.DataFrame({at: column.whole() for at, column in enumerate(columns)}, copy=False)
    return whole.set_axis(names, axis="columns").set_axis(lines[0].append(lines[1:]))


@dataclass
class _Run:
    """Successive values of one type. A bytearray grows in place, where arrays would be copied."""

    dtype: Any
    are_codes: bool
    content: bytearray = field(default_factory=bytearray)

    def values(self) -> Any:
        if isinstance(self.dtype, pd.DatetimeTZDtype):
            return pd.DatetimeIndex(np.frombuffer(self.content, "i8"), dtype=self.dtype, copy=False)
        return np.frombuffer(self.content, self.dtype)


@dataclass
class _Column:
    runs: list[_Run] = field(default_factory=list)
    codes: dict[object, int] = field(default_factory=dict)
    """That of each label, which all the runs share."""

    def add(self, cells: pd.Series) -> None:
        if cells.dtype == object:  # such as lists or decimals
            cells = pd.Series(coded(cells.astype(str).where(cells.notna())))
        if are_codes := isinstance(cells.dtype, pd.CategoricalDtype):
            dtype = (values := self._recoded(cells.array)).dtype
        else:
            values, dtype = np.asarray(cells.array, cells.dtype.base), cells.dtype
        if not self.runs or (self.runs[-1].dtype, self.runs[-1].are_codes) != (dtype, are_codes):
            self.runs.append(_Run(dtype, are_codes))
        self.runs[-1].content += np.ascontiguousarray(values).view(np.uint8).data

    def whole(self) -> pd.Series:
        runs, self.runs = self.runs, []
        typed = [pd.Series(run.values(), copy=False) for run in runs if not run.are_codes]
        if len(runs) == len(typed) == 1:
            return typed[0]
        if len(runs) == len(typed) and all(run.dtype.kind in "fiu" for run in runs):
            return pd.concat(typed, ignore_index=True)
        # One word among the numbers of a batch makes the whole column text.
        spelled = (self._recoded(coded(cells)) for cells in typed)
        codes = np.concatenate([run.values() if run.are_codes else next(spelled) for run in runs])
        labels = pd.Index(list(self.codes), object)
        return pd.Series(pd.Categorical.from_codes(codes, labels, validate=False))

    def _recoded(self, text: pd.Categorical) -> np.ndarray:
        known = self.codes
        codes = [known.setdefault(label, len(known)) for label in text.categories.to_numpy(object)]
        return np.asarray(np.array([*codes, -1], np.min_scalar_type(-len(known) - 1))[text.codes])
