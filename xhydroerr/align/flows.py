"""The arrays that the options ``obs``, ``sim`` and ``dim`` name."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence

import xarray as xr

from xhydroerr.align import clock, description, forecasts, labels, roles, units
from xhydroerr.align.names import TIME
from xhydroerr.align.roles import OBS, SIM
from xhydroerr.engine.messages import listing, unknown

Data = xr.Dataset | xr.DataArray
Obs = str | xr.DataArray | None
Sim = str | xr.DataArray | Sequence[str | xr.DataArray] | Mapping[str, str | xr.DataArray] | None
Dims = str | Iterable[Hashable]


def find(data: Data, wanted: str | xr.DataArray, option: str) -> xr.DataArray:
    """The array that the value ``wanted`` of ``option`` names, or is."""
    if isinstance(wanted, xr.DataArray):
        return wanted
    if not isinstance(wanted, str):
        raise TypeError(
            f"{option} must be the name of a variable or a DataArray, not {type(wanted).__name__}. "
            "For plain arrays, use xhydroerr.compat or wrap them in xarray.DataArray."
        )
    known = data.data_vars if isinstance(data, xr.Dataset) else data.coords
    if wanted not in known and wanted not in data.coords:
        raise unknown("variable", wanted, known, f"Name the right one with the {option} option.")
    return data[wanted]


def observations(data: Data, obs: Obs) -> xr.DataArray:
    """The observed flows."""
    if obs is None and isinstance(data, xr.DataArray) and OBS not in data.coords:
        raise TypeError("On a DataArray the array is the simulation: pass obs=<a DataArray>.")
    return find(data, _default(data, "obs") if obs is None else obs, "obs")


def simulation(data: Data, sim: Sim) -> xr.DataArray:
    """The simulated flows as they are given; several of them are stacked along ``version``."""
    if several := versions(data, sim):
        units.check_same(several)
        alike = labels.alike(list(several.values()))
        return description.as_versions(dict(zip(several, alike, strict=True)))
    if isinstance(data, xr.DataArray):
        if sim is not None:
            raise TypeError("On a DataArray the array is the simulation: leave sim out.")
        return data
    return find(data, _default(data, "sim") if sim is None else sim, "sim")  # type: ignore[arg-type]


def _default(data: Data, side: str) -> str:
    """``q_obs`` or ``q_sim``; or else the only variable whose name gives it that role."""
    standard = OBS if side == "obs" else SIM
    if standard in data.coords or not isinstance(data, xr.Dataset) or standard in data:
        return standard
    found = roles.with_role(data, side)
    if len(found) > 1:
        raise ValueError(
            f"{side} could be any of {listing(found, 12)}. Name the right one with the {side} "
            "option."
        )
    return str(found[0]) if found else standard


def versions(data: Data, sim: Sim) -> dict[str, xr.DataArray] | None:
    """The simulations by their labels, if ``sim`` is a list or a dict."""
    if isinstance(data, xr.DataArray) or not isinstance(sim, Mapping | list | tuple):
        return None
    if not sim:
        raise ValueError("sim is empty. Name at least one simulation.")
    if isinstance(sim, Mapping):
        return {label: find(data, one, "sim") for label, one in sim.items()}
    arrays = [find(data, one, "sim") for one in sim]
    names = [array.name for array in arrays]
    if None in names or len(set(names)) < len(names):
        raise ValueError(
            f"The simulations need names of their own, but have {listing(names)}. "
            "Pass a dict, such as sim={'old': ..., 'new': ...}."
        )
    return {str(array.name): array for array in arrays}


def reduced_dims(dim: Dims, flows: Mapping[str, xr.DataArray]) -> tuple[Hashable, ...]:
    """The dimensions that ``dim`` names, with that of the dates last."""
    dims = [dim] if isinstance(dim, str) or not isinstance(dim, Iterable) else list(dim)
    if not dims or len(set(dims)) < len(dims):
        raise ValueError(f"dim={dim!r} must name at least one dimension, and each only once.")
    arrays = list(flows.values())
    if len(dims) == 1 and all(dims[0] in array.dims for array in arrays):
        return tuple(dims)
    every = dict.fromkeys(name for array in arrays for name in array.dims)
    issues = {forecasts.issue_dim(array) for array in arrays} - {None}
    dated = [name for name in arrays[0].dims if clock.has_dates(arrays[0].indexes.get(name))]
    if issues and len(dated) == 1:  # a forecast is scored along the dates of the observations
        dims = [dated[0] if name == TIME or name in issues else name for name in dims]
    for name in dims:
        if name not in every:
            raise unknown("dimension", name, every, "Name the time dimension with the dim option.")

    def likeness_to_time(name: Hashable) -> tuple[bool, bool, bool]:
        dated = any(clock.has_dates(array.indexes.get(name)) for array in arrays)
        issued = bool(issues) and name in arrays[0].dims
        return issued or all(name in array.dims for array in arrays), name == TIME, dated

    return tuple(sorted(dims, key=likeness_to_time))


def check_series(flows: Mapping[str, xr.DataArray], time: Hashable) -> None:
    """Refuse a flow that does not run along ``time``, or that repeats a label."""
    for side, flow in flows.items():
        labels.check_unique(flow, side)
        if time not in flow.dims:
            raise ValueError(
                f"{side} has no dimension {time!r}; it has {listing(flow.dims) or 'none'}. "
                "Rename its time dimension to match."
            )
