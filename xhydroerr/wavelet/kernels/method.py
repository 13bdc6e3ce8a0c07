"""The options of the method, in steps, and the constants that follow from them."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.wavelet.kernels.mothers import Mother

SMALLEST_SCALE = 2.0
SCALES_PER_OCTAVE = 12


def scales_of(positions: Ints) -> Floats:
    """The scales at these places in the sequence of all scales."""
    return SMALLEST_SCALE * np.exp2(positions / SCALES_PER_OCTAVE)


@dataclass(frozen=True)
class Method:
    """One setting of the method of Towler and McCreight (2021). Durations are in steps."""

    mother: Mother
    max_scale: float
    min_length: float
    bridge: float
    n_timescales: int
    significance: float
    step: float
    """The length of a step, in the unit of the results."""

    @functools.cached_property
    def scales(self) -> Floats:
        """The scales, from the shortest to ``max_scale``."""
        octaves = math.log2(self.max_scale / SMALLEST_SCALE)
        return scales_of(np.arange(math.floor(octaves * SCALES_PER_OCTAVE + 1e-9) + 1))

    @functools.cached_property
    def periods(self) -> Floats:
        """The Fourier period of each scale."""
        return self.scales * self.mother.period

    @functools.cached_property
    def timescales(self) -> Floats:
        """The periods, in the unit of the results."""
        return self.periods * self.step

    @functools.cached_property
    def margins(self) -> Ints:
        """How many steps at each end of a run lie in the cone of influence of each scale."""
        # Once an octave the distance is a whole number, which rounding must not move.
        return np.floor(self.scales * self.mother.e_folding + 1e-9).astype(np.int64) + 1

    @functools.cached_property
    def bias_correction(self) -> Floats:
        """The factors that make power comparable between scales (Liu et al. 2007)."""
        return self.max_scale / self.periods

    @property
    def event_factor(self) -> float:
        """The multiple of the background from which power is significant: χ²₂(p) / 2."""
        return -math.log1p(-self.significance)

    @functools.cached_property
    def hit_factor(self) -> float:
        """The same for cross power: Z / 2, in equation 31 of Torrence and Compo (1998)."""
        if self.significance == 0.95:
            return 3.9999 / 2  # as in the authors' program; the root below is 3.9985
        from scipy import optimize, special

        root = optimize.brentq(lambda z: z * special.k1(z) - (1 - self.significance), 1e-300, 50)
        return float(root) / 2
