"""How much memory this process may use, and the refusal of a result that needs more."""

from __future__ import annotations

import contextlib
import math
import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr
from dask.utils import format_bytes

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SHARE_OF_MEMORY = 1 / 3  # a result is held over twice while it is put together


def memory_limit() -> float:
    """The machine's memory in bytes, or its container's if that is less.

    It is infinite on Windows, which refuses too large an allocation by itself.
    """
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):  # "max", or no container
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits)


def check_fits(arrays: Sequence[xr.DataArray], gauges: int, gauge_bytes: int, cure: str) -> None:
    """Refuse a result that would exhaust the memory. A lazy one is held a few gauges at a time.

    ``cure`` names the compact form of the result.
    """
    lazy = any(array.chunks is not None for array in arrays)
    needed, limit = gauge_bytes * (1 if lazy else gauges), memory_limit()
    if needed <= limit * _SHARE_OF_MEMORY:
        return
    if gauge_bytes > limit * _SHARE_OF_MEMORY:
        other_cure = "select a shorter period or fewer simulations"
    else:
        other_cure = "select fewer gauges, or .chunk() the data to get a lazy result"
    raise ValueError(
        f"The result would take {format_bytes(needed)} ({format_bytes(gauge_bytes)} a gauge), too "
        f"much to build in {format_bytes(int(limit))} of memory. {cure}; or {other_cure}."
    )
