"""The Nash-Sutcliffe and Kling-Gupta families."""

from __future__ import annotations

import math

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import ANY, CORRELATION, FRACTION, UP_TO_ONE, Metric
from xhydroerr.metrics.catalogue.relative import ZERO_FLOW
from xhydroerr.metrics.kernels.deviations import DEVIATIONS, INVERSE_MOMENTS
from xhydroerr.metrics.kernels.duration_curves import SHAPE_DIFFERENCE
from xhydroerr.metrics.kernels.group import Statistics, ratio
from xhydroerr.metrics.kernels.moments import Moments, efficiency
from xhydroerr.metrics.kernels.order import RANK_MOMENTS
from xhydroerr.metrics.kernels.sequence import ANNUAL_KGE, PERSISTENCE
from xhydroerr.metrics.kernels.sums import ABSOLUTE, RELATIVE

_KGE_OF_THE_MEAN_FLOW = 1 - math.sqrt(2)
_GUPTA = "Gupta et al. (2009)"
_KLING = "Kling et al. (2012)"
_KRAUSE = "Krause et al. (2005)"
_MATHEVET = "Mathevet et al. (2006)"


def _weighted(variability: str) -> str:
    return rf"1 - \sqrt{{(s_1 (r - 1))^2 + (s_2 ({variability} - 1))^2 + (s_3 (\beta - 1))^2}}"


def _kge_2009(name: str, title: str, abbr: str = "", note: str = "") -> Metric:
    return Metric(
        name,
        title,
        _weighted(r"\alpha"),
        lambda m, s: efficiency(m.r, m.alpha, m.beta, s=s),
        keywords=("s",),
        terms=("pearson_r", "kge_alpha", "kge_beta"),
        range=UP_TO_ONE,
        best=1,
        reference=_GUPTA,
        note=note,
        abbr=abbr,
    )


def _modified_nse(m: Moments, sums: Statistics) -> Floats:
    return 1 - sums.error / sums.observed


# fmt: off
ROWS = (
    _kge_2009("kge", "Kling-Gupta Efficiency", note="The same as kge_2009."),
    _kge_2009("kge_2009", "Kling-Gupta Efficiency (2009)", abbr="KGE (2009)"),
    Metric(
        "kge_2012", "Kling-Gupta Efficiency (2012)", _weighted(r"\gamma"),
        lambda m, s: efficiency(m.r, ratio(m.alpha, m.beta), m.beta, s=s),
        keywords=("s",), terms=("pearson_r", "kge_gamma", "kge_beta"), range=UP_TO_ONE, best=1,
        reference=_KLING, abbr="KGE (2012)",
    ),
    Metric(
        "kge_2021", "Kling-Gupta Efficiency (2021)",
        r"1 - \sqrt{(r - 1)^2 + (\alpha - 1)^2 + (\overline{e} / \sigma_O)^2}",
        lambda m: efficiency(m.r, m.alpha, 1 + ratio(m.bias, m.sd_obs)),
        range=UP_TO_ONE, best=1, reference="Tang et al. (2021)",
        note="It stays stable where the mean flow is near zero.",
    ),
    Metric(
        "kge_alpha", "Ratio of Standard Deviations", r"\alpha = \sigma_S / \sigma_O",
        lambda m: m.alpha,
        best=1, reference=_GUPTA,
    ),
    Metric(
        "kge_beta", "Ratio of Means", r"\beta = \bar S / \bar O",
        lambda m: m.beta,
        range=ANY, best=1, reference=_GUPTA,
    ),
    Metric(
        "kge_gamma", "Ratio of Coefficients of Variation", r"\gamma = \alpha / \beta",
        lambda m: ratio(m.alpha, m.beta),
        range=ANY, best=1, reference=_KLING,
    ),
    Metric(
        "kge_np", "Non-parametric Kling-Gupta Efficiency",
        r"1 - \sqrt{(r_\text{Spearman} - 1)^2 + a^2 + (\beta - 1)^2},"
        r" \quad a = \overline{|S_{(i)} / \bar S - O_{(i)} / \bar O|} / 2",
        lambda m, ranks, shape: efficiency(ranks.r, 1 - shape.absolute / (2 * m.n), m.beta),
        needs=(RANK_MOMENTS, SHAPE_DIFFERENCE), range=UP_TO_ONE, best=1,
        reference="Pool et al. (2018)",
        note="Ties get their average rank; hydroeval ranks them in order of appearance.",
    ),
    Metric(
        "kge_lf", "Low-flow Kling-Gupta Efficiency",
        r"(\mathrm{KGE}(Q) + \mathrm{KGE}(1 / (Q + \varepsilon))) / 2,"
        r" \quad \varepsilon = 0.01 \, \bar O",
        lambda m, inverse: (m.kge + inverse.kge) / 2,
        needs=(INVERSE_MOMENTS,), range=UP_TO_ONE, best=1, reference="Garcia et al. (2017)",
    ),
    Metric(
        "kge_split", "Split Kling-Gupta Efficiency", r"\overline{\mathrm{KGE}_\text{water year}}",
        lambda m, annual: annual.total / annual.years,
        needs=(ANNUAL_KGE,), keywords=("min_year_count",), range=UP_TO_ONE, best=1,
        reference="Fowler et al. (2018)", note="Years whose KGE is undefined are left out.",
    ),
    Metric(
        "kge_skill", "Kling-Gupta Skill Score",
        r"(\mathrm{KGE} - b) / (1 - b), \quad b = 1 - \sqrt 2",
        lambda m: (m.kge - _KGE_OF_THE_MEAN_FLOW) / (1 - _KGE_OF_THE_MEAN_FLOW),
        range=UP_TO_ONE, best=1, reference="Knoben et al. (2019)",
        note="Positive where the model beats the mean flow.",
    ),
    Metric(
        "kge_c2m", "Bounded Kling-Gupta Efficiency", r"\mathrm{KGE} / (2 - \mathrm{KGE})",
        lambda m: m.kge / (2 - m.kge),
        range=CORRELATION, best=1, reference=_MATHEVET,
    ),
    Metric(
        "lme", "Liu Mean Efficiency", r"1 - \sqrt{(r \alpha - 1)^2 + (\beta - 1)^2}",
        lambda m: efficiency(ratio(m.sp, m.ss_obs), m.beta),
        range=UP_TO_ONE, best=1, reference="Liu (2020)",
    ),
    Metric(
        "lce", "Lee-Choi Efficiency",
        r"1 - \sqrt{(r \alpha - 1)^2 + (r / \alpha - 1)^2 + (\beta - 1)^2}",
        lambda m: efficiency(m.r * m.alpha, m.r / m.alpha, m.beta),
        range=UP_TO_ONE, best=1, reference="Lee and Choi (2022)",
    ),
    Metric(
        "nse", "Nash-Sutcliffe Efficiency", r"1 - \sum e^2 / \sum (O - \bar O)^2",
        lambda m: m.nse,
        range=UP_TO_ONE, best=1, reference="Nash and Sutcliffe (1970)", abbr="NSE",
    ),
    Metric(
        "nnse", "Normalized Nash-Sutcliffe Efficiency", r"1 / (2 - \mathrm{NSE})",
        lambda m: 1 / (2 - m.nse),
        range=FRACTION, best=1,
    ),
    Metric(
        "nse_c2m", "Bounded Nash-Sutcliffe Efficiency", r"\mathrm{NSE} / (2 - \mathrm{NSE})",
        lambda m: m.nse / (2 - m.nse),
        range=CORRELATION, best=1, reference=_MATHEVET,
    ),
    Metric(
        "nse_mod", "Modified Nash-Sutcliffe Efficiency", r"1 - \sum |e|^j / \sum |O - \bar O|^j",
        _modified_nse,
        needs=(DEVIATIONS,), keywords=("j",), range=UP_TO_ONE, best=1,
        reference=_KRAUSE, abbr="NSE (Mod.)",
    ),
    Metric(
        "nse_rel", "Relative Nash-Sutcliffe Efficiency",
        r"1 - \sum (e / O)^2 / \sum ((O - \bar O) / \bar O)^2",
        lambda m, relative: 1 - relative.square / ratio(m.ss_obs, m.mean_obs**2),
        needs=(RELATIVE,), range=UP_TO_ONE, best=1,
        reference=_KRAUSE, note=ZERO_FLOW, abbr="NSE (Rel.)",
    ),
    Metric(
        "lm_index", "Legates-McCabe Efficiency Index", r"1 - \sum |e| / \sum |O - \bar O'|",
        _modified_nse,
        needs=(DEVIATIONS,), keywords=("obs_bar_p",), range=UP_TO_ONE, best=1,
        reference="Legates and McCabe (1999)", abbr="E1'",
    ),
    Metric(
        "ve", "Volumetric Efficiency", r"1 - \sum |e| / \sum O",
        lambda m, absolute: 1 - absolute.error / (m.n * m.mean_obs),
        needs=(ABSOLUTE,), range=UP_TO_ONE, best=1,
        reference="Criss and Winston (2008)", abbr="VE",
    ),
    Metric(
        "persistence_index", "Persistence Index",
        r"1 - \sum e_t^2 / \sum (O_t - O_{t - \text{lag}})^2",
        lambda m, squares: 1 - squares.model / squares.naive,
        needs=(PERSISTENCE,), keywords=("lag",), range=UP_TO_ONE, best=1,
        reference="Kitanidis and Bras (1980)",
        note="Both sums run over the steps that have a valid pair exactly one lag before.",
    ),
)
# fmt: on
