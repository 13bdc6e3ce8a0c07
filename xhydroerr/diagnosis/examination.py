"""One call of ``diagnose``: its flows, the parts that apply to them, and the tree of results."""

from __future__ import annotations

import functools
import inspect
import json
import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import xarray as xr

from xhydroerr import align, compare, engine
from xhydroerr.align import OBS, SIM, VERSION, Data, Obs, Pair, Sim, clock
from xhydroerr.compare import versions
from xhydroerr.compare.design import Design
from xhydroerr.diagnosis import choices
from xhydroerr.diagnosis.choices import PARTS, Options
from xhydroerr.engine import blocks, results
from xhydroerr.engine.blocks import Arrays, Results
from xhydroerr.engine.messages import check_level

FORMAT_VERSION, VERSION_ATTRIBUTE = 1, "xhydroerr_diagnosis_version"

_MAY_NAME_A_VARIABLE = ("precipitation", "area", "threshold", "against", "reference", "by")


def check(tree: object) -> None:
    """Refuse what is no diagnosis that this release can read."""
    if not (isinstance(tree, xr.DataTree) and VERSION_ATTRIBUTE in tree.attrs and tree.children):
        raise TypeError(
            f"This {type(tree).__name__} is no diagnosis. Make one with ds.hydro.diagnose(), or "
            "open a stored one with xarray.open_datatree(path)."
        )
    if (version := tree.attrs[VERSION_ATTRIBUTE]) > FORMAT_VERSION:
        raise ValueError(
            f"The diagnosis has format {version}, and this release reads up to {FORMAT_VERSION}. "
            "Upgrade xhydroerr."
        )


@dataclass(frozen=True)
class _Methods:
    """The single methods with their options, ready to meet all the gauges or some of them."""

    accessor: Callable[[Data], Any]
    """Its signatures hold the defaults, so a part is what the user would get from its method."""
    time: Hashable
    options: Options
    """Without the arrays, which come with the flows under the key ``part/option``."""

    def __call__(self, arrays: Arrays) -> Results:
        return {part: self.part(part, arrays) for part in self.options}

    def part(self, part: str, arrays: Arrays) -> xr.Dataset:
        """The result of one method; of ``compare``, all that a gauge can tell by itself."""
        own = {key.split("/")[1]: a for key, a in arrays.items() if key.startswith(f"{part}/")}
        keywords = {**self.options[part], **own, "obs": arrays[OBS], "dim": self.time}
        method = getattr(self.accessor(arrays[SIM]), PARTS[part])
        if part != "compare":
            return method(**keywords)  # type: ignore[no-any-return]
        call = _defaults(method) | keywords
        design = Design(**{field.name: call.pop(field.name) for field in fields(Design)})
        metrics, baseline, over, fit, fdr = map(
            call.pop, ("metrics", "baseline", "over", "fit", "fdr")
        )
        check_level("fdr", fdr, 0.05)
        rest = {name: value for name, value in call.items() if name in keywords}
        return compare.at_gauges(arrays[SIM], metrics, baseline, over, fit, design, rest)

    def concluded(self, found: Results) -> Results:
        """``found`` with the verdicts, which need all the gauges."""
        if "compare" not in found:
            return found
        fdr = {**_defaults(self.accessor(xr.Dataset()).compare), **self.options["compare"]}["fdr"]
        return {**found, "compare": compare.over_network(found["compare"], fdr)}


def _defaults(method: Callable[..., Any]) -> dict[str, Any]:
    return {name: one.default for name, one in inspect.signature(method).parameters.items()}


@dataclass(frozen=True)
class Examination:
    """A checked call. Of flows in memory, it holds the results already."""

    methods: _Methods
    found: Results
    blocks: blocks.Blocks | None
    attrs: Mapping[str, Any]

    @classmethod
    def of(
        cls,
        accessor: Callable[[Data], Any],
        data: Data,
        *,
        include: str | Sequence[str] | None = None,
        baseline: Hashable | None = None,
        precipitation: str | xr.DataArray | None = None,
        options: Options | None = None,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        lazy: bool = False,
    ) -> Examination:
        """Check a call. With ``lazy``, even flows in memory are left to tasks."""
        given = choices.checked(
            options, compare={"baseline": baseline}, signatures={"precipitation": precipitation}
        )
        parts = choices.included(include, given)
        pair = align.resolve(data, obs, sim, dim)
        if include is None and "compare" not in given and pair.sim.sizes.get(VERSION, 1) < 2:
            parts.remove("compare")
        chosen = choices.suited(pair, parts, given)
        if "compare" in given:
            versions.check_periods(data, sim, pair.time)

        loop = _loop(pair, chosen)
        arrays = {OBS: pair.obs if pair.record is None else pair.record, SIM: pair.sim}
        arrays |= _arrays_among(chosen, data, pair, loop)
        lazy = (lazy or not engine.in_memory(list(arrays.values()))) and pair.sim.size > 0
        arrays = blocks.cut(arrays, loop, pair.time) if lazy else arrays
        plain = {
            part: {name: value for name, value in own.items() if f"{part}/{name}" not in arrays}
            for part, own in chosen.items()
        }
        required = parts if include is not None else ["metrics", *given]
        found, left_out = _attempted(_Methods(accessor, pair.time, plain), arrays, required)

        methods = _Methods(accessor, pair.time, {part: plain[part] for part in found})
        attrs = {
            VERSION_ATTRIBUTE: FORMAT_VERSION,
            "options": _as_json({part: chosen[part] for part in found}),
            "left_out": _as_json(left_out),
            **_of_the_flows(data, sim, pair, loop),
            **_benchmark_baseline(found, pair),
        }
        in_blocks = blocks.Blocks(methods, arrays, loop, found) if lazy else None
        return cls(methods, found, in_blocks, attrs)

    def tree(self, found: Results | None = None) -> xr.DataTree:
        """The diagnosis; from what was ``found`` in the blocks, if they were run elsewhere."""
        if found is None:
            found = self.blocks.lazy() if self.blocks else self.found
        return xr.DataTree.from_dict(
            {"/": xr.Dataset(attrs=self.attrs), **self.methods.concluded(found)}
        )


def _attempted(
    methods: _Methods, arrays: Arrays, required: Collection[str]
) -> tuple[Results, dict[str, str]]:
    """The results of the parts, and why those that refuse these flows were left out."""
    found, left_out = {}, {}
    for part in methods.options:
        try:
            found[part] = methods.part(part, arrays)
        except ValueError as refusal:
            if part in required:
                raise
            left_out[part] = str(refusal)
    return found, left_out


def _loop(pair: Pair, options: Options) -> tuple[Hashable, ...]:
    """The dimensions of the gauges."""
    apart = *pair.dims, pair.lead, options.get("compare", {}).get("over", VERSION)
    return tuple(dim for dim in pair.obs.dims if dim in pair.sim.dims and dim not in apart)


def _arrays_among(
    options: Options, data: Data, pair: Pair, loop: Collection[Hashable]
) -> dict[str, xr.DataArray]:
    """The options that are arrays or name one, with their gauges as the flows have them."""
    variables = data.variables if isinstance(data, xr.Dataset) else data.coords
    arrays = {}
    for part, own in options.items():
        for name, value in own.items():
            if name in _MAY_NAME_A_VARIABLE and isinstance(value, str) and value in variables:
                value = data[value]
            if isinstance(value, xr.DataArray):
                others = [str(dim) for dim in value.dims if dim not in loop]
                arrays[f"{part}/{name}"] = pair.align(value, name, others)
    return arrays


def _benchmark_baseline(found: Results, pair: Pair) -> dict[str, Any]:
    """The baseline, if it is a benchmark that ``compare`` has put before the versions."""
    if "compare" not in found:
        return {}
    over, baseline = (found["compare"].attrs[name] for name in ("over", "baseline"))
    added = found["compare"].sizes[over] > pair.sim.sizes.get(over, 1)
    return {"benchmark_baseline": baseline} if added else {}


def _of_the_flows(data: Data, sim: Sim, pair: Pair, loop: Sequence[Hashable]) -> dict[str, Any]:
    index = pair.index.sort_values()
    dated = clock.has_dates(index) and len(index)
    several = align.versions(data, sim) or {}
    return results.storable(
        {
            "xhydroerr_version": results.library_version(),
            "obs": pair.obs.name,
            "sim": pair.sim.name or SIM,
            "sim_variables": _as_json({str(label): one.name for label, one in several.items()}),
            "dim": pair.time,
            "gauge_dims": _as_json(loop),
            "n_gauges": math.prod(pair.sizes[dim] for dim in loop),
            "run_dims": _as_json([dim for dim in pair.sizes if dim not in (*loop, *pair.dims)]),
            "lead_dim": pair.lead,
            "step_hours": clock.usual_hours(index) if dated and len(index) > 1 else None,
            "period": clock.in_words(index, clock.step_of(index)) if dated else None,
            "flow_units": pair.units,
            "pairing": data.attrs.get("pairing"),
        }
    )


_as_json = functools.partial(json.dumps, default=lambda value: results.storable({"": value})[""])
