"""A model against benchmarks. Their flows exist only for a few series at a time, in the cache."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from xhydroerr.benchmarks.kernels.climatology import repeated
from xhydroerr.engine.jit import Bools, Floats, Ints
from xhydroerr.engine.tiles import packed, tiles
from xhydroerr.metrics.catalogue.metric import FLOW, FLOW_SQUARED, Metric
from xhydroerr.metrics.catalogue.regime import timing_correlation
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.plan import N_PAIRS, Plan, Request
from xhydroerr.metrics.kernels.sample import Transform

_SIZE = Metric("_size", "", "", lambda m: np.hypot(m.sd_obs, 1e-4 * m.mean_obs))
"""The flow in proportion to which a score is rounded."""
_ROUNDING = 1e-10


def uncorrelated(request: Request) -> Request:
    """``request`` as it scores a benchmark: a constant has r = 0 (Knoben et al. 2019)."""

    @functools.wraps(request.row.finish)
    def finish(*statistics: Any, **keywords: Any) -> Floats:
        for moments in statistics:
            if isinstance(moments, Moments):
                moments.r = timing_correlation(moments)
        return request.row.finish(*statistics, **keywords)

    return replace(request, metric=replace(request.row, finish=finish, published=None))


def scorable(transforms: Iterable[Transform], flows: np.ndarray) -> Bools:
    """Which flows are finite, and stay so under every one of ``transforms``."""
    present = np.isfinite(flows)
    for transform in transforms:
        # An epsilon that follows from the mean is positive, but not known yet.
        present &= flows >= 0 if transform.needs_mean else np.isfinite(transform(flows))
    return np.asarray(present)


@dataclass(frozen=True)
class Contest:
    """The skill in the metrics of a plan, which share one transform, against each benchmark."""

    plan: Plan
    slots: Sequence[Ints]
    """For each benchmark, the place of every step in its table."""

    def __call__(self, obs: np.ndarray, sim: np.ndarray, *others: np.ndarray) -> dict[str, Any]:
        """The skill ``(series, group)`` against the hardest benchmark, and its number.

        ``others`` are the companions of the plan, and then the tables of the benchmarks.
        """
        companions, tables = others[: -len(self.slots)], others[-len(self.slots) :]
        shape = 2, len(tables), len(obs), self.plan.n_groups, self.plan.width
        of_model, of_benchmark = np.empty(shape)
        for rows in tiles(len(sim), sim[:1].size):
            observed, model = packed(obs[rows]), packed(sim[rows])
            rest = [companion[rows] for companion in companions]
            has_model, before = self._scorable(model, obs.ndim), None
            for k, (slots, table) in enumerate(zip(self.slots, tables, strict=True)):
                benchmark = repeated(slots, table[rows], obs.ndim - 1)
                both = has_model & self._scorable(benchmark, obs.ndim)
                if before is not None and np.array_equal(both, before):
                    of_model[k, rows] = of_model[k - 1, rows]
                else:
                    shared, before = (
                        observed if both.all() else np.where(both, observed, np.nan),
                        both,
                    )
                    of_model[k, rows] = self.plan.compute(shared, model, *rest)["state"]
                of_benchmark[k, rows] = self.plan.compute(shared, benchmark, *rest)["state"]
        return self._skill(of_model, of_benchmark, max(map(_rounding, tables)))

    def _scorable(self, flows: Floats, ndim: int) -> Bools:
        """The steps at which flows, or one of their members, last through the transform."""
        present = scorable(filter(None, [self.plan.transform]), flows)
        return np.asarray(present.any(-1) if flows.ndim > ndim else present)

    def _skill(self, of_model: Floats, of_benchmark: Floats, rounding: float) -> dict[str, Any]:
        requests = {name: uncorrelated(request) for name, request in self.plan.requests.items()}
        requests[_SIZE.name] = Request(_SIZE, transform=self.plan.transform)
        model = self.plan.finish(of_model)
        benchmark = replace(self.plan, requests=requests).finish(of_benchmark)
        size = benchmark[_SIZE.name]
        scales = {FLOW: size, FLOW_SQUARED: size**2, "%": 100}
        result, n_pairs = {}, []
        for name, request in self.plan.requests.items():
            ours, theirs = (abs(scores[name] - request.row.best) for scores in (model, benchmark))
            theirs[theirs <= rounding * scales.get(request.row.units, 1)] = 0
            with np.errstate(all="ignore"):
                skill = np.where(theirs > 0, 1 - ours / theirs, np.nan)
                # Benchmarks may cover different steps, so each is measured by the model on its own.
                ease = np.where(ours == 0, theirs, theirs / ours)
            hardest = np.where(np.isnan(ease), np.inf, ease).argmin(0, keepdims=True)
            result[name] = np.take_along_axis(skill, hardest, 0)[0]
            result[winner(name)] = np.where(np.isnan(ease).all(0), -1, hardest[0])
            n_pairs.append(np.take_along_axis(model[N_PAIRS], hardest, 0)[0])
        return {**result, N_PAIRS: np.min(n_pairs, 0)}


def winner(metric: str) -> str:
    """The variable that tells which benchmark was the hardest to beat in ``metric``."""
    return f"{metric}_benchmark"


def _rounding(table: np.ndarray) -> float:
    return max(_ROUNDING, 4 * float(np.finfo(table.dtype).eps) if table.dtype.kind == "f" else 0)
