"""The mother wavelets, with the constants of Table 1 in Torrence and Compo (1998)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats


@dataclass(frozen=True)
class Mother:
    """A complex wavelet at scale 1."""

    response: Callable[[Floats], Floats]
    """Its Fourier transform at positive angular frequencies. At the others it is zero."""
    period: float
    """The period of the sine wave to which it responds most."""
    e_folding: float
    """The distance at which the power from an edge has fallen by a factor of e²."""
    reach: int
    """The distance beyond which its amplitude is under 1e-7 of the peak."""
    cutoff: float
    """The angular frequency beyond which its response is under 1e-7 of the peak."""
    resolved: int
    """The position of the first scale that can be interpolated from every second step."""
    roughness: float
    """The relative error that doing so may bring to the mean power of a shorter scale."""


def _morlet(frequency: Floats) -> Floats:
    return np.exp(-((frequency - 6) ** 2) / 2) / math.sqrt(math.sqrt(math.pi))


def _paul(frequency: Floats) -> Floats:
    return frequency**4 * np.exp(-frequency) * (2**4 / math.sqrt(4 * math.factorial(7)))


MOTHERS = {
    "morlet": Mother(_morlet, 4 * math.pi / (6 + math.sqrt(38)), math.sqrt(2), 6, 11.8, 16, 0.03),
    "paul": Mother(_paul, 4 * math.pi / 9, 1 / math.sqrt(2), 32, 28.0, 44, 1.0),
}
