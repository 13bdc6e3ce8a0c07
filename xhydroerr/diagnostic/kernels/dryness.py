"""Whether a river comes so near to zero that errors relative to its flow mean little."""

from __future__ import annotations

import numpy as np

from xhydroerr.engine import caveats
from xhydroerr.engine.jit import Floats, Ints, summing_kernel
from xhydroerr.metrics.catalogue.metric import Metric
from xhydroerr.metrics.kernels.group import Group, Statistics, add
from xhydroerr.metrics.kernels.moments import Moments
from xhydroerr.metrics.kernels.sample import Sample, series


def _low_flows(sample: Sample) -> Floats:
    return _low_flow_sums(sample.obs, sample.bounds)


@summing_kernel
def _low_flow_sums(obs: Floats, bounds: Ints) -> Floats:
    out = np.empty((len(bounds) - 1, 3))
    for i in range(len(out)):
        flows = series(obs, bounds, i)
        zeros = total = inverse = 0.0
        for t in range(len(flows)):
            size = abs(flows[t])
            zeros += size == 0
            total += size
            inverse += 1 / size if size else 0.0
        out[i, 0], out[i, 1], out[i, 2] = zeros, total, inverse
    return out


def _runs_dry(m: Moments, low: Statistics) -> Floats:
    return np.asarray(caveats.runs_dry(m.n, low.zeros, low.total, low.inverse), float)


INTERMITTENT = Metric(
    "intermittent",
    "Whether the river runs dry or nearly so",
    "",
    _runs_dry,
    needs=(Group(_low_flows, ("zeros", "total", "inverse"), add),),
)
