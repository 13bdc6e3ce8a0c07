"""List the metrics."""

from __future__ import annotations

import argparse

import xhydroerr
from xhydroerr.cli import terminal
from xhydroerr.metrics.catalogue.registry import SETS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> None:
    """Print one table for each family."""
    for family, rows in xhydroerr.list_metrics().reset_index().groupby("family", sort=False):
        ranges = [
            f"{low:g} to {high:g}" for low, high in zip(rows["min"], rows["max"], strict=True)
        ]
        rows = rows.assign(range=ranges, best=rows["best"].map("{:g}".format))
        terminal.show(rows[["name", "title", "range", "best", "units"]], family)
    terminal.say()
    terminal.say(f"The set 'standard' is: {' '.join(SETS['standard'])}")
    terminal.say(f"The set 'hydroerr' is the {len(SETS['hydroerr'])} metrics of HydroErr.")
    terminal.say(f"The set 'dscore' is, of clipped logarithms: {' '.join(SETS['dscore'])}")
