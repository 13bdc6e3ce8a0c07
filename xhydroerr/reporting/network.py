"""A diagnosis of any layout as plain arrays along lead, version and gauge."""

from __future__ import annotations

import functools
import json
import warnings
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import diagnosis
from xhydroerr.align.names import ENSEMBLE, GAUGE
from xhydroerr.align.roles import VERSION
from xhydroerr.benchmarks.catalogue import BENCHMARKS
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.messages import listing
from xhydroerr.reporting import labels


class Network:
    """The parts of a diagnosis, and what their dimensions stand for."""

    def __init__(self, tree: xr.DataTree) -> None:
        diagnosis.check(tree)
        self.attrs: Mapping[Any, Any] = tree.attrs
        self.options: dict[str, dict[str, Any]] = json.loads(self.attrs["options"])
        nodes = tree.compute().children
        self.parts = {part: nodes[part].to_dataset() for part in diagnosis.PARTS if part in nodes}
        self._find_dims()
        self._drop_benchmark()
        labelled = next(iter(self.parts.values()))
        self.versions = labels.along(labelled, self.version_dim) or [str(self.attrs["sim"])]
        self.leads, self.lead_units = labels.leads(labelled, self.lead_dim)
        self._every = labels.gauges(labelled, self.gauge_dims)
        self._kept = np.arange(len(self._every))
        if not self._every or not self.versions:
            raise ValueError("The diagnosis has no gauge, so there is nothing to report.")
        if len(self.gauge_dims) > 1 and (pairs := self.get("metrics", "n_pairs")) is not None:
            self._kept = np.flatnonzero(pairs.any((0, 1)))  # most cells of a grid are not rivers
        self.gauges = [self._every[position] for position in self._kept]
        known = labels.facts(labelled.coords.to_dataset(), self.gauge_dims)
        ids = {
            GAUGE,
            self.version_dim,
            self.lead_dim,
            *(self.gauge_dims[:1] if self.is_list else ()),
        }
        self.facts = {name: fact[self._kept] for name, fact in known.items() if name not in ids}

    @property
    def is_list(self) -> bool:
        """Whether the gauges lie along one dimension, and not on a grid."""
        return len(self.gauge_dims) <= 1

    @property
    def baseline(self) -> str:
        """What the versions were compared with; the first of them, if they were not."""
        compared = self.parts.get("compare")
        return self.versions[0] if compared is None else str(compared.attrs["baseline"])

    @property
    def rival(self) -> str:
        """The baseline in words."""
        benchmark = self.baseline == self.attrs.get("benchmark_baseline")
        return BENCHMARKS[self.baseline].title if benchmark else self.baseline

    @property
    def benchmark(self) -> str:
        """What skill was measured against, in words."""
        against = str(self.parts.get("skill", xr.Dataset()).attrs.get("against"))
        return BENCHMARKS[against].title if against in BENCHMARKS else f"the benchmark ({against})"

    @property
    def newest(self) -> int:
        """The version that the report opens with: the last one that is not the baseline."""
        others = [number for number, name in enumerate(self.versions) if name != self.baseline]
        return others[-1] if others else 0

    def get(self, part: str, name: str, **chosen: object) -> np.ndarray | None:
        """A variable along lead, version, gauge and then its own dimensions, if it is there."""
        try:
            array = self.parts[part][name].sel(chosen)
        except KeyError:
            return None
        return self._arranged(array.variable, name)

    def spread(self, array: xr.DataArray) -> Iterator[tuple[dict[Hashable, Any], np.ndarray]]:
        """The labels and the values of each slice along the array's own dimensions."""
        values = self._arranged(array.variable, str(array.name))
        own = [dim for dim in array.dims if dim not in self._shared]
        for index in np.ndindex(values.shape[3:]):
            chosen = {dim: array.get_index(dim)[at] for dim, at in zip(own, index, strict=True)}
            yield chosen, values[..., *index]

    def _find_dims(self) -> None:
        self.gauge_dims: list[Hashable] = json.loads(self.attrs["gauge_dims"])
        self.lead_dim: Hashable | None = self.attrs.get("lead_dim")
        runs: list[Hashable] = json.loads(self.attrs["run_dims"])
        present = {dim for part in self.parts.values() for dim, n in part.sizes.items() if n != 1}
        telling = [dim for dim in self.gauge_dims if dim in present or dim == GAUGE]
        idle = {*self.gauge_dims, *runs} - present
        self.gauge_dims = telling or self.gauge_dims[:1]
        members = self.options.get("metrics", {}).get("member_dim", ENSEMBLE)
        self.member_dim: Hashable | None = members if members in runs else None
        others = [dim for dim in runs if dim not in (self.lead_dim, members)]
        others.sort(key=lambda dim: (dim not in present, dim != VERSION))
        compared = self.parts.get("compare")
        self.version_dim: Hashable = (
            [*others, VERSION][0] if compared is None else compared.attrs["over"]
        )
        if extra := [dim for dim in others if dim != self.version_dim and dim in present]:
            raise ValueError(
                f"A report shows gauges, versions and leads, but the diagnosis also runs along "
                f"{listing(extra)}. Write one for each label: diagnosis.isel({extra[0]}=0)."
            )
        self._shared = self.lead_dim, self.version_dim, *self.gauge_dims, self.member_dim
        idle -= set(self._shared)
        self.parts = {
            name: part.squeeze(idle & {*part.dims}, drop=True) for name, part in self.parts.items()
        }

    def _drop_benchmark(self) -> None:
        """A benchmark that is the baseline has been put before the versions, but is none."""
        compared = self.parts.get("compare")
        if compared is not None and self.baseline == self.attrs.get("benchmark_baseline"):
            versions = labels.along(compared, self.version_dim)
            if self.version_dim in compared.dims and versions[0] == self.baseline:
                self.parts["compare"] = compared.isel({self.version_dim: slice(1, None)})

    def _arranged(self, variable: xr.Variable, name: str) -> np.ndarray:
        if self.member_dim in variable.dims:
            variable = variable.reduce(functools.partial(_of_members, name), [self.member_dim])
        sizes = {dim: size for part in self.parts.values() for dim, size in part.sizes.items()}
        shared = {dim: sizes[dim] for dim in self._shared[:-1] if dim in sizes}
        own = {dim: size for dim, size in variable.sizes.items() if dim not in shared}
        values: np.ndarray = variable.set_dims(shared | own).values
        values = values.reshape(len(self.leads), len(self.versions), -1, *own.values())
        return values if len(self._kept) == len(self._every) else values[:, :, self._kept]


def _of_members(name: str, values: np.ndarray, axis: int) -> np.ndarray:
    """One value for an ensemble, of a result that each member has."""
    if name == CAVEATS:
        return np.asarray(np.bitwise_or.reduce(values, axis))
    if name.endswith("density"):
        return np.asarray(values.sum(axis))
    if values.dtype.kind not in "iuf":
        words, codes = np.unique(values.astype(object), return_inverse=True)
        counts = (codes.reshape(values.shape)[..., None] == np.arange(len(words))).sum(axis)
        return np.asarray(words[counts.argmax(-1)])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        median = np.nanmedian(values, axis)
    return np.asarray(np.trunc(median) if name.endswith("verdict") else median)
