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

import functools
import inspect
from collections.abc import Hashable
from dataclasses import asdict
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from xhydroerr.accessor import documentation
from xhydroerr.engine.jit import Floats
from xhydroerr.metrics import catalogue, requests
from xhydroerr.metrics.kernels import single
from xhydroerr.metrics.kernels.sample import Cleaning, Companion

_ANY_WAY = inspect.Parameter.POSITIONAL_OR_KEYWORD
_FLOWS = dict.fromkeys(["simulated_array", "observed_array"])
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
            *(inspect.Parameter(flow, _ANY_WAY) for flow in _FLOWS),
            *documentation.keyword_parameters(metric.keywords, _ANY_WAY),
            *(inspect.Parameter(key, _ANY_WAY, default=value) for key, value in _CLEANING.items()),
            *documentation.keyword_parameters(
                metric.own_keywords[len(metric.keywords) :], _ANY_WAY
            ),
        ]
    )

    names = dict.fromkeys(signature.parameters).keys()

    def function(*args: Any, **keywords: Any) -> Any:
        if len(args) == 2 and not keywords:
            return _scorers(name)[0](*_flows(*args), {})
        # Binding takes as long as a score, so it is left to put a wrong call into words.
        given = dict(zip(names, args, strict=False), **keywords)
        if len(given) < len(args) + len(keywords) or not _FLOWS.keys() <= given.keys() <= names:
            signature.bind(*args, **keywords)
        return _score(name, **given)

    title = metric.title
    for ours, theirs in _SPELLINGS.items():
        title = title.replace(ours, theirs)
    function.__name__ = function.__qualname__ = name
    function.__doc__ = documentation.definition(metric)
    vars(function).update(__signature__=signature, name=title, abbr=metric.abbr)
    return function  # type: ignore[return-value]


def _score(name: str, simulated_array: ArrayLike, observed_array: ArrayLike, **options: Any) -> Any:
    obs, sim = _flows(simulated_array, observed_array)
    companions: dict[Hashable, np.ndarray] = {}
    if options.get("obs_bar_p") is not None:
        benchmark = np.asarray(options["obs_bar_p"], float)
        companions["obs_bar_p"] = np.broadcast_to(benchmark, (1, len(obs)))
        options["obs_bar_p"] = Companion("obs_bar_p")
    try:
        hash(tuple(options.values()))
    except TypeError:  # such as a list for s
        scorers = _scorers.__wrapped__(name, **options)
    else:
        scorers = _scorers(name, **options)
    value, *terms = [scorer(obs, sim, companions) for scorer in scorers]
    return (*terms, value) if terms else value


@functools.lru_cache(maxsize=512, typed=True)
def _scorers(name: str, **options: Any) -> list[single.Scorer]:
    """For the metric, and then for the terms that ``return_all`` adds."""
    cleaning = Cleaning(**{key: options.pop(key, value) for key, value in _CLEANING.items()})
    return [single.scorer(one, cleaning) for one in requests.parse(name, options, None).values()]


def _flows(simulated: ArrayLike, observed: ArrayLike) -> tuple[Floats, Floats]:
    obs, sim = _series(observed, "observed"), _series(simulated, "simulated")
    if len(obs) != len(sim):
        raise ValueError(
            f"The two ndarrays are not the same size: {sim.size} simulated values and "
            f"{obs.size} observed. Cut them to the same steps."
        )
    return obs, sim


def _series(flows: ArrayLike, side: str) -> Floats:
    masked = isinstance(flows, np.ma.MaskedArray)
    values = (
        np.ma.filled(np.ma.asarray(flows, float), np.nan) if masked else np.asarray(flows, float)
    )
    if values.ndim != 1:
        raise ValueError(
            f"The {side} array is not one dimensional. To score many series at once, use the "
            ".hydro accessor of xarray."
        )
    return values if values.flags.carray else values.copy()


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
