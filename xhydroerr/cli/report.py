"""Write one HTML file to explore and send on, from flows or from a stored diagnosis."""

from __future__ import annotations

import argparse
import contextlib
from pathlib import Path

from xhydroerr.cli import cluster, diagnose, files, sources, terminal
from xhydroerr.io import diagnoses
from xhydroerr.reporting import page


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``report``."""
    parser.epilog = "If the first DATA is a stored diagnosis, any flows after it add the curves."
    diagnose.add_choices(parser)
    add = parser.add_argument_group("the report").add_argument
    add(
        "-o",
        "--output",
        metavar="FILE",
        type=Path,
        default=Path("report.html"),
        help="the file to write (default: %(default)s)",
    )
    add("--title", metavar="TEXT", help="its heading")
    add("--gauges", metavar="ID", nargs="+", help="gauges that keep their curves in any case")


def run(args: argparse.Namespace) -> None:
    """Diagnose if need be, write and summarise."""
    tree = diagnoses.stored(Path(args.data[0]).expanduser()) if args.data else None
    if tree is not None:
        if ignored := sources.given(args, *diagnose.CHOICES).keys() - {"dim"}:
            raise ValueError(
                f"{args.data[0]} is a finished diagnosis, which --{min(ignored)} cannot change. "
                "Leave that out, or give the flows alone."
            )
        args = argparse.Namespace(**vars(args) | {"data": args.data[1:]})
    args = files.with_files_in_place(args)
    has_flows = tree is None or args.data or args.obs_file or args.sim_file
    page.check_target(args.output, files.paths(args) if has_flows else ())
    data, flows = diagnose.open_flows(args) if has_flows else (None, {})
    with contextlib.nullcontext() if data is None else data, cluster.at(args.scheduler):
        if tree is None:
            assert data is not None
            tree = diagnoses.computed(diagnose.examined(data, flows, args))
        page.report(tree, args.output, data, gauges=args.gauges, title=args.title)
    diagnose.summarise(tree)
    terminal.say(f"Wrote {args.output}")
