"""The timing table of a gauge: by timescale, by cluster, and in one figure."""

from __future__ import annotations

import collections
import functools
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.jit import Bools, Floats
from xhydroerr.wavelet.kernels.columns import Columns, Form
from xhydroerr.wavelet.kernels.events import Clusters, squared
from xhydroerr.wavelet.kernels.gauge import Gauge
from xhydroerr.wavelet.kernels.method import Method

_FEW_EVENTS = 5  # under this, even the earliest and the latest miss the true median 1 time in 8
_GAPPY = 0.75
_NOTCH = 1.57  # of a box plot: the median is within this many IQR / √n (McGill et al. 1978)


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
    gauge, members = Gauge.of(obs, sim, method), sim.shape[:-1]
    table = form.blank(cluster=max((len(c.steps) for c in gauge.ranked), default=0))
    table["share_used"][...] = gauge.record.share_used
    for name, values in _whole_series(gauge, method).items():
        table[name][...] = values.reshape(members)
    for rank, clusters in enumerate(gauge.ranked):
        count, (_, errors, hits) = len(clusters.steps), gauge.compared[rank]
        table["timescale"][rank] = method.timescales[clusters.scale]
        table["mean_power"][rank] = clusters.mean_power
        table["n_clusters"][rank] = count
        for name, values in _of_hits(errors, hits).items():
            table[name][..., rank] = values.reshape(members)
        if times is None:
            continue
        table["event_time"][rank, :count] = times[clusters.steps]
        for name, values in _observed(gauge, clusters, method).items():
            table[name][rank, :count] = values
        table["timing_error"][..., rank, :count] = errors.reshape(*members, count)
        table["hit"][..., rank, :count] = hits.reshape(*members, count)
    return table


def cluster_rows(
    obs: np.ndarray, sim: np.ndarray, method: Method, member_dims: Sequence[Hashable]
) -> dict[Any, np.ndarray]:
    """A row for each simulation and cluster of one gauge. Labels and times are positions."""
    gauge = Gauge.of(obs, sim, method)
    if not gauge.floods or not len(gauge.lags):
        return collections.defaultdict(functools.partial(np.empty, 0))
    n_sims, counts = len(gauge.lags), [len(clusters.steps) for clusters in gauge.ranked]
    parts = [
        {
            "timescale_rank": np.full(count, rank + 1),
            "timescale": np.full(count, method.timescales[clusters.scale]),
            "cluster": np.arange(1, count + 1),
            "event_time": clusters.steps,
            **_observed(gauge, clusters, method),
            "timing_error": gauge.compared[rank].timing_error,
            "hit": gauge.compared[rank].significant,
        }
        for rank, (clusters, count) in enumerate(zip(gauge.ranked, counts, strict=True))
    ]
    columns = {name: np.concatenate([part[name] for part in parts], -1) for name in parts[0]}
    listed = gauge.floods.clusters < sum(counts)
    columns["lag"] = np.full((n_sims, sum(counts)), np.nan)
    columns["lag"][:, gauge.floods.clusters[listed]] = gauge.lags[:, listed]
    places = np.indices(sim.shape[:-1]).reshape(-1, n_sims, 1)
    return {
        name: np.broadcast_to(values, (n_sims, sum(counts))).ravel()
        for name, values in (*zip(member_dims, places, strict=True), *columns.items())
    }


def _observed(gauge: Gauge, clusters: Clusters, method: Method) -> Columns:
    return {
        "power": squared(clusters.coefficients) * method.bias_correction[clusters.scale],
        "peak_flow": np.maximum.reduceat(gauge.record.obs, clusters.extents.ravel())[::2],
    }


def _of_hits(errors: Floats, hits: Bools) -> Columns:
    n_hits = hits.sum(axis=1)
    earliest, median, latest = _quantiles(np.where(hits, errors, np.nan), [0, 0.5, 1])
    return {
        "hit_rate": n_hits / hits.shape[1],
        "timing_error_median": median,
        "timing_error_mean": errors.sum(axis=1, where=hits) / np.where(n_hits, n_hits, np.nan),
        "timing_error_min": earliest,
        "timing_error_max": latest,
    }


def _whole_series(gauge: Gauge, method: Method) -> Columns:
    """The lag of each simulation, and the reasons to doubt its row."""
    n_events, record = np.isfinite(gauge.lags).sum(axis=1), gauge.record
    lag, scattered, wrapped = np.full(len(n_events), np.nan), np.False_, np.False_
    if gauge.floods:
        lower, lag, upper = _quantiles(gauge.lags, [0.25, 0.5, 0.75])
        timescale = np.median(method.timescales[gauge.floods.ladder[gauge.floods.rung]])
        # Events that leave the median open by a whole period have not even unwrapped it.
        scattered = _NOTCH * (upper - lower) > np.sqrt(n_events) * timescale / 2
        wrapped = np.abs(lag) > method.timescales[gauge.ranked[0].scale] / 2
    doubts = caveats.raised(
        short_record=record.n_pairs <= 2 * method.margins[-1],
        gappy=record.n_pairs_used < _GAPPY * max(record.n_pairs, np.diff(record.runs).sum()),
        few_events=(n_events < _FEW_EVENTS) | scattered,
        wrapped=wrapped,
    )
    return {"lag": lag, "n_events": n_events, caveats.CAVEATS: doubts}


def _quantiles(values: Floats, levels: Sequence[float]) -> Floats:
    """By level and row, without the NaNs. NumPy's ``nanquantile`` is slow, and warns of none."""
    ordered, row = np.sort(values), np.arange(len(values))
    at = np.multiply.outer(levels, np.isfinite(values).sum(axis=1) - 1)
    below, above = ordered[row, np.floor(at).astype(int)], ordered[row, np.ceil(at).astype(int)]
    return np.asarray(below * (1 - at % 1) + above * (at % 1))
