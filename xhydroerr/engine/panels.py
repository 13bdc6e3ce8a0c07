"""Cut blocks of any shape and layout into panels of series, and share them out to threads."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import dask
import numpy as np
from dask.system import CPU_COUNT


class Slot(NamedTuple):
    """The room that one output of one series gets, and what fills the part that it leaves."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    padding: Any = None


Kernel = Callable[..., Mapping[str, Any]]
Layout = Mapping[str, Slot]

MINOR = 8
"""An array that is more than so many times smaller than another is worth arranging like it."""
_WORTH_A_THREAD = 20_000  # values
_PANELS_PER_THREAD = 4  # evens out series that differ in cost
_ALONE = contextvars.ContextVar("alone", default=False)


def run(
    kernel: Kernel,
    blocks: Sequence[np.ndarray],
    core_shapes: Sequence[tuple[int, ...]],
    layout: Layout,
    threaded: bool,
) -> dict[str, np.ndarray]:
    """Broadcast the leading axes of ``blocks`` and fill the outputs, panel by panel."""
    largest = max(range(len(blocks)), key=lambda i: blocks[i].size)
    blocks = [_arranged_like(blocks[largest], block) for block in blocks]
    with_cores = list(zip(blocks, core_shapes, strict=True))
    loop = np.broadcast_shapes(*(b.shape[: b.ndim - len(core)] for b, core in with_cores))
    rows = loop or (1,)
    views = [np.broadcast_to(block, rows + core) for block, core in with_cores]
    results = {name: np.empty(rows + slot.shape, slot.dtype) for name, slot in layout.items()}

    def fill(panel: tuple[int | slice, ...]) -> None:
        values = kernel(*(view[panel] for view in views))
        for name, result in results.items():
            if layout[name].padding is None:
                result[panel] = values[name]
            else:
                _pad(result[panel], values[name], layout[name].padding)

    threads = thread_count() if threaded and views[largest].size >= _WORTH_A_THREAD else 1
    panels = list(_panels(views[largest], len(rows), threads))
    if threads > 1 and len(panels) > 1:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(fill, panels))
    else:
        for panel in panels:
            fill(panel)
    return {name: result.reshape(loop + layout[name].shape) for name, result in results.items()}


def thread_count() -> int:
    """The threads for data in memory: dask's ``num_workers`` setting, or else every core."""
    return 1 if _ALONE.get() else int(dask.config.get("num_workers", None) or CPU_COUNT)


@contextlib.contextmanager
def on_this_thread() -> Iterator[None]:
    """Start no threads, as befits a task that dask runs beside others."""
    token = _ALONE.set(True)
    try:
        yield
    finally:
        _ALONE.reset(token)


def per_series(function: Kernel) -> Kernel:
    """Make a kernel of a function that takes one series of each input.

    The function must return every output at its full shape, unless that output has padding.
    """
    return functools.partial(_each_series, function)


def _arranged_like(large: np.ndarray, block: np.ndarray) -> np.ndarray:
    """A minor block with its series side by side in memory, if those of ``large`` are."""
    if block.ndim < 2 or block.size * MINOR >= large.size:
        return block
    for axis in range(-min(block.ndim, large.ndim), -1):
        if large.strides[axis] == large.itemsize and block.shape[axis] == large.shape[axis] > 1:
            return np.moveaxis(np.ascontiguousarray(np.moveaxis(block, axis, -1)), -1, axis)
    return block


def _each_series(function: Kernel, *panels: np.ndarray) -> dict[str, list[Any]]:
    rows = [function(*series) for series in zip(*panels, strict=True)]
    return {name: [row[name] for row in rows] for name in rows[0]}


def _pad(rows: np.ndarray, values: Sequence[np.ndarray], padding: Any) -> None:
    for row, short in zip(rows, values, strict=True):
        row[..., : short.shape[-1]] = short
        row[..., short.shape[-1] :] = padding


def _panels(view: np.ndarray, n_loop: int, threads: int) -> Iterator[tuple[int | slice, ...]]:
    """Indices that each select a slice of one loop axis and one position on the others."""
    shape = view.shape[:n_loop]
    if not math.prod(shape):
        return
    adjacent = [a for a in range(n_loop) if view.strides[a] == view.itemsize and shape[a] >= 8]
    axis = adjacent[0] if adjacent else int(np.argmax(shape))
    # Where series lie side by side in memory, wide panels read it in the longest runs.
    wanted = threads if adjacent or threads == 1 else threads * _PANELS_PER_THREAD
    cuts = math.ceil(wanted * shape[axis] / math.prod(shape))
    width = math.ceil(shape[axis] / cuts)
    choices: list[Sequence[int | slice]] = [range(length) for length in shape]
    choices[axis] = [slice(start, start + width) for start in range(0, shape[axis], width)]
    yield from itertools.product(*choices)
