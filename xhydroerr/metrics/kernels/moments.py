"""Counts, means and centred second moments: all that KGE, NSE and most other metrics need.

Every call computes this group, so it has kernels that read the caller's arrays in place.

A series is summed in short pieces, each about its own first valid pair, its *origin*, and the
pieces are merged by the rule of Chan, Golub and LeVeque. So flows near 1e8 with a spread of 1 lose
nothing, and a sum of squares is exactly 0 if, and only if, the minimum equals the maximum.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats, Ints, for_any_layout, kernel, summing_kernel
from xhydroerr.metrics.kernels.group import Group, Statistics, add, on_demand, ratio

# A state is a count; an origin, the mean's offset from it and a centred sum of squares, for each of
# obs, sim and their error; and the centred sum of products of obs and sim.
_NAMES = (
    "n",
    *(f"{part}_{of}" for part in ("origin", "offset", "ss") for of in ("obs", "sim", "error")),
    "sp",
)
_N, _ORIGIN, _OFFSET, _SS, _SP, _WIDTH = 0, 1, 4, 7, 10, 11
_PIECE = 2048  # steps; cancellation within a piece costs at most this many roundings
_LANES = 2056  # series that the time-major kernel carries at once
_ZERO, _ONE = np.float64(0), np.float64(1)
_ROUNDING = 16 * np.finfo(np.float64).eps


class Moments(Statistics):
    """The moments, and what follows from them directly."""

    @on_demand
    def mean_obs(self) -> Floats:
        """The mean observed flow."""
        return _mean(self.origin_obs, self.offset_obs, self.sd_obs)

    @on_demand
    def mean_sim(self) -> Floats:
        """The mean simulated flow."""
        return _mean(self.origin_sim, self.offset_sim, self.sd_sim)

    @on_demand
    def sd_obs(self) -> Floats:
        """The population standard deviation of the observations."""
        return np.sqrt(self.ss_obs / self.n)

    @on_demand
    def sd_sim(self) -> Floats:
        """The population standard deviation of the simulation."""
        return np.sqrt(self.ss_sim / self.n)

    @property
    def bias(self) -> Floats:
        """The mean error."""
        return self.origin_error + self.offset_error

    @property
    def mse(self) -> Floats:
        """The mean squared error."""
        return self.ss_error / self.n + self.bias**2

    @property
    def rmse(self) -> Floats:
        """The root mean squared error."""
        return np.sqrt(self.mse)

    @on_demand
    def r(self) -> Floats:
        """Pearson's correlation."""
        return cosine(self.sp, self.ss_obs, self.ss_sim)

    @on_demand
    def alpha(self) -> Floats:
        """The ratio of standard deviations."""
        return ratio(self.sd_sim, self.sd_obs)

    @on_demand
    def beta(self) -> Floats:
        """The ratio of means."""
        return ratio(self.mean_sim, self.mean_obs)

    @property
    def nse(self) -> Floats:
        """The Nash-Sutcliffe efficiency."""
        return 1 - ratio(self.n * self.mse, self.ss_obs)

    @on_demand
    def kge(self) -> Floats:
        """The Kling-Gupta efficiency of 2009."""
        return efficiency(self.r, self.alpha, self.beta)


def efficiency(*terms: Floats, s: Sequence[float] = (1, 1, 1)) -> Floats:
    """One less the distance of ``terms`` from their ideal of 1, each scaled by its ``s``."""
    squares = [(scale * (term - 1)) ** 2 for term, scale in zip(terms, s, strict=False)]
    return 1 - np.sqrt(sum(squares))


def cosine(product: Floats, square: Floats, other_square: Floats) -> Floats:
    """Of the angle between two vectors, from their inner products; never rounded past 1."""
    value = ratio(product, np.sqrt(square * other_square))
    return min(max(value, -_ONE), _ONE) if isinstance(value, float) else np.clip(value, -1, 1)


def _mean(origin: Floats, offset: Floats, sd: Floats) -> Floats:
    """A mean that is zero but for rounding is zero, or dividing by it would give a huge number."""
    mean = origin + offset
    is_zero = abs(mean) <= _ROUNDING * sd
    if isinstance(mean, float):
        return _ZERO if is_zero else mean
    return np.where(is_zero, 0.0, mean)


def view(states: Floats) -> Moments:
    """Read states by name."""
    return Moments(_NAMES, states)


def of_series(obs: Floats, sim: Floats, bounds: Ints) -> Floats:
    """The state of each series of two flat arrays; pairs that are not finite are left out."""
    states = np.zeros((len(bounds) - 1, _WIDTH))
    _each_series(obs, sim, bounds, states)
    return states


def readable_in_place(*panels: np.ndarray) -> bool:
    """Whether the kernels of :func:`of_panel` can be compiled for these arrays."""
    return all(p.dtype.isnative and p.dtype.char in "fdbhilqBHILQ" for p in panels)


def of_panel(obs: np.ndarray, sim: np.ndarray, groups: np.ndarray | None, n_groups: int) -> Floats:
    """States ``(series, group, statistic)`` of raw panels, given the group of each step."""
    if not (obs.flags.aligned and sim.flags.aligned):  # as a block from another worker may be
        obs, sim = obs.copy("K"), sim.copy("K")
    if groups is None or not groups.size:
        bounds, labels = np.array([0, obs.shape[1]]), np.zeros(1, np.int64)
    else:
        starts = np.concatenate([[0], np.flatnonzero(groups[1:] != groups[:-1]) + 1])
        bounds, labels = np.append(starts, len(groups)), groups[starts].astype(np.int64)
    time_major = len(sim) >= 8 and all(abs(p.strides[0]) < abs(p.strides[1]) for p in (obs, sim))
    function = for_any_layout(_across_rows if time_major else _along_rows, n_panels=2)
    states = np.zeros((len(obs), n_groups, _WIDTH))
    function(obs, sim, bounds, labels, states)
    return states


@kernel
def _along_rows(obs: Any, sim: Any, bounds: Ints, labels: Ints, states: Floats) -> None:
    """One series after another. Steps ``bounds[k]`` to ``bounds[k + 1]`` go to ``labels[k]``."""
    for row in range(len(obs)):
        for run in range(len(labels)):
            if labels[run] >= 0:
                start, stop = bounds[run], bounds[run + 1]
                _add_steps(states[row, labels[run]], obs[row, start:stop], sim[row, start:stop])


@kernel
def _each_series(obs: Floats, sim: Floats, bounds: Ints, states: Floats) -> None:
    for i in range(len(states)):
        _add_steps(states[i], obs[bounds[i] : bounds[i + 1]], sim[bounds[i] : bounds[i + 1]])


@kernel
def _add_steps(state: Floats, obs: Any, sim: Any) -> None:
    for start in range(0, len(obs), _PIECE):
        stop = min(start + _PIECE, len(obs))
        while start < stop and not is_pair(obs[start], sim[start]):
            start += 1
        if start < stop:
            # A view where steps are adjacent in memory, else a copy of this piece alone.
            o, s = np.ascontiguousarray(obs[start:stop]), np.ascontiguousarray(sim[start:stop])
            o0, s0 = np.float64(o[0]), np.float64(s[0])
            _absorb(state, o0, s0, _sum_piece(o, s, o0, s0))


@summing_kernel
def _sum_piece(obs: Any, sim: Any, o0: float, s0: float) -> tuple[float, ...]:
    sums: Any = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
    for step in range(len(obs)):
        sums = _plus_pair(sums, obs[step], sim[step], o0, s0, True)
    return sums  # type: ignore[no-any-return]


@kernel
def _across_rows(obs: Any, sim: Any, bounds: Ints, labels: Ints, states: Floats) -> None:
    """Like :func:`_along_rows`, but many series side by side, as time-major arrays store them."""
    lanes = np.empty(10 * _LANES)  # eight sums and two origins for each series
    for run in range(len(labels)):
        if labels[run] < 0:
            continue
        for start in range(bounds[run], bounds[run + 1], _PIECE):
            stop = min(start + _PIECE, bounds[run + 1])
            for first in range(0, len(obs), _LANES):
                o = obs[first : first + _LANES, start:stop]
                s = sim[first : first + _LANES, start:stop]
                _start_lanes(o, s, lanes)
                _sum_lanes(o, s, lanes)
                for lane in range(len(o)):
                    o0, s0 = lanes[8 * _LANES + lane], lanes[9 * _LANES + lane]
                    _absorb(states[first + lane, labels[run]], o0, s0, _sums_of(lanes, lane))


@kernel
def _start_lanes(obs: Any, sim: Any, lanes: Floats) -> None:
    """Set the sums to zero, and the origins to each series' first valid pair."""
    lanes[: 8 * _LANES] = 0.0
    waiting, n_waiting = np.arange(len(obs)), len(obs)
    for step in range(obs.shape[1]):
        candidates, n_waiting = n_waiting, 0
        for lane in waiting[:candidates]:
            lanes[8 * _LANES + lane], lanes[9 * _LANES + lane] = obs[lane, step], sim[lane, step]
            waiting[n_waiting] = lane
            n_waiting += not is_pair(obs[lane, step], sim[lane, step])
        if not n_waiting:
            return


@summing_kernel
def _sum_lanes(obs: Any, sim: Any, lanes: Floats) -> None:
    """Add four steps for each load and store of the sums, which would otherwise set the pace."""
    last = obs.shape[1] - 1
    apart = last // 4 + 1
    for step in range(apart):
        o, s = _four_steps(obs, step, apart), _four_steps(sim, step, apart)
        for lane in range(min(len(obs), _LANES)):
            o0, s0 = lanes[8 * _LANES + lane], lanes[9 * _LANES + lane]
            sums = _plus_pair(_sums_of(lanes, lane), o[0][lane], s[0][lane], o0, s0, True)
            sums = _plus_pair(sums, o[1][lane], s[1][lane], o0, s0, step + apart <= last)
            sums = _plus_pair(sums, o[2][lane], s[2][lane], o0, s0, step + 2 * apart <= last)
            sums = _plus_pair(sums, o[3][lane], s[3][lane], o0, s0, step + 3 * apart <= last)
            for k in range(8):
                lanes[k * _LANES + lane] = sums[k]


@kernel
def _four_steps(panel: Any, step: int, apart: int) -> tuple[Any, ...]:
    last = panel.shape[1] - 1
    return (
        np.ascontiguousarray(panel[:, step]),
        np.ascontiguousarray(panel[:, min(step + apart, last)]),
        np.ascontiguousarray(panel[:, min(step + 2 * apart, last)]),
        np.ascontiguousarray(panel[:, min(step + 3 * apart, last)]),
    )


@kernel
def _sums_of(lanes: Floats, i: int) -> tuple[float, ...]:
    w = _LANES
    return (
        lanes[i], lanes[w + i], lanes[2 * w + i], lanes[3 * w + i],
        lanes[4 * w + i], lanes[5 * w + i], lanes[6 * w + i], lanes[7 * w + i],
    )  # fmt: skip


@kernel
def is_pair(obs: float, sim: float) -> bool:
    """Whether both values are finite, as their difference then is."""
    return bool(abs(np.float64(sim) - np.float64(obs)) < np.inf)


@summing_kernel
def _plus_pair(sums: Any, obs: float, sim: float, o0: float, s0: float, live: bool) -> Any:
    """Add one step to the sums about the origin, without a branch."""
    n, sum_o, sum_s, sum_e, sum_oo, sum_ss, sum_ee, sum_os = sums
    valid = live & is_pair(obs, sim)
    o, s, e = _about_origin(obs, sim, o0, s0)
    o, s, e = (o if valid else 0.0), (s if valid else 0.0), (e if valid else 0.0)
    return (
        n + (1.0 if valid else 0.0), sum_o + o, sum_s + s, sum_e + e,
        sum_oo + o * o, sum_ss + s * s, sum_ee + e * e, sum_os + o * s,
    )  # fmt: skip


@kernel
def _about_origin(obs: float, sim: float, o0: float, s0: float) -> tuple[float, float, float]:
    """A kernel of its own, so that these subtractions are never reordered."""
    o, s = np.float64(obs), np.float64(sim)
    return o - o0, s - s0, (s - o) - (s0 - o0)


@kernel
def _absorb(state: Floats, o0: float, s0: float, sums: Any) -> None:
    """Merge the sums of a piece about its origin into the state of its series."""
    n = sums[0]
    if n > 0:
        o, s, e = sums[1] / n, sums[2] / n, sums[3] / n
        ss = sums[4] - sums[1] * o, sums[5] - sums[2] * s, sums[6] - sums[3] * e
        _join(state, (n, o0, s0, s0 - o0, o, s, e, ss[0], ss[1], ss[2], sums[7] - sums[1] * s))


@kernel
def _join(state: Floats, part: Any) -> None:
    """Merge the state of a part that has pairs into that of its series (Chan et al. 1983)."""
    share = part[_N] / (state[_N] + part[_N])
    weight = state[_N] * share
    products = weight
    for k in range(3):
        origin, offset = part[_ORIGIN + k], part[_OFFSET + k]
        if state[_N] == 0:
            state[_ORIGIN + k] = origin
        apart = (origin - state[_ORIGIN + k]) + (offset - state[_OFFSET + k])
        state[_OFFSET + k] += apart * share
        state[_SS + k] += max(part[_SS + k], 0.0) + weight * apart * apart
        if k < 2:
            products *= apart
    state[_SP] += part[_SP] + products
    state[_N] += part[_N]


@kernel
def _join_all(parts: Floats, states: Floats) -> None:
    for series in range(len(parts)):
        for part in parts[series]:
            if part[_N] > 0:
                _join(states[series], part)


def merge(parts: Floats, weights: Floats) -> Floats:
    """Merge states, by turning them into plain sums about the mean of all parts."""
    if weights.shape[1] == 1 and (weights == 1).all():  # chunks, which need none of those sums
        states = np.zeros((*parts.shape[:-1], 1))
        rows = np.swapaxes(parts, -1, -2).reshape(states.size // _WIDTH, len(weights), _WIDTH)
        for_any_layout(_join_all, n_panels=1)(rows, states.reshape(-1, _WIDTH))
        return states
    n = parts[..., _N:_ORIGIN, :]
    origins, offsets = parts[..., _ORIGIN:_OFFSET, :], parts[..., _OFFSET:_SS, :]
    origin = np.take_along_axis(origins, n.argmax(-1, keepdims=True), -1)
    means = (origins - origin) + offsets
    centre = (n * means).sum(-1, keepdims=True) / np.maximum(n.sum(-1, keepdims=True), 1)
    apart = means - centre
    squares = parts[..., _SS:_SP, :] + n * apart**2
    products = parts[..., _SP:, :] + n * apart[..., :1, :] * apart[..., 1:2, :]
    sums = add(np.concatenate([n, origin * n, n * apart, squares, products], -2), weights)
    origin, centre = (np.ascontiguousarray(value).reshape(-1, 3) for value in (origin, centre))
    _centre_sums(sums.reshape(-1, *sums.shape[-2:]), origin, centre)
    return sums


@kernel
def _centre_sums(sums: Floats, origin: Floats, centre: Floats) -> None:
    """Turn sums ``(series, statistic, draw)`` about ``origin + centre`` into states, in place."""
    for i in range(len(sums)):
        for draw in range(sums.shape[2]):
            each = 1.0 / max(sums[i, _N, draw], 1.0)
            sums[i, _SP, draw] -= sums[i, _OFFSET, draw] * (sums[i, _OFFSET + 1, draw] * each)
            for k in range(3):
                total, squares = sums[i, _OFFSET + k, draw], sums[i, _SS + k, draw]
                centred = squares - total * (total * each)
                # A draw of constant parts alone leaves rounding where there is no variance.
                sums[i, _SS + k, draw] = centred if centred > 64 * _ROUNDING * squares else 0.0
                sums[i, _OFFSET + k, draw] = centre[i, k] + total * each
                sums[i, _ORIGIN + k, draw] = origin[i, k]


def group(
    compute: Callable[..., Floats],
    mergeable: bool = True,
    clocks: tuple[str, ...] = (),
    **options: Any,
) -> Group:
    """The group whose statistics are the moments of the pairs that ``compute`` chooses."""
    rule = merge if mergeable else None
    return Group(compute, _NAMES, rule, tuple(options.items()), clocks, Moments)
