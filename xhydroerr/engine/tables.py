"""Tables to which each series adds as many rows as it has, in pandas or as a dask DataFrame."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from dask.delayed import delayed

from xhydroerr.engine import chunks
from xhydroerr.engine.messages import check_choice, require
from xhydroerr.engine.panels import Kernel, Slot, per_series
from xhydroerr.engine.running import Output, apply

Columns = Mapping[Hashable, Any]
"""The type of each column; or a ``pandas.Index``, if the kernel gives positions in that."""


def tabulate(
    rows: Kernel,
    arrays: Sequence[xr.DataArray],
    core_dims: Sequence[Sequence[Hashable]],
    columns: Columns,
    *,
    most_rows: int,
    compute: bool,
) -> Any:
    """One table of the rows of all series. The labels of the series are its first columns.

    Parameters
    ----------
    rows
        Takes one series of each array, and returns equally long arrays for all of ``columns``.
    arrays, core_dims
        As for :func:`xhydroerr.engine.apply`.
    columns
        A negative position is a missing label. That turns whole numbers into floats, so for a
        dask DataFrame, whose types are fixed beforehand, give such an index as floats.
    most_rows
        About how many rows a series may give, which bounds the size of a partition.
    compute
        False gives a dask DataFrame, with a partition for each block of series.
    """
    check_choice("compute", compute, (True, False))
    if not compute:
        require("pyarrow", "io")
        core = {dim for dims in core_dims for dim in dims}
        loop = [dim for array in arrays for dim in array.dims if dim not in core]
        room = {"rows": Slot((most_rows, len(columns)), np.dtype(np.float64))}
        blocks = chunks.whole_series([array.variable for array in arrays], loop, room)
        arrays = [
            array.copy(False, block.data) for array, block in zip(arrays, blocks, strict=True)
        ]
    kernel = per_series(functools.partial(_boxed, rows))
    found = apply(kernel, arrays, core_dims, {"rows": Output((), object)})["rows"]
    labels = {dim: found.get_index(dim) for dim in found.dims}
    if compute:
        return _frame(found.values, labels, columns)

    import dask.dataframe as dd

    empty = _frame(np.empty((0,) * max(found.ndim, 1), object), labels, columns)
    if found.chunks is None:  # there is nothing to cut
        return dd.from_pandas(_frame(found.values, labels, columns), npartitions=1)
    shared = delayed(columns, traverse=False)  # a long time axis travels once
    edges = [itertools.pairwise(np.cumsum([0, *sizes])) for sizes in found.chunks]
    parts = []
    for block, spans in zip(found.data.to_delayed().flat, itertools.product(*edges), strict=True):
        own = {dim: labels[dim][slice(*span)] for dim, span in zip(labels, spans, strict=True)}
        parts.append(delayed(_frame)(block, own, shared))
    return dd.from_delayed(parts, meta=empty, verify_meta=False)


def _boxed(rows: Kernel, *series: np.ndarray) -> dict[str, Any]:
    return {"rows": rows(*series)}


def _frame(found: Any, labels: Mapping[Hashable, pd.Index], columns: Columns) -> pd.DataFrame:
    """The table of a block, from an array that holds the columns of each of its series."""
    parts, first = np.ravel(found), next(iter(columns))
    counts = np.array([len(part[first]) for part in parts], np.int64)
    places = np.indices(np.shape(found)).reshape(np.ndim(found), parts.size)
    table = {dim: labels[dim][at.repeat(counts)] for dim, at in zip(labels, places, strict=False)}
    for name, kind in columns.items():
        indexed = isinstance(kind, pd.Index)
        dtype = np.int64 if indexed else kind
        values = [np.empty(0, dtype), *(part[name] for part in parts)]
        table[name] = np.concatenate(values, dtype=dtype, casting="unsafe")
        if indexed:
            table[name] = _labels_at(kind, table[name])
    return pd.DataFrame(table, copy=False)


def _labels_at(index: pd.Index, positions: np.ndarray) -> Any:
    labels = index.to_numpy() if isinstance(index.dtype, np.dtype) else index.array
    return pd.api.extensions.take(labels, positions.clip(-1), allow_fill=True)
