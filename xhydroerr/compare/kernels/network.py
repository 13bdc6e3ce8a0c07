"""The tests that need all gauges: which changes are discoveries, and whether the network gained."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Floats, Ints

_BATCH = 1 << 20  # gains that are ordered at a time
_TIE = 1e-5  # relative; the swapped gains are summed in single precision


def discoveries(fdr: float, p_values: Floats) -> dict[str, Floats]:
    """1 where a p-value of a series of tests passes Benjamini and Hochberg's rule, else 0."""
    from scipy import stats  # slow to import

    found = np.full(p_values.shape, np.nan)
    tested = ~np.isnan(p_values)
    if tested.any():
        found[tested] = stats.false_discovery_control(p_values[tested]) <= fdr
    return {"found": found}


def swap_test(
    seed: int, n_swaps: int, difference: Floats, gain: Floats, parts: Floats, caveats: Ints
) -> dict[str, float]:
    """The median difference and gain of a network, and the p-value of that gain.

    ``parts`` is the gain of each gauge by year. If two versions are equally good, each year might
    as well have favoured the other. Neighbours share the errors of a year, so its sign is changed
    at all gauges at once. Gauges with too few years have no parts, and can only veto a change.
    """
    median_gain = _median(gain)
    result = {"difference": _median(difference), "gain": median_gain, "p_value": np.nan}
    parts = parts.reshape(-1, parts.shape[-1])
    judged = ~np.isnan(parts).any(-1)
    if not judged.any():
        return result
    parts = _whole_where_doubted(parts[judged], caveats.ravel()[judged])
    size = np.sign(median_gain) * _median(gain.ravel()[judged])
    if size <= 0:
        return {**result, "p_value": 1.0}
    signs = np.random.default_rng(seed).choice(np.float32([-1, 1]), (n_swaps, parts.shape[-1]))
    parts = np.clip(parts / size, -1e30, 1e30).astype(np.float32).T
    as_large = 0
    for some in np.array_split(signs, 1 + n_swaps * parts.shape[1] // _BATCH):
        rising = np.sort(some @ parts)
        middle = rising[:, (parts.shape[1] - 1) // 2] + rising[:, parts.shape[1] // 2]
        as_large += int(np.count_nonzero(np.abs(middle) / 2 >= 1 - _TIE))
    return {**result, "p_value": (1 + as_large) / (1 + n_swaps)}


def _whole_where_doubted(parts: Floats, caveats: Ints) -> Floats:
    """Under a caveat the years cannot be told apart, so the weightiest carries the whole gain."""
    weightiest = np.abs(parts).argmax(-1, keepdims=True) == np.arange(parts.shape[-1])
    return np.where(caveats[:, None] != 0, weightiest * parts.sum(-1, keepdims=True), parts)


def _median(values: Floats) -> float:
    defined = values[~np.isnan(values)]
    return float(np.median(defined)) if defined.size else np.nan
