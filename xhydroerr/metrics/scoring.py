"""Metrics of labelled data."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from xhydroerr import align
from xhydroerr.align import Data
from xhydroerr.metrics import catalogue, companions, requests
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.job import Job, Options, prepare
from xhydroerr.metrics.kernels import custom
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request
from xhydroerr.metrics.requests import Metrics


def score(data: Data, metrics: Metrics, keywords: Mapping[str, Any]) -> xr.Dataset:
    """One variable per metric, and ``n_pairs``."""
    options, shared = Options.split(keywords)
    wanted = requests.parse(metrics, shared, options.flow_transform)
    pair = align.resolve(data, options.obs, options.sim, options.dim)
    # Metrics whose results differ in their dimensions cannot share a pass.
    kinds: dict[tuple[bool, tuple[Hashable, ...]], dict[str, Request]] = {}
    for name, request in sorted(wanted.items(), key=lambda item: item[1].metric.ensemble):
        kind = request.metric.ensemble, companions.own_dims(data, pair, request)
        kinds.setdefault(kind, {})[name] = request
    scores, *others = (prepare(data, pair, kind, options).scores() for kind in kinds.values())
    if others:
        parts = [scores, *(other.drop_vars(N_PAIRS) for other in others)]
        scores = xr.merge(parts, compat="override", join="exact")[[*wanted, N_PAIRS]]
    return scores


def job_of(data: Data, rows: Mapping[str, Metric], keywords: Mapping[str, Any]) -> Job:
    """The job for metrics that are not in the registry."""
    options, own = Options.split(keywords)
    wanted: dict[str, Request] = {
        name: requests.request(row, own, options.flow_transform) for name, row in rows.items()
    }
    pair = align.resolve(data, options.obs, options.sim, options.dim)
    return prepare(data, pair, wanted, options)


def apply(
    data: Data,
    function: Callable[..., Any],
    name: str | None,
    units: str,
    keywords: Mapping[str, Any],
) -> xr.DataArray:
    """A user's own formula for every series."""
    if not callable(function):
        raise TypeError(f"apply takes a function of obs and sim, not {function!r}.")
    name = name or getattr(function, "__name__", "")
    name = name if name and name != "<lambda>" else "score"
    group = custom.formula(function, Options.split(keywords)[0].min_count)
    row = Metric(name, name, "", lambda m, own: own.value, needs=(group,), units=units)
    return job_of(data, {"value": row}, keywords).scores()["value"].rename(name)


def list_metrics() -> pd.DataFrame:
    """List every metric.

    Returns
    -------
    pandas.DataFrame
        One row per metric, indexed by its name: ``title``, ``family``, the range from ``min`` to
        ``max``, the ``best`` value, ``units`` ("flow" is the unit of the data), its own
        ``keywords``, the named ``sets`` it is in, whether it ``streams`` over data chunked along
        time, its ``formula`` in LaTeX, and its ``reference``.

    Examples
    --------
    >>> import xhydroerr
    >>> xhydroerr.list_metrics().loc[["nse", "pbias"], ["title", "best", "units"]]
                               title  best units
    name
    nse    Nash-Sutcliffe Efficiency   1.0     1
    pbias               Percent Bias   0.0     %
    """
    sets = {name: {catalogue.lookup(m).name for m in of} for name, of in catalogue.SETS.items()}
    rows = [
        {
            "name": metric.name,
            "title": metric.title,
            "family": family,
            "min": metric.range[0],
            "max": metric.range[1],
            "best": float(metric.best),
            "units": metric.units,
            "keywords": ", ".join(metric.own_keywords),
            "sets": ", ".join(name for name, of in sets.items() if metric.name in of),
            "streams": not metric.ensemble and all(group.merge for group in metric.needs),
            "formula": metric.formula,
            "reference": metric.reference,
        }
        for family, metrics in catalogue.FAMILIES.items()
        for metric in metrics
    ]
    return pd.DataFrame(rows).set_index("name")
