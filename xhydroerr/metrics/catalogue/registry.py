"""The registry: every metric as one row, and the named sets."""

from __future__ import annotations

from xhydroerr.engine.messages import unknown
from xhydroerr.metrics.catalogue import (
    agreement,
    decomposition,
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
    "Parts of the MSE": decomposition.ROWS,
    "Correlation and agreement": agreement.ROWS,
    "Flow regime": regime.ROWS,
    "Ensembles": ensembles.ROWS,
    "Relative and log errors": relative.ROWS,
}

METRICS = {metric.name: metric for rows in FAMILIES.values() for metric in rows}

# These are scored on clipped logarithms. With names of their own, no table takes them for flows.
_DSCORE = {
    f"dscore_{metric.name.removeprefix('mse_')}": metric
    for metric in (METRICS["mse"], *decomposition.ROWS)
}
_BY_NAME = METRICS | _DSCORE

SETS = {
    "standard": (
        *("kge", "pearson_r", "kge_alpha", "kge_beta", "nse"),
        *("rmse", "pbias", "fdc_fhv", "fdc_flv", "de"),
    ),
    "hydroerr": tuple(name for name, metric in METRICS.items() if metric.abbr),
    "dscore": tuple(_DSCORE),
}


def lookup(name: str) -> Metric:
    """The row of the metric ``name``."""
    if name not in _BY_NAME:
        cure = "xhydroerr.list_metrics() and the command 'xhydroerr metrics' list them all."
        raise unknown("metric", name, [*_BY_NAME, *SETS], cure)
    return _BY_NAME[name]
