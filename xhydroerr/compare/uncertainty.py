"""The sampling error of scores, and of their differences. No gauge depends on another here."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from dataclasses import asdict, replace
from typing import Any

import xarray as xr

from xhydroerr.align import Data
from xhydroerr.benchmarks import Fit
from xhydroerr.compare import versions
from xhydroerr.compare.design import Design
from xhydroerr.compare.kernels import inference
from xhydroerr.compare.study import Study
from xhydroerr.compare.variables import METRIC, described
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.metrics.requests import Metrics

TESTS, GAUGES = "test_dims", "gauge_dims"
"""Attributes that name dimensions, one to a line: those that share a false-discovery rate, and of
them those that make the network. Members of an ensemble are tests, but no gauges."""

_ONLY_VERSION = "_version"


def bootstrap(
    data: Data, metrics: Metrics, design: Design, keywords: Mapping[str, Any]
) -> xr.Dataset:
    """Each score with its standard error and interval."""
    study = Study.of(data, metrics, design, keywords)
    alone = replace(study.pair, sim=study.pair.sim.expand_dims(_ONLY_VERSION))
    summarise = functools.partial(inference.of_scores, design.confidence)
    result = replace(study, pair=alone).run(_ONLY_VERSION, summarise, inference.OF_SCORES)
    return _described(result.squeeze(_ONLY_VERSION), study)


def at_gauges(
    data: Data,
    metrics: Metrics,
    baseline: Hashable | None,
    over: Hashable,
    fit: Fit,
    design: Design,
    keywords: Mapping[str, Any],
) -> xr.Dataset:
    """The first stage of ``compare``: all that one gauge can tell, and no verdict yet.

    The results of parts of a network may be stored, and joined along the gauges.
    """
    study = Study.of(data, metrics, design, keywords)
    rivals = versions.Rivals.of(study.pair, over, baseline, study.options.cleaning, fit)
    versions.check_periods(data, study.options.sim, study.pair.time)
    gauges, apart = study.pair.obs.dims, (*study.pair.dims, over, study.pair.lead)
    study = study.between(rivals)
    summarise = functools.partial(inference.of_differences, design.confidence, rivals.baseline)
    result = study.run(over, summarise, inference.OF_DIFFERENCES, inference.BY_YEAR)

    score, caveats = result["score"].variable, result[CAVEATS].variable
    of_baseline = {over: rivals.baseline}
    distance = abs(score - result["best"].variable)
    result = result.assign(
        difference=score - score.isel(of_baseline),
        gain=distance.isel(of_baseline) - distance,
        caveats=caveats | caveats.isel(of_baseline),
    )
    for name, dims in {TESTS: study.pair.sizes, GAUGES: gauges}.items():
        result.attrs[name] = "\n".join(str(dim) for dim in dims if dim not in apart)
    label = rivals.pair.sim.get_index(over)[rivals.baseline]
    return _described(result, study, baseline=label, over=str(over), **rivals.options or {})


def _described(result: xr.Dataset, study: Study, **options: object) -> xr.Dataset:
    result = result.transpose(METRIC, *study.pair.sim.dims, ..., missing_dims="ignore")
    if study.design.by_water_year:
        options["water_year_start"] = study.options.water_year_start
    return described(result, **asdict(study.design), **options)
