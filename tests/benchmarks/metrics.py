"""The metrics, in memory: 2,000 gauges of 14,610 steps."""

import HydroErr
import hydroeval
import numpy as np
import scores
import xarray as xr
import xskillscore

from tests.benchmarks import workload
from tests.benchmarks.measure import Row, best, side_by_side
from xhydroerr.metrics.catalogue.registry import SETS


def rows():
    ds = workload.standard()
    yield from _kge(ds)
    yield from _sets(ds)
    yield _crps()


def _kge(ds):
    obs, sim = ds.q_obs.values, ds.q_sim.values
    ours, total = side_by_side(ds.hydro.kge, lambda: obs.sum() + sim.sum())
    yield Row("`kge`", ours, "NumPy `sum` of both inputs", total, at_most=1.5)
    loop = best(
        lambda: [hydroeval.evaluator(hydroeval.kge, *p) for p in zip(sim, obs, strict=True)], 2
    )
    yield Row("`kge`", ours, "a loop over `hydroeval`", loop, at_least=15)
    peer = best(lambda: scores.continuous.kge(ds.q_sim, ds.q_obs, reduce_dims="time"), 2)
    yield Row("`kge`", ours, "`scores`", peer, at_least=50)
    time_major = ds.transpose().map(lambda flow: flow.copy(data=flow.values.copy("C")))
    for name, job, bound in [
        ("`kge`, time-major", time_major.hydro.kge, 1.5),
        ("`kge`, float32", ds.astype("float32").hydro.kge, 1.5),
        ('`kge(by="water_year")`', lambda: ds.hydro.kge(by="water_year"), 2),
    ]:
        ours, plain = side_by_side(job, ds.hydro.kge)
        yield Row(name, ours, "plain `kge`", plain, at_most=bound)


def _sets(ds):
    functions = [getattr(HydroErr, name) for name in SETS["hydroerr"] if name != "mb_r"]
    pairs = workload.cleaned(ds)
    peer = best(lambda: [[f(*pair) for f in functions] for pair in pairs], 1, warm=False)
    ours = best(lambda: ds.hydro.metrics("hydroerr"), 3)
    yield Row("All 75 of HydroErr", ours, "HydroErr's 74, on cleaned arrays", peer, at_least=25)

    ours, sorting = side_by_side(
        ds.hydro.diagnostic_efficiency,
        lambda: (np.sort(ds.q_obs.values), np.sort(ds.q_sim.values)),
        repeat=5,
    )
    yield Row("`diagnostic_efficiency`", ours, "NumPy `sort` of both inputs", sorting, at_most=1.5)

    slowest = max(SETS["standard"], key=lambda name: best(getattr(ds.hydro, name), 2))
    ours, member = side_by_side(ds.hydro.metrics, getattr(ds.hydro, slowest), repeat=5)
    yield Row(
        '`metrics("standard")`', ours, f"its slowest member, `{slowest}`", member, at_most=1.3
    )


def _crps():
    obs = workload.flows(200, 3650).q_obs
    members = np.random.default_rng(1).lognormal(2, 1, (*obs.shape, 50))
    sim = xr.DataArray(members, obs.coords, (*obs.dims, "ensemble"))
    peers = {
        "`scores`": lambda: scores.probability.crps_for_ensemble(
            sim, obs, "ensemble", preserve_dims=["gauge"]
        ),
        "`xskillscore`": lambda: xskillscore.crps_ensemble(
            obs, sim, member_dim="ensemble", dim="time"
        ),
    }
    seconds, name = min((best(job, 2), name) for name, job in peers.items())
    ours = best(lambda: sim.hydro.crps(obs=obs))
    return Row("`crps`, 200 × 3,650 × 50", ours, f"{name}, the faster peer", seconds, at_least=3)
