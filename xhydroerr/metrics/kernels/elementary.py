"""Logarithms and arctangents without a branch or a call, so that loops over them vectorise.

Numba calls the C library for one value at a time, and so does NumPy on all but AVX-512. These take
about half as long or less, and stay within three units of the last place.
"""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import kernel, summing_kernel

_LN_2 = math.log(2)
_FRACTION, _BIAS = np.uint64(52), 1023.0  # of a float64: the bits below its exponent; its offset
_ONE, _ROOT_HALF = np.array([1, math.sqrt(0.5)]).view(np.uint64)
_LEAST_NORMAL = 2.0**-1022
_ATANH_SERIES = tuple(2 / k for k in range(3, 23, 2))
_ARCTAN_SERIES = tuple((-1) ** (k // 2) / k for k in range(3, 27, 2))
_AT_HALF, _AT_ONE, _AT_TWO = math.atan(0.5), math.atan(1), math.atan(2)


@kernel
def log(x: float) -> float:
    """The natural logarithm."""
    normal, bias = (x * 2.0**52, _BIAS + 52) if x < _LEAST_NORMAL else (x, _BIAS)
    value = _log_of_normal(normal, bias) if x < np.inf else x
    return value if x > 0 else (-np.inf if x == 0 else np.nan)


@kernel
def log1p(x: float) -> float:
    """The logarithm of 1 + x for a finite x, with what that sum loses to rounding put back."""
    rounded = 1 + x
    value = _log_of_normal(rounded, _BIAS) + (x - (rounded - 1)) / rounded
    return value if rounded > 0 else (-np.inf if rounded == 0 else np.nan)


@kernel
def _log_of_normal(x: float, bias: float) -> float:
    """From x = (1 + f) 2^k with f near 0, and ln(1 + f) = 2 atanh s with s = f / (2 + f)."""
    bits = np.float64(x).view(np.uint64)
    exponent = (bits + (_ONE - _ROOT_HALF)) >> _FRACTION
    f = np.uint64(bits + _ONE - (exponent << _FRACTION)).view(np.float64) - 1
    k = np.float64(np.int32(exponent)) - bias  # AVX2 converts no longer integers
    s = f / (2 + f)
    return float(k * _LN_2 + (f - s * (f - _series(s * s, _ATANH_SERIES))))


@kernel
def arctan(x: float) -> float:
    """The arctangent, as a known angle and the small one that is left."""
    a = abs(x)
    known, angle = (0.5, _AT_HALF) if a > 0.25 else (0.0, 0.0)
    known, angle = (1.0, _AT_ONE) if a > 0.72 else (known, angle)
    known, angle = (2.0, _AT_TWO) if a > 1.39 else (known, angle)
    rise, run, angle = (-1.0, a, math.pi / 2) if a > 4 else (a - known, 1 + a * known, angle)
    t = rise / run
    return math.copysign(angle + (t + t * _series(t * t, _ARCTAN_SERIES)), x)


@summing_kernel
def _series(z: float, coefficients: tuple[float, ...]) -> float:
    """The sum of ``coefficients[k] * z**(k + 1)``, as two chains that can run side by side."""
    square, even, odd = z * z, coefficients[-2], coefficients[-1]
    for k in range(len(coefficients) - 4, -1, -2):
        even, odd = even * square + coefficients[k], odd * square + coefficients[k + 1]
    return z * even + square * odd
