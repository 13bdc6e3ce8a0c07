"""The registry, the accessor and the signatures that editors see agree with each other."""

import inspect
import typing
from types import SimpleNamespace

import numpy as np
import pytest

from tests.metrics.cases import everything, flows
from xhydroerr import HydroAccessor, list_metrics
from xhydroerr.accessor import parameters as takes
from xhydroerr.accessor.metrics import MetricMethods
from xhydroerr.metrics.catalogue.registry import METRICS


def keywords_of(protocol):
    names = set()
    name = SimpleNamespace(__module__=takes.__name__, __qualname__=f"{protocol.__name__}.__call__")
    for call in typing.get_overloads(name) or [protocol.__call__]:
        hints = typing.get_type_hints(call)
        (options,) = typing.get_args(hints.pop("options"))
        names |= {*hints, *options.__annotations__} - {"return"}
    return names


def test_the_accessor_has_a_method_for_each_row_and_no_other():
    assert list(MetricMethods.__annotations__) == list(METRICS) == list(list_metrics().index)


@pytest.mark.parametrize("name", METRICS)
def test_each_method_is_typed_and_documented_as_its_row_says(name):
    method = getattr(HydroAccessor, name)
    protocol = getattr(takes, MetricMethods.__annotations__[name].removeprefix("takes."))
    parameters = set(inspect.signature(method).parameters) - {"self"}
    assert method.__name__ == name
    assert keywords_of(protocol) == parameters
    assert METRICS[name].formula in method.__doc__
    assert all(parameter in method.__doc__ for parameter in parameters)


@pytest.mark.parametrize("factor", [0.2, 1, 5])
def test_scores_lie_in_their_stated_ranges(factor):
    ds = flows(20, 30)
    scores = everything(ds.assign(q_sim=factor * ds.q_sim[::-1].drop_vars("gauge")))
    for name, row in list_metrics().drop(set(METRICS) - set(scores)).iterrows():
        values = scores[name].dropna("gauge")
        assert np.all((row["min"] <= values) & (values <= row["max"])), name
