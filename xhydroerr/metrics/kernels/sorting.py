"""A radix sort of many short series, which also tells where each value came from.

It is about as fast as NumPy's AVX2 sort, three times as fast as its argsort, and five times as fast
as the AVX-512 sort that NumPy picks on AMD's Zen 4.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from xhydroerr.engine.jit import Floats, Ints, kernel

Keys = NDArray[np.uint64]
Counts = NDArray[np.uint32]

_DIGIT = np.uint64(11)  # bits; two or three digits order nearly all values of a record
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
    longest = 0
    for i in range(len(unfinished)):
        longest = max(longest, bounds[i + 1] - bounds[i])
    # Used again for each series, so that keys are scattered into memory that is in the cache.
    scratch, counts = np.empty((2, longest), np.uint64), np.empty((3, 1 << _DIGIT), np.uint32)
    for i in range(len(unfinished)):
        start, stop = bounds[i], bounds[i + 1]
        x, places = rising[start:stop], order[start:stop]
        if _SHORT < len(x) <= _POSITION_MASK:
            keys = _sorted_keys(
                bits[start:stop], scratch[0, : len(x)], scratch[1, : len(x)], counts
            )
            for k in range(len(x)):
                place = np.uint64(start) + (keys[k] & _POSITION_MASK)
                x[k], places[k] = values[place], place
        else:
            for k in range(len(x)):
                x[k], places[k] = values[start + k], start + k
        unfinished[i] = not _finish_by_insertion(x, places)
    return rising, order, unfinished


@kernel
def _sorted_keys(bits: Ints, keys: Keys, spare: Keys, counts: Counts) -> Keys:
    """The keys of one series in the order of their digits, the last of which may not be needed."""
    _make_keys(bits, keys)
    _count_digit(keys, counts[2], _POSITION + _DIGIT + _DIGIT)
    for digit in range(0 if _crowded(counts[2], len(keys)) else 1, 3):
        shift = _POSITION + _DIGIT * np.uint64(digit)
        if digit < 2:
            _count_digit(keys, counts[digit], shift)
        _distribute(keys, spare, counts[digit], shift)
        keys, spare = spare, keys
    return keys


@kernel
def _make_keys(bits: Ints, keys: Keys) -> None:
    """The leading bits in which the values differ, above each value's position."""
    least, greatest = ordinal_range(bits)
    spread, unused = np.uint64(greatest) - np.uint64(least), np.uint64(0)
    while unused < 63 and not spread << unused >> np.uint64(63):
        unused += np.uint64(1)
    for k in range(len(bits)):
        leading = (np.uint64(ordinal(bits[k])) - np.uint64(least)) << unused
        keys[k] = leading & ~_POSITION_MASK | np.uint64(k)


@kernel
def ordinal(bits: int) -> int:
    """An integer that rises with the float of these bits. Applied twice, it gives the bits."""
    return bits ^ (bits >> 63 & 0x7FFF_FFFF_FFFF_FFFF)


@kernel
def ordinal_range(bits: Ints) -> tuple[int, int]:
    """The least and the greatest :func:`ordinal`. With floats, this loop would not vectorise."""
    least = greatest = ordinal(bits[0])
    for k in range(len(bits)):
        least, greatest = min(least, ordinal(bits[k])), max(greatest, ordinal(bits[k]))
    return least, greatest


@kernel
def _count_digit(keys: Keys, counts: Counts, shift: np.uint64) -> None:
    counts[:] = 0
    for k in range(len(keys)):
        counts[keys[k] >> shift & _DIGIT_MASK] += 1


@kernel
def _crowded(leading: Counts, n: int) -> bool:
    """Whether two digits would leave many ties, to judge by the counts of the leading one."""
    pairs = np.int64(0)
    for digit in range(len(leading)):
        pairs += np.int64(leading[digit]) * np.int64(leading[digit])
    return bool(pairs // len(leading) > n // 4)


@kernel
def _distribute(source: Keys, target: Keys, counts: Counts, shift: np.uint64) -> None:
    next_place, total = counts, 0
    for digit in range(len(counts)):
        next_place[digit], total = total, total + counts[digit]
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
