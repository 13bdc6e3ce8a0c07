"""Metrics that measure the size of the error: 0 is best."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import ANY, FLOW, FLOW_SQUARED, Metric, Published
from xhydroerr.metrics.kernels.deviations import DIVERGENCE
from xhydroerr.metrics.kernels.group import ratio
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.order import MEDIANS, QUARTILES
from xhydroerr.metrics.kernels.sequence import CHANGE_MOMENTS, NAIVE_ERROR
from xhydroerr.metrics.kernels.sums import ABSOLUTE, OBS_RANGE

_ACROSS_GAPS = "Changes are taken between successive valid pairs, so across gaps."
_ANGLE = (0.0, math.pi)
_PONTIUS = "Pontius et al. (2008)"
_ROBILA = "Robila and Gershman (2005)"


def _normalised_distance(m: Moments) -> Floats:
    obs, sim = ratio(1, m.mean_obs), ratio(1, m.mean_sim)
    squares = m.ss_obs * (obs * obs) + m.ss_sim * (sim * sim) - 2 * m.sp * (obs * sim)
    return np.sqrt(np.maximum(squares, 0))


def _inertial_rmse(m: Moments, change: Moments) -> Floats:
    spread = np.sqrt(change.ss_obs / (change.n - 1))
    # The changes of an even ramp differ only by the rounding of its flows.
    rounding = 4 * np.spacing(np.abs(m.mean_obs) + m.sd_obs)
    return ratio(m.rmse, np.where(spread > rounding, spread, 0))


def _angle(m: Moments) -> Floats:
    """The angle between the two series as vectors."""
    product = m.sp + m.n * m.mean_obs * m.mean_sim
    obs, sim = m.ss_obs + m.n * m.mean_obs * m.mean_obs, m.ss_sim + m.n * m.mean_sim * m.mean_sim
    return np.arccos(np.clip(ratio(product, np.sqrt(obs * sim)), -1, 1))


# fmt: off
ROWS = (
    Metric(
        "me", "Mean Error", r"\overline{e}",
        lambda m: m.bias,
        range=ANY, units=FLOW, reference="Fisher (1920)", abbr="ME",
    ),
    Metric(
        "mae", "Mean Absolute Error", r"\overline{|e|}",
        lambda m, absolute: absolute.error / m.n,
        needs=(ABSOLUTE,), units=FLOW, reference="Willmott and Matsuura (2005)", abbr="MAE",
    ),
    Metric(
        "mse", "Mean Squared Error", r"\overline{e^2}",
        lambda m: m.mse,
        units=FLOW_SQUARED, reference="Wang and Bovik (2009)", abbr="MSE",
    ),
    Metric(
        "rmse", "Root Mean Square Error", r"\sqrt{\overline{e^2}}",
        lambda m: m.rmse,
        units=FLOW, reference="Willmott and Matsuura (2005)", abbr="RMSE",
    ),
    Metric(
        "mde", "Median Error", r"\operatorname{median}(e)",
        lambda m, median: median.error,
        needs=(MEDIANS,), range=ANY, units=FLOW, abbr="MdE",
    ),
    Metric(
        "mdae", "Median Absolute Error", r"\operatorname{median}(|e|)",
        lambda m, median: median.absolute,
        needs=(MEDIANS,), units=FLOW, abbr="MdAE",
    ),
    Metric(
        "mdse", "Median Squared Error", r"\operatorname{median}(e^2)",
        lambda m, median: median.square,
        needs=(MEDIANS,), units=FLOW_SQUARED, abbr="MdSE",
    ),
    Metric(
        "ed", "Euclidean Distance", r"\sqrt{\sum e^2}",
        lambda m: np.sqrt(m.n * m.mse),
        units=FLOW, reference="Kennard et al. (2010)", abbr="ED",
    ),
    Metric(
        "ned", "Normalized Euclidean Distance", r"\sqrt{\sum (S/\bar S - O/\bar O)^2}",
        _normalised_distance,
        reference="Kennard et al. (2010)", abbr="NED",
    ),
    Metric(
        "nrmse_range", "Normalized Root Mean Square Error - Range",
        r"\mathrm{RMSE} / (\max O - \min O)",
        lambda m, obs: m.rmse / (-obs.negated_greatest - obs.least),
        needs=(OBS_RANGE,), reference=_PONTIUS, abbr="NRMSE (Range)",
    ),
    Metric(
        "nrmse_mean", "Normalized Root Mean Square Error - Mean", r"\mathrm{RMSE} / \bar O",
        lambda m: m.rmse / m.mean_obs,
        reference=_PONTIUS, abbr="NRMSE (Mean)",
    ),
    Metric(
        "nrmse_iqr", "Normalized Root Mean Square Error - IQR",
        r"\mathrm{RMSE} / (O_{75\%} - O_{25\%})",
        lambda m, quartile: m.rmse / (quartile.upper - quartile.lower),
        needs=(QUARTILES,), reference=_PONTIUS, abbr="NRMSE (IQR)",
    ),
    Metric(
        "rsr", "RMSE to Standard Deviation Ratio", r"\mathrm{RMSE} / \sigma_O",
        lambda m: m.rmse / m.sd_obs,
        reference="Moriasi et al. (2007)",
    ),
    Metric(
        "irmse", "Inertial Root Mean Square Error", r"\mathrm{RMSE} / \hat\sigma_{\Delta O}",
        _inertial_rmse,
        needs=(CHANGE_MOMENTS,), reference="Daga and Deo (2009)", note=_ACROSS_GAPS, abbr="IRMSE",
    ),
    Metric(
        "mase", "Mean Absolute Scaled Error", r"\overline{|e|} \,/\, \overline{|O_i - O_{i-m}|}",
        lambda m, absolute, naive: absolute.error / m.n / naive.mean,
        needs=(ABSOLUTE, NAIVE_ERROR), keywords=("m",),
        reference="Hyndman and Koehler (2006)", note=_ACROSS_GAPS, abbr="MASE",
    ),
    Metric(
        "pbias", "Percent Bias", r"100 \sum e / \sum O",
        lambda m: 100 * m.bias / m.mean_obs,
        range=ANY, units="%", reference="Yilmaz et al. (2008)",
        note="Positive is too much water, as in scores and hydroGOF; hydroeval has the other sign.",
    ),
    Metric(
        "mapd", "Mean Absolute Percentage Deviation", r"\sum |e| / \sum |O|",
        lambda m, absolute: absolute.error / absolute.obs,
        needs=(ABSOLUTE,), abbr="MAPD",
        published=Published(
            r"100 \sum |e| / \sum |O|",
            lambda m, absolute: 100 * absolute.error / absolute.obs, units="%",
        ),
    ),
    Metric(
        "sa", "Spectral Angle", r"\arccos \frac{\sum S O}{\sqrt{\sum S^2 \sum O^2}}",
        _angle,
        range=_ANGLE, units="rad", reference=_ROBILA, abbr="SA",
    ),
    Metric(
        "sc", "Spectral Correlation", r"\arccos r",
        lambda m: np.arccos(m.r),
        range=_ANGLE, units="rad", reference=_ROBILA, abbr="SC",
    ),
    Metric(
        "sid", "Spectral Information Divergence",
        r"\sum (O/\bar O - S/\bar S) \log_{10} \frac{O/\bar O}{S/\bar S}",
        lambda m, divergence: divergence.total,
        needs=(DIVERGENCE,), reference=_ROBILA, abbr="SID",
        note="The logarithm has base 10. A zero flow makes it NaN: see remove_zero.",
    ),
    Metric(
        "sga", "Spectral Gradient Angle",
        r"\arccos \frac{\sum \Delta S \Delta O}{\sqrt{\sum \Delta S^2 \sum \Delta O^2}}",
        lambda m, change: _angle(change),
        needs=(CHANGE_MOMENTS,), range=_ANGLE, units="rad",
        reference=_ROBILA, note=_ACROSS_GAPS, abbr="SGA",
    ),
)
# fmt: on
