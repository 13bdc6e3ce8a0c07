"""Real flows against a copy that is late, scaled, noisy or holed."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.signal import lfilter

from tests.series_distance import records
from tests.support import shared
from xhydroerr.engine.caveats import Caveat


@pytest.fixture(scope="module", params=["NWM gauges", "Hoher Steg", "daily"])
def river(request, towler):
    """Observed flows, and their step in hours."""
    if request.param == "daily":
        return xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc")).q_obs[::10], 24
    return (towler if request.param == "NWM gauges" else records.host(False)[0]).q_obs, 1


def summary(obs, sim, **options):
    return sim.hydro.wavelet_timing(obs=obs, clusters=False, **options)


@pytest.mark.parametrize(("late", "factor"), [(0, 1.3), (3, 0.7), (-12, 1), (24, 4)])
def test_the_lag_is_the_delay_whatever_the_bias_and_does_not_wrap(river, late, factor):
    obs, step = river
    assert_allclose(summary(obs, factor * obs.shift(time=late)).lag, late * step, atol=0.1 * step)


def test_autocorrelated_noise_hides_no_delay(river):
    obs, step = river
    shocks = np.random.default_rng(0).normal(0, 0.05 * np.sqrt(1 - 0.9**2), obs.shape)
    found = summary(obs, obs.shift(time=6) * (1 + lfilter([1], [1, -0.9], shocks)))
    assert_allclose(found.lag, 6 * step, atol=step)


def test_a_delay_that_changes_sign_each_year_shows_both(towler):
    obs = towler.q_obs
    sim = xr.where(obs.time.dt.year % 2, obs.shift(time=6), obs.shift(time=-6))
    floods = sim.hydro.wavelet_timing_events(obs=obs).dropna(subset="lag")
    truth = np.where(floods["event_time"].dt.year % 2, 6, -6)
    assert set(truth) == {-6, 6}
    assert (abs(floods["lag"] - truth) < 0.5).mean() > 0.9


def test_a_wrapped_first_timescale_has_its_caveat(towler):
    found = summary(towler.q_obs, towler.q_obs.shift(time=24))
    first = found.timing_error_median.sel(timescale_rank=1)
    wrapped = (found.caveats & Caveat.wrapped.value) > 0
    assert wrapped.any()
    assert (wrapped == (abs(first - 24) > 6)).all()


def test_holes_are_a_caveat_until_they_are_bridged(towler):
    obs = towler.q_obs
    holed, sim = obs.where(np.random.default_rng(0).random(obs.shape) > 0.05), obs.shift(time=5)
    raw, bridged = summary(holed, sim), summary(holed, sim, bridge="12h")
    assert (raw.share_used < 0.05).all()
    assert (raw.caveats & Caveat.gappy.value).all()
    assert (bridged.share_used > 0.9).all()
    assert not (bridged.caveats & Caveat.gappy.value).any()
    assert_allclose(bridged.lag, 5, atol=0.25)
