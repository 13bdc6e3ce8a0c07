"""Made-up flows with known errors, for trying the library and for testing a workflow."""

from __future__ import annotations

import functools
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, engine
from xhydroerr.engine.jit import Floats
from xhydroerr.engine.messages import check_count, is_number

__all__ = ["gauges", "perturb"]

_FIRST_WATER_YEAR = 2001
_SPIN_UP = 365  # days
_MM_KM2_PER_DAY = 1 / 86.4  # in m3/s


def gauges(
    n_gauges: int = 1000, *, n_years: int = 20, n_members: int | None = None, seed: int = 0
) -> xr.Dataset:
    """Make daily flows of imaginary rivers, and two versions of a model of them.

    Each river is a soil store and two linear reservoirs, driven by seasonal random storms. The
    observations have noise and gaps. The model has the same form, but wrong parameters and wrong
    rain. Version "v2" is recalibrated at 60 % of the gauges, as it was at 30 %, and worse at 10 %.

    Parameters
    ----------
    n_gauges : int, default 1000
        The number of gauges.
    n_years : int, default 20
        The number of water years.
    n_members : int, optional
        Give the simulations an ``ensemble`` dimension of this length.
    seed : int, default 0
        The same seed gives the same data.

    Returns
    -------
    Dataset
        ``q_obs(gauge, time)`` and ``q_sim(version, gauge, time)``, with each gauge's
        ``latitude``, ``longitude`` and ``area``.

    Examples
    --------
    >>> import xhydroerr
    >>> dict(xhydroerr.synthetic.gauges(5, n_years=2).q_sim.sizes)
    {'version': 2, 'gauge': 5, 'time': 730}
    """
    n_runs = 1 if n_members is None else n_members
    for option, count in {"n_gauges": n_gauges, "n_years": n_years, "n_members": n_runs}.items():
        check_count(option, count)
    rng = np.random.default_rng(seed)
    end = f"{_FIRST_WATER_YEAR + n_years - 1}-09-30"
    time = pd.date_range(f"{_FIRST_WATER_YEAR - 1}-10-01", end)
    latitude, longitude = rng.uniform(30, 48, n_gauges), rng.uniform(-122, -74, n_gauges)
    area = rng.lognormal(6, 1, n_gauges)
    rain = _storms(rng, _SPIN_UP + len(time), wetness=np.interp(longitude, (-122, -74), (0, 1)))
    river = np.exp(rng.normal(np.log([[1.0], [150.0], [2.5], [45.0]]), 0.3, (4, n_gauges)))

    # The recalibration helps in the east and harms in the south-west, so that maps show a pattern.
    fortune = pd.Series(longitude + latitude + rng.normal(0, 10, n_gauges)).rank(pct=True)
    recalibration = np.select([fortune > 0.4, fortune > 0.1], [0.4, 1.0], 2.0)
    mistakes = rng.normal(size=river.shape) * np.array([[0.12], [0.4], [0.45], [0.5]])
    models = river * np.exp(np.array([mistakes, mistakes * recalibration]))
    forcing = rain * rng.lognormal(-0.08, 0.4, (2, n_runs, *rain.shape))
    scale = area[:, None] * _MM_KM2_PER_DAY
    obs = _observe(rng, _runoff(rain, *river) * scale)
    sim = _runoff(forcing, *np.moveaxis(models, 1, 0)[:, :, None]) * scale

    simulated = xr.Variable(("version", "ensemble", "gauge", "time"), sim)
    return xr.Dataset(
        {
            "q_obs": (("gauge", "time"), obs, _flow_attrs("Observed")),
            "q_sim": xr.DataArray(
                simulated if n_members else simulated[:, 0], attrs=_flow_attrs("Simulated")
            ),
        },
        {
            "version": np.array(["v1", "v2"], object),
            "gauge": np.array([f"S{number:05d}" for number in range(1, n_gauges + 1)], object),
            "time": time,
            "latitude": ("gauge", latitude, {"units": "degrees_north"}),
            "longitude": ("gauge", longitude, {"units": "degrees_east"}),
            "area": ("gauge", area, {"units": "km2"}),
        },
        {"source": f"Synthetic data from xhydroerr.synthetic.gauges, seed {seed}"},
    )


def _flow_attrs(kind: str) -> dict[str, str]:
    return {"long_name": f"{kind} streamflow", "units": "m3 s-1"}


def _storms(rng: np.random.Generator, n_days: int, wetness: Floats) -> Floats:
    """Rain ``(day, gauge)`` in mm, with a wet season and with wet and dry years."""
    days = np.arange(n_days)[:, None]
    season = np.cos(2 * np.pi * (days / 365.25 - rng.uniform(0.2, 0.6, len(wetness))))
    years = rng.lognormal(0, 0.2, (n_days // 365 + 1, len(wetness)))[days[:, 0] // 365]
    wet = rng.random(season.shape) < (0.18 + 0.12 * wetness) * (1 + 0.6 * season)
    return np.asarray(wet * years * rng.gamma(0.7, 15, season.shape))


def _runoff(rain: Floats, gain: Floats, capacity: Floats, quick: Floats, slow: Floats) -> Floats:
    """Runoff ``(..., gauge, day)`` in mm, from rain ``(..., day, gauge)``; times are in days."""
    quick_share, slow_share = 1 - np.exp(-1 / quick), 1 - np.exp(-1 / slow)
    soil, channel, ground = capacity / 2, 0.0 * gain, 0.0 * gain
    flows = []
    for today in np.moveaxis(rain, -2, 0):
        excess = gain * today * np.minimum(soil / capacity, 1) ** 2
        soil = (soil + gain * today - excess) * np.exp(-2.5 / capacity)  # 2.5 mm of evaporation
        channel, ground = channel + 0.6 * excess, ground + 0.4 * excess
        flows.append(quick_share * channel + slow_share * ground)
        channel, ground = (1 - quick_share) * channel, (1 - slow_share) * ground
    return np.ascontiguousarray(np.moveaxis(np.array(flows[_SPIN_UP:]), 0, -1))


def _observe(rng: np.random.Generator, flow: Floats) -> Floats:
    """Add the noise of a rating curve, and an outage of days to months in most years."""
    observed = flow * rng.lognormal(0, 0.03, flow.shape)
    n_days = flow.shape[1]
    for record in observed:
        for start in rng.integers(n_days, size=rng.poisson(n_days / 500)):
            record[start : start + rng.geometric(1 / 25)] = np.nan
    return observed


def perturb(
    obs: xr.DataArray,
    *,
    constant: float = 1.0,
    dynamic: float = 0.0,
    shuffle: bool = False,
    seed: int = 0,
    dim: str = "time",
) -> xr.DataArray:
    """Give flows the artificial errors of Schwemmle et al. (2021).

    Parameters
    ----------
    obs : DataArray
        The flows. Missing steps stay missing.
    constant : float, default 1
        A constant error: the factor on every flow.
    dynamic : float, default 0
        A dynamic error: the factor falls evenly with rank, from ``1 + dynamic`` for the highest
        flow to ``1 - dynamic`` for the lowest. The two errors add.
    shuffle : bool, default False
        A timing error: put the steps in a random order.
    seed : int, default 0
        Fixes that order, whatever the chunking.
    dim : str, default "time"
        The dimension of the series.

    Returns
    -------
    DataArray
        A simulation with the labels of ``obs``.

    Examples
    --------
    >>> import xarray as xr, xhydroerr
    >>> obs = xr.DataArray([2.0, 10.0, 4.0], dims="time")
    >>> xhydroerr.synthetic.perturb(obs, dynamic=0.5).values
    array([ 1., 15.,  4.])
    """
    if not isinstance(obs, xr.DataArray):
        raise TypeError(f"obs must be a DataArray, such as ds.q_obs, not {type(obs).__name__}.")
    if not (is_number(constant) and is_number(dynamic)):
        raise ValueError(f"constant and dynamic must be numbers, not {constant!r} and {dynamic!r}.")
    pair = align.resolve(obs, obs, None, [dim])
    obs, dims = pair.obs, pair.dims
    order = np.random.default_rng(seed).permutation(obs.sizes[dim]) if shuffle else None
    kernel = engine.per_series(functools.partial(_perturbed, constant, dynamic, order))
    sim = engine.apply(kernel, [obs], [dims], {"q_sim": engine.Output(dims)})["q_sim"]
    units = {"units": obs.attrs["units"]} if "units" in obs.attrs else {}
    return sim.transpose(*obs.dims).assign_attrs(long_name="Perturbed streamflow", **units)


def _perturbed(
    constant: float, dynamic: float, order: np.ndarray | None, obs: np.ndarray
) -> Mapping[str, Floats]:
    present = np.isfinite(obs)
    steps = np.flatnonzero(present)
    flows = obs[steps].astype(np.float64)
    falling = np.argsort(-flows, kind="stable")
    flows[falling] *= constant + np.linspace(dynamic, -dynamic, len(flows))
    sim = np.full(len(obs), np.nan)
    sim[steps if order is None else order[present[order]]] = flows
    return {"q_sim": sim}
