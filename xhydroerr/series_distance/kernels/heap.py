"""A priority queue in an array. Numba takes seconds to compile ``heapq`` for each type of item.

A row holds a key, a second key that breaks ties, and a whole number to carry along. The least is
row 0. The caller keeps the size.
"""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, kernel


def room_for(count: int) -> Floats:
    """An empty heap."""
    return np.empty((count, 3))


@kernel
def push(heap: Floats, size: int, key: float, tie: float, load: float) -> int:
    """Add an item, and give the new size."""
    at = size
    while at:
        parent = (at - 1) >> 1
        if heap[parent, 0] < key or (heap[parent, 0] == key and heap[parent, 1] <= tie):
            break
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[parent, 0], heap[parent, 1], heap[parent, 2]
        at = parent
    heap[at, 0], heap[at, 1], heap[at, 2] = key, tie, load
    return size + 1


@kernel
def pop(heap: Floats, size: int) -> int:
    """Remove the least item, and give the new size."""
    size -= 1
    at, child = 0, 1
    while child < size:  # the hole sinks to the bottom, and the last item rises from there
        left, right = heap[child, 0], heap[child + 1, 0]
        later = (right < left) | ((right == left) & (heap[child + 1, 1] < heap[child, 1]))
        child += later & (child + 1 < size)
        heap[at, 0], heap[at, 1], heap[at, 2] = heap[child, 0], heap[child, 1], heap[child, 2]
        at, child = child, 2 * child + 1
    push(heap, at, heap[size, 0], heap[size, 1], heap[size, 2])
    return size
