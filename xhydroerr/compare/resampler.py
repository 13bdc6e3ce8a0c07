"""The three ways to resample labelled flows: by yearly statistics, by flows, and by events."""

from __future__ import annotations

import functools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from xhydroerr import engine
from xhydroerr.align import Data, Pair, clock
from xhydroerr.compare.kernels.resampling import Bootstrap
from xhydroerr.compare.timing import Timing
from xhydroerr.compare.variables import BLOCK, METRIC
from xhydroerr.engine import caveats
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.panels import Kernel
from xhydroerr.metrics.grouping import Grouping
from xhydroerr.metrics.job import STATISTIC, Options, prepare
from xhydroerr.metrics.kernels.plan import N_PAIRS, Request

_PART, _STEP = "_part", "_step"
_Inputs = Sequence[tuple[xr.DataArray, tuple[Hashable, ...]]]


@dataclass(frozen=True)
class Resampler:
    """Each way gives the same variables, along the groups, the versions and its metrics."""

    data: Data
    pair: Pair
    options: Options
    groups: Grouping | None
    group: Hashable
    over: Hashable
    bootstrap: Bootstrap

    def of_states(self, wanted: Mapping[str, Request]) -> tuple[xr.Dataset, xr.Dataset]:
        """The results of mergeable metrics, and what the other ways must know of the record."""
        n_slots = len(self.groups.labels) + 1 if self.groups else 1
        labels = range(n_slots * self.bootstrap.n_blocks)
        options = replace(self.options, by=self._parts().rename(_PART), labels=labels)
        if (transform := options.flow_transform) and transform.needs_mean:
            options = replace(options, transform=None)  # it would only count pairs, and slowly
        job = prepare(self.data, self.pair, wanted, options)
        of_record = {
            N_PAIRS: engine.Output((self.group,), np.int64),
            "usable": engine.Output((self.group, BLOCK), bool),
            "flood": engine.Output((self.group, self.over), np.int64),
        }
        kernel = functools.partial(self.bootstrap.of_states, job.plan)
        inputs = [(job.state(), (self.over, _PART, STATISTIC))]
        result = self._apply(kernel, list(wanted), inputs, of_record)
        levels = result[N_PAIRS].sizes.keys() - {*self.pair.sizes, self.group}  # of a threshold
        record = result[list(of_record)].isel(dict.fromkeys(levels, 0), drop=True)
        return result.drop_vars(of_record), record

    def of_series(self, wanted: Mapping[str, Request], record: xr.Dataset) -> xr.Dataset:
        """The results of metrics that must be computed anew for each draw."""
        job = prepare(self.data, self.pair, wanted, self.options)
        inputs = [
            (record["usable"], (self.group, BLOCK)),
            (record["flood"], (self.group, self.over)),
            *self._by_version([*zip(job.arrays, job.core_dims, strict=True)]),
        ]
        kernel = engine.per_series(functools.partial(self.bootstrap.of_series, job.plan))
        return self._apply(kernel, list(wanted), inputs, {})

    def of_events(self, label: str, timing: Timing, record: xr.Dataset) -> xr.Dataset:
        """The result of one measure of timing."""
        parts = self._parts().rename({self.pair.time: _STEP})  # the flows' axis may be longer
        inputs = [
            (record["usable"], (self.group, BLOCK)),
            *self._by_version([(parts, (_STEP,)), *timing.inputs]),
        ]
        steps, _ = clock.step_numbers(self.pair.index)
        kernel = engine.per_series(functools.partial(self.bootstrap.of_events, timing.find, steps))
        return self._apply(kernel, [label], inputs, {})

    def _by_version(self, inputs: _Inputs) -> _Inputs:
        return [(array, (self.over, *dims)) for array, dims in inputs]

    def _parts(self) -> xr.DataArray:
        """For each step its group × block, where the steps of no group make a last group."""
        lengths = np.diff(self.bootstrap.bounds)
        part = xr.DataArray(np.repeat(np.arange(len(lengths)), lengths), dims=[self.pair.time])
        if self.groups:
            slot = self.groups.codes.astype(np.int32) % (len(self.groups.labels) + 1)
            part = slot * len(lengths) + part.astype(np.int32)
        return part

    def _apply(
        self,
        kernel: Kernel,
        labels: Sequence[str],
        inputs: _Inputs,
        more: Mapping[str, engine.Output],
    ) -> xr.Dataset:
        dims, bootstrap = (self.group, self.over, METRIC), self.bootstrap
        outputs = {
            **dict.fromkeys(["score", *bootstrap.statistics], engine.Output(dims)),
            **dict.fromkeys(bootstrap.by_year, engine.Output((*dims, BLOCK))),
            CAVEATS: engine.Output(dims, caveats.DTYPE),
            **more,
        }
        arrays, core_dims = zip(*inputs, strict=True)
        sizes = {self.group: bootstrap.n_groups, BLOCK: bootstrap.n_blocks, METRIC: len(labels)}
        new = {dim: n for dim, n in sizes.items() if all(dim not in core for core in core_dims)}
        result = engine.apply(kernel, arrays, core_dims, outputs, new)
        return result.assign_coords({METRIC: np.array(labels, object)})
