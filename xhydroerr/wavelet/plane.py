"""The whole picture of a gauge: both transforms at every scale and step."""

from __future__ import annotations

import numpy as np

from xhydroerr.wavelet.cross import cross
from xhydroerr.wavelet.events import event_thresholds, find_events, squared
from xhydroerr.wavelet.method import SCALES_PER_OCTAVE, Method
from xhydroerr.wavelet.runs import Signal, members, shared_runs
from xhydroerr.wavelet.table import Columns
from xhydroerr.wavelet.transform import transform


def fill_plane(obs: np.ndarray, sim: np.ndarray, plane: Columns, method: Method) -> None:
    """Fill the empty ``plane`` of one gauge."""
    plane["q_obs"][...], plane["q_sim"][...] = obs, sim
    runs = shared_runs([obs, *members(sim)], method.min_length)
    observed = Signal.of(obs, runs)
    plane["mean_power"][...], ranked = find_events(observed, method)
    for rank, clusters in enumerate(ranked, start=1):
        plane["timescale_rank"][clusters.scale] = rank
        plane["cluster_maximum"][clusters.scale, clusters.steps] = True
    sims = {member: Signal.of(sim[member], runs) for member in np.ndindex(sim.shape[:-1])}
    for run, (start, stop) in enumerate(runs):
        n_scales = int(np.searchsorted(method.scales, stop - start, side="right"))
        for first in range(0, n_scales, SCALES_PER_OCTAVE):  # keeps the temporaries small
            octave = slice(first, min(first + SCALES_PER_OCTAVE, n_scales))
            _fill_block(observed, sims, run, octave, plane, method)


def _fill_block(
    obs: Signal,
    sims: dict[tuple[int, ...], Signal],
    run: int,
    octave: slice,
    plane: Columns,
    method: Method,
) -> None:
    span = slice(*obs.runs[run])
    scales, periods = method.scales[octave], method.periods[octave]
    bias_correction = method.bias_correction[octave, None]
    steps = np.arange(span.stop - span.start)
    in_cone = np.minimum(steps, steps[::-1]) < method.margins[octave, None]
    coefficients = transform(obs.values[span], method.mother, scales)
    power = squared(coefficients)
    thresholds = event_thresholds(obs, method)[run, octave, None]
    plane["cone_of_influence"][octave, span] = in_cone
    plane["power"][octave, span] = power * bias_correction
    plane["event"][octave, span] = (power >= thresholds) & ~in_cone
    for member, sim in sims.items():
        crossed = cross(
            coefficients,
            transform(sim.values[span], method.mother, scales),
            obs.background(periods)[run, :, None],
            sim.background(periods)[run, :, None],
            method.timescales[octave, None],
            method,
        )
        plane["cross_power"][member][octave, span] = crossed.power * bias_correction
        plane["timing_error"][member][octave, span] = crossed.timing_error
        plane["cross_significant"][member][octave, span] = crossed.significant & ~in_cone
