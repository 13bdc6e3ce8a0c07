"""The spectrum against pycwt, and against the timing table."""

import warnings

import dask.array as da
import numpy as np
import pytest
import xarray as xr

from tests.support import no_compute
from tests.wavelet.rivers import network, noisy

with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # its use of SciPy
    import pycwt

MOTHERS = {"morlet": pycwt.Morlet(6), "paul": pycwt.Paul(4)}


@pytest.mark.parametrize("wavelet", MOTHERS)
def test_both_transforms_agree_with_pycwt_away_from_the_edges(wavelet):
    river = noisy(6000)
    found = river.hydro.wavelet_spectrum(wavelet=wavelet, max_scale=64)
    obs, sim = (flow.values - flow.values.mean() for flow in (river.q_obs, river.q_sim))
    grid = {"dt": 1, "dj": 1 / 12, "s0": 2, "J": 60, "wavelet": MOTHERS[wavelet]}
    transform, _, frequencies, *_ = pycwt.cwt(obs, **grid)
    cross, *_ = pycwt.xwt(obs, sim, normalize=False, **grid)

    np.testing.assert_allclose(found.timescale, 1 / frequencies)
    unbiased = found[["power", "cross_power"]] * found.timescale / 64
    phase = 2 * np.pi * found.timing_error / found.timescale
    # Where the Nyquist frequency cuts a wavelet off, its tails reach the ends of any padding.
    tolerance = np.where(np.arange(61) < 26, 2e-3, 1e-6)
    for ours, theirs in [
        (unbiased.power, abs(transform) ** 2),
        (unbiased.cross_power * np.exp(1j * phase), cross),
    ]:
        difference = abs(ours.values - theirs)[:, 1000:-1000].max(axis=1)
        np.testing.assert_array_less(difference / abs(theirs).max(axis=1), tolerance)


@pytest.mark.parametrize("wavelet", MOTHERS)
def test_events_and_the_cone_agree_with_pycwt(wavelet):
    river, mother = noisy(), MOTHERS[wavelet]
    found = river.hydro.wavelet_spectrum(wavelet=wavelet, max_scale=64)
    obs, periods = river.q_obs.values, found.timescale.values[:, None]
    slope = np.polyfit(obs[:-1], obs[1:], 1)[0]
    scales = periods[:, 0] / mother.flambda()
    level, _ = pycwt.significance(obs.var(ddof=1), 1, scales, alpha=slope, wavelet=mother)
    steps = np.arange(len(obs))
    cone = periods > mother.flambda() * mother.coi() * np.minimum(steps, steps[::-1]) - 1e-9

    np.testing.assert_array_equal(found.cone_of_influence, cone)
    np.testing.assert_array_equal(
        found.event, (found.power * periods / 64 >= level[:, None]) & ~cone
    )


@pytest.mark.parametrize("wavelet", MOTHERS)
def test_the_table_is_the_spectrum_at_its_cluster_maxima(wavelet):
    river = network(1, 1500).isel(gauge=0)
    river.q_obs[700:710] = np.nan
    spectrum = river.hydro.wavelet_spectrum(wavelet=wavelet)
    table = river.hydro.wavelet_timing(wavelet=wavelet)

    assert spectrum.cluster_maximum.sum() == table.n_clusters.sum() > 5
    np.testing.assert_allclose(
        spectrum.mean_power, spectrum.power.where(spectrum.event).mean("time")
    )
    for rank in table.timescale_rank.values[table.n_clusters > 0]:
        row = table.sel(timescale_rank=rank).dropna("cluster", subset=["power"])
        points = spectrum.sel(timescale=row.timescale.item(), time=row.event_time)
        assert points.timescale_rank == rank
        assert points.cluster_maximum.all()
        np.testing.assert_allclose(points.power, row.power)
        np.testing.assert_allclose(points.timing_error, row.timing_error, atol=1e-5)
        np.testing.assert_array_equal(points.cross_significant, row.hit)


def test_gaps_and_short_runs_are_blank_and_in_the_cone():
    river = noisy()
    river.q_sim[[700, 750]] = np.nan
    spectrum = river.hydro.wavelet_spectrum()
    gap = spectrum.isel(time=slice(700, 751))

    assert gap.cone_of_influence.all()
    assert not (gap.event | gap.cross_significant).any()
    assert gap.power.count() == gap.timing_error.count() == 0
    assert spectrum.power.count() == 85 * (1500 - 51)
    xr.testing.assert_equal(spectrum[["q_obs", "q_sim"]], river)


@pytest.mark.parametrize(
    ("flows", "cure"),
    [
        (np.broadcast_to(1.0, (10**6, 50_000)), "fewer gauges"),
        (da.ones((1, 10**6, 50_000), chunks=(1, 1000, -1)), "fewer simulations"),
    ],
    ids=["many gauges", "many lazy members"],
)
def test_a_spectrum_that_cannot_fit_in_memory_is_refused(flows, cure):
    sim = xr.DataArray(flows, dims=["gauge", *["ensemble"] * (flows.ndim - 2), "time"])
    obs = sim.isel(ensemble=0, missing_dims="ignore")

    with no_compute(), pytest.raises(ValueError, match=f"TiB.*memory.*wavelet_timing.*{cure}"):
        sim.hydro.wavelet_spectrum(obs=obs)


def test_a_lazy_spectrum_of_many_gauges_is_computed_only_where_selected():
    river = noisy()
    rivers = river.chunk().expand_dims(gauge=500)

    with no_compute():
        spectrum = rivers.hydro.wavelet_spectrum()
    assert spectrum.power.data.chunksize[0] < 50
    xr.testing.assert_identical(spectrum.isel(gauge=-1).compute(), river.hydro.wavelet_spectrum())
