"""Whether a chunk that is absent was lost, or was left out because it holds nothing.

Zarr does not write a chunk that is all fill value, so a subset that xarray saved may lack some.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import zarr

from xhydroerr.io import archive

_MOST_IDLE_REACHES = 99
"""More reaches than this are never all dry, or all inside reservoirs."""


def has_every_chunk(stored: zarr.Array[Any], reach_axis: int) -> bool:
    """Whether the flows are as NOAA stores them: packed, and many reaches to a chunk."""
    return _is_packed(stored) and stored.chunks[reach_axis] > _MOST_IDLE_REACHES


def is_left_out(stored: zarr.Array[Any], reach_axis: int, position: tuple[int, ...]) -> bool:
    """Whether the chunk at ``position`` is absent for a good reason."""
    if has_every_chunk(stored, reach_axis) or archive.has_chunk(stored, position):
        return False
    if not (_is_packed(stored) and stored.fill_value):
        return True
    # The model's own gaps are reaches inside reservoirs, which are missing throughout.
    last = (stored.shape[1 - reach_axis] - 1) // stored.chunks[1 - reach_axis]
    ends = ((end, position[1]) if reach_axis else (position[0], end) for end in (0, last))
    return not any(archive.has_chunk(stored, end) for end in ends)


def _is_packed(stored: zarr.Array[Any]) -> bool:
    return bool(np.issubdtype(stored.dtype, np.integer))
