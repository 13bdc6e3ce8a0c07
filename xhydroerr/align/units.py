"""Unit strings as hydrologists write them."""

from __future__ import annotations

import functools
import re
from typing import TYPE_CHECKING, Any

from xhydroerr.align import names

if TYPE_CHECKING:
    import pint

DISCHARGE, DEPTH_RATE = "m3 s-1", "mm d-1"

_RATE = re.compile(r"/|-1|\bper\b|c[fm]s|cumec|cusec|mgd|m3s", re.IGNORECASE)
_UNSAFE = re.compile(
    r"[\d)]\s*(?:\^|\*\*)\W*\d+\W*(?:\^|\*\*)|(?:\^|\*\*)\W*\d{3}"
)  # 9^9^9 never ends
_SUPERSCRIPTS = str.maketrans("⁻¹²³·", "-123 ")
_SHORTHANDS = {
    r"cms|cumecs?|m3s(?![-^*])": "(m3/s)",
    r"cfs|cusecs?": "(ft3/s)",
    r"kcfs": "(1000 ft3/s)",
    r"mgd": "(1000000 gallon/day)",
    r"ac(?:re)?[- ]?f(?:ee|oo)?t": "(43560 ft3)",
    r"sq\.? ?mi(?:les?)?": "mi2",
    r"sq\.? ?km": "km2",
    r"kg[ .]m-2|kg/m\^?2": "mm",  # of water
    r"cubic (?:meters|metres) per second": "m3/s",
    r"cubic feet per second": "ft3/s",
}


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


def in_name(name: str) -> str:
    """The unit of flow in a name such as ``Q (m3/s)`` or ``flow_cfs``."""
    if (found := names.BRACKETED.search(name)) and is_flow(found[1]):
        return found[1].strip()
    found = re.search(r"(?:^|[_ ])(cfs|cms|m3/?s|mm/d(?:ay)?)(?:$|[_ ])", name, re.IGNORECASE)
    return found[1] if found else ""


def squared(unit: str) -> str:
    """The square of a unit, in a form that UDUNITS reads."""
    return unit if unit == "1" else f"({unit})^2"


@functools.cache
def parse(text: str) -> pint.Quantity[Any] | None:
    """One of the unit ``text``, or None if it cannot be read."""
    text = text.strip().translate(_SUPERSCRIPTS)
    for shorthand, meaning in _SHORTHANDS.items():
        text = re.sub(rf"\b(?:{shorthand})\b", meaning, text, flags=re.IGNORECASE)
    text = re.sub(r"\^?\{(-?\d)\}", r"^\1", text)  # m^{3}
    text = re.sub(r"(?<=[A-Za-z])(-?\d)", r"^\1", text)  # m3 s-1
    text = re.sub(r"\.(?=[A-Za-z])", " ", text)  # m3.s-1
    if _UNSAFE.search(text):
        return None
    for spelling in (text, text.lower()):
        try:
            return _registry().Quantity(1.0) * _registry()(spelling)  # type: ignore[no-any-return]
        except Exception:  # pint's parser raises many kinds of error
            continue
    return None


@functools.cache
def _registry() -> Any:
    import pint  # slow to load, and needed only where two spellings differ

    return pint.UnitRegistry()
