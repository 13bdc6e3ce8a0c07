"""Rivers and models whose true scores are known, to test the bootstrap's promises."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import signal

from xhydroerr import compare
from xhydroerr.compare.design import Design

FLOW_SPREAD, ERROR_SPREAD, FACTOR = 0.6, 0.3, 0.9


def autocorrelated(rng, shape, memory):
    """Standard normal AR(1) noise along the last axis; ``memory`` is the lag-1 correlation."""
    noise = rng.standard_normal(shape)
    noise[..., 1:] *= np.sqrt(1 - memory**2)
    return signal.lfilter([1], [1, -memory], noise)


def rivers(n_gauges, n_years, n_versions=1, memory=0.97, seed=0):
    """Daily log-normal flows, and equally good versions whose errors last a month by default."""
    rng = np.random.default_rng(seed)
    time = pd.date_range("1980-10-01", f"{1980 + n_years}-09-30")
    obs = np.exp(FLOW_SPREAD * autocorrelated(rng, (n_gauges, len(time)), 0.9))
    errors = ERROR_SPREAD * autocorrelated(rng, (n_versions, *obs.shape), memory)
    sim = FACTOR * obs * np.exp(errors - ERROR_SPREAD**2 / 2)
    return xr.Dataset(
        {"q_obs": (("gauge", "time"), obs), "q_sim": (("version", "gauge", "time"), sim)},
        {"time": time, "version": [f"v{number + 1}" for number in range(n_versions)]},
    )


def true_scores():
    """The scores of an endless record, from the moments of the log-normal distribution."""
    mean, square = np.exp(FLOW_SPREAD**2 / 2), np.exp(2 * FLOW_SPREAD**2)
    variance, sim_square = square - mean**2, FACTOR**2 * square * np.exp(ERROR_SPREAD**2)
    alpha = np.sqrt((sim_square - (FACTOR * mean) ** 2) / variance)
    return {
        "kge": 1 - np.linalg.norm([FACTOR / alpha - 1, alpha - 1, FACTOR - 1]),
        "nse": 1 - (sim_square - 2 * FACTOR * square + square) / variance,
        "pbias": 100 * (FACTOR - 1),
    }


def coverage(n_years, n_gauges=2000):
    """The share of gauges whose 90 % interval holds the true score, by metric."""
    truth = xr.DataArray(pd.Series(true_scores()).rename_axis("metric"))
    result = rivers(n_gauges, n_years).hydro.bootstrap(list(true_scores()))
    covered = (result.score_low <= truth) & (truth <= result.score_high)
    return covered.mean(["version", "gauge"]).to_series()


def real_years(flows):
    """The usable water years of each gauge that has twenty, as ``(source, year, 365 days)``.

    The sources are the observations and then each version.
    """
    both = np.concatenate([flows.q_obs.values[None], flows.q_sim.values]).swapaxes(0, 1)
    starts = np.flatnonzero((flows.time.dt.month == 10) & (flows.time.dt.day == 1))[:-1]
    for gauge in both[..., starts[:, None] + np.arange(365)]:
        usable = np.isfinite(gauge[0]).sum(-1) > 100
        if usable.sum() >= 20:
            yield gauge[:, usable]


def as_records(years):
    """Arrays ``(source, year, day)`` of one shape as gauges, to be drawn with ``block=365``."""
    values = np.stack(years, 1).reshape(len(years[0]), len(years), -1)
    dims = "version", "gauge", "time"
    return xr.Dataset({"q_obs": (dims[1:], values[0]), "q_sim": (dims, values[1:])})


def real_coverage(flows, n_years, n_records, seed=0):
    """Take each gauge's years as a population, draw records from it, and see what intervals hold.

    Returns, by metric, the shares of the series that have a caveat, and of the others that hold.
    """
    rng, names = np.random.default_rng(seed), ["kge", "nse", "pbias"]
    population = list(real_years(flows))
    truths = [as_records([one]).hydro.metrics(names)[names] for one in population]
    truth = xr.concat(truths, "gauge").to_dataarray("metric")
    shares = []
    for number in range(n_records):
        drawn = [one[:, rng.integers(one.shape[1], size=n_years)] for one in population]
        records = as_records(drawn).hydro
        scores = records.bootstrap(names, block=365, seed=number)
        change = records.compare(names, block=365, seed=number).isel(version=1)
        true_change = truth.isel(version=1) - truth.isel(version=0)
        holds = (scores.score_low <= truth) & (truth <= scores.score_high)
        change_holds = (change.difference_low <= true_change) & (
            true_change <= change.difference_high
        )
        found = {
            "score": holds.where(scores.caveats == 0),
            "difference": change_holds.where(change.caveats == 0),
            "caveat": scores.caveats != 0,
        }
        shares.append(xr.Dataset(found))
    return xr.concat(shares, "gauge").mean(["gauge", "version"]).reset_coords(drop=True).to_pandas()


def network(seed, n_gauges=60, n_years=10, shared=0.3, spreads=(1, 1), flow_spread=FLOW_SPREAD):
    """Two versions at gauges that share part of their weather and of each version's errors.

    A step is five days, so draw it with ``block=73``.
    """
    rng, n_steps = np.random.default_rng(seed), 73 * n_years

    def partly_shared(memory):
        noise = autocorrelated(rng, (1 + n_gauges, n_steps), memory)
        return np.sqrt(shared) * noise[0] + np.sqrt(1 - shared) * noise[1:]

    obs = np.exp(flow_spread * partly_shared(0.6))
    sim = [FACTOR * obs * np.exp(ERROR_SPREAD * spread * partly_shared(0.8)) for spread in spreads]
    dims = "version", "gauge", "time"
    return xr.Dataset({"q_obs": (dims[1:], obs), "q_sim": (dims, np.stack(sim))})


def swapped_network(flows, seed, n_years=10):
    """Real versions that are equally good: each year, a coin says which run is called which."""
    rng = np.random.default_rng(seed)
    first = 365 * rng.integers(flows.sizes["time"] // 365 - n_years + 1)
    part = flows.isel(time=slice(first, first + 365 * n_years)).drop_vars("time")
    heads = np.repeat(rng.random(n_years) < 0.5, 365)
    return part.assign(q_sim=part.q_sim.copy(data=np.where(heads, part.q_sim, part.q_sim[::-1])))


def balanced_network(seed, n_gauges=60):
    """Each version has a lasting bias at half of the gauges: in truth, the median gain is 0."""
    ds = network(seed, n_gauges)
    sizes = np.linspace(-0.5, 0.5, n_gauges)
    factors = 1 - np.maximum([sizes, -sizes], 0)
    return ds.assign(q_sim=ds.q_sim * factors[..., None])


def network_verdicts(networks, block, metrics=("kge", "nse", "pbias"), n_resamples=200):
    """The verdict of each network on its second version. One call for all is the quicker."""
    design, flows = Design(n_resamples, 0.9, block, 10, None, 0), xr.concat(networks, "network")
    gauges = compare.at_gauges(flows, metrics, None, "version", None, design, {})
    gauges.attrs.update(test_dims="gauge", gauge_dims="gauge")
    return compare.over_network(gauges, 0.05).network_verdict.isel(version=1)
