"""HydroErr's 75 functions, for scripts that change only their import.

>>> import xhydroerr.compat as he
>>> float(he.mae([5, 7, 9], [4, 7, 11]))
1.0
>>> he.nse.name, he.nse.abbr
('Nash-Sutcliffe Efficiency', 'NSE')

The simulation comes first, as there. An undefined score is NaN, and dropping a step gives no
warning.
"""

from __future__ import annotations

import inspect
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xhydroerr.accessor import documentation
from xhydroerr.metrics import catalogue, requests
from xhydroerr.metrics.kernels.plan import Plan
from xhydroerr.metrics.kernels.sample import Cleaning, Companion

_ANY_WAY = inspect.Parameter.POSITIONAL_OR_KEYWORD
_CLEANING = asdict(Cleaning())
# Scripts use .name as a key, so it keeps HydroErr's spelling.
_SPELLINGS = {"Euclidean": "Eclidean", "Legates-": "Legate-"}


class _Function(Protocol):
    name: str
    abbr: str

    def __call__(
        self, simulated_array: ArrayLike, observed_array: ArrayLike, *args: Any, **keywords: Any
    ) -> Any: ...


def _function(name: str) -> _Function:
    metric = catalogue.lookup(name)
    signature = inspect.Signature(
        [
            *(inspect.Parameter(f"{flow}_array", _ANY_WAY) for flow in ("simulated", "observed")),
            *documentation.keyword_parameters(metric.keywords, _ANY_WAY),
            *(inspect.Parameter(key, _ANY_WAY, default=value) for key, value in _CLEANING.items()),
            *documentation.keyword_parameters(
                metric.own_keywords[len(metric.keywords) :], _ANY_WAY
            ),
        ]
    )

    def function(*args: Any, **keywords: Any) -> Any:
        values = _score(name, **signature.bind(*args, **keywords).arguments)
        return values[name] if len(values) == 1 else tuple(values[k] for k in (*metric.terms, name))

    title = metric.title
    for ours, theirs in _SPELLINGS.items():
        title = title.replace(ours, theirs)
    function.__name__ = function.__qualname__ = name
    function.__doc__ = documentation.definition(metric)
    vars(function).update(__signature__=signature, name=title, abbr=metric.abbr)
    return function  # type: ignore[return-value]


def _score(
    name: str, simulated_array: ArrayLike, observed_array: ArrayLike, **keywords: Any
) -> dict[str, np.float64]:
    panels = [_panel(observed_array, "observed"), _panel(simulated_array, "simulated")]
    if panels[0].shape != panels[1].shape:
        raise ValueError(
            f"The two ndarrays are not the same size: {panels[1].size} simulated values and "
            f"{panels[0].size} observed. Cut them to the same steps."
        )
    cleaning = Cleaning(**{key: keywords.pop(key, value) for key, value in _CLEANING.items()})
    companions = []
    if keywords.get("obs_bar_p") is not None:
        panels.append(np.broadcast_to(np.asarray(keywords["obs_bar_p"], float), panels[0].shape))
        keywords["obs_bar_p"] = Companion("obs_bar_p")
        companions.append("obs_bar_p")
    plan = Plan(requests.parse(name, keywords, None), cleaning, companions=companions)
    values = plan.finish(plan.compute(*panels)["state"])
    return {key: values[key][0, 0] for key in plan.requests}


def _panel(flows: ArrayLike, side: str) -> np.ndarray:
    masked = isinstance(flows, np.ma.MaskedArray)
    values = (
        np.ma.filled(np.ma.asarray(flows, float), np.nan) if masked else np.asarray(flows, float)
    )
    if values.ndim != 1:
        raise ValueError(
            f"The {side} array is not one dimensional. To score many series at once, use the "
            ".hydro accessor of xarray."
        )
    return values[None]


me = _function("me")
mae = _function("mae")
mse = _function("mse")
mle = _function("mle")
male = _function("male")
msle = _function("msle")
mde = _function("mde")
mdae = _function("mdae")
mdse = _function("mdse")
ed = _function("ed")
ned = _function("ned")
rmse = _function("rmse")
rmsle = _function("rmsle")
nrmse_range = _function("nrmse_range")
nrmse_mean = _function("nrmse_mean")
nrmse_iqr = _function("nrmse_iqr")
irmse = _function("irmse")
mase = _function("mase")
r_squared = _function("r_squared")
pearson_r = _function("pearson_r")
spearman_r = _function("spearman_r")
acc = _function("acc")
mape = _function("mape")
mapd = _function("mapd")
maape = _function("maape")
smape1 = _function("smape1")
smape2 = _function("smape2")
d = _function("d")
d1 = _function("d1")
dmod = _function("dmod")
drel = _function("drel")
dr = _function("dr")
watt_m = _function("watt_m")
mb_r = _function("mb_r")
nse = _function("nse")
nse_mod = _function("nse_mod")
nse_rel = _function("nse_rel")
kge_2009 = _function("kge_2009")
kge_2012 = _function("kge_2012")
lm_index = _function("lm_index")
d1_p = _function("d1_p")
ve = _function("ve")
sa = _function("sa")
sc = _function("sc")
sid = _function("sid")
sga = _function("sga")
h1_mhe = _function("h1_mhe")
h1_mahe = _function("h1_mahe")
h1_rmshe = _function("h1_rmshe")
h2_mhe = _function("h2_mhe")
h2_mahe = _function("h2_mahe")
h2_rmshe = _function("h2_rmshe")
h3_mhe = _function("h3_mhe")
h3_mahe = _function("h3_mahe")
h3_rmshe = _function("h3_rmshe")
h4_mhe = _function("h4_mhe")
h4_mahe = _function("h4_mahe")
h4_rmshe = _function("h4_rmshe")
h5_mhe = _function("h5_mhe")
h5_mahe = _function("h5_mahe")
h5_rmshe = _function("h5_rmshe")
h6_mhe = _function("h6_mhe")
h6_mahe = _function("h6_mahe")
h6_rmshe = _function("h6_rmshe")
h7_mhe = _function("h7_mhe")
h7_mahe = _function("h7_mahe")
h7_rmshe = _function("h7_rmshe")
h8_mhe = _function("h8_mhe")
h8_mahe = _function("h8_mahe")
h8_rmshe = _function("h8_rmshe")
h10_mhe = _function("h10_mhe")
h10_mahe = _function("h10_mahe")
h10_rmshe = _function("h10_rmshe")
g_mean_diff = _function("g_mean_diff")
mean_var = _function("mean_var")

function_list: list[_Function] = [f for f in list(globals().values()) if hasattr(f, "abbr")]
metric_names = [function.name for function in function_list]
metric_abbr = [function.abbr for function in function_list]

__all__ = [*catalogue.SETS["hydroerr"], "function_list", "metric_abbr", "metric_names"]
