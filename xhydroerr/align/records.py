"""The observed record apart from any simulation, and what was known of it when a forecast began."""

from __future__ import annotations

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xhydroerr.align import clock, forecasts, labels, periods, stamps
from xhydroerr.align.account import Account
from xhydroerr.align.clock import HOUR, Duration, Step, TimeStep
from xhydroerr.align.forecasts import Leads


def whole(obs: xr.DataArray, sim: xr.DataArray, time: Hashable) -> xr.DataArray:
    """``obs`` along its own times alone, even if it came with a copy for each lead of ``sim``."""
    leads = Leads.of(sim)
    if leads is None or leads.dim not in obs.dims:
        return obs
    if forecasts.issue_dim(sim):
        obs = forecasts.at_valid_times(
            obs.assign_coords(sim[time].coords), time, "obs", Account(quiet=True)
        )
    return (
        obs.fillna(-np.inf).max([leads.dim], keep_attrs=True).pipe(lambda q: q.where(q > -np.inf))
    )


def latest_at_issue(
    record: xr.DataArray, step: TimeStep, sim: xr.DataArray, time: Hashable, max_age: Duration
) -> xr.DataArray:
    """The last of a regular ``record`` that was complete at the issue of each value of ``sim``.

    It is NaN if it had been complete for ``max_age`` or longer.
    """
    leads = Leads.of(sim)
    if leads is None or leads.lengths is None or step.hours is None:
        raise ValueError(
            "Persistence at the issue time needs a forecast: dates, and a dimension of leads such "
            "as 'lead_time' with durations or a 'units' attribute."
        )
    size = Step.of_months(step.months) if step.months else Step(round(step.hours * HOUR))
    own = record.indexes[time]
    valid = clock.without_zone(sim.indexes[time]) if step.zone else sim.indexes[time]
    if forecasts.issue_dim(sim):
        issues = valid.repeat(len(leads.lengths))
    else:
        to_the_end = sim[leads.dim].attrs.get(forecasts.TO_THE_END)
        issues = leads.after(periods.moved(valid, size) if to_the_end else valid, -1)
    ended = stamps.START in sim.coords and (stamps.starts_of(sim, time) < valid).all()
    meaning = stamps.described(record, time, size)[1]
    complete = own if ended or not meaning.of_periods else periods.moved(own, size)
    newest = np.searchsorted(clock.ticks(complete), clock.ticks(issues), "right") - 1
    waited = (clock.ticks(issues) - clock.ticks(complete)[newest]) / size.ticks
    age = max(step.count(max_age, "max_age"), 1e-9)
    latest = None
    for back in range(min(int(np.ceil(age)), len(own))):
        positions = np.where((newest >= back) & (waited + back < age), newest - back, -1)
        found = _by_lead(record, positions.reshape(len(valid), -1), time, leads.dim)
        latest = found if latest is None else latest.fillna(found)
    assert latest is not None
    along = {dim: sim[dim].variable for dim in (time, leads.dim) if dim in sim.coords}
    return latest.assign_coords(along)


def _by_lead(
    record: xr.DataArray, positions: np.ndarray, time: Hashable, lead: Hashable
) -> xr.DataArray:
    bare = record.drop_vars([name for name, coord in record.coords.items() if time in coord.dims])
    slices = [labels.at(bare, time, own).drop_vars([time], errors="ignore") for own in positions.T]
    return xr.concat(slices, lead, coords="minimal", compat="override")
