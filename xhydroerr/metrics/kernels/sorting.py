"""A radix sort of many short series, which also tells where each value came from.

It is about as fast as NumPy's AVX2 sort, three times as fast as its argsort, and five times as fast
as the AVX-512 sort that NumPy picks on AMD's Zen 4.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from xhydroerr.engine.jit import Floats, Ints, kernel

Keys = NDArray[np.uint64]

_DIGIT = np.uint64(11)  # bits; three digits order nearly all values of a record
_DIGIT_MASK = np.uint64(2**11 - 1)
_POSITION = np.uint64(31)  # bits below the digits of a key
_POSITION_MASK = np.uint64(2**31 - 1)
_SHORT = 64  # values; an insertion sort alone is faster up to here
_MOVES_PER_VALUE = _SHORT // 2


def sort(values: Floats, bounds: Ints) -> tuple[Floats, Ints]:
    """Each series of finite packed values in rising order, and where in ``values`` each was."""
    rising, order, unfinished = _sort_each(values, values.view(np.int64), bounds)
    for i in np.flatnonzero(unfinished):
        one = slice(bounds[i], bounds[i + 1])
        mended = rising[one].argsort()
        rising[one], order[one] = rising[one][mended], order[one][mended]
    return rising, order


@kernel
def _sort_each(values: Floats, bits: Ints, bounds: Ints) -> tuple[Floats, Ints, NDArray[np.bool_]]:
    rising, order = np.empty(len(values)), np.empty(len(values), np.int64)
    unfinished = np.empty(len(bounds) - 1, np.bool_)
    counts = np.empty((3, 1 << _DIGIT), np.uint32)
    for i in range(len(unfinished)):
        start, stop = bounds[i], bounds[i + 1]
        x, places = rising[start:stop], order[start:stop]
        keys = x.view(np.uint64)
        by_digits = _SHORT < len(x) <= _POSITION_MASK
        if by_digits:
            spare = places.view(np.uint64)
            _make_keys(bits[start:stop], spare)
            _count_digits(spare, counts)
            _distribute(spare, keys, counts[0], _POSITION)
            _distribute(keys, spare, counts[1], _POSITION + _DIGIT)
            _distribute(spare, keys, counts[2], _POSITION + _DIGIT + _DIGIT)
        for k in range(len(x)):
            place = np.uint64(start) + (keys[k] & _POSITION_MASK if by_digits else np.uint64(k))
            x[k], places[k] = values[place], place
        unfinished[i] = not _finish_by_insertion(x, places)
    return rising, order, unfinished


@kernel
def _make_keys(bits: Ints, keys: Keys) -> None:
    """The leading bits in which the values differ, above each value's position."""
    least, greatest = np.iinfo(np.int64).max, np.iinfo(np.int64).min
    for k in range(len(bits)):
        least, greatest = min(least, _ordinal(bits[k])), max(greatest, _ordinal(bits[k]))
    spread, unused = np.uint64(greatest) - np.uint64(least), np.uint64(0)
    while unused < 63 and not spread << unused >> np.uint64(63):
        unused += np.uint64(1)
    for k in range(len(bits)):
        leading = (np.uint64(_ordinal(bits[k])) - np.uint64(least)) << unused
        keys[k] = leading & ~_POSITION_MASK | np.uint64(k)


@kernel
def _ordinal(bits: int) -> int:
    """An integer that rises with the float of these bits."""
    return bits ^ (bits >> 63 & 0x7FFF_FFFF_FFFF_FFFF)


@kernel
def _count_digits(keys: Keys, counts: NDArray[np.uint32]) -> None:
    """For each of the three digits, the first place of each of its values."""
    counts[:] = 0
    for k in range(len(keys)):
        digits = keys[k] >> _POSITION
        counts[0, digits & _DIGIT_MASK] += 1
        counts[1, digits >> _DIGIT & _DIGIT_MASK] += 1
        counts[2, digits >> _DIGIT >> _DIGIT] += 1
    a = b = c = 0
    for v in range(counts.shape[1]):
        counts[0, v], a = a, a + counts[0, v]
        counts[1, v], b = b, b + counts[1, v]
        counts[2, v], c = c, c + counts[2, v]


@kernel
def _distribute(
    source: Keys, target: Keys, next_place: NDArray[np.uint32], shift: np.uint64
) -> None:
    for k in range(len(source)):
        key = source[k]
        digit = key >> shift & _DIGIT_MASK
        place = next_place[digit]
        next_place[digit] = place + 1
        target[place] = key


@kernel
def _finish_by_insertion(x: Floats, places: Ints) -> bool:
    """Order the neighbours that share their digits. Give up, and say so, if they are many."""
    moves_left = _MOVES_PER_VALUE * len(x)
    for k in range(1, len(x)):
        if x[np.uint64(k)] < x[np.uint64(k - 1)]:
            value, place, j = x[k], places[k], k
            while j and value < x[j - 1]:
                x[j], places[j] = x[j - 1], places[j - 1]
                j -= 1
            x[j], places[j] = value, place
            moves_left -= k - j
            if moves_left < 0:
                return False
    return True
