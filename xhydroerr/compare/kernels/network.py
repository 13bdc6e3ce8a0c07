"""The tests that need all gauges: which changes are discoveries, and whether the network gained."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine.jit import Bools, Floats, Ints

_BATCH = 1 << 20  # gains that are ordered at a time
_TIE, _HUGE = 1e-5, 1e30  # the swapped gains are summed in single precision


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
    judged = ~np.isnan(parts).all(-1)
    if not judged.any():
        return result
    gain, doubted = gain.ravel()[judged], caveats.ravel()[judged] != 0
    middle = _median(gain)
    if middle * median_gain <= 0:
        return {**result, "p_value": 1.0}
    swapped = _medians(seed, n_swaps, *_by_chance(gain / middle, parts[judged] / middle, doubted))
    as_large = np.count_nonzero(np.abs(swapped) >= 1 - _TIE)
    return {**result, "p_value": (1 + as_large) / (1 + n_swaps)}


def _by_chance(gain: Floats, parts: Floats, doubted: Bools) -> tuple[Floats, Floats]:
    """Gains whose median is 1, as what lasts at each gauge and what may be the luck of each year.

    A version can be equally good on the whole, yet for ever better here and worse there. So a
    gauge keeps its distance from the median. Under a caveat its years cannot be told apart, and
    the weightiest carries its whole gain.
    """
    usable = ~np.isnan(parts)
    lasting = np.where(doubted, 0, gain - 1)
    yearly = np.where(usable, parts - (lasting / usable.sum(-1))[:, None], 0)
    weightiest = np.abs(yearly).argmax(-1, keepdims=True) == np.arange(parts.shape[-1])
    return lasting, np.where(doubted[:, None], weightiest * gain[:, None], yearly)


def _medians(seed: int, n_swaps: int, lasting: Floats, yearly: Floats) -> Floats:
    """The median gain under random signs of the years."""
    both = np.array([-1, 1], np.float32)
    signs = np.random.default_rng(seed).choice(both, (n_swaps, yearly.shape[-1]))
    fixed, drawn = (np.clip(one, -_HUGE, _HUGE).astype(np.float32) for one in (lasting, yearly))
    middles = [(len(fixed) - 1) // 2, len(fixed) // 2]
    batches = np.array_split(signs, 1 + n_swaps * len(fixed) // _BATCH)
    pairs = np.concatenate([np.sort(fixed + some @ drawn.T)[:, middles] for some in batches])
    return np.asarray(pairs.mean(-1))


def _median(values: Floats) -> float:
    defined = values[~np.isnan(values)]
    return float(np.median(defined)) if defined.size else np.nan
