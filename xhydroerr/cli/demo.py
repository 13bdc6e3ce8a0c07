"""Evaluate two model versions at 1,000 synthetic gauges."""

from __future__ import annotations

import argparse

from xhydroerr import synthetic
from xhydroerr.cli import reports, running, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> None:
    """Make the data, score it and summarise."""
    terminal.say("These gauges are synthetic: made-up rivers, 20 years of daily flows, two models.")
    data = synthetic.gauges().chunk(gauge=50)
    reports.scores(running.compute(data.hydro.metrics("standard"), "Scoring"))
