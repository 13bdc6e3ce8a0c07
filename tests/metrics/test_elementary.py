import numpy as np
import pytest

from tests.metrics.cases import series
from xhydroerr.metrics.kernels import elementary
from xhydroerr.metrics.kernels.sums import extremes

RNG = np.random.default_rng(0)
MAGNITUDES = np.concatenate(
    [
        RNG.lognormal(0, 1, 3000),
        10 ** RNG.uniform(-323, 308, 3000),
        RNG.normal(1, 1e-9, 100),
        [0, 1, 2, 0.25, 4, 5e-324, 2.0**-1022, np.finfo(float).max, np.inf, np.nan],
    ]
)


@pytest.mark.parametrize("name", ["log", "log1p", "arctan"])
def test_each_is_within_three_units_of_the_last_place(name):
    x = np.concatenate([MAGNITUDES, -MAGNITUDES])
    x = x[~np.isinf(x)] if name == "log1p" else x
    found = np.array([getattr(elementary, name)(value) for value in x])
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(x.astype(np.longdouble)).astype(float)
    finite = np.isfinite(expected)
    np.testing.assert_array_equal(found[~finite], expected[~finite])
    np.testing.assert_array_max_ulp(found[finite], expected[finite], 3)


@pytest.mark.parametrize("size", [1e-300, 1e-12, 1, 1e300])
def test_products_of_logarithms_neither_underflow_nor_overflow(size):
    rng = np.random.default_rng(1)
    obs, sim = rng.lognormal(0, 1, (2, 1000))
    obs[:100] *= size
    obs[100:200] /= size
    means = [np.exp(np.log(np.log1p(flow)).mean()) for flow in (sim, obs)]
    assert series(obs, sim).hydro.g_mean_diff() == pytest.approx(np.exp(means[0] - means[1]), 1e-12)


def test_extremes_keep_signs_and_infinities_and_a_nan_spoils_both():
    values = np.array([-2, -0.5, -7, 3, np.inf, 1, np.nan, 1, -np.nan])
    expected = [[-7, 0.5], [np.inf, np.inf], [3, -np.inf], [np.nan, np.nan], [np.nan, np.nan]]
    np.testing.assert_array_equal(extremes(values, np.array([0, 3, 3, 5, 7, 9])), expected)
