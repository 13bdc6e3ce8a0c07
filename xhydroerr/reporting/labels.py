"""The gauges, versions and leads of a diagnosis or of its flows, as a reader knows them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.align import clock, grids, names
from xhydroerr.align.forecasts import Leads
from xhydroerr.engine.jit import Floats

_NAMES = ("name", "stationname", "gaugename", "sitename", "stationnm", "staname", "river")
_MOST_FACTS = 8
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def along(data: xr.Dataset, dim: Hashable | None) -> list[str]:
    """The labels of a dimension as text; the one label, if it was selected; or none."""
    if dim not in data.dims and dim not in data.coords:
        return []
    return [_text(label) for label in np.atleast_1d(data[dim].values)]


def gauges(data: xr.Dataset, dims: Sequence[Hashable]) -> list[str]:
    """The id of each gauge, or of each cell of a grid, row by row."""
    each = [along(data, dim) for dim in dims or [names.GAUGE]]
    return [", ".join(labels) for labels in itertools.product(*each)] or ["gauge"]


def leads(data: xr.Dataset, dim: Hashable | None) -> tuple[Floats, str]:
    """The length of each lead and its unit, however they were stored."""
    if dim not in data.coords:
        return np.arange(float(data.sizes.get(dim, 1))), ""
    labels = data[dim] if data[dim].ndim else data[[dim]].expand_dims([dim])[dim]
    found = Leads.of(labels)
    if found is None or found.lengths is None:
        return labels.values.astype(float), ""
    if found.in_months:
        return found.lengths.astype(float), "months"
    unit, tick = ("h", clock.HOUR) if (found.lengths % clock.DAY).any() else ("d", clock.DAY)
    return found.lengths / tick, unit


def facts(data: xr.Dataset, dims: Sequence[Hashable]) -> dict[str, xr.Variable]:
    """What else is known of each gauge, such as its name and area, along one dimension."""
    sizes = {dim: data.sizes[dim] for dim in dims if dim in data.dims}
    return {
        str(name): xr.Variable(names.GAUGE, one.set_dims(sizes).values.ravel(), one.attrs)
        for name, one in sorted(data.variables.items(), key=lambda item: str(item[0]))
        if set(one.dims) <= set(sizes) and (one.dims or not sizes) and one.dtype.kind in "iufOSUT"
    }


def positions(known: Mapping[str, xr.Variable]) -> dict[str, str]:
    """The facts that place the gauges: "lon" and "lat", or else "x" and "y", or none."""
    placed = {
        name: fact.attrs
        for name, fact in known.items()
        if fact.dtype.kind in "iuf" and np.isfinite(fact.values).any()
    }
    found = grids.axes_among(placed)
    kinds = next((kinds for kinds in (grids.SPHERE, grids.PLANE) if found.keys() >= {*kinds}), ())
    return {kind: str(found[kind]) for kind in reversed(kinds)}


def described(known: Mapping[str, xr.Variable], count: int) -> dict[str, Any]:
    """The ``names`` of the gauges, and their other ``facts`` as text."""
    title = names.first(known, _NAMES)
    others = itertools.islice((item for item in known.items() if item[0] != title), _MOST_FACTS)
    return {
        "names": _texts(known[title]) if title else [""] * count,
        "facts": [
            {"name": name, "units": _unit(fact), "numeric": fact.dtype.kind in "iuf"}
            | {"values": _texts(fact)}
            for name, fact in others
        ],
    }


def pretty(units: object) -> str:
    """A unit as it is printed.

    >>> pretty("m3 s-1"), pretty("d year-1"), pretty("d-1"), pretty("1")
    ('m³/s', 'd/year', '1/d', '')
    """
    text = re.sub(r"^([a-z]+)-1$", r"1/\1", re.sub(r" ([a-z]+)-1$", r"/\1", str(units)))
    text = re.sub(r"(?<=[a-z)])\^?(-?\d)", lambda power: power[1].translate(_SUPERSCRIPTS), text)
    return "" if text in ("1", "unknown", "None") else text


def _unit(fact: xr.Variable) -> str:
    unit = pretty(fact.attrs.get("units"))
    return "" if unit.startswith("degree") else unit


def _texts(fact: xr.Variable) -> list[str]:
    if fact.dtype.kind == "f":
        return [f"{value:.6g}" if np.isfinite(value) else "" for value in fact.values]
    return list(names.texts(fact.values))


def _text(label: object) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(_text, label))
    if isinstance(label, float | np.floating) and not float(label).is_integer():
        return f"{label:.7g}"
    return names.tidy(label)
