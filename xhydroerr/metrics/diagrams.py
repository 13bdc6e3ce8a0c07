"""The diagrams that verify an ensemble: ranks, reliability and the ROC curve."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xhydroerr import align
from xhydroerr.align import Data
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import check_count
from xhydroerr.metrics import catalogue, requests
from xhydroerr.metrics.catalogue.metric import CORRELATION, Metric
from xhydroerr.metrics.job import Options, prepare
from xhydroerr.metrics.kernels import ensemble, probability
from xhydroerr.metrics.kernels.group import Group

RANK, PROBABILITY = "rank", "probability"

_MOST_MEMBERS_APART, _BINS = 20, 10
_BRIER = ("brier", "brier_reliability", "brier_resolution", "brier_uncertainty", "brier_skill")
_ROC_SKILL = replace(
    catalogue.lookup("roc_area"),
    name="roc_skill",
    title="ROC Skill Score",
    finish=lambda m, parts: 2 * parts.area - 1,
    range=CORRELATION,
)


class Diagram(NamedTuple):
    """An axis, the curves along it, and the scores that sum them up."""

    axis: xr.Variable
    curves: Sequence[Metric]
    scores: Sequence[Metric] = ()


def rank_histogram(data: Data, member_dim: str, keywords: Mapping[str, Any]) -> xr.DataArray:
    """The share of steps at which the observation takes each rank among the members."""

    def diagram(n_members: int) -> Diagram:
        shares = Metric(
            "rank_histogram",
            "Share of steps",
            "",
            lambda m, counts: counts.values / m.n[..., None],
            needs=(ensemble.rank_counts(n_members),),
            ensemble=True,
        )
        attrs = {"long_name": "Rank of the observation"}
        return Diagram(xr.Variable(RANK, np.arange(1, n_members + 2), attrs), [shares])

    return _drawn(data, diagram, {**keywords, "member_dim": member_dim})["rank_histogram"]


def reliability(
    data: Data, threshold: Any, bins: int | None, member_dim: str, keywords: Mapping[str, Any]
) -> xr.Dataset:
    """How often the event came in each bin of probability, and the parts of the Brier score."""
    if bins is not None:
        check_count("bins", bins)

    def diagram(n_members: int) -> Diagram:
        equal = bins or (_BINS if n_members > _MOST_MEMBERS_APART else None)
        per_unit, n_bins = (equal, equal) if equal else (n_members, n_members + 1)
        of = functools.partial(_of_bins, probability.bins(per_unit, n_bins))
        attrs = {"long_name": "Lowest probability of the bin", "units": "1"}
        curves = [
            of("observed_frequency", "Observed frequency", lambda n, y, p: y / n),
            of("forecast_probability", "Forecast probability", lambda n, y, p: p / n),
            of("count", "Number of forecasts", lambda n, y, p: n),
        ]
        scores = [catalogue.lookup(name) for name in _BRIER]
        lowest = np.arange(n_bins) / per_unit
        return Diagram(xr.Variable(PROBABILITY, lowest, attrs), curves, scores)

    result = _drawn(data, diagram, {**keywords, "threshold": threshold, "member_dim": member_dim})
    return _with_counts(result, "count")


def roc(data: Data, threshold: Any, member_dim: str, keywords: Mapping[str, Any]) -> xr.Dataset:
    """The rates of hits and of false alarms of each rule to warn by, and the area under them."""

    def diagram(n_members: int) -> Diagram:
        of = functools.partial(_of_bins, probability.bins(n_members, n_members + 2))
        attrs = {"long_name": "Lowest probability that gives a warning", "units": "1"}
        least = np.append(np.arange(n_members + 1) / n_members, np.inf)  # the last never warns
        curves = [
            of("pod", "Probability of Detection", lambda n, y, p: _warned(y)),
            of("pofd", "Probability of False Detection", lambda n, y, p: _warned(n - y)),
        ]
        counts = [
            of("n_events", "Number of events", lambda n, y, p: y.sum(-1)),
            of("n_non_events", "Number of non-events", lambda n, y, p: (n - y).sum(-1)),
        ]
        scores = [catalogue.lookup("roc_area"), _ROC_SKILL, *counts]
        return Diagram(xr.Variable(PROBABILITY, least, attrs), curves, scores)

    result = _drawn(data, diagram, {**keywords, "threshold": threshold, "member_dim": member_dim})
    return _with_counts(result, "n_events", "n_non_events")


def _with_counts(result: xr.Dataset, *names: str) -> xr.Dataset:
    return result.assign({name: result[name].fillna(0).astype(np.int64) for name in names})


def _warned(counts: Floats) -> Floats:
    """The share of the counts in each bin or above."""
    at_least = counts[..., ::-1].cumsum(-1)[..., ::-1]
    return np.asarray(at_least / at_least[..., :1])


def _of_bins(bins: Group, name: str, title: str, of_sums: Callable[..., Floats]) -> Metric:
    """A function of the steps, the events and the summed probability in each bin."""
    return Metric(
        name,
        title,
        "",
        lambda m, sums: of_sums(*np.split(sums.values, 3, -1)),
        needs=(bins,),
        keywords=("threshold",),
        ensemble=True,
    )


def _drawn(
    data: Data, diagram: Callable[[int], Diagram], keywords: Mapping[str, Any]
) -> xr.Dataset:
    """The ``diagram`` for the number of members, in one pass."""
    options, own = Options.split(keywords)
    pair = align.resolve(data, options.obs, options.sim, options.dim)
    axis, curves, scores = diagram(pair.sizes.get(own["member_dim"]) or 1)  # prepare refuses none
    pair.reserve(axis.dims)
    wanted = {
        row.name: requests.request(row, own, options.flow_transform) for row in (*curves, *scores)
    }
    job = prepare(data, pair, wanted, options)
    result = job.scores(axis.sizes, [curve.name for curve in curves])
    return result.assign_coords({axis.dims[0]: axis})
