"""Metrics of relative and logarithmic errors."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import ANY, POSITIVE, Finish, Metric, Published
from xhydroerr.metrics.kernels.group import Group, Statistics, ratio
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.sums import (
    ANGLES,
    LOG_ERRORS,
    LOG_MOMENTS,
    LOG_PRODUCTS,
    POWER_MEAN,
    QUOTIENT_RANGE,
    RELATIVE,
)

ZERO_FLOW = "A division by a zero flow makes it NaN: see remove_zero."
_TORNQVIST = "Törnqvist et al. (1985)"
_LOG1P_ERROR, _LOG_ERROR = r"\ln(1 + S) - \ln(1 + O)", r"\ln S - \ln O"


def _mean(m: Moments, sums: Statistics) -> Floats:
    return sums.total / m.n


def _mean_absolute(m: Moments, sums: Statistics) -> Floats:
    return sums.absolute / m.n


def _mean_square(m: Moments, sums: Statistics) -> Floats:
    return sums.square / m.n


def _root_mean_square(m: Moments, sums: Statistics) -> Floats:
    return np.sqrt(sums.square / m.n)


def _percent(m: Moments, sums: Statistics) -> Floats:
    return 100 * sums.absolute / m.n


def _geometric_mean_difference(m: Moments, logs: Statistics) -> Floats:
    obs = np.exp(logs.obs / m.n) * (logs.obs_zeros == 0)
    sim = np.exp(logs.sim / m.n) * (logs.sim_zeros == 0)
    return np.asarray(np.exp(sim - obs))


def _log_metric(name: str, title: str, summary: str, finish: Finish, **rest: Any) -> Metric:
    return Metric(
        name,
        title,
        rf"{summary}, \quad H = {_LOG1P_ERROR}",
        finish,
        needs=(LOG_ERRORS,),
        published=Published(rf"{summary}, \quad H = {_LOG_ERROR}"),
        reference=_TORNQVIST,
        abbr=name.upper(),
        **rest,
    )


_SUMMARIES = {
    "mhe": ("Mean", r"\overline{H}", _mean),
    "mahe": ("Mean Absolute", r"\overline{|H|}", _mean_absolute),
    "rmshe": ("Root Mean Square", r"\sqrt{\overline{H^2}}", _root_mean_square),
}


def _h_family(
    number: int,
    error: str,
    group: Group,
    extreme: str | None = None,
    published: tuple[str, Group] | None = None,
    note: str = ZERO_FLOW,
) -> Iterator[Metric]:
    """The mean, mean absolute and root mean square of one of Törnqvist's relative errors, H."""
    for suffix, (title, summary, finish) in _SUMMARIES.items():
        signed = suffix == "mhe"
        yield Metric(
            f"h{number}_{suffix}",
            f"{title} H{number} Error",
            rf"{summary}, \quad H = {error}",
            _over_extreme(finish, extreme, signed) if extreme else finish,
            needs=(group, QUOTIENT_RANGE) if extreme else (group,),
            range=ANY if signed else POSITIVE,
            keywords=("k",) if group is POWER_MEAN else (),
            published=published
            and Published(rf"{summary}, \quad H = {published[0]}", finish, (published[1],)),
            reference=_TORNQVIST,
            note=note,
            abbr=f"H{number} ({suffix.upper()})",
        )


def _over_extreme(finish: Finish, extreme: str, signed: bool) -> Finish:
    def divided(m: Moments, sums: Statistics, quotient: Statistics) -> Floats:
        scale = quotient.least if extreme == "min" else -quotient.negated_greatest
        return ratio(finish(m, sums), scale if signed else np.abs(scale))

    return divided


# fmt: off
ROWS = (
    Metric(
        "mape", "Mean Absolute Percentage Error", r"100 \, \overline{|e / O|}",
        _percent,
        needs=(RELATIVE,), units="%", note=ZERO_FLOW, abbr="MAPE",
    ),
    Metric(
        "maape", "Mean Arctangent Absolute Percentage Error", r"\overline{\arctan |e / O|}",
        _mean_absolute,
        needs=(ANGLES,), range=(0, math.pi / 2), units="rad", reference="Kim and Kim (2016)",
        note="A zero observation counts as π/2, unless the simulation is zero too: then it is NaN.",
        abbr="MAAPE",
    ),
    Metric(
        "smape1", "Symmetric Mean Absolute Percentage Error (1)",
        r"100 \, \overline{|e| / (|S| + |O|)}",
        _percent,
        needs=(RELATIVE.given(to="magnitudes"),), range=(0, 100), units="%",
        reference="Flores (1986)", note=ZERO_FLOW, abbr="SMAPE1",
    ),
    Metric(
        "smape2", "Symmetric Mean Absolute Percentage Error (2)",
        r"100 \, \overline{|2e / (S + O)|}",
        _percent,
        needs=(RELATIVE.given(to="mean"),), range=(0, 200), units="%",
        reference="Flores (1986)", note=ZERO_FLOW, abbr="SMAPE2",
    ),
    _log_metric("mle", "Mean Log Error", r"\overline{H}", _mean, range=ANY),
    _log_metric("male", "Mean Absolute Log Error", r"\overline{|H|}", _mean_absolute),
    _log_metric("msle", "Mean Squared Log Error", r"\overline{H^2}", _mean_square),
    _log_metric(
        "rmsle", "Root Mean Squared Log Error", r"\sqrt{\overline{H^2}}", _root_mean_square
    ),
    Metric(
        "g_mean_diff", "Geometric Mean Difference",
        r"\exp(G_S - G_O), \quad G_Q = \left(\prod \ln(1 + Q)\right)^{1/n}",
        _geometric_mean_difference,
        needs=(LOG_PRODUCTS,), best=1, abbr="GMD",
        published=Published(r"\exp(G_S - G_O), \quad G_Q = \left(\prod \ln Q\right)^{1/n}"),
        note="As published, it is NaN if any flow is below 1.",
    ),
    Metric(
        "mean_var", "Mean Variance", rf"\operatorname{{var}}({_LOG1P_ERROR})",
        lambda m, logs: ratio(logs.ss_error, m.n * (logs.n == m.n)),
        needs=(LOG_MOMENTS,), abbr="MV",
        published=Published(
            r"\operatorname{var}(\ln O) - \operatorname{var}(\ln S)",
            lambda m, logs: ratio(logs.ss_obs - logs.ss_sim, m.n * (logs.n == m.n)), range=ANY,
        ),
    ),
    *_h_family(1, r"e / O", RELATIVE),
    *_h_family(2, r"e / S", RELATIVE.given(to="sim")),
    *_h_family(3, r"2e / (S + O)", RELATIVE.given(to="mean")),
    *_h_family(4, r"e / \sqrt{S O}", RELATIVE.given(to="geometric mean")),
    *_h_family(5, r"e \, (1/S + 1/O) / 2", RELATIVE.given(to="harmonic mean")),
    *_h_family(6, r"(S/O - 1) / \left((1 + (S/O)^k) / 2\right)^{1/k}", POWER_MEAN),
    *_h_family(
        7, r"(S/O - 1) / \min_i (S_i / O_i)", RELATIVE, "min",
        published=(r"e / \min(S, O)", RELATIVE.given(to="smaller")),
    ),
    *_h_family(
        8, r"(S/O - 1) / \max_i (S_i / O_i)", RELATIVE, "max",
        published=(r"e / \max(S, O)", RELATIVE.given(to="larger")),
    ),
    *_h_family(10, _LOG1P_ERROR, LOG_ERRORS, published=(_LOG_ERROR, LOG_ERRORS), note=""),
)
# fmt: on
