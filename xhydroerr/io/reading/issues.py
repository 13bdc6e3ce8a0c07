"""Forecasts that come in a file for each issue, or for each issue and lead."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import names
from xhydroerr.align.names import GAUGE, ISSUE, LEAD, TIME
from xhydroerr.io.reading import combining

_HOUR = np.timedelta64(1, "h")
_VALID = "valid_time"


def overlap(parts: Sequence[xr.Dataset]) -> bool:
    """Whether the parts cover the same times, and do not only meet at their ends."""
    times = pd.Index(np.concatenate([part[TIME] for part in parts]))
    return bool(times.duplicated(keep=False).mean() > 0.25)


def are_several(parts: Sequence[xr.Dataset]) -> bool:
    """Whether the parts are forecasts of several issues, each with its valid times."""
    issued = [_issue(part) for part in parts]
    if None in issued:
        return False
    rows = [
        (part[name].to_numpy().ravel()[0], time)
        for part, name in zip(parts, issued, strict=True)
        for time in part[TIME].to_numpy()
    ]
    times = pd.DataFrame(rows, columns=[ISSUE, TIME]).drop_duplicates()
    # The pieces of one long run have the times of their restarts, and follow each other.
    steps = np.diff(np.unique(times[TIME]))
    return times[ISSUE].nunique() > 1 and not (times[TIME].is_unique and len(set(steps)) == 1)


def by_lead(part: xr.Dataset) -> xr.Dataset:
    """One issue over ``lead_time``, with the issue time as its one ``time`` for now."""
    name = _issue(part)
    issued = part[name].to_numpy().ravel()
    part = (part.squeeze(part[name].dims) if part[name].dims else part).drop_vars([name])
    part = part.drop_vars([part[TIME].attrs.get("bounds")], errors="ignore")
    leads = (part[TIME].to_numpy() - issued) / _HOUR
    attrs = {"long_name": "Lead time", "units": "h"}
    part = part.rename({TIME: LEAD}).assign_coords({LEAD: (LEAD, leads, attrs), TIME: issued})
    series = {name: part.variables[name] for name in part.data_vars if LEAD in part[name].dims}
    return part.assign({name: one.set_dims((*one.dims, TIME)) for name, one in series.items()})


def by_valid_time(data: xr.Dataset) -> xr.Dataset:
    """Each lead's slice moved from its issue times to its valid times."""
    slices = []
    for at in np.argsort(data[LEAD].to_numpy()):
        one = data.isel({LEAD: [at]})
        ahead = np.timedelta64(round(one[LEAD].item() * 3600), "s")
        slices.append(one.assign_coords({TIME: one[TIME].to_numpy() + ahead}))
    return combining.combine(slices).transpose(..., LEAD, GAUGE, TIME, missing_dims="ignore")


def with_valid_time(data: xr.Dataset, parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """GRIB's valid times, which follow from its issue times and steps however those are joined."""
    if not {TIME, "step", _VALID} <= set(parts[0].coords) or data["step"].dtype.kind != "m":
        return data
    valid = data[TIME].variable + data["step"].variable
    return data.assign_coords({_VALID: (valid.dims, valid.data, parts[0][_VALID].attrs)})


def _issue(part: xr.Dataset) -> Hashable | None:
    """The variable that holds the one issue time of a part whose ``time`` is valid."""
    if TIME not in part.indexes or part[TIME].dtype.kind != "M" or LEAD in part.dims:
        return None
    lone = {name: one for name, one in part.variables.items() if one.size == 1 and name != TIME}
    lone = {name: one for name, one in lone.items() if one.dtype.kind == "M"}
    roles = {one.attrs.get("standard_name"): name for name, one in lone.items()}
    return roles.get("forecast_reference_time") or names.first(lone, names.ISSUES)
