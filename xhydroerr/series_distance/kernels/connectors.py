"""Link two matched segments by evenly spaced connectors, and measure their errors."""

from __future__ import annotations

import math

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, kernel

COLUMNS = ("timing_error", "magnitude_error", "obs_time", "sim_time", "obs_flow", "sim_flow")
"""What :func:`connector` returns, with times in steps."""

SEGMENT = np.dtype(
    [(name, np.int64) for name in ("piece", "obs_start", "obs_end", "sim_start", "sim_end")]
    + [("skipped", np.int64), ("n_connectors", np.int64), ("rising", np.int64)]
    + [("obs_importance", np.float64), ("sim_importance", np.float64)]
)
"""A pair of segments. In the 2011 method all but the first skip the point that they start from."""

Span = tuple[int, int, int, int]
"""The first and last step of an observed segment, then those of its simulated partner."""


@kernel
def magnitude_error(obs: float, sim: float, relative: bool) -> float:
    """Simulated minus observed; if relative, over their mean (Seibert et al. 2016, Eq. 4)."""
    if not relative:
        return sim - obs
    if obs < 0 or sim < 0:
        return np.nan
    return 0.0 if sim == obs else (sim - obs) / ((sim + obs) / 2)


def magnitude_errors(obs: Floats, sim: Floats, relative: bool) -> Floats:
    """:func:`magnitude_error` of each pair of flows (Eq. 6 and 7)."""
    errors = np.empty(obs.size)
    _fill_errors(obs, sim, relative, errors)
    return errors


@kernel
def _fill_errors(obs: Floats, sim: Floats, relative: bool, errors: Floats) -> None:
    for t in range(obs.size):
        errors[t] = magnitude_error(obs[t], sim[t], relative)


@kernel
def connector(
    obs: Floats, sim: Floats, span: Span, k: int, count: int, relative: bool
) -> tuple[float, float, float, float, float, float]:
    """The ``k``-th of ``count`` connectors. A single one links the ends of the segments."""
    obs_start, obs_end, sim_start, sim_end = span
    part, whole = (k, count - 1) if count > 1 else (1, 1)
    obs_in, sim_in = (obs_end - obs_start) * part / whole, (sim_end - sim_start) * part / whole
    obs_flow, sim_flow = _flow_at(obs, obs_start, obs_in), _flow_at(sim, sim_start, sim_in)
    timing = (sim_start - obs_start) + (sim_in - obs_in)
    magnitude = magnitude_error(obs_flow, sim_flow, relative)
    return timing, magnitude, obs_start + obs_in, sim_start + sim_in, obs_flow, sim_flow


@kernel
def absolute_timing(span: Span, count: int) -> float:
    """The sum of the absolute timing errors of ``count`` connectors: an arithmetic series."""
    first, last = span[2] - span[0], span[3] - span[1]
    if count <= 1:
        return float(count * abs(last))
    if first * last >= 0:
        return count * abs(first + last) / 2
    first, last = abs(first), abs(last)
    slope = (first + last) / (count - 1)
    n_before = int(first / slope) + 1  # connectors before the sign changes
    before = n_before * (first - slope * (n_before - 1) / 2)
    return 2 * before - count * (first - last) / 2


@kernel
def absolute_magnitude(obs: Floats, sim: Floats, span: Span, count: int, relative: bool) -> float:
    """The sum of the absolute magnitude errors of ``count`` connectors, where they are defined."""
    total = 0.0
    for k in range(count):
        error = connector(obs, sim, span, k, count, relative)[1]
        if not np.isnan(error):
            total += abs(error)
    return total


@kernel
def follow(
    obs: Floats, sim: Floats, seen: Bools, segments: np.ndarray, relative: bool, cloud: Floats
) -> int:
    """Write the connectors to the columns of ``cloud``, and count them.

    Those that rest on a step which was not ``seen`` are left out, of ``segments`` too.
    """
    column = 0
    for row in segments:
        span = row["obs_start"], row["obs_end"], row["sim_start"], row["sim_end"]
        count, first = row["skipped"] + row["n_connectors"], column
        for k in range(row["skipped"], count):
            values = connector(obs, sim, span, k, count, relative)
            if _seen_at(seen, values[2]) and _seen_at(seen, values[3]):
                for which in range(len(values)):
                    cloud[which, column] = values[which]
                column += 1
        row["n_connectors"] = column - first
    return column


@kernel
def _seen_at(seen: Bools, position: float) -> bool:
    return bool(seen[int(position)] and seen[math.ceil(position)])


@kernel
def _flow_at(flow: Floats, start: int, offset: float) -> float:
    t, fraction = start + int(offset), offset - int(offset)
    return float(flow[t] + fraction * (flow[t + 1] - flow[t]) if fraction else flow[t])
