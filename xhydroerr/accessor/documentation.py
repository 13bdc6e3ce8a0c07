"""What ``help()`` shows of the metric methods: their full signatures and their docstrings."""

from __future__ import annotations

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from xhydroerr.metrics.catalogue.keywords import KEYWORDS, REQUIRED
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.job import Options

F = TypeVar("F", bound=Callable[..., Any])

_COMMON = """\
obs, sim : str or DataArray, optional
    The flows, by default the variables "q_obs" and "q_sim". A list or a dict of simulations
    makes a ``version`` dimension. On a DataArray, that array is the simulation.
dim : str or list of str, default "time"
    The dimensions to reduce. Every other dimension stays.
min_count : int, default 1
    A series with fewer valid pairs gets NaN.
transform : {"sqrt", "log", "inverse", "clipped_log"}, optional
    Score this function of both flows, which gives more weight to low flows.
epsilon : float, optional
    What "log" and "inverse" add first; by default 1 % of each series' mean observed flow. For
    "clipped_log" it is the floor to which lower flows are raised, by default 0.01.
by : str or DataArray, optional
    Score each "season", "month", "year" or "water_year" apart, or each label of an array along
    time. The groups make a new dimension.
labels : list, optional
    The groups to keep, in order. Needed if ``by`` is a lazy array that is not boolean.
water_year_start : int, default 10
    The first month of the water year, which is named for the year in which it ends.
replace_nan, replace_inf : float, optional
    Put this value in the place of NaN or of infinities. By default those steps are left out.
remove_neg, remove_zero : bool, default False
    Leave out the steps at which either flow is negative, or zero."""

_RESAMPLING = """\
n_resamples : int, default 1000
    The number of draws.
confidence : float, default 0.9
    The level of the intervals.
block : "water_year" or duration, default "water_year"
    What is drawn. For a short record, give a length such as "90D".
min_years : int, default 10
    A series with fewer usable years, or blocks, gets its score but NaN for the rest.
min_days : float, optional
    A year or block is usable if it has more valid days than this: by default 100 days of a year,
    and the same share of any other block. Without dates, a step counts as a day.
seed : int, default 0
    Fixes the draws, whatever the chunking or the cluster."""

_COMMON_PARAMETERS = [
    inspect.Parameter(f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type)
    for f in dataclasses.fields(Options)
]


def with_common_options(method: F) -> F:
    """Spell out ``**options`` in the signature, and shared parameters in the docstring."""
    signature = inspect.signature(method)
    *own, rest = signature.parameters.values()
    open_ended = [rest] if rest.name == "keywords" else []
    parameters = [*own, *_COMMON_PARAMETERS, *open_ended]
    method.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    text = inspect.cleandoc(method.__doc__ or "")
    method.__doc__ = text.replace("{common}", _COMMON).replace("{resampling}", _RESAMPLING)
    return method


def signature(metric: Metric) -> inspect.Signature:
    """The signature of the method for ``metric``."""
    instance = inspect.Parameter("self", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    own = keyword_parameters(metric.own_keywords, inspect.Parameter.KEYWORD_ONLY)
    returns = "DataArray | Dataset" if metric.terms else "DataArray"
    return inspect.Signature([instance, *own, *_COMMON_PARAMETERS], return_annotation=returns)


def keyword_parameters(names: Iterable[str], kind: Any) -> list[inspect.Parameter]:
    """The own keywords ``names`` as parameters."""
    return [
        inspect.Parameter(n, kind, default=KEYWORDS[n].default, annotation=KEYWORDS[n].annotation)
        for n in names
    ]


def docstring(metric: Metric) -> str:
    """The docstring of the method for ``metric``."""
    own = [_parameter(name) for name in metric.own_keywords]
    terms = " With ``return_all``, a Dataset of the score and its terms." if metric.terms else ""
    members = ", n_members=5" if metric.ensemble else ""
    arguments = "threshold=2.0" if "threshold" in metric.keywords else ""
    sections = [
        definition(metric),
        "\n".join(["Parameters\n----------", *own, _COMMON]),
        f"Returns\n-------\nDataArray\n    NaN where it is undefined.{terms}",
        "Examples\n--------\n>>> import xhydroerr\n"
        f">>> ds = xhydroerr.synthetic.gauges(n_gauges=3, n_years=2{members})\n"
        f">>> ds.hydro.{metric.name}({arguments}).dims\n('version', 'gauge')",
    ]
    return "\n\n".join(sections)


def definition(metric: Metric) -> str:
    """The title, formula, range and source of ``metric``."""
    source = f", after {metric.reference}" if metric.reference else ""
    low, high = metric.range
    paragraphs = [
        f"{metric.title}{source}.",
        f".. math:: {metric.formula}",
        textwrap.fill(
            f"S is simulated, O observed, and e = S - O. It ranges from {low:g} to {high:g}, and "
            f"{metric.best:g} is best. {metric.note}",
            92,
        ),
    ]
    if metric.published:
        paragraphs += ["With ``as_published=True``:", f".. math:: {metric.published.formula}"]
    return "\n\n".join(paragraphs)


def _parameter(name: str) -> str:
    keyword = KEYWORDS[name]
    default = "" if keyword.default is REQUIRED else f", default {keyword.default!r}"
    meaning = textwrap.fill(keyword.meaning, 92, initial_indent=" " * 4, subsequent_indent=" " * 4)
    return f"{name} : {keyword.annotation}{default}\n{meaning}"
