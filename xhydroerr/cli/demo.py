"""Evaluate and compare two model versions at 1,000 synthetic gauges."""

from __future__ import annotations

import argparse
from pathlib import Path

from xhydroerr import diagnostic, synthetic
from xhydroerr.cli import figures, reports, terminal
from xhydroerr.io import progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``demo``."""
    parser.add_argument(
        "--figure",
        metavar="FILE",
        type=Path,
        default=Path("xhydroerr-demo.png"),
        help="the picture to write (default: %(default)s)",
    )


def run(args: argparse.Namespace) -> None:
    """Make the data, score it, compare its versions and draw them."""
    terminal.say("These gauges are synthetic: made-up rivers, 20 years of daily flows, two models.")
    data = synthetic.gauges().chunk(gauge=50)
    scores = data.hydro.metrics("standard").assign(caveats=diagnostic.caveats_of_de(data, {}))
    reports.scores(progress.compute(scores, "Scoring"))
    comparison = progress.compute(data.hydro.compare(), "Comparing")
    terminal.say()
    reports.comparison(comparison)
    terminal.say()
    try:
        figures.write(comparison, "kge", "v2", args.figure)
    except ImportError as error:
        terminal.say(f"No figure: {error}")
    except OSError as error:
        terminal.say(f"No figure: {error.strerror}. Name another place with --figure.")
    else:
        terminal.say(f"Wrote {args.figure}")
