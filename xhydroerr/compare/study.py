"""One bootstrap of labelled data: its metrics sorted by the path they take, and run."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align, benchmarks, diagnostic
from xhydroerr.align import Data, Pair
from xhydroerr.compare import timing, versions
from xhydroerr.compare.design import Design
from xhydroerr.compare.kernels.resampling import Bootstrap, Summarise
from xhydroerr.compare.resampler import Resampler
from xhydroerr.compare.timing import Timing, TimingOf
from xhydroerr.compare.variables import BLOCK, METRIC
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.job import Job, Options, prepare
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request
from xhydroerr.metrics.kernels.sample import Cleaning
from xhydroerr.metrics.requests import Metrics

_COUNT = Metric("_count", "Number of pairs", "", lambda m: m.n, ensemble=True)


@dataclass(frozen=True)
class Study:
    """The metrics of one call, its flows in order of time, and its options."""

    data: Data
    pair: Pair
    wanted: Mapping[str, Request]
    timings: Mapping[str, TimingOf]
    labels: Sequence[str]
    """Those of ``wanted`` and of ``timings``, in the order of the call."""
    options: Options
    design: Design
    job: Job
    """The same call without a bootstrap, which has checked it and describes its result."""

    @classmethod
    def of(cls, data: Data, metrics: Metrics, design: Design, keywords: Mapping[str, Any]) -> Study:
        """Check a call."""
        options, shared = Options.split(keywords)
        wanted, timings, labels = timing.parse(metrics, shared, options.flow_transform)
        if 0 < sum(request.metric.ensemble for request in wanted.values()) < len(labels):
            raise ValueError(
                "Metrics of the whole ensemble and metrics of each member cannot share the "
                f"{METRIC!r} dimension. Make one call for each kind."
            )
        pair = align.resolve(data, options.obs, options.sim, options.dim).in_order()
        pair.reserve([METRIC])
        job = prepare(data, pair, wanted, options)
        return cls(data, pair, wanted, timings, labels, options, design, job)

    def between(self, rivals: versions.Rivals) -> Study:
        """The study of the steps that all of ``rivals`` have."""
        wanted = self.wanted
        pair = rivals.on_common_steps(
            {request.transform for request in wanted.values() if request.transform},
            [*{one.keywords["member_dim"] for one in wanted.values() if one.metric.ensemble}],
        )
        if rivals.options is not None:
            wanted = {name: benchmarks.uncorrelated(request) for name, request in wanted.items()}
        options = replace(self.options, **asdict(Cleaning()))
        return replace(self, pair=pair, wanted=wanted, options=options)

    def run(
        self,
        over: Hashable,
        summarise: Summarise,
        statistics: Sequence[str],
        by_year: Sequence[str] = (),
    ) -> xr.Dataset:
        """``score``, ``caveats`` and what ``summarise`` returns; the counts of years and pairs."""
        design, job = self.design, self.job
        bootstrap = Bootstrap(
            *design.blocks(self.pair, self.options.water_year_start),
            design.min_years,
            design.n_resamples,
            design.seed,
            job.plan.n_groups,
            summarise,
            statistics,
            by_year,
        )
        group = job.group_dim
        resampler = Resampler(
            self.data, self.pair, self.options, job.groups, group, over, bootstrap
        )
        clean = versions.cleaned(self.pair, self.options.cleaning) if self.timings else self.pair
        timings = {label: checked(self.data, clean) for label, checked in self.timings.items()}

        fast = {name: request for name, request in self.wanted.items() if request.mergeable}
        slow = {name: request for name, request in self.wanted.items() if name not in fast}
        result, record = resampler.of_states(fast or _counting(slow))
        others = [resampler.of_series(slow, record)] if slow else []
        others += [resampler.of_events(label, one, record) for label, one in timings.items()]
        if others:
            result = xr.concat(
                [result, *others], METRIC, "all", "minimal", "override", join="exact"
            )
        result = result.sel({METRIC: list(self.labels)}).assign(
            caveats=lambda result: self._with_dry_rivers(result[CAVEATS].variable),
            n_pairs=record[N_PAIRS].variable,
            n_years=record["usable"].variable.sum(BLOCK),
        )
        result = result.assign_coords(self._of_each_metric(timings))
        return job.labelled(result if job.groups else result.squeeze(group))

    def _of_each_metric(self, timings: Mapping[str, Timing]) -> dict[str, xr.Variable]:
        facts = {label: (0.0, timing.step.units) for label, timing in timings.items()}
        for label, request in self.wanted.items():
            facts[label] = float(request.row.best), self.job.descriptions[label]["units"]
        best, units = zip(*(facts[label] for label in self.labels), strict=True)
        return {
            "best": xr.Variable(METRIC, list(best), {"long_name": "Best value of the metric"}),
            "metric_units": xr.Variable(
                METRIC, np.array(units, object), {"long_name": "Unit of the metric"}
            ),
        }

    def _with_dry_rivers(self, flags: xr.Variable) -> xr.Variable:
        """``flags`` with the caveats of Diagnostic Efficiency, if it is among the metrics."""
        for label, request in self.wanted.items():
            if request.metric.name == "de":
                dry = diagnostic.caveats_of_request(self.data, self.pair, request, self.options)
                chosen = xr.Variable(METRIC, np.array(self.labels) == label)
                flags = flags | dry.variable * chosen
        return flags


def _counting(wanted: Mapping[str, Request]) -> dict[str, Request]:
    """A mergeable stand-in for metrics of ensembles, so that members are not counted as series."""
    dims = [one.keywords["member_dim"] for one in wanted.values() if one.metric.ensemble]
    return {_COUNT.name: Request(_COUNT, {"member_dim": dims[0]})} if dims else {}
