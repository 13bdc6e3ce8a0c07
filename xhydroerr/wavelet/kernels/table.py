"""The timing table of a gauge: every simulation, at the maxima of the observed clusters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from xhydroerr.engine.jit import Bools, Floats
from xhydroerr.wavelet.kernels.columns import Columns, Form
from xhydroerr.wavelet.kernels.cross import Cross, cross
from xhydroerr.wavelet.kernels.events import Clusters, find_events, squared
from xhydroerr.wavelet.kernels.method import Method
from xhydroerr.wavelet.kernels.runs import Signal, members, shared_runs
from xhydroerr.wavelet.kernels.transform import transform_at


def most_clusters(n_steps: int) -> int:
    """A number of clusters that no timescale of a record can exceed.

    Each cluster is followed by a step that is not an event, if only in the cone of influence. No
    bound of a lower order holds: power that ripples about the threshold crosses it every few steps.
    """
    return max(n_steps // 2, 1)


def fill_table(
    obs: np.ndarray, sim: np.ndarray, form: Form, method: Method, times: np.ndarray | None
) -> Columns:
    """The table of one gauge; with ``times``, its columns per cluster too."""
    sims = members(sim)
    observed = Signal.of(obs, shared_runs([obs, *sims], method.min_length))
    mean_power, ranked = find_events(observed, method)
    compared = _compare(observed, sims, ranked, method)
    table = form.blank(cluster=max((len(clusters.steps) for clusters in ranked), default=0))
    for rank, (clusters, (_, errors, hits)) in enumerate(zip(ranked, compared, strict=True)):
        count = len(clusters.steps)
        table["timescale"][rank] = method.timescales[clusters.scale]
        table["mean_power"][rank] = mean_power[clusters.scale]
        table["n_clusters"][rank] = count
        for name, values in _summary(errors, hits).items():
            table[name][..., rank] = values.reshape(sim.shape[:-1])
        if times is None:
            continue
        bias_correction = method.bias_correction[clusters.scale]
        table["event_time"][rank, :count] = times[clusters.steps]
        table["power"][rank, :count] = squared(clusters.coefficients) * bias_correction
        table["peak_flow"][rank, :count] = [obs[a:b].max() for a, b in clusters.extents.tolist()]
        table["timing_error"][..., rank, :count] = errors.reshape(*sim.shape[:-1], count)
        table["hit"][..., rank, :count] = hits.reshape(*sim.shape[:-1], count)
    return table


def _compare(
    obs: Signal, sims: Sequence[np.ndarray], ranked: Sequence[Clusters], method: Method
) -> list[Cross]:
    """For each timescale, the cross transform by simulation and cluster."""
    if not ranked:
        return []
    periods = method.periods[[clusters.scale for clusters in ranked]]
    backgrounds = np.empty((len(sims), len(obs.runs), len(ranked)))
    coefficients = [np.empty((len(sims), len(c.steps)), np.complex128) for c in ranked]
    for member, series in enumerate(sims):  # one at a time, so that an ensemble is never copied
        sim = Signal.of(series, obs.runs)
        backgrounds[member] = sim.background(periods)
        for c, values in zip(ranked, coefficients, strict=True):
            values[member] = transform_at(
                sim, method.mother, method.scales[c.scale], c.steps, c.run
            )
    obs_background = obs.background(periods)
    return [
        cross(
            clusters.coefficients,
            coefficients[rank],
            obs_background[clusters.run, rank],
            backgrounds[:, clusters.run, rank],
            method.timescales[clusters.scale],
            method,
        )
        for rank, clusters in enumerate(ranked)
    ]


def _summary(errors: Floats, hits: Bools) -> Columns:
    """The statistics of each simulation's hits. NumPy's nan-functions would warn of no hits."""
    n_hits = hits.sum(axis=1)
    ordered = np.sort(np.where(hits, errors, np.nan))  # the misses go last
    member = np.arange(len(ordered))
    return {
        "hit_rate": n_hits / hits.shape[1],
        "timing_error_median": (
            (ordered[member, (n_hits - 1) // 2] + ordered[member, n_hits // 2]) / 2
        ),
        "timing_error_mean": errors.sum(axis=1, where=hits) / np.where(n_hits, n_hits, np.nan),
        "timing_error_min": ordered[:, 0],
        "timing_error_max": ordered[member, n_hits - 1],
    }
