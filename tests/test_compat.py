import inspect

import HydroErr
import numpy as np
import pandas as pd
import pytest

import xhydroerr.compat as he
from tests.metrics.cases import flows, series, valid_pairs

OBS, SIM = valid_pairs(flows(1, 100).squeeze())


def parameters(function):
    return [(p.name, p.default) for p in inspect.signature(function).parameters.values()]


@pytest.mark.parametrize("theirs", HydroErr.HydroErr.function_list, ids=lambda f: f.__name__)
def test_each_function_stands_in_for_that_of_hydroerr(theirs):
    ours = getattr(he, theirs.__name__)
    assert (ours.name, ours.abbr) == (theirs.name, theirs.abbr)
    assert parameters(ours)[: len(parameters(theirs))] == parameters(theirs)
    assert ours(SIM, OBS) == pytest.approx(theirs(SIM, OBS), rel=1e-9)


def test_the_lists_of_functions_and_names_are_there():
    assert sorted(he.metric_names) == sorted(HydroErr.HydroErr.metric_names)
    assert sorted(he.metric_abbr) == sorted(HydroErr.HydroErr.metric_abbr)


@pytest.mark.parametrize("kind", [list, tuple, np.float32, pd.Series])
def test_lists_arrays_and_series_are_taken_by_position(kind):
    value = he.kge_2009(kind([5, 7, 9, 2, 4.5, 6.7]), kind([4.7, 6, 10, 2.5, 4, 6.8]))
    assert isinstance(value, float)
    assert value == pytest.approx(0.918107, abs=1e-6)


@pytest.mark.parametrize("name", ["kge_2009", "kge_2012"])
def test_return_all_gives_the_terms_and_then_the_score(name):
    ours, theirs = (getattr(m, name)(SIM, OBS, (2, 1, 1), return_all=True) for m in (he, HydroErr))
    assert ours == pytest.approx(theirs)


def test_a_benchmark_may_be_a_series():
    seasonal = np.linspace(8, 14, len(OBS))
    expected = HydroErr.lm_index(SIM, OBS, obs_bar_p=seasonal)
    assert he.lm_index(SIM, OBS, obs_bar_p=seasonal) == pytest.approx(expected)


def test_cleaning_options_and_masks_leave_steps_out():
    assert he.me([2, -1, 0, 5, None], [1, 1, 1, 1, 1], remove_neg=True, remove_zero=True) == 2.5
    assert he.me(np.ma.array([2, 99], mask=[0, 1]), [1, 1]) == 1


@pytest.mark.parametrize(
    ("obs", "sim"),
    [
        (np.where(OBS > 20, np.nan, OBS), np.where(SIM < 5, np.inf, SIM)),
        (OBS * (OBS > 8), SIM - 8),
        (np.full(3, 0.1), np.array([0.1, 0.2, 0.4])),
        (OBS - OBS.mean(), SIM),
        (np.broadcast_to(OBS[::-2], (1, len(OBS[::2])))[0], SIM[::-2]),
        (np.array([1.0]), np.array([2.0])),
        (np.array([np.nan]), np.array([2.0])),
    ],
    ids=["gaps", "zeros", "constant", "no mean", "read-only view", "one pair", "no pair"],
)
def test_each_function_gives_what_the_accessor_does_and_leaves_the_flows_alone(obs, sim):
    before = np.stack([obs, sim])
    expected = series(obs, sim).hydro.metrics("hydroerr")
    for function in he.function_list:
        value = function(sim, obs)
        assert type(value) is np.float64
        np.testing.assert_allclose(value, expected[function.__name__], 1e-12)
    np.testing.assert_array_equal([obs, sim], before)


def test_options_of_an_earlier_call_are_not_used_again():
    assert he.mase(SIM, OBS, m=1) != he.mase(SIM, OBS, m=2)
    with pytest.raises(ValueError, match="whole number"):
        he.mase(SIM, OBS, m=True)
    scales = [1, 1, 1]
    assert he.kge_2009(SIM, OBS, s=scales) == he.kge_2009(SIM, OBS)
    scales[0] = 2
    assert he.kge_2009(SIM, OBS, s=scales) == pytest.approx(HydroErr.kge_2009(SIM, OBS, scales))


def test_flows_may_be_named_and_wrong_calls_are_refused():
    assert he.me(observed_array=[1], simulated_array=[3]) == 2
    with pytest.raises(TypeError, match="missing a required argument: 'observed_array'"):
        he.me([1])
    with pytest.raises(TypeError, match="multiple values"):
        he.me([1], [1], observed_array=[1])
    with pytest.raises(TypeError, match="unexpected keyword argument 'j'"):
        he.me([1], [1], j=2)
    with pytest.raises(TypeError, match="too many positional"):
        he.me([1], [1], None, None, False, False, 1)


def test_wrong_shapes_are_refused():
    with pytest.raises(ValueError, match="not the same size"):
        he.me([1, 2], [1])
    with pytest.raises(ValueError, match="not one dimensional"):
        he.me([[1, 2]], [[1, 2]])
