"""Put observations and simulations on the same gauges, times and unit."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import conversion, matching, periods, placing, resampling, stamps
from xhydroerr.align.account import Account
from xhydroerr.align.stamps import Marks
from xhydroerr.engine import results
from xhydroerr.engine.messages import check_choice
from xhydroerr.io.parsing.stamps import zone
from xhydroerr.pairing import grids, inputs, tables
from xhydroerr.pairing.inputs import AreaMap, Record


def pair(
    obs: Record,
    sim: Record | Mapping[str, Record],
    *,
    freq: periods.Frequency | None = None,
    method: Literal["mean", "instant"] = "mean",
    min_coverage: float = 1.0,
    local_days: str | datetime.tzinfo | conversion.PerGauge | None = None,
    obs_stamps: Marks | None = None,
    sim_stamps: Marks | None = None,
    crosswalk: tables.Crosswalk | None = None,
    crosswalk_columns: Sequence[str] | None = None,
    units: str | None = None,
    area: conversion.Area | None = None,
    stations: Record | None = None,
    upstream_area: AreaMap | Mapping[str, AreaMap] | None = None,
    scale_by_area: bool = False,
    whole_record: bool = False,
) -> xr.Dataset:
    """Bring observed and simulated flows to the same gauges, time step and unit.

    Parameters
    ----------
    obs, sim : Dataset, DataArray, pandas table, or what :func:`read` takes
        In a Dataset, the flow is found by its name, such as ``q_obs`` or ``streamflow_sim``.
        ``sim`` may be a forecast in any layout; or a dict, whose keys label ``version``.
    freq : str or timedelta, optional
        The common step, such as "1h", "1D" or "MS". By default, the longer of the two.
    method : {"mean", "instant"}, default "mean"
        Whether a period gets the mean from its start up to its end, or the value at its start.
    min_coverage : float, default 1
        The share of a period's values that its mean needs. A period with fewer is NaN.
    local_days : str, or one for each gauge, optional
        The zone whose midnights part the days, such as "America/Denver" or "-07:00"; by default
        UTC. Daily values are taken to be of those days already.
    obs_stamps, sim_stamps : {"start", "end", "middle", "last_day", "instant"}, optional
        Where in its period each stamp lies. By default what the data declares, or else the start.
    crosswalk : path, table, Dataset or dict, optional
        Links observed to simulated ids; by default equal ids are linked. For a grid, the table of
        :func:`match_cells`, or any with the coordinates of each gauge's cell.
    crosswalk_columns : (str, str), optional
        Its columns of observed and of simulated ids, if their values do not show which they are.
    units : str, optional
        The unit of the result. By default, that of the simulation.
    area : float, name of a variable, or one for each gauge, optional
        The basin's area, to convert between depth and discharge; in square kilometres unless it has
        ``units``. By default, a variable such as ``drainage_area`` of either side.
    stations : table, Dataset or path, optional
        The positions and areas of the gauges, if ``obs`` lacks them.
    upstream_area : DataArray, Dataset, path or name, or a dict of them by version, optional
        For a simulation on a grid, the map by which :func:`match_cells` places the gauges.
    scale_by_area : bool, default False
        Multiply the flow of a cell by the basin's area over the cell's. That hides a wrong match.
    whole_record : bool, default False
        Keep the observations beyond the simulated period too, for benchmarks and climatologies.

    Returns
    -------
    Dataset
        ``q_obs`` and ``q_sim`` under the observed ids, lazy if the inputs are. The attribute
        ``pairing`` says in words what was done, and ``n_matched``, ``n_unmatched_obs``,
        ``n_unmatched_sim``, ``unmatched_obs`` and ``unmatched_sim`` account for the gauges. What
        had to be assumed or left out is a warning on the logger ``xhydroerr.pair``.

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
    for option, marks in {"obs_stamps": obs_stamps, "sim_stamps": sim_stamps}.items():
        if marks is not None:
            check_choice(option, marks, stamps.MARKS)
    step = None if freq is None else periods.parse(freq)
    runs = inputs.runs(sim)
    account = Account()
    linked = crosswalk is not None or stations is not None
    opened = inputs.datasets({"obs": obs, **runs.records}, linked, account)
    flows = inputs.flows(opened, account)
    if stations is not None:
        flows["obs"] = placing.with_stations(flows["obs"], tables.stations(stations))
    placings, table = grids.placings(
        opened, flows, runs, upstream_area, crosswalk, area, bool(scale_by_area)
    )
    options = matching.Options(
        resampling.Rule(step, method == "instant", min_coverage, None, bool(whole_record)),
        _zones(local_days),
        {"obs": obs_stamps, "sim": sim_stamps},
        table,
        crosswalk_columns,
        units,
        area,
        placings,
    )
    data = matching.matched(flows, runs.labels, options, account)
    used = {"method": method, "min_coverage": min_coverage} if "freq" in data.attrs else {}
    days = local_days if isinstance(local_days, str | None) else "per gauge"
    told = {"local_days": days, "obs_stamps": obs_stamps, "sim_stamps": sim_stamps}
    return data.assign_attrs(results.storable({**used, **told, "pairing": str(account)}))


def _zones(days: str | datetime.tzinfo | conversion.PerGauge | None) -> matching.Zones:
    if days is None or isinstance(days, datetime.tzinfo):
        return days
    if isinstance(days, str):
        return zone(days, "local_days")
    named = days if isinstance(days, xr.DataArray) else pd.Series(days)
    zones = np.frompyfunc(lambda name: zone(str(name), "local_days"), 1, 1)
    return (
        named.copy(data=zones(named.to_numpy()))
        if isinstance(named, xr.DataArray)
        else named.map(zones)
    )
