"""Small calls, as a calibration loop makes them: one series of 3,650 steps, without gaps."""

import functools

import HydroErr

from tests.benchmarks import workload
from tests.benchmarks.measure import Row, side_by_side
from xhydroerr import compat

STEPS = 3650
CALLS = 5  # in each timing


def rows():
    ds = workload.flows(1, STEPS).isel(gauge=0)
    ds["q_obs"] = ds.q_obs.fillna(ds.q_sim)  # HydroErr would spend time on a warning
    yield from _compat(ds.q_sim.values, ds.q_obs.values)
    ours, xarray = _microseconds(ds.hydro.kge, lambda: (ds.q_sim - ds.q_obs).mean())
    peer = "`(ds.q_sim - ds.q_obs).mean()`"
    yield Row("`kge`, 3,650 steps", ours, peer, xarray, at_most=1.5, unit="µs")


def _compat(sim, obs):
    times = {}
    for ours in compat.function_list:
        name = ours.__name__
        jobs = (functools.partial(f, sim, obs) for f in (ours, getattr(HydroErr, name)))
        # HydroErr's mb_r compares every step with every other.
        times[name] = _microseconds(*jobs, repeat=1 if name == "mb_r" else 20)

    def row(job, name, at_least):
        ours, theirs = times[name]
        return Row(job, ours, "HydroErr", theirs, at_least=at_least, unit="µs")

    for name in ("nse", "kge_2009", "rmse", "mae"):
        yield row(f"`compat.{name}`, 3,650 steps", name, 3)
    closest = max(times, key=lambda name: times[name][0] / times[name][1])
    yield row(f"`compat`, 3,650 steps, the least gain of the 75: `{closest}`", closest, 1)


def _microseconds(*jobs, repeat=20):
    loops = (lambda job=job: [job() for _ in range(CALLS)] for job in jobs)
    return [seconds / CALLS * 1e6 for seconds in side_by_side(*loops, repeat=repeat)]
