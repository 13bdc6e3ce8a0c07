"""The ways in which a caller may ask for metrics, brought to one form and checked."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from xhydroerr.engine.messages import check_choice, is_number, listing
from xhydroerr.metrics import catalogue
from xhydroerr.metrics.catalogue import keywords
from xhydroerr.metrics.catalogue.keywords import KEYWORDS, REQUIRED
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request
from xhydroerr.metrics.kernels.sample import TRANSFORMS, Transform

Wanted = str | tuple[str, Mapping[str, Any]]
"""The name of a metric, alone or with its own keywords."""
Metrics = Wanted | Iterable[Wanted] | Mapping[str, Wanted]

_FLOOR = 0.01  # Hodson et al. (2021)


def parse(
    metrics: Metrics, shared: Mapping[str, Any], transform: Transform | None
) -> dict[str, Request]:
    """One request for each variable of the result. ``shared`` keywords go to all that take them."""
    requests: dict[str, Request] = {}
    customised = {N_PAIRS}
    for label, name, own in flatten(metrics):
        if label in customised or (own and label in requests):
            raise ValueError(
                f"Two results would be called {label!r}. Give each a name with a dict, such as "
                "{'nse': 'nse', 'log_nse': ('nse', {'transform': 'log'})}."
            )
        if own:
            customised.add(label)
        metric = catalogue.lookup(name)
        taken = {key: value for key, value in shared.items() if key in metric.own_keywords}
        usual = Transform("clipped_log", _FLOOR) if name in catalogue.SETS["dscore"] else None
        requests[label] = request(metric, {**taken, **own}, transform or usual)
    if not requests:
        raise ValueError("No metric was asked for. Name some, or a set such as 'standard'.")
    known = {key for one in requests.values() for key in one.metric.own_keywords}
    if unused := [key for key in shared if key not in known]:
        raise _unexpected(unused, listing(requests), known)
    for one in list(requests.values()):
        for term in one.metric.terms if one.keywords.get("return_all") else ():
            requests.setdefault(term, request(catalogue.lookup(term), {}, one.transform))
    return requests


def request(metric: Metric, given: Mapping[str, Any], transform: Transform | None) -> Request:
    """``metric`` with the keywords ``given`` and the defaults of the others."""
    given = dict(given)
    if "transform" in given or "epsilon" in given:
        inherited = transform.name if transform else None
        transform = parse_transform(given.pop("transform", inherited), given.pop("epsilon", None))
    if unused := [key for key in given if key not in metric.own_keywords]:
        raise _unexpected(unused, repr(metric.name), metric.own_keywords)
    values = {key: given.get(key, KEYWORDS[key].default) for key in metric.own_keywords}
    for key, value in values.items():
        if value is REQUIRED or (value is None and KEYWORDS[key].default is REQUIRED):
            raise TypeError(f"{metric.name} needs the option {key}. {KEYWORDS[key].meaning}")
        keywords.check(key, value)
    return Request(metric, values, transform)


def parse_transform(name: str | None, epsilon: float | None) -> Transform | None:
    """The transform that the options ``transform`` and ``epsilon`` describe."""
    if name is not None:
        check_choice("transform", name, TRANSFORMS)
    if epsilon is not None and name in (None, "sqrt"):
        raise ValueError(
            "epsilon goes with transform='log', 'inverse' or 'clipped_log'. Set one, or drop it."
        )
    if epsilon is None and name == "clipped_log":
        epsilon = _FLOOR
    if epsilon is not None and not (is_number(epsilon) and epsilon >= 0):
        raise ValueError(f"epsilon must be a flow of zero or more, not {epsilon!r}.")
    return None if name is None else Transform(name, epsilon)


def flatten(metrics: Metrics) -> Iterator[tuple[str, str, Mapping[str, Any]]]:
    """The label in the result, the name and the own keywords of each metric."""
    if isinstance(metrics, Mapping):
        for label, wanted in metrics.items():
            yield str(label), *_split(wanted)
        return
    alone = isinstance(metrics, str) or not isinstance(metrics, Iterable) or _has_keywords(metrics)
    for wanted in [metrics] if alone else metrics:
        name, own = _split(wanted)
        for member in catalogue.SETS.get(name, (name,)):
            yield member, member, own


def _split(wanted: Any) -> tuple[str, Mapping[str, Any]]:
    if isinstance(wanted, str):
        return str(wanted), {}
    if _has_keywords(wanted):
        return wanted[0], wanted[1]
    raise TypeError(
        f"{wanted!r} is not a metric. Give a name such as 'kge', or a name with its keywords such "
        "as ('dmod', {'j': 2}). For a function of your own, use .hydro.apply()."
    )


def _has_keywords(wanted: Any) -> bool:
    return (
        isinstance(wanted, tuple | list)
        and len(wanted) == 2
        and isinstance(wanted[0], str)
        and isinstance(wanted[1], Mapping)
    )


def _unexpected(unused: Iterable[str], whose: str, known: Iterable[str]) -> TypeError:
    own = f"Beyond the common options there is {listing(known, 12)}." if known else "Leave it out."
    return TypeError(f"Unexpected keyword {listing(unused)} for {whose}. {own}")
