"""The sampling error of scores, and verdicts on the differences between versions."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data
from xhydroerr.compare import versions
from xhydroerr.compare.design import Design
from xhydroerr.compare.kernels import inference
from xhydroerr.compare.study import METRIC, Study
from xhydroerr.engine import results
from xhydroerr.engine.messages import check_level
from xhydroerr.metrics.kernels.plan import N_PAIRS
from xhydroerr.metrics.requests import Metrics

_ONLY_VERSION = "_version"
_OF_THE_METRIC = None
_VARIABLES = {
    "score": ("Score", _OF_THE_METRIC),
    "standard_error": ("Standard error of the score", _OF_THE_METRIC),
    "score_low": ("Lower end of the interval of the score", _OF_THE_METRIC),
    "score_high": ("Upper end of the interval of the score", _OF_THE_METRIC),
    "difference": ("Score less that of the baseline", _OF_THE_METRIC),
    "difference_low": ("Lower end of the interval of the difference", _OF_THE_METRIC),
    "difference_high": ("Upper end of the interval of the difference", _OF_THE_METRIC),
    "p_value": ("P-value of no change in the distance from the best value", "1"),
    "verdict": ("Verdict: 1 better, -1 worse, 0 no clear change", "1"),
    "n_years": ("Number of usable years or blocks", "1"),
    N_PAIRS: ("Number of valid pairs", "1"),
}


def bootstrap(
    data: Data, metrics: Metrics, design: Design, keywords: Mapping[str, Any]
) -> xr.Dataset:
    """Each score with its standard error and interval."""
    study = Study.of(data, metrics, design, keywords)
    alone = replace(study.pair, sim=study.pair.sim.expand_dims(_ONLY_VERSION))
    summarise = functools.partial(inference.of_scores, design.confidence)
    result = replace(study, pair=alone).run(_ONLY_VERSION, lambda _: summarise, inference.OF_SCORES)
    return _described(result.squeeze(_ONLY_VERSION), study)


def compare(
    data: Data,
    metrics: Metrics,
    baseline: Hashable | None,
    over: Hashable,
    fdr: float,
    design: Design,
    keywords: Mapping[str, Any],
) -> xr.Dataset:
    """The differences from the baseline, with intervals, p-values and verdicts."""
    check_level("fdr", fdr, 0.05)
    study = Study.of(data, metrics, design, keywords)
    position = versions.baseline_position(study.pair, over, baseline)
    versions.check_periods(data, study.options.sim, study.pair.time)
    result = study.on_common_steps(over).run(
        over,
        lambda best: functools.partial(inference.of_differences, design.confidence, position, best),
        inference.OF_DIFFERENCES,
    )
    if result[N_PAIRS].chunks is None and result[N_PAIRS].size:
        versions.check_overlap(bool(result[N_PAIRS].any()))

    gauges = tuple(dim for dim in result[N_PAIRS].dims if dim != study.job.group_dim)
    test = engine.per_series(functools.partial(inference.discoveries, fdr))
    found = engine.apply(test, [result["p_value"]], [gauges], {"found": engine.Output(gauges)})
    score = result["score"].variable
    distance = abs(score - _best(study))
    direction = np.sign(distance.isel({over: position}) - distance)
    result = result.assign(
        difference=score - score.isel({over: position}),
        verdict=found["found"].variable * direction + 0.0,  # not -0.0
    )
    label = study.pair.sim.get_index(over)[position]
    return _described(result, study, baseline=label, over=str(over), fdr=fdr)


def _best(study: Study) -> xr.Variable:
    best = [float(request.row.best) for request in study.wanted.values()]
    return xr.Variable(METRIC, best, {"long_name": "Best value of the metric"})


def _described(result: xr.Dataset, study: Study, **options: object) -> xr.Dataset:
    units = [study.job.descriptions[name]["units"] for name in study.wanted]
    common = units[0] if len(set(units)) == 1 else "see metric_units"
    result = result[[name for name in _VARIABLES if name in result]].assign_coords(
        best=_best(study),
        metric_units=(METRIC, np.array(units, object), {"long_name": "Unit of the metric"}),
    )
    result = result.transpose(METRIC, *study.pair.sim.dims, ..., missing_dims="ignore")
    if study.design.by_water_year:
        options["water_year_start"] = study.options.water_year_start
    variables = {name: (title, unit or common) for name, (title, unit) in _VARIABLES.items()}
    return results.describe(engine.writable(result), variables, **asdict(study.design), **options)
