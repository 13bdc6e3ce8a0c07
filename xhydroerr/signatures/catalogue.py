"""The registry: every signature as one row."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from xhydroerr.engine.jit import Bools, Floats
from xhydroerr.floods.kernels.distributions import quantiles
from xhydroerr.metrics.catalogue.metric import FLOW
from xhydroerr.signatures.kernels import sequences
from xhydroerr.signatures.kernels.baseflow import baseflow_index
from xhydroerr.signatures.kernels.record import (
    DAYS_PER_YEAR,
    Record,
    count,
    mean,
    median,
    total,
    whole,
)

ENOUGH_YEARS = 10


@dataclass(frozen=True)
class Signature:
    """One signature. ``value`` need not guard against infinity, which becomes NaN."""

    name: str
    title: str
    units: str
    value: Callable[[Record], Floats]
    needs_precipitation: bool = False


def _runoff_ratio(record: Record) -> Floats:
    flow, rain, _ = record.balance
    return np.asarray(total(flow) / total(rain))


def _elasticity(record: Record) -> Floats:
    """Of Sankarasubramanian et al. (2001). A year of mean precipitation says nothing of it."""
    flow, rain, days = record.balance
    dq, dp = (sums / days / (total(sums) / total(days))[:, None] - 1 for sums in (flow, rain))
    return median(np.where(whole(days, record.water_years) & (abs(dp) > 1e-9), dq / dp, np.nan))


def _duration_curve_slope(record: Record) -> Floats:
    return np.asarray((np.log(record.quantile(0.67)) - np.log(record.quantile(0.34))) / 0.33)


def _half_flow_day(record: Record) -> Floats:
    days = sequences.half_flow_days(record.flows, record.water_years, record.yearly[0])
    return mean(np.where(record.whole_years, days, np.nan))


def _spell_length(days: Bools) -> Floats:
    spells = days[:, 0] + count(days[:, 1:] > days[:, :-1])
    return np.asarray(count(days) / np.maximum(spells, 1))


def _flashiness(record: Record) -> Floats:
    return sequences.path_length(record.flows) / record.total


def _recession_rate(record: Record) -> Floats:
    return median(sequences.recession_ratios(record.flows), np.log)


# fmt: off
_ROWS = (
    Signature("q_mean", "Mean flow", FLOW, lambda r: r.total / r.n),
    Signature("q5", "Low flow, the 5 % quantile", FLOW, lambda r: r.quantile(0.05)),
    Signature("q95", "High flow, the 95 % quantile", FLOW, lambda r: r.quantile(0.95)),
    Signature("runoff_ratio", "Runoff ratio", "1", _runoff_ratio, needs_precipitation=True),
    Signature("stream_elas", "Elasticity of flow", "1", _elasticity, needs_precipitation=True),
    Signature("slope_fdc", "Slope of the flow duration curve", "1", _duration_curve_slope),
    Signature("baseflow_index", "Baseflow index", "1", lambda r: baseflow_index(r.flows, r.alpha)),
    Signature("hfd_mean", "Half-flow day of the water year", "d", _half_flow_day),
    Signature(
        "high_q_freq", "Frequency of high flows", "d year-1",
        lambda r: DAYS_PER_YEAR * count(r.high) / r.n,
    ),
    Signature("high_q_dur", "Duration of high flows", "d", lambda r: _spell_length(r.high)),
    Signature(
        "low_q_freq", "Frequency of low flows", "d year-1",
        lambda r: DAYS_PER_YEAR * count(r.low) / r.n,
    ),
    Signature("low_q_dur", "Duration of low flows", "d", lambda r: _spell_length(r.low)),
    Signature("zero_q_freq", "Share of days without flow", "1", lambda r: r.zero_share),
    Signature("flashiness", "Richards-Baker flashiness", "1", _flashiness),
    Signature(
        "rising_limb_density", "Rising limb density", "d-1",
        lambda r: sequences.rising_limb_density(r.flows),
    ),
    Signature("q7_min", "Mean annual 7-day low flow", FLOW, lambda r: mean(r.weekly_minima)),
    Signature(
        "q7_10", "10-year 7-day low flow", FLOW,
        lambda r: quantiles("lp3", r.weekly_minima, np.array([0.1]), ENOUGH_YEARS)[:, 0],
    ),
    Signature("recession_k", "Recession rate", "d-1", _recession_rate),
)
# fmt: on

SIGNATURES = {row.name: row for row in _ROWS}
