"""The whole picture of a gauge: both transforms at every scale and step."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.wavelet.kernels.columns import Columns, Form
from xhydroerr.wavelet.kernels.cross import cross
from xhydroerr.wavelet.kernels.events import event_thresholds, find_events, mean_power, squared
from xhydroerr.wavelet.kernels.method import Method
from xhydroerr.wavelet.kernels.runs import Record, Signal
from xhydroerr.wavelet.kernels.transform import transform


def fill_plane(obs: np.ndarray, sim: np.ndarray, form: Form, method: Method) -> Columns:
    """The spectrum of one gauge."""
    plane = form.blank()
    plane["q_obs"][...], plane["q_sim"][...] = obs, sim
    record = Record.of(obs, sim, method)
    observed = Signal.of(record.obs, record.runs)
    ranked = find_events(observed, method, method.n_timescales)
    for rank, clusters in enumerate(ranked, start=1):
        plane["timescale_rank"][clusters.scale] = rank
        plane["cluster_maximum"][clusters.scale, clusters.steps] = True
    signals = (Signal.of(series, record.runs) for series in record.sims)
    sims = dict(zip(np.ndindex(sim.shape[:-1]), signals, strict=True))
    thresholds = event_thresholds(observed, method)
    plane["mean_power"][...] = mean_power(observed, thresholds, method)
    for scale in range(len(method.scales)):
        _fill_scale(observed, sims, thresholds[:, scale], scale, plane, method)
    return plane


def _fill_scale(
    obs: Signal,
    sims: dict[tuple[int, ...], Signal],
    thresholds: Floats,
    scale: int,
    plane: Columns,
    method: Method,
) -> None:
    # A scale that is longer than its run would show little but the zeros around it.
    floors = np.where(np.diff(obs.runs)[:, 0] >= method.scales[scale], 0.0, np.nan)
    margin, bias_correction = method.margins[scale], method.bias_correction[scale]

    def background(signal: Signal) -> Floats:
        return signal.per_step(signal.background(method.periods[[scale]])[:, 0], margin)

    coefficients = transform(obs, method.mother, method.scales[scale], floors)
    coefficients[np.isnan(obs.per_step(floors))] = np.nan
    power, obs_background = squared(coefficients), background(obs)
    plane["power"][scale] = power * bias_correction
    plane["event"][scale] = power >= obs.per_step(thresholds, margin)
    plane["cone_of_influence"][scale] = np.isnan(obs.per_step(floors, margin))
    for member, sim in sims.items():
        simulated = transform(sim, method.mother, method.scales[scale], floors)
        timescale = method.timescales[scale]
        crossed = cross(coefficients, simulated, obs_background, background(sim), timescale, method)
        plane["cross_power"][member][scale] = crossed.power * bias_correction
        plane["timing_error"][member][scale] = crossed.timing_error
        plane["cross_significant"][member][scale] = crossed.significant
