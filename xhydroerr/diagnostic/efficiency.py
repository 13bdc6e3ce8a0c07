"""Diagnostic Efficiency of labelled flows."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import xarray as xr

from xhydroerr import engine, metrics
from xhydroerr.align import Data
from xhydroerr.diagnostic.kernels.terms import DIAGNOSES, TERMS, diagnose
from xhydroerr.engine.messages import is_number
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.kernels.duration_curves import RELATIVE_BIAS


def diagnostic_efficiency(data: Data, limit: float, keywords: Mapping[str, Any]) -> xr.Dataset:
    """Every term, and the diagnosis."""
    if not (is_number(limit) and limit >= 0):
        raise ValueError(f"limit must be a number of zero or more, such as 0.05, not {limit!r}.")
    rows = {
        name: Metric(
            name, title, "", finish, needs=(RELATIVE_BIAS,), units="rad" if name == "phi" else "1"
        )
        for name, (title, finish) in TERMS.items()
    }
    terms = metrics.job_of(data, rows, keywords).scores()
    diagnosis = engine.apply(
        functools.partial(diagnose, limit),
        [terms["de"], terms["b_rel_mean"], terms["b_slope"]],
        [()] * 3,
        {"diagnosis": engine.Output(dtype=DIAGNOSES.dtype)},
    )["diagnosis"].assign_attrs(long_name="Kind of error", units="1", limit=float(limit))
    return terms.assign(diagnosis=diagnosis.variable).assign_attrs(limit=float(limit))
