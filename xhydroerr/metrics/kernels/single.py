"""One series at a time, as a calibration loop asks for it.

Such a call takes microseconds, so what the options settle is settled once, statistics are numbers
in place of arrays, and nothing is copied or computed that the metric does not read.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.metrics.kernels import moments
from xhydroerr.metrics.kernels.group import NAN
from xhydroerr.metrics.kernels.plan import Request
from xhydroerr.metrics.kernels.sample import Cleaning, Sample, Tile, all_pairs

Companions = Mapping[Hashable, Floats]
Scorer = Callable[[Floats, Floats, Companions], np.float64]
"""From obs and sim, contiguous and writable, to a score. It is NaN where it is undefined."""


def scorer(request: Request, cleaning: Cleaning) -> Scorer:
    """The function that gives what a plan would, for a request without a transform."""
    cleans = cleaning != Cleaning()
    groups = [(g.compute, g.keywords, g.view, g.names) for g, _ in request.needs[1:]]
    finish, finishing_keywords = request.row.finish, request.finishing_keywords

    @np.errstate(all="ignore")
    def score(obs: Floats, sim: Floats, companions: Companions) -> np.float64:
        if cleans:
            obs, sim = cleaning(obs), cleaning(sim)
        others = []
        if groups:
            sample = _sample(obs, sim, companions)
            m: moments.Moments = _MomentsIfRead(sample)
            for compute, keywords, view, names in groups:
                others.append(view(names, compute(sample, **keywords)[0]))
        else:
            m = moments.view(moments.of_series(obs, sim, _bounds(len(obs)))[0])
        value = finish(m, *others, **finishing_keywords)
        return np.float64(value) if m.n and math.isfinite(value) else NAN

    return score


@functools.lru_cache
def _bounds(n_steps: int) -> Ints:
    return np.array([0, n_steps])


def _sample(obs: Floats, sim: Floats, companions: Companions) -> Sample:
    if companions or not all_pairs(obs, sim):
        return Sample(Tile(obs[None], sim[None], companions, {}, 1))
    return _Unbroken(obs, sim)


class _Unbroken(Sample):
    """A series without a gap or a companion, which is its own sample."""

    def __init__(self, obs: Floats, sim: Floats) -> None:
        self.obs, self.sim, self.bounds, self._shared = obs, sim, _bounds(len(obs)), {}

    def stretches(self) -> None:
        return None


class _MomentsIfRead(moments.Moments):
    """Most metrics that need another group take only the number of pairs from the moments."""

    def __init__(self, sample: Sample) -> None:
        self.n, self._sample = np.float64(len(sample.obs)), sample

    def __getattr__(self, name: str) -> Any:
        self.__dict__.update(vars(moments.view(self._sample.moment_states[0])))
        return self.__getattribute__(name)
