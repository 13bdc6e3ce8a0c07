"""Series Distance against its authors' results, and against the plain version."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.series_distance import plain, records
from tests.series_distance.records import COLUMNS, connectors, dataset, floods, hours, table
from tests.support import shared
from xhydroerr.series_distance.kernels.smoothing import douglas_peucker


def expected(name):
    return pd.read_csv(shared(f"expected/host_{name}.csv"))


@pytest.fixture(scope="module")
def prepared():
    flows, steps = records.host(prepared=True)
    return flows, {"events": table(steps), "smooth": False}


def test_all_connectors_of_host_are_the_authors(prepared):
    flows, options = prepared
    cloud, theirs = flows.hydro.series_distance(**options), expected("connectors")
    assert cloud.n_connectors == 3620
    assert_allclose(connectors(cloud), theirs.iloc[:, 1:], rtol=0, atol=1e-6)
    assert_array_equal(cloud.event[:3620] + 1, theirs["event"])
    summary = cloud.timing_bias, cloud.timing_mae, cloud.magnitude_mae
    assert_allclose(summary, [6.084254, 8.111049, 0.311888], rtol=0, atol=1e-6)
    low = cloud.low_flow_error
    assert_allclose([low.count(), low.mean(), abs(low).mean()], [6002, 0.235502, 0.336613], 0, 1e-6)


def test_segments_of_host_are_the_authors(prepared):
    flows, options = prepared
    ours, theirs = flows.hydro.series_distance_events(**options), expected("segments")
    assert_array_equal(hours(ours[COLUMNS]), theirs[COLUMNS])
    assert_array_equal(ours["limb"] == 1, theirs["rising"])
    importances = ["obs_importance", "sim_importance"]
    assert_allclose(ours[importances], theirs[importances], rtol=0, atol=1e-6)
    chosen = expected("objective").query("chosen == 1")[["level", "theta"]]
    assert_allclose(ours.groupby("event")[["level", "theta"]].first(), chosen, rtol=0, atol=1e-6)


def test_objective_of_every_level_of_host_is_the_authors(prepared):
    flows, options = prepared
    ours, theirs = flows.hydro.series_distance_events(per="level", **options), expected("objective")
    ours["event"] += 1
    assert_allclose(ours[theirs.columns].astype(float), theirs, rtol=0, atol=1e-6)


def test_summary_of_raw_host_is_within_two_percent_of_the_authors():
    flows, steps = records.host(prepared=False)
    cloud = flows.hydro.series_distance(events=table(steps))
    ours = cloud.n_connectors, cloud.timing_bias, cloud.timing_mae, cloud.magnitude_mae
    assert_allclose(ours, [3620, 6.084254, 8.111049, 0.311888], rtol=0.02)
    assert_allclose(cloud.low_flow_error.mean(), 0.235502, rtol=0.02)


def test_douglas_peucker_gives_the_authors_smoothed_series(prepared):
    raw = records.host(prepared=False)[0].q_obs.values.copy()
    smooth = douglas_peucker(raw, np.array([[0, raw.size - 1]]), 996.0, np.inf)
    assert_allclose(smooth, prepared[0].q_obs, rtol=0, atol=1.001e-4)  # they nudge flat steps


def test_plain_version_gives_the_authors_connectors():
    flows, steps = records.host(prepared=True)
    found = plain.series_distance(flows.q_obs.values, flows.q_sim.values, steps)
    assert_allclose(found, expected("connectors").iloc[:, 1:], rtol=0, atol=1e-6)


@pytest.mark.parametrize(
    ("weights", "error"),
    [(plain.WEIGHTS, "relative"), ((0.1, 0.2, 0.3, 0.4), "absolute"), ((0, 0, 0, 1), "relative")],
)
def test_coarse_graining_equals_the_plain_version(weights, error):
    obs, sim = floods(seed=1, n_steps=480)
    steps = [(t + 3, t + 50, t, t + 56) for t in range(0, 480, 60)]
    cloud = dataset(obs, sim).hydro.series_distance(
        events=table(steps), smooth=False, weights=weights, error=error
    )
    wanted = plain.series_distance(obs, sim, steps, weights, error == "relative")
    assert_allclose(connectors(cloud), wanted, rtol=0, atol=1e-8)
    assert_allclose(cloud.magnitude_bias, plain.errors(wanted, error == "relative")[1].mean())


@pytest.mark.parametrize("max_gap", [0, 3, 40])
@pytest.mark.parametrize("seed", range(4))
def test_method_of_2011_equals_the_plain_version(seed, max_gap):
    obs, sim = floods(seed, noise=0.1)
    hits, n_observed, n_simulated = plain.match_events(obs, sim, 7.0, max_gap)
    cloud = dataset(obs, sim).hydro.series_distance(method="2011", threshold=7, max_gap=max_gap)
    assert_allclose(connectors(cloud), plain.series_distance_2011(obs, sim, hits), atol=1e-8)
    counts = [len(hits), n_observed - len(hits), n_simulated - len(hits)]
    assert [cloud.hits, cloud.misses, cloud.false_alarms] == counts
    assert cloud.threat_score == len(hits) / sum(counts)


def triangles(shift=0, factor=1.0):
    """The event of Ehret and Zehe (2011, Fig. 1): 17 hours long, with a peak of 100."""
    obs = np.interp(np.arange(80), [30, 39, 48], [0, 100, 0])
    return dataset(obs, factor * np.roll(obs, shift))


@pytest.mark.parametrize("method", ["2011", "2016"])
class TestTriangles:
    @pytest.mark.parametrize("shift", [-17, -3, 1, 17])
    def test_a_shift_is_a_timing_error_alone(self, method, shift):
        cloud = triangles(shift).hydro.series_distance(method=method)
        assert cloud.timing_bias == shift
        assert cloud.timing_mae == cloud.peak_timing_mae == abs(shift)
        assert cloud.magnitude_mae == 0

    @pytest.mark.parametrize("factor", [0.1, 1.5, 2])
    def test_a_scaling_is_a_magnitude_error_alone(self, method, factor):
        cloud = triangles(factor=factor).hydro.series_distance(method=method)
        assert cloud.timing_mae == cloud.peak_timing_mae == 0
        own = {"2011": (factor - 1) * 900 / 17, "2016": 2 * (factor - 1) / (factor + 1)}
        assert_allclose(cloud.magnitude_bias, own[method])

    @pytest.mark.parametrize("shift", [-18, 18])
    def test_the_match_is_lost_at_18_hours(self, method, shift):
        cloud = triangles(shift).hydro.series_distance(method=method)
        assert [cloud.hits, cloud.misses, cloud.false_alarms, cloud.threat_score] == [0, 1, 1, 0]
        assert np.isnan(cloud.timing_mae)
        assert triangles(shift).hydro.series_distance(method=method, max_gap="1h").hits == 1
