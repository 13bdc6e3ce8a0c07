"""Diagnostic Efficiency (Schwemmle et al. 2021): its terms, and the diagnosis drawn from them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine, metrics
from xhydroerr.align import Data
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import is_number
from xhydroerr.metrics.catalogue.metric import Finish, Metric
from xhydroerr.metrics.catalogue.regime import diagnostic_error, timing_correlation
from xhydroerr.metrics.kernels.duration_curves import RELATIVE_BIAS
from xhydroerr.metrics.kernels.group import Statistics

_DIAGNOSES = np.array(
    ["timing only", "constant", "dynamic", "constant and dynamic", "none needed", "undefined"]
)


def _direction(bias: Statistics) -> Floats:
    return bias.high - bias.mean / 2


def _slope(bias: Statistics) -> Floats:
    return -np.sign(_direction(bias)) * bias.area + 0.0  # -0.0 would turn the angle by π


_TERMS: Mapping[str, tuple[str, Finish]] = {
    "de": ("Diagnostic Efficiency", diagnostic_error),
    "b_rel_mean": ("Constant error", lambda m, bias: bias.mean),
    "b_area": ("Dynamic error", lambda m, bias: bias.area),
    "r": ("Correlation", lambda m, bias: timing_correlation(m)),
    "b_dir": ("Direction of the dynamic error", lambda m, bias: _direction(bias)),
    "b_slope": ("Signed dynamic error", lambda m, bias: _slope(bias)),
    "phi": ("Angle in the polar plot", lambda m, bias: np.arctan2(bias.mean, _slope(bias))),
    "b_tot": ("Total relative bias", lambda m, bias: bias.total),
    "b_hf": ("Relative bias of high flows", lambda m, bias: bias.high),
    "b_lf": ("Relative bias of low flows", lambda m, bias: bias.low),
    "err_hf": ("Share of high flows in the bias", lambda m, bias: bias.high / bias.total),
    "err_lf": ("Share of low flows in the bias", lambda m, bias: bias.low / bias.total),
    "zero_fraction": ("Share of zero observations", lambda m, bias: bias.zeros / m.n),
}


def diagnostic_efficiency(data: Data, limit: float, keywords: Mapping[str, Any]) -> xr.Dataset:
    """Every term, and the diagnosis."""
    if not (is_number(limit) and limit >= 0):
        raise ValueError(f"limit must be a number of zero or more, such as 0.05, not {limit!r}.")
    rows = {
        name: Metric(
            name, title, "", finish, needs=(RELATIVE_BIAS,), units="rad" if name == "phi" else "1"
        )
        for name, (title, finish) in _TERMS.items()
    }
    terms = metrics.job_of(data, rows, keywords).scores()
    diagnosis = engine.apply(
        functools.partial(_diagnose, limit),
        [terms["de"], terms["b_rel_mean"], terms["b_slope"]],
        [()] * 3,
        {"diagnosis": engine.Output(dtype=_DIAGNOSES.dtype)},
    )["diagnosis"].assign_attrs(long_name="Kind of error", units="1", limit=float(limit))
    return terms.assign(diagnosis=diagnosis.variable).assign_attrs(limit=float(limit))


def _diagnose(limit: float, de: Floats, constant: Floats, dynamic: Floats) -> dict[str, np.ndarray]:
    kind = (np.abs(constant) > limit) + 2 * (np.abs(dynamic) > limit)
    case = np.select([np.isnan(de), de <= np.sqrt(3) * limit], [-1, -2], kind)
    return {"diagnosis": _DIAGNOSES[case]}
