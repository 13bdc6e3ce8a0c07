"""The registry: every metric as one row, and the named sets."""

from __future__ import annotations

from xhydroerr.engine.messages import unknown
from xhydroerr.metrics.catalogue import (
    agreement,
    efficiencies,
    ensembles,
    errors,
    regime,
    relative,
)
from xhydroerr.metrics.catalogue.metric import Metric

FAMILIES = {
    "Efficiencies": efficiencies.ROWS,
    "Errors": errors.ROWS,
    "Correlation and agreement": agreement.ROWS,
    "Flow regime": regime.ROWS,
    "Ensembles": ensembles.ROWS,
    "Relative and log errors": relative.ROWS,
}

METRICS = {metric.name: metric for rows in FAMILIES.values() for metric in rows}

SETS = {
    "standard": (
        *("kge", "pearson_r", "kge_alpha", "kge_beta", "nse"),
        *("rmse", "pbias", "fdc_fhv", "fdc_flv", "de"),
    ),
    "hydroerr": tuple(name for name, metric in METRICS.items() if metric.abbr),
}


def lookup(name: str) -> Metric:
    """The row of the metric ``name``."""
    if name not in METRICS:
        cure = "xhydroerr.list_metrics() and the command 'xhydroerr metrics' list them all."
        raise unknown("metric", name, [*METRICS, *SETS], cure)
    return METRICS[name]
