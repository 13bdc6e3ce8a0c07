"""Find and pair events, and cut the pairs into pieces that are free of gaps and of bounded size.

An *event* is a row of four steps: the observed start and end, then the simulated start and end.
A *piece* is such a row with the number of its event as a fifth column.
"""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, enumerate_ranges

ABSENT = -2
"""The start and end of the side that a miss or a false alarm lacks."""

UNSEEN, HIT, MISS, FALSE_ALARM = range(4)
"""The outcomes of an event. One from a table is unseen if it falls where there is no data."""

_CONTINUOUS_STEPS = 250
_LOW_POINT_WITHIN = 200  # steps


def pair(observed: Ints, simulated: Ints, lags: Ints | int, stretches: Ints, max_gap: int) -> Ints:
    """Pair runs above a threshold, largest overlap first (Ehret and Zehe 2011, A1).

    The observed ones count as if they came ``lags`` later.
    """
    home = stretch_of(observed, stretches)
    moved = np.maximum.accumulate((observed.T + lags).T, axis=0)
    earliest = np.maximum(moved[:, 0] - 1 - max_gap, home[:, 0])
    latest = np.minimum(moved[:, 1] + 1 + max_gap, home[:, 1])
    first, stop = _touching(simulated, earliest, latest)
    i, j = enumerate_ranges(first, stop)
    starts = np.maximum(moved[i, 0], simulated[j, 0])
    order = np.argsort(starts - np.minimum(moved[i, 1], simulated[j, 1]), kind="stable")
    partner, taken = np.full(len(simulated), -1), np.zeros(len(observed), np.bool_)
    _pair_off(i[order], j[order], first, stop, taken, partner)

    matched = partner >= 0
    events = np.full((len(observed) + np.count_nonzero(~matched), 4), ABSENT)
    events[: len(observed), :2] = observed
    events[partner[matched], 2:] = simulated[matched]
    events[len(observed) :, 2:] = simulated[~matched]
    return events[np.argsort(np.r_[observed[:, 0], simulated[~matched, 0]], kind="stable")]


def stretch_of(spans: Ints, stretches: Ints) -> Ints:
    """The stretch of data in which each span starts."""
    return stretches[np.searchsorted(stretches[:, 1], spans[:, 0])]


def shorten_overhangs(events: Ints, obs: Floats, sim: Floats, most: int) -> None:
    """End each matched event at a low point at most ``most`` steps beyond its partner, in place.

    A model that stays above the threshold for a year would otherwise have that year linked to one
    observed flood, and its excess of water would be reported as a timing error of months.
    """
    matched = (events != ABSENT).all(axis=1)
    for column, flow in enumerate((obs, obs, sim, sim)):
        outwards, partner = 1 if column % 2 else -1, events[:, (column + 2) % 4]
        for k in np.flatnonzero(matched & (outwards * (events[:, column] - partner) > most)):
            steps = partner[k] + outwards * np.arange(most, most - _LOW_POINT_WITHIN, -1)
            events[k, column] = steps[flow[steps].argmin()]


def between_gaps(events: Ints, stretches: Ints) -> Ints:
    """One piece for each stretch of data that holds a part of both sides of an event."""
    number, k = enumerate_ranges(
        *_touching(stretches, events[:, ::2].max(axis=1), events[:, 1::2].min(axis=1))
    )
    spans = events[number].clip(stretches[k, :1], stretches[k, 1:])
    return np.ascontiguousarray(np.column_stack([spans, number]))


def outcomes(events: Ints, pieces: Ints, stretches: Ints) -> Ints:
    """Whether each event is a hit, a miss or a false alarm."""
    first, stop = _touching(stretches, events[:, ::2].max(axis=1), events[:, 1::2].max(axis=1))
    found = np.select([events[:, 2] == ABSENT, events[:, 0] == ABSENT], [MISS, FALSE_ALARM], UNSEEN)
    found[stop <= first] = UNSEEN
    found[pieces[:, 4]] = HIT
    return found


def in_low_flow(pairs: Ints, n_steps: int) -> Bools:
    """The steps outside the joint span of every one of ``pairs``."""
    low = np.ones(n_steps, np.bool_)
    for obs_start, obs_end, sim_start, sim_end in pairs[:, :4].tolist():
        low[min(obs_start, sim_start) : max(obs_end, sim_end) + 1] = False
    return low


def cut(obs: Hydrograph, sim: Hydrograph, pieces: Ints, most_turns: int = 0) -> Ints:
    """Cut pieces where both series are low: after ``most_turns``, or else about every 250 steps."""
    shorter = np.empty((len(pieces) + obs.flow.size // 2, 5), np.int64)  # a cut takes 2 steps
    return shorter[: _cut(obs.flow, sim.flow, obs.turns, sim.turns, pieces, most_turns, shorter)]


@kernel
def _cut(
    obs: Floats,
    sim: Floats,
    obs_turns: Ints,
    sim_turns: Ints,
    pieces: Ints,
    most_turns: int,
    shorter: Ints,
) -> int:
    count = 0
    for k in range(pieces.shape[0]):
        obs_start, obs_end = pieces[k, 0], pieces[k, 1]
        sim_start, sim_end = pieces[k, 2], pieces[k, 3]
        while obs_start <= obs_end:
            start, end = max(obs_start, sim_start), min(obs_end, sim_end)
            earliest, latest = _window_in_steps(start, end)
            if most_turns:
                earliest, latest = _window_in_turns(obs_turns, sim_turns, start, end, most_turns)
            obs_cut, sim_cut = obs_end, sim_end
            if earliest <= latest:
                obs_cut, sim_cut = _joint_low(obs, sim, earliest, latest, start, end)
            shorter[count, 0], shorter[count, 1] = obs_start, obs_cut
            shorter[count, 2], shorter[count, 3] = sim_start, sim_cut
            shorter[count, 4] = pieces[k, 4]
            obs_start, sim_start, count = obs_cut + 1, sim_cut + 1, count + 1
    return count


@kernel
def _window_in_steps(start: int, end: int) -> tuple[int, int]:
    """Where the next cut may fall; an empty span if none is needed."""
    half = _CONTINUOUS_STEPS // 2
    if end - start < 3 * half:
        return 1, 0
    return start + half, min(start + 3 * half, end - half)


@kernel
def _window_in_turns(obs: Ints, sim: Ints, start: int, end: int, most: int) -> tuple[int, int]:
    """Like :func:`_window_in_steps`, measured in turning points of the smoother series."""
    i, obs_stop = _count_before(obs, start + 1), _count_before(obs, end)
    j, sim_stop = _count_before(sim, start + 1), _count_before(sim, end)
    if min(obs_stop - i, sim_stop - j) <= most:
        return 1, 0
    fewest = most // 4
    leaves_enough = min(obs[obs_stop - 1 - fewest], sim[sim_stop - 1 - fewest])
    latest = max(obs[i + most - 1], sim[j + most - 1])
    return max(obs[i + fewest], sim[j + fewest]), min(latest, leaves_enough)


@kernel
def _count_before(turns: Ints, step: int) -> int:
    low, high = 0, turns.size
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if turns[middle] < step else (low, middle)
    return low


@kernel
def _joint_low(
    obs: Floats, sim: Floats, earliest: int, latest: int, start: int, end: int
) -> tuple[int, int]:
    """The step of each series at which to cut.

    One step for both would force the timing error to zero there. So each series is cut at its own
    deepest trough nearby, if both have one.
    """
    low, middle = earliest, (earliest + latest) // 2
    for t in range(earliest + 1, latest + 1):
        excess = (obs[t] + sim[t]) - (obs[low] + sim[low])
        if excess < 0 or (excess == 0 and t <= middle):
            low = t
    reach = (latest - earliest) // 8
    first, last = max(low - reach, start), min(low + reach, end)
    obs_low, sim_low = _lowest(obs, first, last), _lowest(sim, first, last)
    if first < min(obs_low, sim_low) and max(obs_low, sim_low) < last:
        return obs_low, sim_low
    return low, low


@kernel
def _lowest(flow: Floats, first: int, last: int) -> int:
    """The step of the lowest flow in a span; on a plateau, the foot of the next rise."""
    low = first
    for t in range(first + 1, last + 1):
        if flow[t] <= flow[low]:
            low = t
    return low


def _touching(spans: Ints, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
    """The range of the sorted ``spans`` that end no earlier, and start no later, than given."""
    return np.searchsorted(spans[:, 1], earliest), np.searchsorted(spans[:, 0], latest, "right")


@kernel
def _pair_off(
    observed: Ints, simulated: Ints, first: Ints, stop: Ints, taken: Bools, partner: Ints
) -> None:
    """Give simulated events their observed ``partner``, from candidates in order of merit."""
    for k in range(observed.size):
        i, j = observed[k], simulated[k]
        if taken[i] or partner[j] >= 0:
            continue
        # A match that this one would cross must involve another of its candidates.
        for other in range(first[i], stop[i]):
            if partner[other] >= 0 and (partner[other] < i) != (other < j):
                break
        else:
            taken[i], partner[j] = True, i
