"""Metrics of parts of the flow regime: duration curves, peaks and floods."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import ANY, FRACTION, HOURS, Metric
from xhydroerr.metrics.kernels.duration_curves import (
    HIGH_VOLUMES,
    LOW_VOLUMES,
    MIDDLE_SLOPES,
    RELATIVE_BIAS,
)
from xhydroerr.metrics.kernels.group import Statistics
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.peaks import HIGH_PEAKS, PROMINENT_PEAKS
from xhydroerr.metrics.kernels.sequence import ANNUAL_PEAKS
from xhydroerr.metrics.kernels.sums import EXCEEDANCES

_COUNTS = "It counts steps above the threshold: h hits, m misses and f false alarms."
_LOG_OF_ZERO = "A zero flow in that part of the curve makes it NaN: see remove_zero."
_KRATZERT = "Kratzert et al. (2022)"
_PEAK_OPTIONS = ("peak_distance", "peak_window")
_YILMAZ = "Yilmaz et al. (2008)"


def timing_correlation(m: Moments) -> Floats:
    """The r of Diagnostic Efficiency, for which a constant simulation has r = 0."""
    return np.where((m.ss_sim == 0) & (m.ss_obs > 0), 0.0, m.r)


def diagnostic_error(m: Moments, bias: Statistics) -> Floats:
    """Diagnostic Efficiency, from its constant, dynamic and timing errors."""
    return np.sqrt(bias.mean**2 + bias.area**2 + (timing_correlation(m) - 1) ** 2)


def _percent_bias(m: Moments, size: Statistics) -> Floats:
    return 100 * (size.sim - size.obs) / size.obs


# fmt: off
ROWS = (
    Metric(
        "de", "Diagnostic Efficiency",
        r"\sqrt{\overline{B}^2 + \left(\int |B - \overline{B}|\right)^2 + (r - 1)^2},"
        r" \quad B = (S_{(i)} - O_{(i)}) / O_{(i)}",
        diagnostic_error,
        needs=(RELATIVE_BIAS,), reference="Schwemmle et al. (2021)",
        note="An error score, despite its name. diagnostic_efficiency() gives its terms.",
    ),
    Metric(
        "fdc_fhv", "Bias of the High-flow Volume",
        r"100 \, (V_S - V_O) / V_O, \quad V_Q = \sum_{\text{top } 2\%} Q",
        _percent_bias,
        needs=(HIGH_VOLUMES,), range=ANY, units="%", reference=_YILMAZ,
    ),
    Metric(
        "fdc_fms", "Bias of the Mid-segment Slope",
        r"100 \, (V_S - V_O) / V_O, \quad V_Q = \ln Q_{80\%} - \ln Q_{30\%}",
        _percent_bias,
        needs=(MIDDLE_SLOPES,), range=ANY, units="%", reference=_YILMAZ,
        note=f"The slope between 20 % and 70 % exceedance. {_LOG_OF_ZERO}",
    ),
    Metric(
        "fdc_flv", "Bias of the Low-flow Volume",
        r"-100 \, (V_S - V_O) / V_O, \quad V_Q = \sum_{\text{bottom } 30\%} (\ln Q - \ln \min Q)",
        lambda m, volume: -_percent_bias(m, volume),
        needs=(LOW_VOLUMES,), range=(-np.inf, 100), units="%", reference=_YILMAZ,
        note=f"Positive where the lowest simulated flows do not fall far enough. {_LOG_OF_ZERO}",
    ),
    Metric(
        "annual_peak_bias", "Bias of Annual Peaks",
        r"100 \, (V_S - V_O) / V_O, \quad V_Q = \sum_\text{water years} \max Q",
        _percent_bias,
        needs=(ANNUAL_PEAKS,), range=ANY, units="%",
    ),
    Metric(
        "peak_timing", "Mean Absolute Timing Error of Peaks", r"\overline{|t_S - t_O|}",
        lambda m, peaks: peaks.absolute_delay / peaks.timed,
        needs=(PROMINENT_PEAKS,), keywords=_PEAK_OPTIONS, units=HOURS, reference=_KRATZERT,
        note="The observed peaks have a prominence of one standard deviation. The simulated one "
        "is at the same step if the simulation peaks there, and else its largest flow within "
        "peak_window. That caps the error, so even a model with no skill looks close.",
    ),
    Metric(
        "peak_delay", "Mean Delay of Peaks", r"\overline{t_S - t_O}",
        lambda m, peaks: peaks.delay / peaks.timed,
        needs=(PROMINENT_PEAKS,), keywords=_PEAK_OPTIONS, range=ANY, units=HOURS,
        note="Of the peaks of peak_timing. Positive is late.",
    ),
    Metric(
        "peak_mape", "Mean Absolute Percentage Error of Peaks",
        r"100 \, \overline{|e / O|}_\text{peaks}",
        lambda m, peaks: 100 * peaks.relative_error / peaks.peaks,
        needs=(PROMINENT_PEAKS,), keywords=("peak_distance",), units="%", reference=_KRATZERT,
        note="At the steps of the observed peaks of peak_timing.",
    ),
    Metric(
        "missed_peaks", "Share of Missed Peaks", r"n_\text{missed} / n_\text{peaks}",
        lambda m, peaks: peaks.missed / peaks.peaks,
        needs=(HIGH_PEAKS,), keywords=_PEAK_OPTIONS, range=FRACTION, reference=_KRATZERT,
        note="The peaks of each series reach its own 80th percentile. An observed one is missed "
        "if no simulated one is within peak_window.",
    ),
    Metric(
        "pod", "Probability of Detection", r"h / (h + m)",
        lambda m, above: above.hits / above.observed,
        needs=(EXCEEDANCES,), keywords=("threshold",), range=FRACTION, best=1, note=_COUNTS,
    ),
    Metric(
        "far", "False Alarm Ratio", r"f / (h + f)",
        lambda m, above: 1 - above.hits / above.simulated,
        needs=(EXCEEDANCES,), keywords=("threshold",), range=FRACTION, note=_COUNTS,
    ),
    Metric(
        "csi", "Critical Success Index", r"h / (h + m + f)",
        lambda m, above: above.hits / (above.observed + above.simulated - above.hits),
        needs=(EXCEEDANCES,), keywords=("threshold",), range=FRACTION, best=1, note=_COUNTS,
    ),
    Metric(
        "frequency_bias", "Frequency Bias", r"(h + f) / (h + m)",
        lambda m, above: above.simulated / above.observed,
        needs=(EXCEEDANCES,), keywords=("threshold",), best=1, note=_COUNTS,
    ),
)
# fmt: on
