"""Run every method on one reading of the flows, and store the diagnosis."""

from __future__ import annotations

import argparse
import contextlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from xhydroerr import diagnosis
from xhydroerr.accessor.hydro import HydroAccessor
from xhydroerr.align.account import LOG
from xhydroerr.cli import cluster, files, sources, terminal
from xhydroerr.io import diagnoses
from xhydroerr.reporting import columns, findings
from xhydroerr.reporting.network import Network

CHOICES = ("include", "baseline", "precipitation", "options", "dim")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``diagnose``."""
    parser.epilog = "After an interruption, the same command goes on from the gauges that are done."
    add_choices(parser)
    parser.add_argument(
        "-o", "--output", metavar="FILE", type=Path, required=True, help="a .nc or .zarr to write"
    )


def add_choices(parser: argparse.ArgumentParser) -> None:
    """Add the inputs, and what to make of them."""
    files.add_arguments(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask cluster")
    add = parser.add_argument_group("the diagnosis").add_argument
    add("--include", metavar="PART", nargs="+", help=f"some of {', '.join(diagnosis.PARTS)}")
    add("--baseline", metavar="NAME", help="a version or a benchmark (default: the first version)")
    add("--precipitation", metavar="NAME", help="its variable, for the signatures that need it")
    add("--dim", metavar="NAME", nargs=1, help="the dimension of time (default: time)")
    add(
        "--options",
        metavar="JSON",
        type=files.mapping,
        help="""keywords for each part, such as '{"compare": {"block": "90D"}}'""",
    )


def run(args: argparse.Namespace) -> None:
    """Diagnose, write and summarise."""
    args = files.with_files_in_place(args)
    inputs = files.paths(args)
    diagnoses.check_target(args.output, inputs)
    data, flows = open_flows(args)
    flags = {**vars(args), "scheduler": None, "debug": None}
    with data, cluster.at(args.scheduler):
        tree = diagnoses.write(examined(data, flows, args), args.output, inputs, str(flags))
    with contextlib.suppress(ValueError):  # it has more dimensions than sentences can tell of
        summarise(tree)
    terminal.say(f"Wrote {args.output}")


def open_flows(args: argparse.Namespace) -> tuple[xr.Dataset, dict[str, Any]]:
    """The data, and the ``obs`` and ``sim`` in it. Its attribute ``pairing`` says what was done."""
    with files.overheard() as said:
        data, flows = files.flows(
            args, sources.given(args, *files.READ_OPTIONS), sources.given(args, *files.PAIR_OPTIONS)
        )
    earlier = str(data.attrs.get("pairing", "")).splitlines()
    data.attrs["pairing"] = "\n".join(dict.fromkeys([*earlier, *said]))
    return data, flows


def examined(
    data: xr.Dataset, flows: dict[str, Any], args: argparse.Namespace
) -> diagnosis.Examination:
    """The checked call, which names its files but not the folders that they are in."""
    choices = sources.given(args, *CHOICES)
    choices |= {"dim": args.dim[0]} if args.dim else {}
    examination = diagnosis.Examination.of(HydroAccessor, data, **flows, **choices, lazy=True)
    for part, reason in json.loads(examination.attrs["left_out"]).items():
        LOG.info("Left out %s. %s", part, reason)
    names = [path.resolve().name for path in files.paths(args)]
    names = names if len(names) <= 12 else [*names[:10], f"{len(names) - 10:,} more"]
    return replace(examination, attrs={**examination.attrs, "inputs": json.dumps(names)})


def summarise(tree: xr.DataTree) -> None:
    """Print the findings that a report opens with."""
    network = Network(tree)
    terminal.say()
    for finding in findings.of(network, columns.of(network), 0, network.newest):
        terminal.say(str(finding))
    terminal.say()
