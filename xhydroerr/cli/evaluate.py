"""Score simulated against observed flows at every gauge."""

from __future__ import annotations

import argparse

from xhydroerr.cli import reports, running, sources, terminal
from xhydroerr.io import writing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``evaluate``."""
    sources.add_arguments(parser, default_metrics=["standard"])


def run(args: argparse.Namespace) -> None:
    """Score, write and summarise."""
    data, flows = sources.open_flows(args)
    with data, running.cluster(args.scheduler) as client:
        scores = data.hydro.metrics(
            sources.metric_names(args), **flows, **sources.metric_options(args)
        )
        scores = running.compute(scores, "Scoring", client)
    if args.output:
        writing.write(scores, args.output)
    reports.scores(scores)
    if args.output:
        terminal.say()
        terminal.say(f"Wrote {args.output}")
