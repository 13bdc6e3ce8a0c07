"""Metrics of a whole ensemble. ``X`` is a member, of which a step has ``M``."""

from __future__ import annotations

import numpy as np

from xhydroerr.metrics.catalogue.metric import FLOW, FRACTION, UP_TO_ONE, Metric
from xhydroerr.metrics.kernels.ensemble import BRIER, CRPS, CRPS_SKILL, SPREAD

# fmt: off
ROWS = (
    Metric(
        "crps", "Continuous Ranked Probability Score",
        r"\overline{\frac{1}{M} \sum_j |X_j - O| - \frac{1}{2 M^2} \sum_j \sum_k |X_j - X_k|}",
        lambda m, score: score.total / score.steps,
        needs=(CRPS,), keywords=("fair",), ensemble=True, units=FLOW, reference="Hersbach (2000)",
        note="The fair form has M (M - 1) for M².",
    ),
    Metric(
        "crpss", "Continuous Ranked Probability Skill Score",
        r"1 - \mathrm{CRPS} / \mathrm{CRPS}_\text{reference}",
        lambda m, score: 1 - score.model / score.benchmark,
        needs=(CRPS_SKILL,), keywords=("reference", "fair"), ensemble=True,
        range=UP_TO_ONE, best=1, reference="Hersbach (2000)",
    ),
    Metric(
        "brier", "Brier Score",
        r"\overline{(p - [O > \text{threshold}])^2},"
        r" \quad p = \frac{1}{M} \sum_j [X_j > \text{threshold}]",
        lambda m, score: score.total / score.steps,
        needs=(BRIER,), keywords=("threshold", "fair"), ensemble=True, range=FRACTION,
        reference="Brier (1950)",
        note="The fair form subtracts p (1 - p)/(M - 1); it is the default of the scores package.",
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
