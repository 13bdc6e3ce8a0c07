"""The parts of the mean squared error that make up the D-score. Each set adds up to the whole."""

from __future__ import annotations

import functools

import numpy as np

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.catalogue.metric import FLOW_SQUARED, Metric
from xhydroerr.metrics.kernels.dscore import QUARTERS, SEASONS
from xhydroerr.metrics.kernels.duration_curves import CURVE_MOMENTS
from xhydroerr.metrics.kernels.group import Group, Statistics
from xhydroerr.metrics.kernels.moments import Moments

_HODSON = "Hodson et al. (2021)"


def _share(name: str, m: Moments, sums: Statistics) -> Floats:
    return np.asarray(getattr(sums, name) / m.n)


def _parts(group: Group, steps: dict[str, str], note: str) -> list[Metric]:
    """A row for each statistic of ``group``, from its title and the steps that it sums over."""
    return [
        Metric(
            f"mse_{name}",
            f"{title} Part of the MSE",
            rf"\frac{{1}}{{n}} \sum_\text{{{subset}}} e^2",
            functools.partial(_share, name),
            needs=(group,),
            units=FLOW_SQUARED,
            reference=_HODSON,
            note=note if name == group.names[0] else "",
        )
        for name, (title, subset) in zip(group.names, steps.items(), strict=True)
    ]


# fmt: off
ROWS = (
    Metric(
        "mse_bias", "Bias Part of the MSE", r"\overline{e}^{\,2}",
        lambda m: m.bias**2,
        units=FLOW_SQUARED, reference=_HODSON,
        note="With mse_distribution and mse_sequence it sums to the MSE.",
    ),
    Metric(
        "mse_distribution", "Distribution Part of the MSE",
        r"\operatorname{var}(S_{(i)} - O_{(i)})",
        lambda m, curves: curves.ss_error / m.n,
        needs=(CURVE_MOMENTS,), units=FLOW_SQUARED, reference=_HODSON,
    ),
    Metric(
        "mse_sequence", "Sequence Part of the MSE",
        r"\operatorname{var}(e) - \operatorname{var}(S_{(i)} - O_{(i)})",
        lambda m, curves: np.maximum(m.ss_error - curves.ss_error, 0) / m.n,
        needs=(CURVE_MOMENTS,), units=FLOW_SQUARED, reference=_HODSON,
    ),
    Metric(
        "mse_variance", "Variance Part of the MSE", r"\operatorname{var}(e)",
        lambda m: m.ss_error / m.n,
        units=FLOW_SQUARED, reference=_HODSON, note="With mse_bias it sums to the MSE.",
    ),
    *_parts(
        SEASONS, {"Winter": "DJF", "Spring": "MAM", "Summer": "JJA", "Fall": "SON"},
        "The four seasons, which have their northern names, sum to the MSE: each is divided by "
        "the n of the whole record.",
    ),
    *_parts(
        QUARTERS,
        {
            "Low-flow": "lowest quarter of O", "Below-average-flow": "second quarter of O",
            "Above-average-flow": "third quarter of O", "High-flow": "highest quarter of O",
        },
        "The four quarters sum to the MSE. Equal flows are ranked in order of time.",
    ),
)
# fmt: on
