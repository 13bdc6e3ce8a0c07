"""Put observations and simulations on the same gauges, times and unit."""

from __future__ import annotations

import logging
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align
from xhydroerr.align import OBS, SIM, conversion, periods
from xhydroerr.align.names import GAUGE
from xhydroerr.engine import results
from xhydroerr.engine.messages import check_choice, listing
from xhydroerr.pairing import choosing, linking, resampling
from xhydroerr.pairing.choosing import Record

LOG = logging.getLogger("xhydroerr.pair")
_MOST_LISTED = 1000


def pair(
    obs: Record,
    sim: Record | Mapping[str, Record],
    *,
    freq: periods.Frequency | None = None,
    method: Literal["mean", "instant"] = "mean",
    min_coverage: float = 1.0,
    local_days: resampling.Zones | None = None,
    crosswalk: linking.Crosswalk | None = None,
    crosswalk_columns: Sequence[str] | None = None,
    units: str | None = None,
    area: conversion.Area | None = None,
) -> xr.Dataset:
    """Bring observed and simulated flows to the same gauges, time step and unit.

    Parameters
    ----------
    obs, sim : Dataset, DataArray, pandas table, or what :func:`read` takes
        In a Dataset, the flow is ``q_obs`` or ``q_sim``, a variable with a name such as
        ``streamflow``, or the only series. ``sim`` may be a dict, whose keys label ``version``.
    freq : str or timedelta, optional
        The common step, such as "1h", "1D" or "MS". By default, the longer of the two.
    method : {"mean", "instant"}, default "mean"
        Whether a period gets the mean from its start up to its end, or the value at its start.
    min_coverage : float, default 1
        The share of a period's values that its mean needs. A period with fewer is NaN.
    local_days : str, or one for each gauge, optional
        The zone whose midnights part the days, such as "America/Denver" or "-07:00"; by default
        UTC. Daily values are taken to be of those days already.
    crosswalk : path, table, Dataset or dict, optional
        Links observed to simulated ids. By default equal ids are linked.
    crosswalk_columns : (str, str), optional
        Its columns of observed and of simulated ids, if their values do not show which they are.
    units : str, optional
        The unit of the result. By default, that of the simulation.
    area : float, name of a variable, or one for each gauge, optional
        The basin's area, to convert between depth and discharge; in square kilometres unless it has
        ``units``. By default, a variable such as ``drainage_area`` of either side.

    Returns
    -------
    Dataset
        ``q_obs`` and ``q_sim`` under the observed ids, lazy if the inputs are. The attributes
        ``n_matched``, ``n_unmatched_obs``, ``n_unmatched_sim``, ``unmatched_obs`` and
        ``unmatched_sim`` account for the gauges. Observed ones left out are logged as a warning.

    Examples
    --------
    >>> import pandas as pd, xhydroerr
    >>> hours = pd.date_range("2024-01-01", periods=48, freq="h")
    >>> obs = pd.DataFrame({"01013500 (L/s)": [900.0, 2200.0]}, hours[::24])
    >>> sim = pd.DataFrame({"724696 (m3/s)": [1.0] * 24 + [2.0] * 24}, hours)
    >>> ds = xhydroerr.pair(obs, sim, crosswalk={"01013500": 724696})
    >>> ds.q_obs.values, ds.q_sim.values, ds.n_matched
    (array([[0.9, 2.2]]), array([[1., 2.]]), 1)
    """
    check_choice("method", method, ("mean", "instant"))
    if not (isinstance(min_coverage, int | float | np.floating) and 0 <= min_coverage <= 1):
        raise ValueError(f"min_coverage={min_coverage!r} is not a share. Give one from 0 to 1.")
    if crosswalk_columns is not None and crosswalk is None:
        raise ValueError("crosswalk_columns=... names columns of no table. Add crosswalk=...")
    step = None if freq is None else periods.parse(freq)
    rule = resampling.Rule(step, method == "instant", min_coverage, local_days)
    versions = dict(sim) if isinstance(sim, Mapping) and not isinstance(sim, xr.Dataset) else None
    if versions == {}:
        raise ValueError("sim is empty. Name at least one simulation.")
    runs = {f"sim {label!r}": run for label, run in versions.items()} if versions else {"sim": sim}
    records = {"obs": obs, **runs}

    flows = choosing.flows({side: choosing.dataset(one, side) for side, one in records.items()})
    flows, report = _on_same_gauges(flows, crosswalk, crosswalk_columns)
    flows, step = resampling.on_one_axis(flows, rule)
    flows = _in_one_unit(flows, units, area)

    observed, *simulated = flows.values()
    if versions:
        simulated = [align.stack_versions(dict(zip(map(str, versions), simulated, strict=True)))]
    options = {"method": method, "min_coverage": min_coverage} if step else {}
    zone = local_days if isinstance(local_days, str | None) else "per gauge"
    attrs = results.storable({**report, "freq": step, **options, "local_days": zone})
    return _dataset(observed, simulated[0]).assign_attrs(attrs)


def _on_same_gauges(
    flows: Mapping[str, xr.DataArray],
    crosswalk: linking.Crosswalk | None,
    columns: Sequence[str] | None,
) -> tuple[dict[str, xr.DataArray], dict[str, object]]:
    """The flows under the observed ids that some simulation has, and an account of the ids."""
    flows = _all_gauged(flows, crosswalk is not None)
    obs, *sims = flows.values()
    if GAUGE not in obs.indexes:
        return dict(flows), {}
    table = None if crosswalk is None else linking.table_of(crosswalk)
    links = np.array([linking.link(obs, sim, table, columns) for sim in sims])
    matched = np.flatnonzero((links >= 0).any(axis=0))
    # The order of the simulation keeps its chunks whole, and it is often far the larger.
    matched = matched[np.argsort(links[0, matched].astype(np.uint64), kind="stable")]
    gauges = obs[GAUGE].to_numpy()[matched]
    linked = [_rows(sim, own[matched], gauges) for sim, own in zip(sims, links, strict=True)]
    unused = [
        np.delete(sim[GAUGE].to_numpy(), own[own >= 0])
        for sim, own in zip(sims, links, strict=True)
    ]
    report = _report(
        len(matched), np.delete(obs[GAUGE].to_numpy(), matched), pd.unique(np.concatenate(unused))
    )
    for side, own in zip(list(flows)[1:], links, strict=True):
        if (lacking := gauges[own[matched] < 0]).size:
            LOG.warning("%s lacks the gauges %s.", side, listing(lacking))
    return dict(zip(flows, [_rows(obs, matched, gauges), *linked], strict=True)), report


def _all_gauged(flows: Mapping[str, xr.DataArray], crosswalk: bool) -> dict[str, xr.DataArray]:
    """A series that names no gauge is that of the other side's only one."""
    labelled = [flow for flow in flows.values() if GAUGE in flow.indexes]
    bare = [side for side, flow in flows.items() if GAUGE not in flow.indexes]
    if bare and (crosswalk or any(flow.sizes[GAUGE] > 1 for flow in labelled)):
        raise ValueError(
            f"{bare[0]} names no gauge, so it cannot be linked to one. Give it its ids with "
            "gauge_column=..., or select one gauge of the other side."
        )
    if not labelled:
        return dict(flows)
    ids = {GAUGE: labelled[0][GAUGE].to_numpy()}
    return {
        side: flow
        if side not in bare
        else flow.assign_coords(ids)
        if GAUGE in flow.dims
        else flow.expand_dims(ids)
        for side, flow in flows.items()
    }


def _rows(flow: xr.DataArray, positions: np.ndarray, gauges: np.ndarray) -> xr.DataArray:
    """The rows at ``positions`` under the ids ``gauges``; NaN where the position is -1."""
    found = positions >= 0
    if not np.array_equal(positions, np.arange(flow.sizes[GAUGE])):
        flow = flow.isel({GAUGE: positions[found]})
    own = flow[GAUGE].to_numpy()
    flow = flow.assign_coords({GAUGE: gauges[found]})
    if not found.all():
        return flow.reset_coords(drop=True).reindex({GAUGE: gauges})
    return flow if (own == gauges).all() else flow.assign_coords(sim_gauge=(GAUGE, own))


def _report(n_matched: int, obs: np.ndarray, sim: np.ndarray) -> dict[str, object]:
    words = f"Matched {n_matched:,} of {n_matched + len(obs):,} observed gauges."
    for left, lacking in ((obs, "simulation"), (sim, "observations")):
        words += f" No {lacking} for {listing(left)}." if len(left) else ""
    LOG.log(logging.WARNING if len(obs) else logging.INFO, words)
    return {
        "n_matched": n_matched,
        "n_unmatched_obs": len(obs),
        "n_unmatched_sim": len(sim),
        "unmatched_obs": ", ".join(obs),
        "unmatched_sim": ", ".join(sim[:_MOST_LISTED]),
    }


def _in_one_unit(
    flows: Mapping[str, xr.DataArray], asked: str | None, area: conversion.Area | None
) -> dict[str, xr.DataArray]:
    stated = {side: conversion.unit_of(flow) for side, flow in flows.items()}
    target = asked or next(filter(None, [*list(stated.values())[1:], stated["obs"]]), None)
    if target is None:
        return dict(flows)
    converted = {}
    for side, flow in flows.items():
        if not stated[side]:
            if asked:
                raise ValueError(
                    f"{side} states no unit, so it cannot be converted to {asked!r}. Say what it "
                    "is in when you read it, or set its 'units' attribute."
                )
            LOG.warning("%s states no unit, and is taken to be in %s too.", side, target)
            flow = flow.assign_attrs(units=target)
        converted[side] = conversion.convert(flow, side, target, area, list(flows.values()))
    return converted


def _dataset(obs: xr.DataArray, sim: xr.DataArray) -> xr.Dataset:
    """Where both sides describe a gauge, as by its position, the observed description holds."""
    obs = obs.drop_vars([name for name in obs.coords if name in sim.dims and name not in obs.dims])
    sim = sim.drop_vars(
        [name for name in sim.coords if name in obs.coords and name not in sim.dims]
    )
    checked = align.resolve(sim, obs, None, "time")
    data = xr.Dataset({OBS: checked.obs, SIM: checked.sim}).copy()
    for name, long_name in ((OBS, "Observed streamflow"), (SIM, "Simulated streamflow")):
        unit = conversion.unit_of(data[name])
        data[name].attrs = {"long_name": long_name, **({"units": unit} if unit else {})}
    return data.drop_encoding()
