"""Step 2 of the method: what the cross-wavelet transform says of a simulation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Bools, Floats
from xhydroerr.wavelet.kernels.frames import Complexes
from xhydroerr.wavelet.kernels.method import Method


class Cross(NamedTuple):
    """The cross-wavelet transform at some points."""

    power: Floats
    timing_error: Floats
    significant: Bools


def cross(
    obs: Complexes,
    sim: Complexes,
    obs_background: Floats,
    sim_background: Floats,
    timescale: float,
    method: Method,
) -> Cross:
    """Compare two transforms at one timescale, given the red noise of each. Arrays broadcast."""
    product = obs * sim.conj()
    power = np.abs(product)
    phase = np.where(power > 0, np.angle(product), np.nan)  # a constant series has none
    threshold = np.sqrt(obs_background) * np.sqrt(sim_background) * method.hit_factor
    return Cross(power, phase * (timescale / (2 * np.pi)), power >= threshold)
