"""Verdicts on versions, at each gauge and on the whole network."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data
from xhydroerr.benchmarks import Fit
from xhydroerr.compare import versions
from xhydroerr.compare.design import Design
from xhydroerr.compare.kernels import network
from xhydroerr.compare.uncertainty import GAUGES, TESTS, at_gauges
from xhydroerr.compare.variables import BLOCK, described
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.messages import check_level
from xhydroerr.metrics.kernels.plan import N_PAIRS
from xhydroerr.metrics.requests import Metrics

_LEAST_SWAPS = 200


def compare(
    data: Data,
    metrics: Metrics,
    baseline: Hashable | None,
    over: Hashable,
    fit: Fit,
    fdr: float,
    design: Design,
    keywords: Mapping[str, Any],
) -> xr.Dataset:
    """The differences from the baseline, with intervals, p-values and verdicts."""
    check_level("fdr", fdr, 0.05)
    return over_network(at_gauges(data, metrics, baseline, over, fit, design, keywords), fdr)


def over_network(gauges: xr.Dataset, fdr: float) -> xr.Dataset:
    """The second stage of ``compare``, which needs nothing but the first one's result."""
    if gauges[N_PAIRS].chunks is None and gauges[N_PAIRS].size:
        versions.check_overlap(bool(gauges[N_PAIRS].any()))
    tests, dims = (_dims_named(gauges, name) for name in (TESTS, GAUGES))

    discoveries = engine.per_series(functools.partial(network.discoveries, fdr))
    found = engine.apply(discoveries, [gauges["p_value"]], [tests], {"found": engine.Output(tests)})
    verdict = found["found"].variable * np.sign(gauges["gain"].variable) + 0.0  # not -0.0

    n_swaps = max(gauges.attrs["n_resamples"], _LEAST_SWAPS)
    whole = engine.apply(
        engine.per_series(functools.partial(network.swap_test, gauges.attrs["seed"], n_swaps)),
        [gauges[name] for name in ("difference", "gain", "gain_by_block", CAVEATS)],
        [dims, dims, (*dims, BLOCK), dims],
        dict.fromkeys(["difference", "gain", "p_value"], engine.Output()),
    ).variables
    clear = (whole["p_value"] <= fdr).where(whole["p_value"].notnull())

    result = gauges.drop_vars(["gain", "gain_by_block"]).assign(
        verdict=verdict.where(gauges[CAVEATS].variable == 0).transpose(*gauges["score"].dims),
        network_difference=whole["difference"],
        network_p_value=whole["p_value"],
        network_verdict=clear * np.sign(whole["gain"]) + 0.0,
    )
    result.attrs = {
        name: value for name, value in gauges.attrs.items() if name not in (TESTS, GAUGES)
    }
    return described(result, fdr=fdr)


def _dims_named(result: xr.Dataset, attribute: str) -> tuple[Hashable, ...]:
    return tuple(
        dim for dim in result["score"].dims if str(dim) in result.attrs[attribute].split("\n")
    )
