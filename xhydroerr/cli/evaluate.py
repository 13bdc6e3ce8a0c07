"""Score simulated against observed flows at every gauge."""

from __future__ import annotations

import argparse

from xhydroerr.cli import cluster, diagnostics, reports, sources, terminal
from xhydroerr.io import progress, writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``evaluate``."""
    sources.add_arguments(parser, default_metrics=["standard"])
    diagnostics.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Score, write and summarise."""
    data, flows = sources.open_flows(args)
    with data, cluster.at(args.scheduler):
        result = data.hydro.metrics(
            sources.metric_names(args), **flows, **sources.metric_options(args)
        )
        names = list(result)
        added = diagnostics.results(data, flows, args)
        for other in added.values():
            result = other.merge(result, compat="override", join="exact").assign_attrs(result.attrs)
        result = progress.compute(result[list(dict.fromkeys([*names, *result]))], "Scoring")
    if args.output:
        writing.write(result, args.output)
    reports.scores(result[names])
    for title in added:
        reports.table(diagnostics.headlines(title, result), title)
    if args.output:
        terminal.say()
        terminal.say(f"Wrote {args.output}")
