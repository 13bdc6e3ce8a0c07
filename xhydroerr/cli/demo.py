"""Diagnose two model versions at 1,000 synthetic gauges, and write a report."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path

from xhydroerr import synthetic
from xhydroerr.accessor.hydro import HydroAccessor
from xhydroerr.cli import figures, reports, terminal
from xhydroerr.diagnosis import Examination
from xhydroerr.io import diagnoses
from xhydroerr.reporting import page

_PRINTED = ["metrics", "diagnostic_efficiency", "compare"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``demo``."""
    for flag, name in {"figure": "xhydroerr-demo.png", "report": "xhydroerr-demo.html"}.items():
        meaning = f"the {flag} to write (default: {name})"
        parser.add_argument(
            f"--{flag}", metavar="FILE", type=Path, default=Path(name), help=meaning
        )


def run(args: argparse.Namespace) -> None:
    """Make the data, diagnose it, and show the results."""
    terminal.say("These gauges are synthetic: made-up rivers, 20 years of daily flows, two models.")
    include: list[str] | None = _PRINTED
    with contextlib.suppress(ImportError, OSError):  # which is told of below
        page.check_target(args.report)
        include = None
    data = synthetic.gauges()
    examination = Examination.of(HydroAccessor, data.chunk(gauge=50), include=include)
    tree = diagnoses.computed(examination)
    scores, kinds, comparison = (tree[part].to_dataset() for part in _PRINTED)
    reports.scores(scores.assign(caveats=kinds["caveats"]))
    terminal.say()
    reports.comparison(comparison)
    terminal.say()
    with _optional("figure", args.figure):
        figures.write(comparison, "kge", "v2", args.figure)
    with _optional("report", args.report.resolve()):
        page.report(tree, args.report, data, title="Two models of made-up rivers")


@contextlib.contextmanager
def _optional(name: str, path: Path) -> Iterator[None]:
    try:
        yield
    except ImportError as error:
        terminal.say(f"No {name}: {error}")
    except OSError as error:
        reason = f"{error.strerror}." if error.strerror else error
        terminal.say(f"No {name}: {reason} Name another place with --{name}.")
    else:
        terminal.say(f"Wrote {path}")
