"""How much memory this process may use."""

from __future__ import annotations

import contextlib
import math
import os
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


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
