"""Why a result may mislead. A lazy result cannot warn, so it carries one integer per series."""

from __future__ import annotations

import enum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

CAVEATS = "caveats"
DTYPE = np.int32

_MOST_ZEROS = 0.01  # of the steps
# The mean flow over the harmonic mean. At this ratio, 1 % of the mean flow added to every step
# reads as a constant error of 15 %.
_MOST_MAGNIFICATION = 15


class Caveat(enum.IntFlag):
    """Each bit means the same in every method, so the caveats of several combine with ``|``."""

    intermittent = 1
    short_record = 2
    gappy = 4
    few_events = 8
    wrapped = 16
    flood_dominated = 32


WORDS = {
    Caveat.intermittent: "the river runs dry or nearly so, and relative errors blow up",
    Caveat.short_record: "the record is too short",
    Caveat.gappy: "gaps leave out much of the record",
    Caveat.few_events: "too few events stand behind the result",
    Caveat.wrapped: "the delay is more than half a timescale, and reads wrongly at that one",
    Caveat.flood_dominated: "one flood decides the score",
}


def raised(**conditions: ArrayLike) -> np.ndarray:
    """The caveats of each series, from a condition for each name.

    >>> raised(intermittent=[True, False], gappy=True).tolist()
    [5, 4]
    """
    bits = (np.where(holds, Caveat[name].value, 0) for name, holds in conditions.items())
    return np.asarray(sum(bits), DTYPE)


def runs_dry(n: Any, zeros: Any, total: Any, inverse: Any) -> Any:
    """Whether ``n`` flows are intermittent, given their zeros, sum, and the others' sum of 1/Q.

    >>> runs_dry(n=4, zeros=0, total=3.001, inverse=1003.0)
    True
    """
    return (zeros > _MOST_ZEROS * n) | (total * inverse > _MOST_MAGNIFICATION * n**2)


def attributes() -> dict[str, Any]:
    """The description of a variable of caveats, as CF describes flags."""
    return {
        "long_name": "Reasons to distrust the result",
        "units": "1",
        "flag_masks": [caveat.value for caveat in Caveat],
        "flag_meanings": " ".join(Caveat.__members__),
    }


def in_words(caveats: int) -> list[str]:
    """Each caveat of one series as a clause.

    >>> in_words(2)
    ['the record is too short']
    """
    return [WORDS[caveat] for caveat in Caveat(int(caveats))]
