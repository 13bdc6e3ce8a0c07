"""Metrics of a whole ensemble. ``X`` is a member, of which a step has ``M``."""

from __future__ import annotations

import numpy as np

from xhydroerr.metrics.catalogue.metric import FLOW, FRACTION, UP_TO_ONE, Metric
from xhydroerr.metrics.kernels.ensemble import CRPS, CRPS_SKILL, SPREAD
from xhydroerr.metrics.kernels.probability import BRIER, BRIER_SKILL, CALIBRATION

_AGAINST = ("reference", "fair", "max_age", "climate_days")
_MURPHY = "Murphy (1973)"

# fmt: off
ROWS = (
    Metric(
        "crps", "Continuous Ranked Probability Score",
        r"\overline{\frac{1}{M} \sum_j |X_j - O| - \frac{1}{2 M^2} \sum_j \sum_k |X_j - X_k|}",
        lambda m, score: score.total / score.steps,
        needs=(CRPS,), keywords=("fair",), ensemble=True, units=FLOW, reference="Hersbach (2000)",
        note="The fair form has M (M - 1) for M².", skill="crpss",
    ),
    Metric(
        "crpss", "Continuous Ranked Probability Skill Score",
        r"1 - \mathrm{CRPS} / \mathrm{CRPS}_\text{reference}",
        lambda m, score: 1 - score.model / score.benchmark,
        needs=(CRPS_SKILL,), keywords=_AGAINST, ensemble=True,
        range=UP_TO_ONE, best=1, reference="Hersbach (2000)",
    ),
    Metric(
        "brier", "Brier Score",
        r"\overline{(p - [O > \text{threshold}])^2},"
        r" \quad p = \frac{1}{M} \sum_j [X_j > \text{threshold}]",
        lambda m, score: score.total / score.steps,
        needs=(BRIER,), keywords=("threshold", "fair"), ensemble=True, range=FRACTION,
        reference="Brier (1950)", skill="brier_skill",
        note="The fair form subtracts p (1 - p)/(M - 1); it is the default of the scores package.",
    ),
    Metric(
        "brier_skill", "Brier Skill Score",
        r"1 - \mathrm{Brier} / \mathrm{Brier}_\text{reference}",
        lambda m, score: 1 - score.model / score.benchmark,
        needs=(BRIER_SKILL,), keywords=("threshold", *_AGAINST), ensemble=True,
        range=UP_TO_ONE, best=1, note="The default reference scores brier_uncertainty.",
    ),
    Metric(
        "brier_reliability", "Reliability Part of the Brier Score",
        r"\sum_k n_k (p_k - \bar y_k)^2 / n, \quad y = [O > \text{threshold}]",
        lambda m, parts: parts.reliability,
        needs=(CALIBRATION,), keywords=("threshold",), ensemble=True, range=FRACTION,
        reference=_MURPHY,
        note="Each probability that occurs is a class k. The Brier score is this part, less the "
        "resolution, plus the uncertainty.",
    ),
    Metric(
        "brier_resolution", "Resolution Part of the Brier Score",
        r"\sum_k n_k (\bar y_k - \bar y)^2 / n",
        lambda m, parts: parts.resolution,
        needs=(CALIBRATION,), keywords=("threshold",), ensemble=True, range=(0.0, 0.25), best=0.25,
        reference=_MURPHY, note="It cannot exceed the uncertainty.",
    ),
    Metric(
        "brier_uncertainty", "Uncertainty Part of the Brier Score", r"\bar y \, (1 - \bar y)",
        lambda m, parts: parts.uncertainty,
        needs=(CALIBRATION,), keywords=("threshold",), ensemble=True, range=(0.0, 0.25),
        reference=_MURPHY, note="It depends on the observations alone.",
    ),
    Metric(
        "roc_area", "Area under the ROC Curve", r"\int \mathrm{POD} \; d\,\mathrm{POFD}",
        lambda m, parts: parts.area,
        needs=(CALIBRATION,), keywords=("threshold",), ensemble=True, range=FRACTION, best=1,
        reference="Mason and Graham (2002)",
        note="By trapezoids, through every probability that occurs. Guessing scores 0.5.",
    ),
    Metric(
        "spread_skill", "Spread-Skill Ratio",
        r"\sqrt{\overline{\hat\sigma_X^2} \,/\, \overline{(\bar X - O)^2}}",
        lambda m, spread: np.sqrt(spread.variance / spread.squared_error),
        needs=(SPREAD,), keywords=("fair",), ensemble=True, best=1,
        reference="Fortin et al. (2014)",
        note="Below 1 the ensemble is too narrow. The fair form scales the variance by (M + 1)/M.",
    ),
)
# fmt: on
