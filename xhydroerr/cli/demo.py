"""Compare two model versions at 1,000 synthetic gauges, and write a report on 100 of them."""

from __future__ import annotations

import argparse
import contextlib
from collections.abc import Iterator
from pathlib import Path

import xarray as xr

from xhydroerr import synthetic
from xhydroerr.accessor.hydro import HydroAccessor
from xhydroerr.cli import figures, reports, terminal
from xhydroerr.diagnosis import Examination
from xhydroerr.io import diagnoses
from xhydroerr.reporting import page

_PRINTED = ["metrics", "diagnostic_efficiency", "compare"]
_REPORTED = 100  # gauges; the first run has to compile every method, which is wait enough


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
    data = synthetic.gauges()
    tree = _diagnosed(data, _PRINTED)
    scores, kinds, comparison = (tree[part].to_dataset() for part in _PRINTED)
    reports.scores(scores.assign(caveats=kinds["caveats"]))
    terminal.say()
    reports.comparison(comparison)
    terminal.say()
    with _optional("figure", args.figure):
        figures.write(comparison, "kge", "v2", args.figure)
    with _optional("report", args.report.resolve()):
        page.check_target(args.report)
        terminal.say(f"For the report, every method now runs on {_REPORTED} of the gauges.")
        some = data.isel(gauge=slice(_REPORTED))
        page.report(_diagnosed(some), args.report, some, title="Two models of made-up rivers")


def _diagnosed(data: xr.Dataset, include: list[str] | None = None) -> xr.DataTree:
    return diagnoses.computed(Examination.of(HydroAccessor, data, include=include, lazy=True))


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
