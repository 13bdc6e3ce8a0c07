"""Checks of plain options, and the wording that error messages share."""

from __future__ import annotations

import difflib
import importlib
import math
import numbers
from collections.abc import Collection, Iterable
from types import ModuleType


def listing(items: Iterable[object], most: int = 5) -> str:
    """The first few items as text, with a count of the rest."""
    shown = [repr(str(item)) for item in items]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def unknown(kind: str, name: object, known: Iterable[object], cure: str = "") -> ValueError:
    """The error for a name that is not among ``known``, with the nearest ones."""
    names = {str(item).lower(): item for item in known}
    near = [names[match] for match in difflib.get_close_matches(str(name).lower(), names)]
    guess = f" Did you mean {' or '.join(repr(str(item)) for item in near)}?" if near else ""
    choices = f" Choose from {listing(names.values(), 12)}." if 0 < len(names) <= 40 else ""
    return ValueError(f"Unknown {kind} {name!r}.{guess}{choices} {cure}".rstrip())


def check_choice(option: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value of ``option`` that is not one of ``choices``."""
    if value not in tuple(choices):
        raise unknown(option, value, choices)


def is_number(value: object) -> bool:
    """Whether ``value`` is a finite real number."""
    return isinstance(value, numbers.Real) and math.isfinite(value)


def is_count(value: object, least: int = 1) -> bool:
    """Whether ``value`` is a whole number of at least ``least``."""
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and value >= least  # type: ignore[operator]


def check_count(option: str, value: object, least: int = 1) -> None:
    """Refuse a value of ``option`` that is not a whole number of at least ``least``."""
    if not is_count(value, least):
        raise ValueError(f"{option} must be a whole number of at least {least}, not {value!r}.")


def check_level(option: str, value: float, example: float) -> None:
    """Refuse a value of ``option`` that is not strictly between 0 and 1."""
    if not (is_number(value) and 0 < value < 1):
        raise ValueError(f"{option} must lie between 0 and 1, such as {example}, not {value!r}.")


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f'{package} is not installed. Install it with: pip install "xhydroerr[{extra}]"'
        ) from None
