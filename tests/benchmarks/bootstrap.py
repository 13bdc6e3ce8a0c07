"""A thousand resamples of KGE."""

from unittest import mock

import numpy as np
import xarray as xr

import xhydroerr  # noqa: F401
from tests.benchmarks import workload
from tests.benchmarks.measure import Row, best, side_by_side
from xhydroerr.compare.kernels import network

N_TIMED = 10  # gauges; the loop would take many minutes for all, and treats each alike


def resampling_loop(ds, n_resamples=1000):
    rng = np.random.default_rng(0)
    year = (ds.time.dt.year + (ds.time.dt.month >= 10)).values
    intervals = []
    for obs, sim in zip(ds.q_obs.values, ds.q_sim.values, strict=True):
        years = [np.flatnonzero((year == one) & ~np.isnan(obs)) for one in np.unique(year)]
        kge = []
        for drawn in rng.integers(len(years), size=(n_resamples, len(years))):
            steps = np.concatenate([years[i] for i in drawn])
            o, s = obs[steps], sim[steps]
            terms = np.corrcoef(o, s)[0, 1], s.std() / o.std(), s.mean() / o.mean()
            kge.append(1 - np.linalg.norm(np.subtract(terms, 1)))
        intervals.append(np.quantile(kge, [0.05, 0.95]))
    return intervals


def rows():
    ds, job = workload.standard(), "`bootstrap`, 1,000 resamples of KGE"
    ours, plain = side_by_side(lambda: ds.hydro.bootstrap("kge"), ds.hydro.kge, repeat=7)
    yield Row(job, ours, "plain `kge`", plain, at_most=15)
    loop = best(lambda: resampling_loop(ds.isel(gauge=slice(N_TIMED))), 1, warm=False)
    peer = f"a NumPy loop, scaled up from {N_TIMED} gauges"
    yield Row(job, ours, peer, loop * workload.N_GAUGES / N_TIMED, at_least=50)
    yield _network(ds)


def _network(ds):
    """All of `compare`, against that with the test of the network taken out."""
    both = ds.assign(q_sim=xr.concat([ds.q_sim, 1.1 * ds.q_sim], "version"))

    def without():
        untested = {"difference": 0.0, "gain": 0.0, "p_value": 1.0}
        with mock.patch.object(network, "swap_test", return_value=untested) as test:
            both.hydro.compare()
        assert test.called

    ours, peer = side_by_side(both.hydro.compare, without, repeat=5)
    return Row("`compare`, two versions", ours, "without the network's verdict", peer, at_most=1.2)
