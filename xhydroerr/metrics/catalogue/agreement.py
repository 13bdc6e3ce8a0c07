"""Correlations and indices of agreement: 1 is best."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import CORRELATION, FRACTION, UP_TO_ONE, Metric
from xhydroerr.metrics.catalogue.relative import ZERO_FLOW
from xhydroerr.metrics.kernels.deviations import DEVIATIONS
from xhydroerr.metrics.kernels.group import Statistics, ratio
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.order import CROSS_DISTANCE, RANK_MOMENTS
from xhydroerr.metrics.kernels.sums import ABSOLUTE, RELATIVE

_BOUND = r"(|S - \bar O| + |O - \bar O|)"
_KRAUSE = "Krause et al. (2005)"
_LEGATES = "Legates and McCabe (1999)"
_WILLMOTT = "Willmott et al. (2012)"


def _agreement(m: Moments, sums: Statistics) -> Floats:
    return 1 - sums.error / sums.potential


def _refined_agreement(m: Moments, sums: Statistics) -> Floats:
    error, bound = sums.error, 2 * sums.observed
    return np.where(error <= bound, 1 - error / bound, bound / error - 1)


def _watterson(m: Moments) -> Floats:
    expected = ratio(m.ss_obs + m.ss_sim, m.n - 1) + m.bias**2
    return 2 / np.pi * np.arcsin(1 - m.mse / expected)


# fmt: off
ROWS = (
    Metric(
        "pearson_r", "Pearson Correlation Coefficient",
        r"r = \overline{(S - \bar S)(O - \bar O)} / (\sigma_S \sigma_O)",
        lambda m: m.r,
        range=CORRELATION, best=1, reference="Pearson (1895)", abbr="R (Pearson)",
    ),
    Metric(
        "r_squared", "Coefficient of Determination", r"r^2",
        lambda m: m.r**2,
        range=FRACTION, best=1, abbr="r2",
        note="The square of the correlation. What scikit-learn calls R² is nse.",
    ),
    Metric(
        "spearman_r", "Spearman Rank Correlation Coefficient",
        r"r(\operatorname{rank} S, \operatorname{rank} O)",
        lambda m, ranks: ranks.r,
        needs=(RANK_MOMENTS,), range=CORRELATION, best=1, reference="Spearman (1904)",
        note="Ties get their average rank.", abbr="R (Spearman)",
    ),
    Metric(
        "acc", "Anomaly Correlation Coefficient", r"r \, (n - 1) / n",
        lambda m: m.r * (m.n - 1) / m.n,
        range=CORRELATION, best=1, reference="Langland and Maue (2012)", abbr="ACC",
        note="The factor (n - 1)/n is HydroErr's, so a perfect simulation scores just under 1.",
    ),
    Metric(
        "d", "Index of Agreement (d)", rf"1 - \sum e^2 / \sum {_BOUND}^2",
        _agreement,
        needs=(DEVIATIONS.given(j=2),), range=FRACTION, best=1, reference=_LEGATES, abbr="d",
    ),
    Metric(
        "d1", "Index of Agreement (d1)", rf"1 - \sum |e| / \sum {_BOUND}",
        _agreement,
        needs=(DEVIATIONS,), range=FRACTION, best=1, reference=_WILLMOTT, abbr="d1",
    ),
    Metric(
        "dmod", "Modified Index of Agreement", rf"1 - \sum |e|^j / \sum {_BOUND}^j",
        _agreement,
        needs=(DEVIATIONS,), keywords=("j",), range=FRACTION, best=1,
        reference=_KRAUSE, abbr="d (Mod.)",
    ),
    Metric(
        "drel", "Relative Index of Agreement",
        rf"1 - \sum (e / O)^2 / \sum ({_BOUND} / \bar O)^2",
        lambda m, relative, sums: 1 - relative.square / ratio(sums.potential, m.mean_obs**2),
        needs=(RELATIVE, DEVIATIONS.given(j=2)), range=UP_TO_ONE, best=1,
        reference=_KRAUSE, note=ZERO_FLOW, abbr="d (Rel.)",
    ),
    Metric(
        "dr", "Index of Agreement Refined (dr)",
        r"1 - a/b \text{ if } a \le b \text{, else } b/a - 1,"
        r" \quad a = \sum |e|, \; b = 2 \sum |O - \bar O|",
        _refined_agreement,
        needs=(DEVIATIONS,), range=CORRELATION, best=1, reference=_WILLMOTT, abbr="dr",
    ),
    Metric(
        "d1_p", "Legates-McCabe Index of Agreement",
        r"1 - \sum |e| / \sum (|S - \bar O'| + |O - \bar O'|)",
        _agreement,
        needs=(DEVIATIONS,), keywords=("obs_bar_p",), range=FRACTION, best=1,
        reference=_LEGATES, abbr="D1'",
    ),
    Metric(
        "watt_m", "Watterson's M",
        r"\frac{2}{\pi} \arcsin \left(1 - \frac{\overline{e^2}}"
        r"{\hat\sigma_S^2 + \hat\sigma_O^2 + \overline{e}^{\,2}}\right)",
        _watterson,
        range=CORRELATION, best=1, reference="Watterson (1996)", abbr="M",
    ),
    Metric(
        "mb_r", "Mielke-Berry R", r"1 - n \sum |e| / \sum_i \sum_j |S_j - O_i|",
        lambda m, absolute, distance: 1 - m.n * absolute.error / distance.total,
        needs=(ABSOLUTE, CROSS_DISTANCE), range=CORRELATION, best=1,
        reference="Berry and Mielke (1988)", abbr="(MB) R",
    ),
)
# fmt: on
