"""Criteria of different units, combined by their ranks (Ehret and Zehe 2011)."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data
from xhydroerr.compare.variables import METRIC
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import is_number, listing, unknown
from xhydroerr.metrics.catalogue.registry import METRICS

_BEST = {
    **{name: metric.best for name, metric in METRICS.items()},
    **dict.fromkeys(["threat_score", "hit_rate"], 1),
    **dict.fromkeys(["timing_mae", "magnitude_mae", "peak_timing_mae"], 0),
    **dict.fromkeys(["timing_bias", "magnitude_bias", "timing_error_median"], 0),
}
# Other variables of the same results sum these up, so they count only when asked for.
_BEST_OF_DETAILS = {
    "hits": math.inf,
    "r": 1,
    **dict.fromkeys(["misses", "false_alarms", "peak_lag", "lag"], 0),
    **dict.fromkeys(["timing_error_mean", "timing_error_min", "timing_error_max"], 0),
    **dict.fromkeys(["b_rel_mean", "b_area", "b_dir", "b_slope", "b_tot", "b_hf", "b_lf"], 0),
}
# These are known without the attribute ``term``, which tables and older results lack.
_NO_SCORES = {"threshold", "phi", "err_hf", "err_lf", "zero_fraction", "timescale", "mean_power"}
_NO_SCORES |= {CAVEATS}
_DIMS_OF_NO_SCORES = {"connector", "cluster", "event", "time"}


def rank(
    scores: Data | Sequence[Data],
    over: Hashable = "version",
    *,
    weights: Mapping[str, float] | None = None,
    best: Mapping[str, float] | None = None,
) -> xr.DataArray:
    """Rank candidates by several criteria: rank them by each, add the ranks, and rank again.

    Ties get their average rank. A candidate that lacks a criterion comes last in that one.

    Parameters
    ----------
    scores : Dataset, DataArray, or a list of them
        Results of ``metrics``, ``bootstrap``, ``compare``, ``diagnostic_efficiency``,
        ``series_distance``, ``wavelet_timing``, or of this function. Each score in them is one
        criterion. Details that another score sums up, such as ``misses`` or ``b_area``, count
        only if they are given alone or are named in ``weights``.
    over : str, default "version"
        The dimension of the candidates.
    weights : dict, optional
        The weights of criteria, by name. The others have 1, and 0 leaves one out.
    best : dict, optional
        The best values of criteria of your own, by name. Give ``numpy.inf`` where more is better.

    Returns
    -------
    DataArray
        The rank, where 1 is best; NaN for a candidate with no criterion. Every other dimension
        stays: for one ranking over all gauges, rank their medians or average the ranks.

    Examples
    --------
    >>> import xarray as xr, xhydroerr
    >>> scores = xr.Dataset(
    ...     {"kge": ("version", [0.5, 0.7, 0.6]), "pbias": ("version", [-20.0, 5.0, 30.0])}
    ... )
    >>> xhydroerr.rank(scores).values
    array([2.5, 1. , 2.5])
    >>> xhydroerr.rank(scores, weights={"kge": 2}).values
    array([3., 1., 2.])
    """
    weights, best = _numbers(weights, "weights"), _numbers(best, "best")
    if not all(is_number(weight) and weight >= 0 for weight in weights.values()):
        raise ValueError(f"weights must be finite and not negative, but are {weights}.")
    sources = [list(_variables(one, over)) for one in _results(scores)]
    names = [str(variable.name) for source in sources for variable in source]
    for name in {**weights, **best}.keys() - names:
        raise unknown("criterion", name, names)
    criteria = [found for source in sources for found in _criteria(source, weights, best)]
    if not criteria:
        raise ValueError("There is no criterion to rank by. Give some a weight above 0.")
    arrays = xr.align(*(variable for variable, _ in criteria), join="outer")
    kernel = functools.partial(
        _rank_of_ranks,
        [value for _, value in criteria],
        [weights.get(str(array.name), 1.0) for array in arrays],
    )
    ranks = engine.apply(kernel, arrays, [(over,)] * len(arrays), {"rank": engine.Output((over,))})
    return (
        ranks["rank"]
        .transpose(*arrays[0].dims, ...)
        .assign_attrs(
            long_name="Rank", units="1", best=1.0, criteria=", ".join(str(a.name) for a in arrays)
        )
    )


def best_value(name: str) -> float:
    """The best value of a metric, or of a variable in the summary of another method."""
    return float({**_BEST, **_BEST_OF_DETAILS}[name])


def _numbers(given: Mapping[str, float] | None, option: str) -> dict[str, float]:
    given = {} if given is None else given
    if not isinstance(given, Mapping) or not all(
        isinstance(value, numbers.Real) and not math.isnan(value) for value in given.values()
    ):
        raise TypeError(f"{option} must give numbers by name, as {{'kge': 1}} does, not {given!r}.")
    return {str(name): float(value) for name, value in given.items()}


def _results(scores: Data | Sequence[Data]) -> Sequence[Data]:
    several: Sequence[Any] = scores if isinstance(scores, list | tuple) else [scores]
    for one in several:
        if not isinstance(one, xr.Dataset | xr.DataArray):
            raise TypeError(
                f"scores must be a Dataset, a DataArray or a list of them, not "
                f"{type(one).__name__}. Convert a table with .to_xarray()."
            )
    return several


def _variables(result: Data, over: Hashable) -> Iterator[xr.DataArray]:
    """The numeric variables that vary along ``over``; a ``metric`` dimension gives one each."""
    if over not in result.dims:
        raise unknown("dimension", over, result.dims, "Name that of the candidates with over.")
    if "best" in result.coords and METRIC in result["best"].coords:
        score = result["score"] if isinstance(result, xr.Dataset) else result
        for one in score.transpose(METRIC, ...) if METRIC in score.dims else [score]:
            bare = one.drop_vars([METRIC, "best", "metric_units"], errors="ignore")
            yield bare.rename(one[METRIC].item()).assign_attrs(best=float(one["best"]))
        return
    for variable in result.values() if isinstance(result, xr.Dataset) else [result]:
        if over in variable.dims and variable.dtype.kind in "fiu":
            yield variable


def _criteria(
    variables: Sequence[xr.DataArray], weights: Mapping[str, float], best: Mapping[str, float]
) -> list[tuple[xr.DataArray, float]]:
    """Those variables of one result that count, with their best values."""
    main: list[tuple[xr.DataArray, float]] = []
    details: list[tuple[xr.DataArray, float]] = []
    for variable in variables:
        name, attrs = str(variable.name), variable.attrs
        asked = name in weights or name in best
        value = best.get(name, attrs.get("best", _BEST.get(attrs.get("metric", name))))
        if weights.get(name) == 0:
            continue
        if value is not None:
            main.append((variable, float(value)))
        elif name in _BEST_OF_DETAILS:
            (main if asked else details).append((variable, _BEST_OF_DETAILS[name]))
        elif asked or not _only_describes(variable):
            raise ValueError(
                f"The best value of {listing([name])} is not known. Give it, as in "
                f"best={{{name!r}: 0}}, or leave that variable out."
            )
    return main or details


def _only_describes(variable: xr.DataArray) -> bool:
    """Whether a variable with no best value is a method's own, and not a score of the user's."""
    name = str(variable.name)
    return (
        variable.attrs.get("term") == name
        or name in _NO_SCORES
        or name[:2] == "n_"
        or bool(_DIMS_OF_NO_SCORES & {*variable.dims})
    )


def _rank_of_ranks(
    best: Sequence[float], weights: Sequence[float], *criteria: np.ndarray
) -> dict[str, Floats]:
    from scipy.stats import rankdata  # slow to import

    total = np.zeros(criteria[0].shape)
    for values, ideal, weight in zip(criteria, best, weights, strict=True):
        distance = np.abs(values - ideal) if math.isfinite(ideal) else -np.sign(ideal) * values
        total += weight * rankdata(np.where(np.isnan(distance), np.inf, distance), axis=-1)
    judged = ~np.isnan(criteria).all(0)
    mean = (total / sum(weights)).round(9)  # so that rounding breaks no tie
    return {"rank": np.where(judged, rankdata(np.where(judged, mean, np.inf), axis=-1), np.nan)}
