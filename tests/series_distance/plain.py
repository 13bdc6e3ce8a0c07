"""Series Distance in plain NumPy, step by step as published: the oracle and the speed baseline.

It knows nothing of gaps or long events, and works out every try afresh.
"""

from dataclasses import dataclass

import numpy as np

WEIGHTS = (1 / 7, 1 / 7, 5 / 7, 0)


def directions(flow):
    """+1 or -1 for each step; a flat step goes on as before."""
    signs = np.sign(np.diff(flow))
    moving = np.flatnonzero(signs)
    return signs[moving[np.maximum(np.searchsorted(moving, np.arange(signs.size), "right") - 1, 0)]]


def cases(flow):
    """Rise 1, fall -1, peak 2 or trough -2 for each point."""
    steps = directions(flow)
    before, after = np.r_[steps[0], steps], np.r_[steps, steps[-1]]
    return np.where(before == after, before, 2 * before)


def douglas_peucker(flow, n_points):
    steps = np.arange(flow.size)
    kept = [0, flow.size - 1]
    while len(kept) < n_points:
        distance = np.abs(flow - np.interp(steps, kept, flow[kept]))
        kept = sorted([*kept, distance.argmax()])
    return np.interp(steps, kept, flow[kept])


@dataclass
class Event:
    flow: np.ndarray
    bounds: np.ndarray
    importance: np.ndarray
    true_cases: np.ndarray
    cases: np.ndarray
    dissolved: float = 0.0

    @classmethod
    def of(cls, flow, first, last):
        found = cases(flow[first : last + 1])
        bounds = first + np.r_[0, np.flatnonzero(np.abs(found) == 2), found.size - 1]
        duration, change = np.diff(bounds), np.abs(np.diff(flow[bounds]))
        importance = np.hypot(duration / duration.sum(), change / change.sum())
        return cls(flow, bounds, importance / importance.sum(), found, found)

    def dissolve(self, k):
        start, end = self.bounds[k : k + 2] - self.bounds[0]
        now = self.cases.copy()
        now[start : end + 1] = now[start - 1]
        before = self.importance
        importance = np.r_[before[: k - 1], before[k - 1 : k + 2].sum(), before[k + 2 :]]
        bounds = np.delete(self.bounds, [k, k + 1])
        return Event(self.flow, bounds, importance, self.true_cases, now, before[k])


def trim(obs, sim, obs_start, obs_end, sim_start, sim_end):
    both = cases(obs[obs_start : obs_end + 1]), cases(sim[sim_start : sim_end + 1])
    rises, falls = ([np.flatnonzero(c == case) for c in both] for case in (1, -1))
    first = rises if rises[0][0] + rises[1][0] <= falls[0][0] + falls[1][0] else falls
    last = rises if rises[0][-1] + rises[1][-1] > falls[0][-1] + falls[1][-1] else falls
    return (
        Event.of(obs, obs_start + first[0][0], obs_start + last[0][-1]),
        Event.of(sim, sim_start + first[1][0], sim_start + last[1][-1]),
    )


def connect(obs, sim):
    """Rows of observed step, simulated step, observed flow and simulated flow."""
    shares = (obs.importance + sim.importance) / 2
    counts = np.floor(shares * (obs.cases.size + sim.cases.size) / 2 + 0.5).astype(int)
    ends = []
    for event in (obs, sim):
        steps = np.concatenate(
            [
                np.linspace(start, end, count) if count != 1 else [end]
                for start, end, count in zip(event.bounds, event.bounds[1:], counts, strict=False)
            ]
        )
        inside = np.arange(event.bounds[0], event.bounds[-1] + 1)
        ends.append((steps, np.interp(steps, inside, event.flow[inside])))
    return np.column_stack([ends[0][0], ends[1][0], ends[0][1], ends[1][1]])


def errors(connectors, relative=True):
    obs_step, sim_step, obs, sim = connectors.T
    return sim_step - obs_step, (sim - obs) / ((sim + obs) / 2 if relative else 1)


def criteria(obs, sim, relative):
    timing, magnitude = errors(connect(obs, sim), relative)
    false = sum(np.mean(event.cases != event.true_cases) for event in (obs, sim))
    return false, obs.dissolved + sim.dissolved, np.abs(timing).mean(), np.abs(magnitude).mean()


def objective(rows, weights):
    rows = np.array(rows)
    spread = np.ptp(rows, axis=0)
    scaled = (rows - rows.min(axis=0)) / np.where(spread > 1e-11, spread, np.inf)
    return np.sqrt(scaled**2 @ np.array(weights))


def first_least(theta):
    return np.argmax(theta <= theta.min() + 1e-11)


def coarse_grain(obs, sim, weights=WEIGHTS, relative=True):
    """The pair of events at every level, and the objective of each level."""
    while obs.bounds.size > sim.bounds.size:
        obs = obs.dissolve(1 + obs.importance[1:-1].argmin())
    while sim.bounds.size > obs.bounds.size:
        sim = sim.dissolve(1 + sim.importance[1:-1].argmin())
    levels = [(obs, sim)]
    while obs.importance.size > 3:
        interior = range(1, obs.importance.size - 1)
        tries = [(obs.dissolve(i), sim.dissolve(j)) for j in interior for i in interior]
        obs, sim = tries[first_least(objective([criteria(*t, relative) for t in tries], weights))]
        levels.append((obs, sim))
    rows = [criteria(*level, relative) for level in levels]
    return levels, objective(rows, (weights[0], 0, *weights[2:]))


def series_distance(obs, sim, events, weights=WEIGHTS, relative=True):
    """The connectors of all ``events``, each given as its four first and last steps."""
    found = []
    for event in events:
        levels, theta = coarse_grain(*trim(obs, sim, *event), weights, relative)
        found.append(connect(*levels[first_least(theta)]))
    return np.concatenate(found)


def match_events(obs, sim, threshold, max_gap):
    """The hits as rows of four steps, and the numbers of observed and simulated events."""
    observed, simulated = (
        np.flatnonzero(np.diff(np.r_[0, flow > threshold, 0])).reshape(-1, 2) - [0, 1]
        for flow in (obs, sim)
    )
    ends = np.minimum.outer(observed[:, 1], simulated[:, 1])
    overlap = ends - np.maximum.outer(observed[:, 0], simulated[:, 0]) + 1.0
    hits = []
    while overlap.size and overlap.max() >= -max_gap:
        i, j = np.unravel_index(overlap.argmax(), overlap.shape)
        hits.append((*observed[i], *simulated[j]))
        overlap[i:, : j + 1] = overlap[: i + 1, j:] = -np.inf  # taken, or crossing this pair
    return sorted(hits), len(observed), len(simulated)


def attune(flow, first, last, n_peaks=np.inf):
    """Start, peak, trough, ..., peak, end, with the smallest dents erased."""
    found = cases(np.r_[-np.inf, flow[first : last + 1], -np.inf])[1:-1]
    turns = first + np.flatnonzero(np.abs(found) == 2)
    while (turns.size + 1) / 2 > n_peaks:
        peaks, troughs = flow[turns[::2]], flow[turns[1::2]]
        k = ((peaks[:-1] - troughs) + (peaks[1:] - troughs)).argmin()
        turns = np.delete(turns, [2 * k + 1, 2 * k if peaks[k] < peaks[k + 1] else 2 * k + 2])
    return np.r_[first, turns, last]


def series_distance_2011(obs, sim, events):
    rows = []
    for event in events:
        sides = (obs, *event[:2]), (sim, *event[2:])
        n_peaks = min(attune(*side).size // 2 for side in sides)
        observed, simulated = (attune(*side, n_peaks) for side in sides)
        for step in range(event[0], event[1] + 1):
            k = max(np.searchsorted(observed, step), 1)
            duration = observed[k] - observed[k - 1]
            fraction = (step - observed[k - 1]) / duration if duration else 1
            linked = simulated[k - 1] + fraction * (simulated[k] - simulated[k - 1])
            rows.append((step, linked, obs[step], np.interp(linked, np.arange(sim.size), sim)))
    return np.array(rows)


def dress(sim, threshold, pools, p, relative=True):
    """Put every kept error around every point. ``pools`` maps 1, -1 and 0 to rows of two errors."""
    kept = {}
    for key, pool in pools.items():
        varying = pool[:, pool.std(axis=0) > 0]
        contribution = ((varying - varying.mean(axis=0)) ** 2 / varying.var(axis=0)).sum(axis=1)
        kept[key] = pool[np.argsort(contribution, kind="stable")[: int(np.ceil(p * len(pool)))]].T
    steps = directions(sim)
    lower, upper = np.full((2, sim.size), np.nan)
    for t, limb in enumerate(np.r_[steps[0], steps]):
        timing, error = kept[limb if sim[t] > threshold else 0]
        at = t + np.rint(-timing).astype(int)
        flows = sim[t] * (2 - error) / (2 + error) if relative else sim[t] - error
        inside = (at >= 0) & (at < sim.size)
        np.fmin.at(lower, at[inside], flows[inside])
        np.fmax.at(upper, at[inside], flows[inside])
    return lower.clip(0), upper.clip(0)
