"""The variables of ``bootstrap`` and ``compare``, in order, with their descriptions."""

from __future__ import annotations

import xarray as xr

from xhydroerr import engine
from xhydroerr.engine import caveats, results
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.metrics.kernels.plan import N_PAIRS

METRIC, BLOCK = "metric", "_block"

_OF_THE_METRIC = None
_VARIABLES = {
    "score": ("Score", _OF_THE_METRIC),
    "standard_error": ("Standard error of the score", _OF_THE_METRIC),
    "score_low": ("Lower end of the interval of the score", _OF_THE_METRIC),
    "score_high": ("Upper end of the interval of the score", _OF_THE_METRIC),
    "difference": ("Score less that of the baseline", _OF_THE_METRIC),
    "difference_low": ("Lower end of the interval of the difference", _OF_THE_METRIC),
    "difference_high": ("Upper end of the interval of the difference", _OF_THE_METRIC),
    "p_value": ("P-value of no change in the distance from the best value", "1"),
    "verdict": ("Verdict: 1 better, -1 worse, 0 no clear change", "1"),
    "n_years": ("Number of usable years or blocks", "1"),
    N_PAIRS: ("Number of valid pairs", "1"),
    CAVEATS: ("Reasons to distrust the result", "1"),
    "gain": ("How much nearer to the best value than the baseline", _OF_THE_METRIC),
    "gain_by_block": ("Part of the gain that is due to each year or block", _OF_THE_METRIC),
    "network_difference": ("Median of the difference over the gauges", _OF_THE_METRIC),
    "network_p_value": ("P-value of no change at the median gauge", "1"),
    "network_verdict": ("Verdict on the network: 1 better, -1 worse, 0 no clear change", "1"),
}


def described(result: xr.Dataset, **options: object) -> xr.Dataset:
    """``result``, which has the coordinate ``metric_units``, in order and ready to be stored."""
    units = set(result["metric_units"].values.tolist())
    common = units.pop() if len(units) == 1 else "see metric_units"
    result = engine.writable(result[[name for name in _VARIABLES if name in result]])
    variables = {name: (title, unit or common) for name, (title, unit) in _VARIABLES.items()}
    result[CAVEATS].attrs.update(caveats.attributes())
    return results.describe(result, variables, **options)
