"""The keywords that only some metrics take: their defaults, their meaning, and their checks."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from xhydroerr.engine.messages import is_count, is_number

REQUIRED = inspect.Parameter.empty


@dataclass(frozen=True)
class Keyword:
    """One keyword. ``expects`` says in words what ``accepts`` lets through."""

    default: Any
    annotation: str
    meaning: str
    expects: str = ""
    accepts: Callable[[Any], bool] = lambda value: True


def _flag(meaning: str) -> Keyword:
    return Keyword(
        False, "bool", meaning, "True or False", lambda v: isinstance(v, bool | np.bool_)
    )


KEYWORDS = {
    "s": Keyword(
        (1, 1, 1),
        "Sequence[float]",
        "Scale factors of the correlation, variability and bias terms.",
        "three numbers",
        lambda s: np.shape(s) == (3,) and all(map(is_number, s)),
    ),
    "j": Keyword(
        1,
        "float",
        "The exponent; a larger one stresses large errors.",
        "a positive number",
        lambda j: is_number(j) and j > 0,
    ),
    "k": Keyword(
        1,
        "float",
        "The exponent of the mean of the two flows that scales the error.",
        "a number other than 0",
        lambda k: is_number(k) and k != 0,
    ),
    "m": Keyword(
        1,
        "int",
        "The seasonal period of the naive forecast, in valid pairs.",
        "a whole number of at least 1",
        is_count,
    ),
    "min_year_count": Keyword(
        1,
        "int",
        "Leave out water years with fewer valid pairs than this.",
        "a whole number of at least 1",
        is_count,
    ),
    "obs_bar_p": Keyword(
        None,
        "float | str | DataArray | None",
        "A benchmark in place of the observed mean, such as a seasonal mean along time.",
    ),
    "threshold": Keyword(
        REQUIRED,
        "float | Sequence[float] | str | DataArray",
        "The flow that an event exceeds: a number, or an array or its name, as one per gauge. A "
        "list, or an array with a dimension of its own such as return_period, adds that dimension "
        "to the result.",
    ),
    "lag": Keyword(1, "Duration", 'The lead of the naive forecast: "6h", a timedelta, or steps.'),
    "peak_distance": Keyword(
        None,
        "Duration | None",
        "The least time between two peaks; by default 100 steps, or 30 for missed_peaks.",
    ),
    "peak_window": Keyword(
        None,
        "Duration | None",
        "How far a simulated peak may be from the observed one; by default 12 hours, and at least "
        "3 steps, or 1 for missed_peaks. A peak whose window meets a gap is not tested.",
    ),
    "reference": Keyword(
        None,
        "str | DataArray | None",
        'The forecast to beat: "persistence" at the issue time, the seasonal "climatology" of the '
        "other years, or an array or its name, with or without members. By default it is the "
        "ensemble of all observations that are scored, which knows no season.",
    ),
    "max_age": Keyword(
        1,
        "Duration",
        'How old the observation that "persistence" holds may be at the issue time.',
    ),
    "climate_days": Keyword(
        31,
        "int",
        'The window of "climatology", in days around the valid date.',
        "an odd number of days, from 1 to 365",
        lambda days: is_count(days) and days % 2 == 1 and days <= 365,
    ),
    "member_dim": Keyword("ensemble", "str", "The dimension of the members."),
    "fair": _flag("Correct for the finite number of members. Steps with one member drop out."),
    "as_published": _flag("Use the printed formula, not the one that HydroErr computes."),
    "return_all": _flag("Return the three terms as well."),
}


def check(name: str, value: object) -> None:
    """Refuse a value that the keyword ``name`` cannot take."""
    keyword = KEYWORDS[name]
    if not keyword.accepts(value):
        error = TypeError if keyword.annotation == "bool" else ValueError
        raise error(f"{name} must be {keyword.expects}, not {value!r}.")
