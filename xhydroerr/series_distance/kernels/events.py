"""Find and pair events, and cut the pairs into pieces that are free of gaps and of bounded size.

An *event* is a row of four steps: the observed start and end, then the simulated start and end.
A *piece* is such a row with the number of its event as a fifth column.
"""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints, kernel
from xhydroerr.series_distance.kernels.hydrograph import Hydrograph, count_turns, runs

ABSENT = -2
"""The start and end of the side that a miss or a false alarm lacks."""

UNSEEN, HIT, MISS, FALSE_ALARM = range(4)
"""The outcomes of an event. One from a table is unseen if it falls where there is no data."""

_CONTINUOUS_STEPS = 250
_LOW_POINT_WITHIN = 200  # steps
_MOST_TURNS = 32  # the largest event of Seibert et al. (2016) in the example data has 27
_FEWEST_TURNS = 8


def above(obs: Floats, sim: Floats, threshold: float, stretches: Ints, max_gap: int) -> Ints:
    """Pair the runs above ``threshold``, largest overlap first (Ehret and Zehe 2011, A1)."""
    observed, simulated = runs(obs > threshold), runs(sim > threshold)
    home = stretches[np.searchsorted(stretches[:, 1], observed[:, 0])]
    earliest = np.maximum(observed[:, 0] - 1 - max_gap, home[:, 0])
    latest = np.minimum(observed[:, 1] + 1 + max_gap, home[:, 1])
    first, stop = _touching(simulated, earliest, latest)
    i, j = _enumerate_ranges(first, stop)
    starts = np.maximum(observed[i, 0], simulated[j, 0])
    order = np.argsort(starts - np.minimum(observed[i, 1], simulated[j, 1]), kind="stable")
    partner = _pair_off(i[order], j[order], first, stop, len(simulated))

    matched = partner >= 0
    events = np.full((len(observed) + np.count_nonzero(~matched), 4), ABSENT)
    events[: len(observed), :2] = observed
    events[partner[matched], 2:] = simulated[matched]
    events[len(observed) :, 2:] = simulated[~matched]
    return events[np.argsort(np.r_[observed[:, 0], simulated[~matched, 0]], kind="stable")]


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
    number, k = _enumerate_ranges(
        *_touching(stretches, events[:, ::2].max(axis=1), events[:, 1::2].min(axis=1))
    )
    return np.column_stack([events[number].clip(stretches[k, :1], stretches[k, 1:]), number])


def outcomes(events: Ints, pieces: Ints, stretches: Ints) -> Ints:
    """Whether each event is a hit, a miss or a false alarm."""
    first, stop = _touching(stretches, events[:, ::2].max(axis=1), events[:, 1::2].max(axis=1))
    found = np.select([events[:, 2] == ABSENT, events[:, 0] == ABSENT], [MISS, FALSE_ALARM], UNSEEN)
    found[stop <= first] = UNSEEN
    found[pieces[:, 4]] = HIT
    return found


def in_low_flow(events: Ints, n_steps: int) -> Bools:
    """The steps outside the joint span of every matched pair."""
    pairs = events[(events != ABSENT).all(axis=1)]
    spans = np.column_stack([pairs[:, ::2].min(axis=1), pairs[:, 1::2].max(axis=1)])
    low = np.ones(n_steps, np.bool_)
    _clear(low, spans)
    return low


@kernel
def cut(obs: Hydrograph, sim: Hydrograph, pieces: Ints, by_length: bool) -> Ints:
    """Cut pieces where both series are low: about every 250 steps, or where they turn too often."""
    shorter = np.empty((len(pieces) + obs.flow.size // 2, 5), np.int64)  # a cut takes 2 steps
    count = 0
    for k in range(len(pieces)):
        obs_start, obs_end, sim_start, sim_end, number = pieces[k]
        while obs_start <= obs_end:
            start, end = max(obs_start, sim_start), min(obs_end, sim_end)
            if by_length:
                earliest, latest = _window_in_steps(start, end)
            else:
                earliest, latest = _window_in_turns(obs, sim, start, end)
            obs_cut, sim_cut = obs_end, sim_end
            if earliest <= latest:
                obs_cut, sim_cut = _joint_low(obs, sim, earliest, latest, start, end)
            for column, value in enumerate((obs_start, obs_cut, sim_start, sim_cut, number)):
                shorter[count, column] = value
            count += 1
            obs_start, sim_start = obs_cut + 1, sim_cut + 1
    return shorter[:count]


@kernel
def _window_in_steps(start: int, end: int) -> tuple[int, int]:
    """Where the next cut may fall; an empty span if none is needed."""
    half = _CONTINUOUS_STEPS // 2
    if end - start < 3 * half:
        return 1, 0
    return start + half, min(start + 3 * half, end - half)


@kernel
def _window_in_turns(obs: Hydrograph, sim: Hydrograph, start: int, end: int) -> tuple[int, int]:
    """Like :func:`_window_in_steps`, measured in turning points of the smoother series."""
    if min(count_turns(obs, start, end), count_turns(sim, start, end)) <= _MOST_TURNS:
        return 1, 0
    earliest, latest, leaves_enough = start, start, end
    for series in (obs, sim):
        first, last = series.turns_before[start + 1], series.turns_before[end] - 1
        earliest = max(earliest, series.turns[first + _FEWEST_TURNS])
        latest = max(latest, series.turns[first + _MOST_TURNS - 1])
        leaves_enough = min(leaves_enough, series.turns[last - _FEWEST_TURNS])
    return earliest, min(latest, leaves_enough)


@kernel
def _joint_low(
    obs: Hydrograph, sim: Hydrograph, earliest: int, latest: int, start: int, end: int
) -> tuple[int, int]:
    """The step of each series at which to cut.

    One step for both would force the timing error to zero there. So each series is cut at its own
    deepest trough nearby, if both have one.
    """
    low, middle = earliest, (earliest + latest) // 2
    for t in range(earliest + 1, latest + 1):
        excess = (obs.flow[t] + sim.flow[t]) - (obs.flow[low] + sim.flow[low])
        if excess < 0 or (excess == 0 and t <= middle):
            low = t
    reach = (latest - earliest) // 8
    first, last = max(low - reach, start), min(low + reach, end)
    obs_low, sim_low = _lowest(obs.flow, first, last), _lowest(sim.flow, first, last)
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


@kernel
def _clear(mask: Bools, spans: Ints) -> None:
    """Clear the steps of ``spans``, which are in order and may overlap."""
    done = 0
    for k in range(len(spans)):
        for t in range(max(spans[k, 0], done), spans[k, 1] + 1):
            mask[t] = False
        done = max(done, spans[k, 1] + 1)


def _touching(spans: Ints, earliest: Ints, latest: Ints) -> tuple[Ints, Ints]:
    """The range of the sorted ``spans`` that end no earlier, and start no later, than given."""
    return np.searchsorted(spans[:, 1], earliest), np.searchsorted(spans[:, 0], latest, "right")


def _enumerate_ranges(first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    """Every pair (i, j) with ``first[i] <= j < stop[i]``."""
    sizes = np.maximum(stop - first, 0)
    i = np.repeat(np.arange(sizes.size), sizes)
    return i, np.arange(i.size) + (first + sizes - sizes.cumsum())[i]


@kernel
def _pair_off(observed: Ints, simulated: Ints, first: Ints, stop: Ints, n_simulated: int) -> Ints:
    """The observed partner of each simulated event, or -1, from candidates in order of merit."""
    partner = np.full(n_simulated, -1)
    taken = np.zeros(first.size, np.bool_)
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
    return partner
