"""The timing table against known delays and against the method in plain NumPy."""

import tracemalloc

import numpy as np
import pytest
import xarray as xr

from tests.wavelet import reference
from tests.wavelet.rivers import floods, network, noisy
from xhydroerr.engine.caveats import Caveat

BOTH = pytest.mark.parametrize("wavelet", ["morlet", "paul"])


def rows(table):
    return table.to_dataframe(["timescale_rank", "cluster"]).dropna(subset="power").reset_index()


def assert_same_clusters(river, **options):
    found = rows(river.drop_vars("time").hydro.wavelet_timing(**options))
    expected = reference.clusters(river.q_obs.values, river.q_sim.values, **options)
    assert len(expected) > 5
    for name in ("timescale_rank", "event_time", "hit", "peak_flow"):
        assert found[name].tolist() == expected[name].tolist(), name
    for name in ("timescale", "mean_power", "power"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-3)
    # At the shortest scales, the phase of a faint signal depends a little on the padding.
    tolerance = np.where(found.hit, 1e-3, 0.05)
    np.testing.assert_array_less(abs(found.timing_error - expected.timing_error), tolerance)
    return found


@BOTH
@pytest.mark.parametrize(("freq", "hours"), [("15min", 0.25), ("h", 1), ("D", 24)])
@pytest.mark.parametrize("delay", [3, -2])
def test_a_known_delay_or_advance_is_recovered_in_hours(wavelet, freq, hours, delay):
    table = floods(freq=freq, delay=delay).hydro.wavelet_timing(wavelet=wavelet)
    strongest = table.sel(timescale_rank=1)

    assert (strongest.n_clusters, strongest.hit_rate) == (6, 1)
    assert strongest.timing_error.units == strongest.timescale.units == "h"
    # A flood is richer in the slow half of a wavelet's band, and Paul's band is the wider.
    rtol = {"morlet": 0.05, "paul": 0.12}[wavelet]
    np.testing.assert_allclose(strongest.timing_error[:6], delay * hours, rtol=rtol)


def test_an_error_beyond_half_a_period_wraps():
    strongest = floods(delay=20).hydro.wavelet_timing().sel(timescale_rank=1)

    assert 20 < strongest.timescale < 40
    assert strongest.timing_error_median == pytest.approx(20 - strongest.timescale, abs=1)


@BOTH
@pytest.mark.parametrize(("obs_factor", "sim_factor"), [(35.3, 35.3), (1, 0.01), (1e-30, 1e30)])
def test_scaling_the_flows_changes_no_timing(wavelet, obs_factor, sim_factor):
    river = noisy()
    plain = river.hydro.wavelet_timing(wavelet=wavelet)
    scaled = river.hydro.wavelet_timing(
        obs=river.q_obs * obs_factor, sim=river.q_sim * sim_factor, wavelet=wavelet
    )

    sized = ["mean_power", "power", "peak_flow"]
    xr.testing.assert_allclose(scaled.drop_vars(sized), plain.drop_vars(sized), rtol=1e-9)
    xr.testing.assert_allclose(scaled.power / obs_factor**2, plain.power, rtol=1e-9)


def test_a_high_base_flow_costs_no_precision():
    river = noisy()
    raised, plain = (flows.hydro.wavelet_timing() for flows in (river + 1e9, river))

    xr.testing.assert_allclose(raised.drop_vars("peak_flow"), plain.drop_vars("peak_flow"))


@BOTH
@pytest.mark.parametrize("significance", [0.95, 0.99])
def test_a_record_with_gaps_matches_plain_numpy(wavelet, significance):
    river = noisy(2500)
    river.q_obs[[300, 340, 381, 1500]] = np.nan  # runs that span 38 and 39 steps
    river.q_sim[900:930] = np.inf
    river.q_sim[1600:2000] = 5 + (river.q_sim[1600:2000] - 5) / 50  # misses

    found = assert_same_clusters(
        river, max_scale=64, min_length=39, wavelet=wavelet, significance=significance
    )
    assert 0 < found.hit.mean() < 1


def test_a_record_longer_than_any_frame_matches_plain_numpy():
    assert_same_clusters(floods(70_000, delay=1, width=1.5), max_scale=8, min_length=8)


def test_thousands_of_clusters_are_all_listed():
    steps = np.arange(30_000)
    beat = np.sin(2 * np.pi * steps / 5) * np.sin(2 * np.pi * steps / 48) ** 2
    obs = xr.DataArray(beat + 40 * np.sin(2 * np.pi * steps / 3000), dims="time")
    table = obs.roll(time=1).hydro.wavelet_timing(obs=obs, max_scale=16)

    assert table.n_clusters.max() > 1200
    xr.testing.assert_equal(table.event_time.count("cluster"), table.n_clusters)


def test_the_summary_is_of_the_hits_alone(towler):
    table = towler.hydro.wavelet_timing().dropna("cluster", how="all", subset=["power"])
    found = table.to_dataframe().dropna(subset="power")
    keys = ["gauge", "timescale_rank", "version"]
    expected = found[found.hit].groupby(keys).timing_error.agg(["median", "mean", "min", "max"])
    expected = expected.add_prefix("timing_error_").join(
        found.groupby(keys).hit.mean().rename("hit_rate"), how="right"
    )

    summary = towler.hydro.wavelet_timing(clusters=False)
    assert "cluster" not in summary.dims
    xr.testing.assert_identical(summary, table.drop_dims("cluster"))
    np.testing.assert_allclose(
        summary.to_dataframe(keys).loc[expected.index, expected.columns], expected
    )


def test_peak_flow_picks_out_the_floods_above_a_stage():
    river = floods(delay=1)
    strongest = river.hydro.wavelet_timing().sel(timescale_rank=1)
    peaks = river.q_obs.where(river.q_obs == river.q_obs.rolling(time=101, center=True).max())

    assert strongest.peak_flow[:6].values.tolist() == peaks[peaks > 50].values.tolist()


def test_versions_share_one_mask_and_one_set_of_events():
    river = network(1).isel(gauge=0)
    river.q_sim[0, 400:420] = np.nan
    together = river.hydro.wavelet_timing()
    masked = river.sel(version="early").where(river.q_sim.notnull().all("version"))

    assert together.timescale.dims == ("timescale_rank",)
    assert together.event_time.dims == ("timescale_rank", "cluster")
    xr.testing.assert_allclose(together.sel(version="early"), masked.hydro.wavelet_timing())


def test_a_constant_simulation_misses_every_event():
    river = floods()
    strongest = river.hydro.wavelet_timing(sim=river.q_sim * 0 + 0.1).sel(timescale_rank=1)

    assert (strongest.n_clusters, strongest.hit_rate) == (6, 0)
    assert strongest.timing_error.isnull().all()
    assert strongest.timing_error_median.isnull()


STEPS = np.arange(900)
EVENTLESS = {
    "constant": np.full(900, 0.1),
    "dry": np.zeros(900),
    "missing": np.full(900, np.nan),
    "too short": np.where(STEPS < 200, noisy(900).q_obs, np.nan),
    "in pieces": np.where(STEPS % 100, noisy(900).q_obs, np.nan),
    "straight": STEPS * 0.1,
    "growing": np.exp(STEPS / 100),
}


@pytest.mark.parametrize("kind", EVENTLESS)
def test_a_gauge_without_events_gets_empty_rows_and_disturbs_no_other(kind):
    rivers = network(3)
    rivers.q_obs[1] = EVENTLESS[kind]
    table = rivers.hydro.wavelet_timing()

    empty = table.isel(gauge=1)
    assert not empty.n_clusters.any()
    assert not empty.hit.any()
    assert not empty.n_events.any()
    assert (empty.caveats & Caveat.few_events).all()
    counts = ["n_clusters", "hit", "n_events", "share_used", "caveats"]
    assert not any(empty.drop_vars(counts).count().values())
    others = network(3).hydro.wavelet_timing().isel(gauge=[0, 2])
    assert others.n_clusters.sel(timescale_rank=1).all()
    xr.testing.assert_identical(table.isel(gauge=[0, 2]), others)


@pytest.mark.parametrize("n_steps", [0, 1, 2, 5])
def test_a_record_of_a_few_steps_gives_empty_rows(n_steps):
    table = network(2).isel(time=slice(n_steps)).hydro.wavelet_timing()

    assert table.n_clusters.values.tolist() == [[0] * 5] * 2
    assert table.hit_rate.isnull().all()


def test_the_plane_of_scales_and_steps_is_never_held():
    river = noisy(200_000)
    noisy().hydro.wavelet_timing()
    tracemalloc.start()
    river.hydro.wavelet_timing(clusters=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()

    assert peak < 10 * river.q_obs.nbytes  # the plane is 170 times the series
