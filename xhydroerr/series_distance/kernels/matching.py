"""Match the segments of paired events, and link them by connectors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.series_distance.kernels import aligning, connectors, events
from xhydroerr.series_distance.kernels.attuning import attune
from xhydroerr.series_distance.kernels.coarse_graining import LEVEL, coarse_grain
from xhydroerr.series_distance.kernels.hydrograph import FALL, RISE, trace
from xhydroerr.series_distance.kernels.pairing import Pairing, Settings

_MOST_TURNS = 32  # the largest event of Seibert et al. (2016) in the example data has 27
_MOST_ALIGNED_TURNS = 8  # in step, short pieces lose nothing, and noise cannot lead them far astray


@dataclass(frozen=True)
class Matching:
    """Which parts of two series belong together."""

    pieces: Ints
    segments: np.ndarray
    limbs: Ints
    """The sign of the net change of each observed segment; if none, its direction."""
    levels: np.ndarray
    cloud: dict[str, Floats]
    """The errors and the ends of the connectors. Their times are positions in steps."""


def most_connectors(n_steps: int, n_listed_events: int) -> int:
    """A bound on the connectors of any record, so that a lazy cloud has a size beforehand.

    A piece has a connector for each point, and rounding adds at most half of one for each segment.
    No two pieces share a step, except that a listed event may start where the last one ended.
    """
    return 3 * (n_steps + n_listed_events) // 2 + 1


def match(settings: Settings, paired: Pairing) -> Matching:
    """Cut the pairs into pieces of bounded size, and match and link the segments of each."""
    observed, simulated, pieces = paired.observed, paired.simulated, paired.pieces
    if aligned := settings.method == "aligned":
        observed = trace(aligning.placed(observed.flow, pieces[:, 0], pieces))
        simulated = trace(aligning.placed(simulated.flow, pieces[:, 2], pieces))
        pieces = np.ascontiguousarray(pieces[:, [0, 1, 0, 1, 4]])
    most_turns = _MOST_ALIGNED_TURNS if aligned else _MOST_TURNS
    pieces = events.cut(observed, simulated, pieces, most_turns)

    if settings.method == "2011":
        segments, levels = attune(observed, simulated, pieces), np.empty(0, LEVEL)
    else:
        weights = np.array(settings.weights)
        segments, levels = coarse_grain(observed, simulated, pieces, weights, settings.relative)
    if aligned:
        whole = paired.pieces[np.searchsorted(paired.pieces[:, 1], segments["obs_start"])]
        for end in ("sim_start", "sim_end"):
            segments[end] += whole[:, 2] - whole[:, 0]

    obs, sim = paired.observed.flow, paired.simulated.flow
    columns = np.empty((len(connectors.COLUMNS), segments["n_connectors"].sum()))
    count = connectors.follow(obs, sim, paired.seen, segments, settings.relative, columns)
    cloud = dict(zip(connectors.COLUMNS, columns[:, :count], strict=True))
    cloud["timing_error"] *= settings.step
    change = obs[segments["obs_end"]] - obs[segments["obs_start"]]
    limbs = np.where(np.where(change == 0, segments["rising"], change > 0), RISE, FALL)
    return Matching(pieces, segments, limbs, levels, cloud)
