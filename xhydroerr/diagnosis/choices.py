"""The parts of a diagnosis, and the options that suit a raw record of its step and length."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from xhydroerr.align import Pair, clock
from xhydroerr.align.names import ENSEMBLE
from xhydroerr.engine.messages import check_choice, listing

Options = Mapping[str, Mapping[str, Any]]

PARTS = {
    "metrics": "metrics",
    "skill": "skill",
    "signatures": "signatures",
    "floods": "flood_events",
    "diagnostic_efficiency": "diagnostic_efficiency",
    "series_distance": "series_distance",
    "wavelet_timing": "wavelet_timing",
    "compare": "compare",
}
"""The method of the accessor behind each node."""

_DAY, _YEAR = 24, 365 * 24  # hours
_OF_THE_WHOLE = ("obs", "sim", "dim")
_GROWING = {"series_distance": "cloud", "wavelet_timing": "clusters"}


def included(include: str | Sequence[str] | None, options: Options) -> list[str]:
    """The parts to try, in their usual order."""
    names = list(PARTS if include is None else [include] if isinstance(include, str) else include)
    if not names:
        raise ValueError(f"include is empty. Name some of {listing(PARTS, 8)}, or leave it out.")
    for name in (*names, *options):
        check_choice("part", name, PARTS)
    if idle := options.keys() - set(names):
        raise ValueError(f"{listing(idle)} has options, but include leaves it out. Add it there.")
    return [name for name in PARTS if name in names]


def checked(options: Options | None, **shortcuts: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The user's options of each part, with those ``shortcuts`` that are not None."""
    options = {} if options is None else options
    if not (isinstance(options, Mapping) and all(isinstance(o, Mapping) for o in options.values())):
        raise TypeError(
            "options must give the keywords of each part, as {'compare': {'block': '90D'}} does."
        )
    found = {part: dict(own) for part, own in options.items()}
    for part, own in shortcuts.items():
        if given := {name: value for name, value in own.items() if value is not None}:
            found[part] = given | found.get(part, {})
    for part, own in found.items():
        if whole := own.keys() & _OF_THE_WHOLE:
            raise ValueError(f"{listing(whole)} holds for all parts. Give it to diagnose itself.")
        if own.get(_GROWING.get(part, "")) not in (None, False, "density"):
            raise ValueError(
                f"With {_GROWING[part]}=True a diagnosis would grow with the record. For every "
                f"row, use .hydro.{part}_events()."
            )
    return found


def suited(pair: Pair, parts: Collection[str], given: Options) -> dict[str, dict[str, Any]]:
    """The options of each part: those that were ``given``, and else those that suit ``pair``."""
    dated = clock.has_dates(pair.index) and len(pair.index) > 1
    step = clock.usual_hours(pair.index) if dated else np.nan
    span = np.ptp(clock.ticks(pair.index)) / clock.HOUR + step if dated else np.nan
    bridge = "12h" if step <= 6 else 2
    suitable: Options = {
        "metrics": {"names": ["standard", "crps"] if ENSEMBLE in pair.sim.dims else "standard"},
        "skill": {"against": "persistence" if pair.lead else _benchmark(step, span)},
        "series_distance": {"method": "aligned", "bridge": bridge, "cloud": "density"},
        "wavelet_timing": {"bridge": bridge, "clusters": False},
        # Ten blocks are the fewest that give a verdict.
        "compare": {"block": "90D" if 900 * _DAY <= span < 10 * _YEAR else "water_year"},
    }
    return {part: {**suitable.get(part, {}), **given.get(part, {})} for part in parts}


def _benchmark(step: float, span: float) -> str:
    """The finest climatology that has enough years not to be a copy of the observations."""
    if step <= _DAY and span >= 10 * _YEAR:
        return "daily_mean"
    return "monthly_mean" if step <= 31 * _DAY and span >= 6 * _YEAR else "mean"
