import numpy as np
import pytest

from xhydroerr import compat
from xhydroerr.metrics.kernels import network
from xhydroerr.metrics.kernels.sorting import sort

KINDS = {
    "flows": lambda rng, n: rng.lognormal(0, 2, n),
    "errors of both signs": lambda rng, n: rng.normal(size=n) * 10.0 ** rng.integers(-300, 300, n),
    "ties and zeros": lambda rng, n: rng.normal(size=n).round(),
    "one value": lambda rng, n: np.full(n, 0.1),
    "falling": lambda rng, n: -np.arange(n, dtype=float),
    "close together beside a zero": lambda rng, n: (1e8 + rng.random(n)) * (rng.random(n) > 0.01),
}


@pytest.mark.parametrize("kind", KINDS)
def test_each_series_is_sorted_as_by_numpy(kind):
    bounds = np.cumsum([0, 0, 1, 2, 64, 65, 0, 5000, 300])
    values = KINDS[kind](np.random.default_rng(0), bounds[-1])
    rising, order = sort(values, bounds)
    expected = np.concatenate([np.sort(one) for one in np.split(values, bounds[1:-1])])
    np.testing.assert_array_equal(rising, expected)
    np.testing.assert_array_equal(values[order], expected)
    for start, places in zip(bounds, np.split(order, bounds[1:-1]), strict=False):
        np.testing.assert_array_equal(np.sort(places), start + np.arange(len(places)))


@pytest.mark.parametrize("kind", KINDS)
def test_medians_are_selected_as_by_numpy(kind):
    rng = np.random.default_rng(0)
    for n in [*range(1, 40), 1000, 1001]:
        errors = KINDS[kind](rng, n)
        found = compat.mde(errors, np.zeros(n)), compat.mdae(errors, np.zeros(n))
        assert found == pytest.approx((np.median(errors), np.median(abs(errors))), 1e-14, 0)


@pytest.mark.parametrize("n_blocks", [*range(1, 20), 31, 32, 33, 250])
def test_the_network_sorts_every_lane(n_blocks):
    rng = np.random.default_rng(n_blocks)
    values = rng.normal(size=(n_blocks * network.BLOCK, network.LANES)).round(2)
    values[values > 1.5] = np.inf
    expected = np.sort(values, axis=0)
    network.sort_lanes(values.reshape(n_blocks, -1), network.comparisons(n_blocks))
    np.testing.assert_array_equal(values, expected)
