"""What a row of the registry holds."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass

from xhydroerr.engine.jit import Floats
from xhydroerr.metrics.kernels.group import Group

Finish = Callable[..., Floats]

ANY = (-math.inf, math.inf)
POSITIVE = (0.0, math.inf)
UP_TO_ONE = (-math.inf, 1.0)
FRACTION = (0.0, 1.0)
CORRELATION = (-1.0, 1.0)

FLOW, FLOW_SQUARED = "flow", "flow²"
"""Units that follow from those of the data."""
HOURS = "h"
"""The unit of durations; steps, if the data has no clock."""


@dataclass(frozen=True)
class Published:
    """The printed formula of a metric whose HydroErr code computes something else.

    What is left out is as in the metric itself.
    """

    formula: str
    finish: Finish | None = None
    needs: tuple[Group, ...] | None = None
    range: tuple[float, float] | None = None
    units: str | None = None


@dataclass(frozen=True)
class Metric:
    """One metric.

    ``finish`` is called with the moments, then the statistics of each group in ``needs``, then
    those of the metric's own ``keywords`` that it names as parameters. It need not guard against
    an infinite result or too few pairs: both become NaN.
    """

    name: str
    title: str
    formula: str
    """LaTeX, in the notation of the reference page."""
    finish: Finish
    _: KW_ONLY
    needs: tuple[Group, ...] = ()
    range: tuple[float, float] = POSITIVE
    best: float = 0.0
    units: str = "1"
    reference: str = ""
    note: str = ""
    keywords: tuple[str, ...] = ()
    published: Published | None = None
    terms: tuple[str, ...] = ()
    """The metrics that ``return_all`` adds."""
    abbr: str = ""
    """HydroErr's abbreviation. Only the metrics of that library have one."""
    ensemble: bool = False
    """Whether it scores all members at once."""
    skill: str = ""
    """For a metric of ensembles, the one that holds it against a ``reference``."""

    @property
    def own_keywords(self) -> tuple[str, ...]:
        """The keywords that it takes beyond those of every metric."""
        return (
            *self.keywords,
            *(("member_dim",) if self.ensemble else ()),
            *(("as_published",) if self.published else ()),
            *(("return_all",) if self.terms else ()),
        )
