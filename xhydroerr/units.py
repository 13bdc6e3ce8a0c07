"""Unit strings as hydrologists write them."""

from __future__ import annotations

import functools
import math
import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pint

_SUPERSCRIPTS = str.maketrans("⁻¹²³·", "-123 ")
_SHORTHANDS = {
    r"cms|cumecs?": "(m3/s)",
    r"cfs|cusecs?": "(ft3/s)",
    r"kcfs": "(kft3/s)",
    r"cubic (?:meters|metres) per second": "m3/s",
    r"cubic feet per second": "ft3/s",
}


def same(first: str, second: str) -> bool:
    """Whether two strings spell one unit.

    >>> same("m3 s-1", "cms"), same("m3/s", "ft3/s")
    (True, False)
    """
    if first.strip() == second.strip():
        return True
    one, other = parse(first), parse(second)
    if one is None or other is None or one.dimensionality != other.dimensionality:
        return False
    return math.isclose((one / other).to("dimensionless").magnitude, 1.0)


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
