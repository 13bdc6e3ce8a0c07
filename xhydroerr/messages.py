"""Wording that error messages share."""

from __future__ import annotations

import difflib
import importlib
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


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say in one line how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f'{package} is not installed. Install it with: pip install "xhydroerr[{extra}]"'
        ) from None
