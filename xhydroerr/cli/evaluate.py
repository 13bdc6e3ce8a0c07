"""Score simulated against observed flows at every gauge."""

from __future__ import annotations

import argparse
import functools
import operator
from collections.abc import Sequence

import xarray as xr

from xhydroerr import diagnostic
from xhydroerr.cli import cluster, diagnostics, regime, reports, sources, terminal
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.io import progress, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``evaluate``."""
    sources.add_arguments(parser, default_metrics=["standard"])
    diagnostics.add_arguments(parser)
    regime.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Score, write and summarise."""
    regime.check(args)
    data, flows = sources.open_flows(args)
    with data, cluster.at(args.scheduler):
        scores = data.hydro.metrics(
            sources.metric_names(args), **flows, **sources.metric_options(args)
        )
        if "de" in scores:
            caveats = diagnostic.caveats_of_de(data, diagnostics.common_options(flows, args))
            scores[CAVEATS] = caveats.variable
        added = diagnostics.results(data, flows, args)
        uses = regime.results(data, flows, args)
        scores, *computed = _compute_together([scores, *added.values(), *uses.values()])
        computed, uses = (
            computed[: len(added)],
            dict(zip(uses, computed[len(added) :], strict=True)),
        )
        pictures = regime.write_figures(uses, data, flows, args) if args.figures else []
    if args.output:
        writing.write(
            _merged(scores, [*computed, *map(regime.as_columns, uses, uses.values())]), args.output
        )
    reports.scores(scores)
    for title, summary in zip(added, computed, strict=True):
        reports.table(diagnostics.with_evidence(title, summary), title)
    for method, result in uses.items():
        regime.report(method, result)
    if args.output or pictures:
        terminal.say()
    if args.output:
        terminal.say(f"Wrote {args.output}")
    if pictures:
        terminal.say(f"Wrote {len(pictures)} pictures to {args.figures}")


def _compute_together(results: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """The results in memory, from one reading of the data."""
    keys = [{f"{number} {name}": name for name in one} for number, one in enumerate(results)]
    renamed = [
        one.rename_vars({name: key for key, name in names.items()})
        for one, names in zip(results, keys, strict=True)
    ]
    every = progress.compute(xr.merge(renamed, compat="override", join="exact"), "Scoring")
    return [
        every[list(names)].rename_vars(names).assign_attrs(one.attrs)
        for one, names in zip(results, keys, strict=True)
    ]


def _merged(scores: xr.Dataset, summaries: Sequence[xr.Dataset]) -> xr.Dataset:
    """All variables side by side. If methods were added, one variable has all their caveats."""
    merged = scores
    for summary in summaries:
        merged = summary.merge(merged, compat="override", join="exact").assign_attrs(merged.attrs)
    merged = merged[list(dict.fromkeys([*scores, *merged]))].drop_vars(CAVEATS, errors="ignore")
    each = [result[CAVEATS] for result in (scores, *summaries) if CAVEATS in result]
    if summaries and each:
        merged[CAVEATS] = functools.reduce(operator.or_, each).assign_attrs(each[0].attrs)
    return merged
