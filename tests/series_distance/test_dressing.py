import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

from tests.series_distance import plain, records
from tests.series_distance.records import dataset, floods, table
from tests.support import assert_self_describing, no_compute
from xhydroerr.engine.caveats import Caveat

EDGES = ["lower", "upper"]


@pytest.fixture(scope="module")
def flows():
    return dataset(*floods(0, n_steps=1500))


@pytest.fixture(scope="module")
def cloud(flows):
    return flows.hydro.series_distance()


@pytest.mark.parametrize("kind", ["joint", "benchmark", "magnitude", "intersection"])
@pytest.mark.parametrize("listed", [True, False])
def test_envelope_of_host_reaches_80_percent(listed, kind):
    host, steps = records.host(prepared=False)
    cloud = host.hydro.series_distance(events=table(steps) if listed else "threshold")
    found = host.hydro.dress(cloud, coverage=0.8, kind=kind)
    inside = ((found.lower <= host.q_obs) & (host.q_obs <= found.upper)).mean()
    assert found.reached
    assert found.coverage == inside == pytest.approx(0.8, abs=0.005)
    assert found.above == (host.q_obs > found.upper).mean()
    assert found.below == (host.q_obs < found.lower).mean()
    assert_allclose(found.prc, (found.upper - found.lower).mean())
    assert_allclose(found.prc_relative, ((found.upper - found.lower) / host.q_sim).mean())


@pytest.mark.parametrize("error", ["relative", "absolute"])
def test_envelope_equals_every_error_put_around_every_point(flows, error):
    cloud = flows.hydro.series_distance(error=error)
    errors = np.column_stack([cloud.timing_error, cloud.magnitude_error])
    low = cloud.low_flow_error.dropna("time").values
    pools = {limb: errors[cloud.limb == limb] for limb in (1, -1)}
    pools[0] = np.column_stack([0 * low, low])
    wanted = plain.dress(flows.q_sim.values, cloud.threshold, pools, 0.75, error == "relative")
    assert_allclose(flows.hydro.dress(cloud, p=0.75)[EDGES].to_dataarray(), wanted, atol=1e-9)


@pytest.mark.parametrize("p", [0.5, 0.8, 1])
def test_benchmark_covers_the_share_it_keeps(flows, cloud, p):
    assert flows.hydro.dress(cloud, p=p, kind="benchmark").coverage == p


def test_a_late_model_is_dressed_earlier_and_its_parts_stay_apart():
    obs = np.interp(np.arange(80), [30, 39, 48], [0, 100, 0])
    flows = dataset(obs, 2 * np.roll(obs, 3))
    cloud = flows.hydro.series_distance(threshold=0)
    for kind, wanted in {"joint": obs, "timing": 2 * obs, "magnitude": np.roll(obs, 3)}.items():
        found = flows.hydro.dress(cloud, p=1, kind=kind)
        assert_allclose(found[EDGES].to_dataarray()[:, 34:48], [wanted[34:48]] * 2)
        assert found.lower.notnull().all()


def test_intersection_lies_within_both_parts(flows, cloud):
    kinds = "timing", "magnitude", "intersection"
    timing, magnitude, both = (flows.hydro.dress(cloud, p=0.9, kind=kind) for kind in kinds)
    lower = np.maximum(timing.lower, magnitude.lower)
    upper = np.minimum(timing.upper, magnitude.upper)
    event = flows.q_sim > cloud.threshold
    assert (lower <= upper)[event].mean() > 0.9
    assert_array_equal(both.lower[event & (lower <= upper)], lower[event & (lower <= upper)])
    assert_array_equal(both.upper[~event], magnitude.upper[~event])


def test_a_forecast_is_dressed_from_a_reopened_cloud(flows, cloud, tmp_path):
    cloud.to_zarr(tmp_path / "cloud.zarr")
    members = [dataset(*floods(seed, n_steps=100)).q_sim for seed in (1, 2)]
    forecast = xr.concat(members, "ensemble")
    forecast["time"] = forecast.time + np.timedelta64(400, "D")
    with no_compute():
        found = forecast.hydro.dress(xr.open_zarr(tmp_path / "cloud.zarr"))
    tuned = flows.hydro.dress(cloud).p
    assert (found.p == tuned).all()
    assert found.coverage.isnull().all()
    assert (found.lower < found.upper).all()
    xr.testing.assert_equal(found[EDGES], forecast.hydro.dress(cloud, p=tuned)[EDGES])


def test_with_p_given_the_observations_only_judge(cloud):
    other = dataset(*floods(5, n_steps=600))
    blind = other[["q_sim"]].hydro.dress(cloud, p=0.7)
    judged = other.q_sim.hydro.dress(cloud, p=0.7, obs=other.q_obs[:200])
    xr.testing.assert_equal(judged[EDGES], blind[EDGES])
    assert (judged.n_pairs, blind.n_pairs) == (200, 0)
    assert 0.5 < judged.coverage < 1


def test_timing_errors_keep_their_hours_on_a_finer_step():
    obs = np.interp(np.arange(80), [30, 39, 48], [0, 100, 0])
    flows = dataset(obs, np.roll(obs, 3))
    finer = flows.resample(time="15min").interpolate()
    found = finer.hydro.dress(flows.hydro.series_distance(threshold=0), p=1)
    assert found.upper.idxmax() == flows.q_obs.idxmax()


def test_no_error_reaches_across_a_gap(flows, cloud):
    peak = int(flows.q_sim.argmax("time"))
    whole = flows.drop_isel(time=peak).hydro.dress(cloud, p=1)[EDGES]
    after = flows.isel(time=slice(peak + 1, None)).hydro.dress(cloud, p=1)[EDGES]
    assert whole.lower[peak].isnull()
    xr.testing.assert_equal(whole.isel(time=slice(peak + 1, None)), after)


def test_a_coverage_out_of_reach_shows(flows, cloud):
    dry_model = flows.assign(q_sim=flows.q_sim.where(np.arange(1500) < 750, 0))
    found = dry_model.hydro.dress(dry_model.hydro.series_distance(), coverage=0.9)
    assert not found.reached
    assert found.p == 1
    assert found.coverage < 0.55
    assert np.isfinite([found.upper.max(), found.prc_relative]).all()


def test_gauges_find_their_own_clouds_lazily_and_round_trip(flows, tmp_path):
    gauges = xr.concat([flows, 3 * flows, np.nan * flows], "gauge").assign_coords(gauge=list("abc"))
    cloud = gauges.hydro.series_distance()
    with no_compute():
        lazy = gauges.chunk(gauge=2, time=500)
        found = lazy.hydro.dress(lazy.hydro.series_distance().isel(gauge=[2, 0, 1]))
    xr.testing.assert_identical(found.compute(), gauges.hydro.dress(cloud))
    xr.testing.assert_identical(found.sel(gauge="b"), gauges.sel(gauge="b").hydro.dress(cloud))
    assert_array_equal(found.reached, [True, True, False])
    assert found.upper.sel(gauge="c").isnull().all()
    assert_self_describing(found, tmp_path)


@pytest.mark.parametrize("options", [{"events": "continuous"}, {"threshold": 1e9}])
def test_an_empty_pool_borrows_from_another(flows, options):
    found = flows.hydro.dress(flows.hydro.series_distance(**options))
    assert found.reached
    assert found.n_pairs == 1500


def test_wrong_calls_are_refused(flows, cloud):
    calls = {
        "not both": lambda: flows.hydro.dress(cloud, coverage=0.8, p=0.7),
        "at most 1": lambda: flows.hydro.dress(cloud, coverage=80),
        "Unknown kind": lambda: flows.hydro.dress(cloud, kind="both"),
        "cloud=True": lambda: flows.hydro.dress(flows.hydro.series_distance(cloud=False)),
        "datetime coordinate": lambda: flows.drop_vars("time").hydro.dress(cloud),
        "units differ": lambda: flows.q_sim.assign_attrs(units="cfs").hydro.dress(cloud),
        "broadcasts": lambda: flows.hydro.dress(cloud.where(cloud.limb == 1)),
    }
    for message, call in calls.items():
        with pytest.raises(ValueError, match=message):
            call()


def test_an_aligned_cloud_sorts_points_by_the_simulations_own_threshold():
    obs = floods(0, n_steps=1500, noise=0)[0]
    flows = dataset(obs, 0.2 * np.roll(obs, 3))  # it never reaches the observed threshold
    found = flows.hydro.dress(flows.hydro.series_distance(method="aligned"), p=1)
    assert found.upper[obs.argmax()] == pytest.approx(obs.max())


def test_a_dry_river_is_dressed_with_absolute_errors(towler):
    flows = towler.sel(gauge=["01075000", "08159000"], version="v1.0")
    cloud = flows.hydro.series_distance()
    found = flows.hydro.dress(cloud)
    assert_array_equal(found.relative, [True, False])
    assert_array_equal(found.caveats & Caveat.intermittent.value, [0, 1])
    assert_allclose(found.coverage, 0.8, atol=0.02)
    assert (found.upper.max("time") < 3 * flows.q_obs.fillna(0).max("time")).all()
    absolute = flows.hydro.dress(flows.hydro.series_distance(error="absolute"))
    assert_allclose(found.prc[1], absolute.prc[1], rtol=0.05)
    xr.testing.assert_equal(flows[["q_sim"]].hydro.dress(cloud, p=found.p)[EDGES], found[EDGES])


def test_a_cloud_of_less_than_a_year_has_a_caveat_and_a_released_one_still_serves(flows, cloud):
    found = flows.hydro.dress(cloud)
    assert found.caveats == Caveat.short_record.value
    xr.testing.assert_identical(flows.hydro.dress(cloud.drop_vars(["caveats", "peak_lag"])), found)
