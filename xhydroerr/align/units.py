"""Unit strings as hydrologists write them."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from xhydroerr.align import names

if TYPE_CHECKING:
    import pint

DISCHARGE, DEPTH_RATE = "m3 s-1", "mm d-1"

_RATE = re.compile(r"/|-1|\bper\b|c[fm][sd]|cumec|cusec|m[gl]d|lps|m3s|gpm", re.IGNORECASE)
_UNSAFE = re.compile(
    r"[\d)]\s*(?:\^|\*\*)\W*\d+\W*(?:\^|\*\*)|(?:\^|\*\*)\W*\d{3}"
)  # 9^9^9 never ends
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁶·−", "-1236 -")
_NO_UNIT = ("unknown", "none", "n/a", "na", "-", "--", "?")
_PER_STEP = re.compile(r"\s*(?:/|\bper\b)\s*(?:(?:time)?[ _]?step|dt|ts|interval)$", re.IGNORECASE)
_SHORTHANDS = {
    r"cms|cumecs?|m3s(?![-^*])": "(m3/s)",
    r"cfs|cusecs?": "(ft3/s)",
    r"kcfs": "(1000 ft3/s)",
    r"cmd": "(m3/day)",
    r"lps": "(liter/s)",
    r"gpm": "(gallon/min)",
    r"mgd": "(1000000 gallon/day)",
    r"mld": "(1000 m3/day)",
    r"(mm|l)(?=[sdh]\W{0,3}-1)": r"\1 ",  # ls-1
    # No river is measured in millilitres a day, nor in cubic millimetres or megametres.
    r"ml(?!\W+(?:s|sec|min)\b)|(?-i:M[Ll])": "(1000 m3)",
    r"gl|mcm|mm\W{0,2}3|mio\.? ?m\^?3|million m\^?3": "(1000000 m3)",
    r"bcm": "km3",
    r"taf|kaf": "(43560000 ft3)",
    r"ac(?:re)?[- ]?f(?:ee|oo)?t|af": "(43560 ft3)",
    r"cu\.? ?(ft|m)\.?|cubic[ _](feet|foot|met(?:er|re)s?)": r"\1\2^3",
    r"sq\.? ?mi(?:les?)?": "mi2",
    r"sq\.? ?km": "km2",
    r"mon|mo|mth": "month",
    r"y|an|annum": "year",
    r"j|jour|tag|dia": "day",
}
_OF_WATER = ("m^3/s", "m/s", "m^3", "m", "m^2")
_IN_NAME = re.compile(
    r"(?:^|[_ ])(k?cfs|cms|cumecs|m3[/_]?s|l/s|lps|mld|ml/d(?:ay)?|mm(?:(?:/|_per_|_)"
    r"(?:d|day|h|hr|hour|month|year))?)(?:$|[_ ])",
    re.IGNORECASE,
)
_DESCRIBING = re.compile(
    r"obs|sim|mod|meas|pred|fore|gaug|comp|rec|dai|hour|month|year|ann|mean|av|max|min|raw|nat"
    r"|tot|old|new|base|cal|val|est|prov|inst|up|down|in$|out|run|v\d"
)


def stated(array: xr.DataArray | xr.Variable) -> str:
    """The unit that ``array`` states, or nothing."""
    text = str(array.attrs.get("units") or array.attrs.get("unit") or "").strip()
    return "" if text.lower() in _NO_UNIT else text


def check_same(arrays: Mapping[str, xr.DataArray]) -> None:
    """Refuse arrays that state different units."""
    found = [(side, unit) for side, array in arrays.items() if (unit := stated(array))]
    for side, unit in found[1:]:
        if not same(found[0][1], unit):
            raise ValueError(
                f"The units differ: {found[0][0]} is in {found[0][1]!r} and {side} in {unit!r}. "
                "Convert with xhydroerr.pair(obs, sim), or correct the 'units' attribute."
            )


def same(first: str, second: str) -> bool:
    """Whether two strings spell one unit.

    >>> same("m3 s-1", "cms"), same("m3/s", "ft3/s")
    (True, False)
    """
    return factor(first, second) == 1


def factor(source: str, target: str) -> float | None:
    """What turns a value in ``source`` into one in ``target``; None if nothing does.

    >>> factor("m3/s", "L/s"), factor("mm/d", "m3/s")
    (1000.0, None)
    """
    if source.strip() == target.strip():
        return 1.0
    one, other = parse(source), parse(target)
    if one is None or other is None or one.dimensionality != other.dimensionality:
        return None
    if one.check("[temperature]") and one.units != other.units:
        return None  # their zeros differ too
    return float(f"{one.to(other.units).magnitude / other.magnitude:.15g}")


def is_flow(text: str) -> bool:
    """Whether ``text`` is a unit of discharge, or of depth per time.

    >>> is_flow("m³/s"), is_flow("mm/day"), is_flow("obs")
    (True, True, False)
    """
    likely = _RATE.search(text.translate(_SUPERSCRIPTS))  # spares loading pint for any other word
    return bool(likely) and any(factor(text, unit) for unit in (DISCHARGE, DEPTH_RATE))


def amount(text: str) -> tuple[str, int] | None:
    """The depth or volume in a unit of totals, and the months that each spans; 0 for one step.

    Metres and feet alone are those of a water level.

    >>> amount("mm"), amount("Mm3/year"), amount("mm/d"), amount("m")
    (('mm', 0), ('Mm3', 12), None, None)
    """
    bare = _PER_STEP.sub("", text)
    calendar = re.fullmatch(
        r"(.+?)\s*(?:(?:/|\bper\b)\s*(\w+)|[ .*]+([a-z]+)\W{0,3}-1\W?)",
        text.translate(_SUPERSCRIPTS),
        re.I,
    )
    if calendar and (span := factor(calendar[2] or calendar[3], "month")) in (1, 12):
        return calendar[1], int(span)
    if re.search(_RATE, bare) and is_flow(bare):
        return None
    depth = factor(bare, "mm")
    return (
        (bare, 0) if factor(bare, "m3") or depth in (1, 25.4) or (depth and bare != text) else None
    )


def in_name(name: str) -> str:
    """The unit in a name such as ``Q (m3/s)`` or ``flow_cfs``, even one that is not understood.

    >>> in_name("Flow (ML/DAY)"), in_name("Flow (buckets)"), in_name("Flow (USGS)")
    ('ML/DAY', 'buckets', '')
    """
    name = re.sub(r"\(m\)(3/s(?:ec)?)$", r"(m\1)", name)  # a bracket that closes too soon
    if found := names.BRACKETED.search(name):
        text = found[1].strip()
        if is_flow(slashed := _slashed(text)):
            return slashed
        flow = names.key(name) in (*names.FLOWS, *names.OBSERVED, *names.SIMULATED)
        odd = flow and ("/" in text or (text.islower() and not _DESCRIBING.match(text)))
        totals = re.fullmatch(r"mm|in|[MG]L|M?m\^?[3³]|MCM|hm[3³]|ac(re)?-?ft", text, re.IGNORECASE)
        if odd or totals or is_flow(text):
            return text
    found = _IN_NAME.search(name)
    if not found or name.lower() == "mm":  # a month
        return ""
    return _slashed(found[1])


def _slashed(unit: str) -> str:
    """A unit from a name in which no slash may stand."""
    return re.sub(r"_per_|_", "/", unit)


def squared(unit: str) -> str:
    """The square of a unit, in a form that UDUNITS reads."""
    return unit if unit == "1" else f"({unit})^2"


@functools.cache
def parse(text: str) -> pint.Quantity[Any] | None:
    """One of the unit ``text``, or None if it cannot be read.

    In any letter case, the reading as water comes first; and a mass of water is its volume.
    """
    text = _PER_STEP.sub("", text.strip().translate(_SUPERSCRIPTS))
    for shorthand, meaning in _SHORTHANDS.items():
        ending = "" if shorthand.endswith("-1)") else r"(?![a-z\d])"
        text = re.sub(rf"\b(?:{shorthand}){ending}", meaning, text, flags=re.IGNORECASE)
    text = re.sub(r"\^?\{(-?\d)\}", r"^\1", text)  # m^{3}
    text = re.sub(r"(?<=[A-Za-z)])(-?\d)", r"^\1", text)  # m3 s-1
    text = re.sub(r"\.(?=[A-Za-z])", " ", text)  # m3.s-1
    if _UNSAFE.search(text):
        return None
    lowered, as_it_is = _quantity(text.lower()), _quantity(text)
    for found in () if lowered is None else (lowered, lowered / _quantity("1000 kg/m^3")):
        if any(found.check(unit) for unit in _OF_WATER):
            return found
    return lowered if as_it_is is None else as_it_is


def _quantity(text: str) -> pint.Quantity[Any] | None:
    try:
        return _registry().Quantity(1.0) * _registry()(text)  # type: ignore[no-any-return]
    except Exception:  # pint's parser raises many kinds of error
        return None


@functools.cache
def _registry() -> Any:
    import pint  # slow to load, and needed only where two spellings differ

    return pint.UnitRegistry()
