"""One bootstrap of labelled data: its metrics sorted by the path they take, and run."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.align import Data, Pair
from xhydroerr.compare import versions
from xhydroerr.compare.design import Design
from xhydroerr.compare.kernels.resampling import Bootstrap, Summarise
from xhydroerr.engine.jit import Floats
from xhydroerr.metrics import requests
from xhydroerr.metrics.job import STATISTIC, Job, Options, prepare
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request
from xhydroerr.metrics.kernels.sample import Cleaning
from xhydroerr.metrics.requests import Metrics

METRIC = "metric"
_PART, _BLOCK = "_part", "_block"


@dataclass(frozen=True)
class Study:
    """The metrics of one call, its flows in order of time, and its options."""

    data: Data
    pair: Pair
    wanted: Mapping[str, Request]
    options: Options
    design: Design
    job: Job
    """The same call without a bootstrap, which has checked it and describes its result."""

    @classmethod
    def of(cls, data: Data, metrics: Metrics, design: Design, keywords: Mapping[str, Any]) -> Study:
        """Check a call."""
        options, shared = Options.split(keywords)
        wanted = requests.parse(metrics, shared, options.flow_transform)
        if len({request.metric.ensemble for request in wanted.values()}) > 1:
            raise ValueError(
                "Metrics of the whole ensemble and metrics of each member cannot share the "
                f"{METRIC!r} dimension. Make one call for each kind."
            )
        pair = align.resolve(data, options.obs, options.sim, options.dim).in_order()
        pair.reserve([METRIC])
        return cls(data, pair, wanted, options, design, prepare(data, pair, wanted, options))

    def on_common_steps(self, over: Hashable) -> Study:
        """The study of the steps that every version has."""
        asked = self.wanted.values()
        pair = versions.on_common_steps(
            self.pair,
            over,
            self.options.cleaning,
            {request.transform for request in asked if request.transform},
            [*{request.keywords["member_dim"] for request in asked if request.metric.ensemble}],
        )
        return replace(self, pair=pair, options=replace(self.options, **asdict(Cleaning())))

    def run(
        self, over: Hashable, summarise: Callable[[Floats], Summarise], statistics: Sequence[str]
    ) -> xr.Dataset:
        """``score`` and ``statistics`` of every metric, and the counts of years and of pairs.

        ``summarise`` is given the best values of the metrics that its result will see.
        """
        bounds, too_few_pairs = self.design.blocks(self.pair, self.options.water_year_start)

        def bootstrap(job: Job) -> Bootstrap:
            best = np.array([request.row.best for request in job.plan.requests.values()], float)
            return Bootstrap(
                bounds,
                too_few_pairs,
                self.design.min_years,
                self.design.n_resamples,
                self.design.seed,
                self.job.plan.n_groups,
                summarise(best),
                statistics,
            )

        fast = {name: request for name, request in self.wanted.items() if request.mergeable}
        slow = {name: request for name, request in self.wanted.items() if name not in fast}
        group = self.job.group_dim
        outputs = dict.fromkeys(["score", *statistics], engine.Output((group, over, METRIC)))
        sizes = {group: self.job.plan.n_groups, _BLOCK: len(bounds) - 1}

        job = self._job_by_block(fast, np.diff(bounds))
        counts = {
            N_PAIRS: engine.Output((group,), np.int64),
            "usable": engine.Output((group, _BLOCK), bool),
        }
        result = engine.apply(
            functools.partial(bootstrap(job).of_states, job.plan),
            [job.state()],
            [(over, _PART, STATISTIC)],
            {**outputs, **counts},
            {**sizes, METRIC: len(fast)},
        )
        if slow:
            job = prepare(self.data, self.pair, slow, self.options)
            others = engine.apply(
                engine.per_series(functools.partial(bootstrap(job).of_series, job.plan)),
                [result["usable"], *job.arrays],
                [(group, _BLOCK), *((over, *dims) for dims in job.core_dims)],
                outputs,
                {METRIC: len(slow)},
            )
            others = others.transpose(*result["score"].dims)
            both = {
                name: xr.Variable.concat([result[name].variable, others[name].variable], METRIC)
                for name in outputs
            }
            result = result.drop_vars(outputs).assign(both)
        result = result.assign(n_years=result["usable"].variable.sum(_BLOCK)).drop_vars("usable")
        result = result.assign_coords({METRIC: np.array([*fast, *slow], object)})
        result = result.sel({METRIC: list(self.wanted)})
        return self.job.labelled(result if self.job.groups else result.squeeze(group))

    def _job_by_block(self, wanted: Mapping[str, Request], lengths: np.ndarray) -> Job:
        """The job whose groups are the blocks, within each of the user's groups, if any."""
        n_parts = len(lengths)
        part = xr.DataArray(np.repeat(np.arange(n_parts), lengths), dims=[self.pair.time])
        if groups := self.job.groups:
            n_slots = len(groups.labels) + 1  # the last is for the steps of no group
            part = groups.codes.astype(np.int32) % n_slots * n_parts + part.astype(np.int32)
            n_parts *= n_slots
        options = replace(self.options, by=part.rename(_PART), labels=range(n_parts))
        if (transform := options.flow_transform) and transform.needs_mean:
            options = replace(options, transform=None)  # it would only count pairs, and slowly
        return prepare(self.data, self.pair, wanted, options)
