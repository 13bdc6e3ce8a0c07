"""Every number that the report shows for each lead, version and gauge."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.diagnostic.kernels.terms import DIAGNOSES
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.metrics.catalogue.registry import METRICS
from xhydroerr.reporting import glossary
from xhydroerr.reporting.glossary import Term
from xhydroerr.reporting.labels import along, pretty
from xhydroerr.reporting.network import Network
from xhydroerr.signatures.catalogue import SIGNATURES


@dataclass(frozen=True)
class Column:
    """One result. Its arrays run along lead, version and gauge."""

    part: str
    key: str
    """Such as ``metrics.kge`` or ``floods.recall.2``."""
    term: Term
    units: str
    values: Floats
    """Of a category, its position among the ``words``."""
    caveats: Ints
    observed: Floats | None = None
    words: tuple[str, ...] = ()

    @property
    def trusted(self) -> Floats:
        """The values, but NaN under a caveat."""
        return np.where(self.caveats, np.nan, self.values)

    def loss(self) -> Floats:
        """The distance from the best value."""
        return np.abs(self.values - (self.term.best or 0))


def of(network: Network) -> dict[str, Column]:
    """The columns by their keys."""
    return {
        column.key: column
        for part in glossary.TITLES
        if part in network.parts
        for column in _of_part(network, part)
        if part != "floods" or np.isfinite(column.values).any()
    }


def main(columns: Mapping[str, Column]) -> Column:
    """The score by which gauges are ranked and coloured at first."""
    scores = (column for column in columns.values() if column.term.best is not None)
    return columns.get("metrics.kge") or next(scores, None) or next(iter(columns.values()))


def _of_part(network: Network, part: str) -> list[Column]:
    node, found = network.parts[part], []
    if "flood_level" in node:  # with no level there is no count, which is not a count of 0
        levelled = node["flood_level"].notnull().all({"source"} & {*node["flood_level"].dims})
        node = node.assign({name: node[name].where(levelled) for name in ("n_obs", "n_sim")})
    for name, term in _terms(part, node):
        array = node[name]
        observed = node.get(term.observed)
        if "source" in array.dims:
            observed, array = array.sel(source="obs"), array.sel(source="sim")
        for order, (chosen, values) in enumerate(network.spread(array)):
            caveats = _at(network, node.get(CAVEATS), chosen)
            column = Column(
                part,
                ".".join([part, name, *(_label(label) for label in chosen.values())]),
                term,
                pretty(array.attrs.get("units")),
                values,
                np.zeros(values.shape, int) if caveats is None else caveats & ~int(term.despite),
                _at(network, observed, chosen),
            )
            found.append((order, _coded(name, _named(column, node, chosen))))
    return [column for _, column in sorted(found, key=lambda item: item[0])]


def _terms(part: str, node: xr.Dataset) -> Iterator[tuple[str, Term]]:
    if part in glossary.TERMS:
        yield from (item for item in glossary.TERMS[part].items() if item[0] in node)
        return
    # Zarr forgets the order of variables.
    usual = {name: rank for rank, name in enumerate([*glossary.METRICS, *SIGNATURES])}
    for name in sorted(map(str, node), key=lambda name: (usual.get(name, len(usual)), name)):
        array = node[name]
        title = str(array.attrs.get("long_name", name))
        if part == "signatures" and "source" in array.dims:
            yield name, Term(title, glossary.SIGNATURES.get(name, ""), "plain", despite=-1)
        elif part == "signatures" and name.endswith("_error"):
            yield name, Term(title, "", "signed", 0, despite=-1)
        elif part == "skill" and array.dtype.kind == "f":
            yield name, replace(glossary.SKILL, label=glossary.SKILL.label.format(_short(name)))
        elif part == "metrics" and array.attrs.get("metric") != "de":  # it needs its caveats
            yield name, _of_metric(name, array.attrs.get("metric"), title)


def _of_metric(name: str, metric: str | None, title: str) -> Term:
    term = glossary.METRICS.get(name, Term(name, f"{title}."))
    row = METRICS.get(str(metric))
    if row is None or not math.isfinite(row.best):
        return replace(term, scale="plain")
    meaning = term.meaning if name in glossary.METRICS else f"{title}. The best is {row.best:g}."
    signed = row.range[0] < row.best < row.range[1]
    return replace(term, meaning=meaning, scale="signed" if signed else "score", best=row.best)


def _short(metric: str) -> str:
    """The name of a metric within a phrase."""
    label = glossary.METRICS[metric].label if metric in glossary.METRICS else metric
    return label if label.isupper() else label.lower()


def _at(network: Network, array: xr.DataArray | None, chosen: Mapping[Hashable, Any]) -> Any:
    if array is None:
        return None
    return next(network.spread(array.sel({d: at for d, at in chosen.items() if d in array.dims})))[
        1
    ]


def _label(label: object) -> str:
    return f"{label:g}" if isinstance(label, float) else str(label)


def _named(column: Column, node: xr.Dataset, chosen: Mapping[Hashable, Any]) -> Column:
    """The column of one metric of a comparison, or of one return period, says so."""
    term, units = column.term, column.units
    for dim, label in chosen.items():
        if dim == "metric":
            row = node.sel(metric=label)
            rises = term.scale == "signed" and row["best"] == 1 and _has_one_side(str(label))
            scale = "gain" if rises else term.scale
            term = replace(term, label=term.label.format(_short(str(label))), scale=scale)
            units = pretty(along(row, "metric_units")[0]) if term.best is not None else units
        else:
            ending = "-year" if dim == "return_period" else ""
            term = replace(term, label=f"{term.label}, {_label(label)}{ending}")
    return replace(column, term=term, units=units)


def _has_one_side(metric: str) -> bool:
    return metric in METRICS and METRICS[metric].range[1] == METRICS[metric].best


def _coded(name: str, column: Column) -> Column:
    if name == "verdict":
        return replace(column, values=column.values + 1, words=glossary.VERDICTS)
    if name == "diagnosis":
        words = tuple(map(str, DIAGNOSES[:-1]))
        codes = np.select([column.values == word for word in words], range(len(words)), np.nan)
        return replace(column, values=codes, words=words)
    return replace(column, values=column.values.astype(float))
