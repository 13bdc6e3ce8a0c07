"""Which variable is observed and which simulated, from the words in its name."""

from __future__ import annotations

import functools
import itertools
import re
import unicodedata
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from xhydroerr.align import forecasts, grids, names, stamps, units
from xhydroerr.align.account import Account
from xhydroerr.align.names import ENSEMBLE, GAUGE, TIME
from xhydroerr.engine.messages import listing

OBS, SIM, VERSION = "q_obs", "q_sim", "version"

_ROLES = {
    "obs": {"obs", "observed", "observation", "observations", "measured", "gauged", "recorded"},
    "sim": {"sim", "simulated", "simulation", "mod", "modelled", "modeled", "predicted", "pred"}
    | {"forecast", "fcst", "computed"},
}
_FLOW = re.compile(
    r"q|flows?|streamflow|discharge|runoff|dis(?:\d\d)?|qout|qrouted|abfluss|debit|caudal|value"
)
_OF_A_FLOW = {"vol", "spec", "specific", "river", "daily", "hourly", "monthly", "mean", "avg"}
_OTHER = re.compile(
    r"p|t|pr|tp|precip\w*|prcp|prec|ppt|rain(?:fall)?|temp\w*|t(?:min|max|mean|avg|as|air|2m)|pet"
    r"|[ae]?et[p0o]?|evap\w*|snow(?:fall|melt|depth)?|swe|humidity|rh|radiation|srad|vp|dayl|wind"
    r"|pressure|level|stage|height|depth|velocity|storage|moisture|turbidity|conductivity"
    r"|niederschlag|wasserstand|pluie|quality|flag|count|weight|uncertainty|error|std|stdev"
)
_MEMBER = re.compile(r"(?:ensemble|ens|member|mem|m|realization|realisation)[ _.-]*(\d+)", re.I)


@dataclass(frozen=True)
class Name:
    """What a name such as ``discharge_vol_sim_lstm`` or ``Sub36 (observed)`` says."""

    role: str
    quantity: tuple[str, ...]
    """The words that call it a flow."""
    label: tuple[str, ...]
    """The words that are left: a gauge, a version or both."""
    is_other: bool
    """Whether it is of something else, such as rain or a water level."""

    @classmethod
    @functools.lru_cache(maxsize=2**14)
    def of(cls, name: Hashable) -> Name:
        """Read a name.

        >>> Name.of("Qsim_0000000398")
        Name(role='sim', quantity=('q',), label=('0000000398',), is_other=False)
        """
        text = str(name)
        if unit := units.in_name(text):
            text = " ".join(text.rsplit(unit, 1))
        quantity: list[str] = []
        role, label = "", []
        for word in re.findall(r"[^\s_()\[\]:,]+", text):
            for part in _parts(word):
                bare = _bare(part)
                if found := next((key for key, words in _ROLES.items() if bare in words), ""):
                    role = found
                elif _FLOW.fullmatch(bare) or (bare in _OF_A_FLOW and quantity):
                    quantity.append(bare)
                else:
                    label.append(part)
        lowered = {_bare(word) for word in label}
        place = lowered & {"river", "creek", "brook", "lake", "at", "near"}
        is_other = not place and any(_OTHER.fullmatch(word) for word in lowered)
        return cls(role, tuple(quantity), tuple(label), is_other)


def _bare(word: str) -> str:
    return unicodedata.normalize("NFKD", word).encode("ascii", "ignore").decode().lower()


def _parts(word: str) -> list[str]:
    """A word such as ``Qobs``, ``simFlow`` or ``q.obs`` in two, if one part is a role."""
    roles = "|".join(sorted(set().union(*_ROLES.values()), key=len, reverse=True))
    for pattern in (rf"({_FLOW.pattern})[.-]?({roles})", rf"({roles})[.-]?({_FLOW.pattern})"):
        if found := re.fullmatch(rf"{pattern}[.-]?(\d*)", word, re.I):
            return list(filter(None, found.groups()))
    found = re.fullmatch(rf"(?:(.+)[.-])?({roles})(?:[.-](.+)|(\d+))?", word, re.I)
    return list(filter(None, found.groups())) if found else [word]


def series(data: xr.Dataset) -> list[Hashable]:
    """The names of the variables that could be flows."""
    bounds = stamps.bounds_name(data, TIME)
    return [
        name
        for name, array in data.data_vars.items()
        if array.dtype.kind in "fiu"
        and name != bounds
        and (TIME in array.dims or forecasts.has_times(array))
    ]


def with_role(data: xr.Dataset, side: str) -> list[Hashable]:
    """The series whose names say that they are the flows of ``side``, "obs" or "sim"."""
    found = series(data)
    if exact := names.among(found, names.OBSERVED if side == "obs" else names.SIMULATED):
        return exact[:1]
    read = {name: Name.of(name) for name in found}
    flows = {name: own for name, own in read.items() if not own.is_other}
    own = [name for name, one in flows.items() if one.role == side]
    if own or side == "obs":
        return own
    observed = {one.label for one in flows.values() if one.role == "obs" and one.label}
    return [name for name, one in flows.items() if not one.role and one.label in observed]


def choose(records: Mapping[str, xr.Dataset], account: Account) -> dict[str, xr.DataArray]:
    """The flow of each side. The first is "obs"; several variables become gauges or versions."""
    found = {side: _candidates(data, side) for side, data in records.items()}
    read = {side: {name: Name.of(name) for name in own} for side, own in found.items()}
    flows = {}
    for side, data in records.items():
        others = [own for other, own in read.items() if (other == "obs") != (side == "obs")]
        own = {n: read[side][n] for n in of_one_quantity(read[side], itertools.chain(*others))}
        in_common = set.intersection(*({name.label for name in one.values()} for one in others))
        flows[side] = _as_one(data, own, in_common, side)
        if len(choices := series(data)) > 1:
            account.tell(f"Took {listing(own)} as {side}, of {len(choices)} series.")
        elif len(own) == 1 and not {*own} & {OBS, SIM}:
            account.tell(f"Took {listing(own)} as {side}.")
        if side != "obs":
            _check_apart(
                records["obs"], data, [name for name in own if name in read["obs"]], account
            )
        if wrong := [n for n, one in own.items() if one.role and one.role != side[:3]]:
            account.warn(
                f"{side} is {listing(wrong)}, whose name says otherwise. Check the order of obs "
                "and sim."
            )
    return flows


def with_descriptions(data: xr.Dataset) -> xr.Dataset:
    """``data`` with its positions, and all else that it says of each gauge, as coordinates."""
    static = {n: one for n, one in data.data_vars.variables.items() if TIME not in one.dims}
    axes = grids.axes_among({name: one.attrs for name, one in static.items()}).values()
    lone = names.among([name for name, one in static.items() if not one.dims], names.AREAS)
    return data.set_coords(
        [*axes, *lone, *(n for n, one in static.items() if one.dims == (GAUGE,))]
    )


def _candidates(data: xr.Dataset, side: str) -> list[Hashable]:
    found = series(data)
    if not found:
        raise ValueError(
            f"{side} has no series of numbers along {TIME!r}; it has {listing(data.data_vars)} "
            f"over {listing(data.dims)}. Name its time dimension {TIME!r}."
        )
    if len(found) == 1:
        return found
    if own := with_role(data, side[:3]):
        return own
    read = {name: Name.of(name) for name in found}
    free = [name for name, one in read.items() if not (one.role or one.is_other)]
    if not free:
        raise _several(side, found)
    exact = names.among(free, names.FLOWS)
    if len(exact) == 1:
        return exact
    stated = [name for name in free if units.is_flow(units.stated(data[name]))]
    return [name for name in free if read[name].quantity] or (stated if len(stated) == 1 else free)


def of_one_quantity(own: Collection[Hashable], others: Iterable[Hashable]) -> list[Hashable]:
    """Of flows such as a volume and a depth, those of the only kind that the other side has."""
    theirs = {Name.of(name).quantity for name in others}
    return [name for name in own if {Name.of(name).quantity} == theirs] or list(own)


def _as_one(
    data: xr.Dataset, own: Mapping[Hashable, Name], in_common: Collection[object], side: str
) -> xr.DataArray:
    data = with_descriptions(data)
    first = next(iter(own.values()))
    names_a_gauge = first.role and GAUGE not in data.dims and any(map(names.is_id, first.label))
    if len(own) == 1 and not names_a_gauge:
        return data[next(iter(own))]
    members = [_MEMBER.fullmatch(" ".join(name.label)) for name in own.values()]
    if side != "obs" and all(members):
        places = [{ENSEMBLE: member[1]} for member in members if member]
    else:
        shared = sum(name.label in in_common for name in own.values())
        named = shared > 1 or (shared == 1 and len(in_common) == 1 and first.label)
        places = [_place(name, bool(named), GAUGE in data.dims) for name in own.values()]
    dims = list(places[0])
    distinct = len({tuple(place.values()) for place in places}) == len(places)
    settled = distinct and all(list(place) == dims for place in places) and dims
    may_differ = side != "obs" and first.role == "sim"
    one_kind = len({name.quantity for name in own.values()}) == 1
    if not (settled and one_kind) or (VERSION in dims and not may_differ) or {*dims} & {*data.dims}:
        raise _several(side, own)
    return _stacked(data, dict(zip(own, places, strict=True)), side)


def _place(name: Name, labels_are_gauges: bool, has_gauges: bool) -> dict[str, str]:
    """The version and the gauge that a name gives."""
    gauge = [] if has_gauges else [w for w in name.label if labels_are_gauges or names.is_id(w)]
    version = [word for word in name.label if word not in gauge]
    parts = {VERSION: "_".join(version), GAUGE: " ".join(gauge)}
    return {dim: label for dim, label in parts.items() if label}


def _stacked(
    data: xr.Dataset, places: Mapping[Hashable, dict[str, str]], side: str
) -> xr.DataArray:
    """The variables as one array, each at its place along new dimensions."""
    stated = list(dict.fromkeys(filter(None, (units.stated(data[name]) for name in places))))
    if not all(units.same(stated[0], unit) for unit in stated):
        raise ValueError(f"The series of {side} differ in unit: {listing(stated)}. Convert them.")
    dims = list(next(iter(places.values())))
    array = data[list(places)].to_dataarray(dims[-1])
    if list(dims) == [GAUGE] and not any(Name.of(n).role or Name.of(n).quantity for n in places):
        places = {name: {GAUGE: _without_unit(str(name))} for name in places}
    along = {dim: names.ids([place[dim] for place in places.values()]) for dim in dims}
    if len(dims) == 1:
        array = array.assign_coords(along)
    else:
        array = array.drop_vars(dims[-1]).rename({dims[-1]: "_column"})
        array = array.assign_coords({dim: ("_column", own) for dim, own in along.items()})
        array = array.set_index(_column=dims).unstack().transpose(*dims, ...)
    array.attrs = data[next(iter(places))].attrs | ({"units": stated[0]} if stated else {})
    return array


def _without_unit(name: str) -> str:
    return names.BRACKETED.sub("", name).strip() if units.in_name(name) else name


def _check_apart(obs: xr.Dataset, sim: xr.Dataset, both: list[Hashable], account: Account) -> None:
    """Refuse, or point out, a variable that a file of simulations repeats from the observations."""
    if not both:
        return
    unused = [n for n in series(sim) if n not in obs and not Name.of(n).is_other]
    one, other = obs[both[0]].variable, sim[both[0]].variable
    lazy = one.chunks is not None or other.chunks is not None
    repeated = one is other
    if not (lazy or repeated) and one.dims == other.dims == (TIME,) and TIME in sim.indexes:
        one, other = xr.align(obs[both[0]].dropna(TIME), sim[both[0]].dropna(TIME))  # type: ignore[assignment]
        repeated = bool(one.size) and np.array_equal(one, other)
    if unused and repeated:
        raise ValueError(
            f"sim repeats the observed {listing(both)}, which would be scored against itself, "
            f"beside {listing(unused)}. Select one; or leave the observations out of it."
        )
    if (unused and lazy) or (repeated and both != [SIM] and obs is sim):
        account.warn(
            f"obs and sim are both {listing(both)}. If that scores the observations against "
            "themselves, select the simulated variable."
        )


def _several(side: str, found: Collection[Hashable]) -> ValueError:
    return ValueError(
        f"{side} has several series, {listing(found, 12)}, and nothing tells which is the flow. "
        "Select one; or, if they are gauges or members, read it with columns_as='gauge' or "
        "columns_as='ensemble'."
    )
