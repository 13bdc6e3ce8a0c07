"""The share of a pool of errors that lies nearest its mean (Seibert et al. 2016, Eq. 8 and 9)."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints

LOW_FLOW = 0
"""The pool beside those of the two limbs."""

PUBLISHED_SHARE = 0.8

_ROUNDING = 1e-12


def in_order(timing: Floats, magnitude: Floats) -> Ints:
    """The positions of errors, from the one that adds least to their variance."""
    contribution = np.zeros(timing.size)
    for errors in (timing, magnitude):
        if errors.size and np.ptp(errors) > _ROUNDING * np.abs(errors).max():
            contribution += (errors - errors.mean()) ** 2 / errors.var()
    return np.argsort(contribution, kind="stable")


def count_kept(p: float, size: int) -> int:
    """How many of ``size`` errors make the share ``p``."""
    return max(math.ceil(p * size - 1e-9), 1)


def kept(timing: Floats, magnitude: Floats, p: float) -> Bools:
    """Which errors belong to the share ``p``."""
    mask = np.zeros(timing.size, np.bool_)
    mask[in_order(timing, magnitude)[: count_kept(p, timing.size)]] = True
    return mask
