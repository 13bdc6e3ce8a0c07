"""The terms of Diagnostic Efficiency, and the diagnosis drawn from them."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.metrics.catalogue.metric import Finish
from xhydroerr.metrics.catalogue.regime import diagnostic_error, timing_correlation
from xhydroerr.metrics.kernels.group import Statistics

DIAGNOSES = np.array(
    ["timing only", "constant", "dynamic", "constant and dynamic", "none needed", "undefined"]
)


def _direction(bias: Statistics) -> Floats:
    return bias.high - bias.mean / 2


def _slope(bias: Statistics) -> Floats:
    return -np.sign(_direction(bias)) * bias.area + 0.0  # -0.0 would turn the angle by π


TERMS: Mapping[str, tuple[str, Finish]] = {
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


def diagnose(
    limit: float, de: Floats, constant: Floats, dynamic: Floats, caveats: Ints
) -> dict[str, np.ndarray]:
    """The kind of error of each series, in words. Under a caveat, even its sign may be wrong."""
    kind = (np.abs(constant) > limit) + 2 * (np.abs(dynamic) > limit)
    case = np.select([de <= np.sqrt(3) * limit, np.isnan(de) | (caveats != 0)], [-2, -1], kind)
    return {"diagnosis": DIAGNOSES[case]}
