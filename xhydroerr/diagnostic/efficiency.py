"""Diagnostic Efficiency of labelled flows."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import xarray as xr

from xhydroerr import engine, metrics
from xhydroerr.align import Data, Pair
from xhydroerr.diagnostic.kernels.dryness import INTERMITTENT
from xhydroerr.diagnostic.kernels.terms import DIAGNOSES, TERMS, diagnose
from xhydroerr.engine import caveats
from xhydroerr.engine.caveats import CAVEATS, Caveat
from xhydroerr.engine.messages import is_number
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.job import Options, prepare
from xhydroerr.metrics.kernels.duration_curves import RELATIVE_BIAS
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request


def diagnostic_efficiency(data: Data, limit: float, keywords: Mapping[str, Any]) -> xr.Dataset:
    """Every term, the diagnosis and its caveats."""
    if not (is_number(limit) and limit >= 0):
        raise ValueError(f"limit must be a number of zero or more, such as 0.05, not {limit!r}.")
    rows = {
        name: Metric(
            name, title, "", finish, needs=(RELATIVE_BIAS,), units="rad" if name == "phi" else "1"
        )
        for name, (title, finish) in TERMS.items()
    }
    terms = metrics.job_of(data, {**rows, CAVEATS: INTERMITTENT}, keywords).scores()
    terms = terms.assign({CAVEATS: _as_caveats(terms[CAVEATS]).variable})
    diagnosis = engine.apply(
        functools.partial(diagnose, limit),
        [terms["de"], terms["b_rel_mean"], terms["b_slope"], terms[CAVEATS]],
        [()] * 4,
        {"diagnosis": engine.Output(dtype=DIAGNOSES.dtype)},
    )["diagnosis"].assign_attrs(long_name="Kind of error", units="1", limit=float(limit))
    terms = terms.assign(diagnosis=diagnosis.variable)
    return terms[[*rows, N_PAIRS, "diagnosis", CAVEATS]].assign_attrs(limit=float(limit))


def caveats_of_de(data: Data, keywords: Mapping[str, Any]) -> xr.DataArray:
    """The caveats alone, for where ``de`` stands among other metrics. They need no sorting."""
    return _as_caveats(metrics.job_of(data, {CAVEATS: INTERMITTENT}, keywords).scores()[CAVEATS])


def caveats_of_request(data: Data, pair: Pair, de: Request, options: Options) -> xr.DataArray:
    """The same for a pair that is at hand, under the transform that ``de`` was asked with."""
    wanted = {CAVEATS: Request(INTERMITTENT, transform=de.transform)}
    return _as_caveats(prepare(data, pair, wanted, options).scores()[CAVEATS])


def _as_caveats(dry: xr.DataArray) -> xr.DataArray:
    flags = ((dry == 1) * Caveat.intermittent.value).astype(caveats.DTYPE)
    flags.attrs = caveats.attributes()
    return flags
