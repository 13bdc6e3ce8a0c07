"""Copy gauges of the National Water Model archive to a store of whole series."""

from __future__ import annotations

import argparse
import itertools
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from xhydroerr.cli import cluster, terminal
from xhydroerr.io import reading
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm.opening import open_nwm
from xhydroerr.io.parsing import text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``extract``."""
    parser.epilog = "After an interruption, the same command goes on from where it stopped."
    add = parser.add_argument
    add("source", metavar="SOURCE", help="2.1, 3.0, or the path or URL of a store with that layout")
    add("-o", "--output", metavar="STORE", required=True, help="the zarr folder or URL to write")
    add("--gauges", metavar="ID", nargs="+", help="gauge ids (default: every gauged reach)")
    add("--gauges-file", metavar="FILE", type=Path, help="a text file of gauge ids")
    add("--feature-ids", metavar="ID", nargs="+", help="reaches, gauged or not")
    add("--start", metavar="TIME", help="the first year, day or hour in UTC, such as 2010-10-01")
    add("--end", metavar="TIME", help="the last one, which is included")
    add("--storage-options", metavar="JSON", type=_mapping, help="fsspec options for SOURCE")
    add("--scheduler", metavar="ADDRESS", help="run on this dask cluster")


def run(args: argparse.Namespace) -> None:
    """Select, extract and summarise."""
    gauges = args.gauges
    if args.gauges_file:
        gauges = [*(gauges or []), *_lines(args.gauges_file)]
    selection = open_nwm(
        args.source,
        gauges=_ids(gauges),
        feature_ids=_ids(args.feature_ids),
        time=slice(args.start, args.end),
        storage_options=args.storage_options,
    )
    with cluster.at(args.scheduler):
        kept = extract(selection, args.output)
    times = kept.indexes["time"]
    terminal.say(
        f"{args.output} holds {kept.sizes['gauge']:,} series of {len(times):,} steps, "
        f"from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M} UTC."
    )


def _ids(words: Sequence[str] | None) -> list[str] | None:
    """The ids, whether spaces, commas, semicolons or lines part them, and without quotes."""
    return None if words is None else re.findall(r"""[^\s,;"']+""", " ".join(words))


def _lines(path: Path) -> list[str]:
    """The lines of a list of ids, less its comments, and less a heading, which has no digit."""
    with reading.naming(path):
        lines = [line.partition("#")[0] for line in text.decode(path, None).splitlines()]
    return list(itertools.dropwhile(lambda line: not re.search(r"\d", line), lines))


def _mapping(word: str) -> dict[str, Any]:
    try:
        return dict(json.loads(word).items())
    except (ValueError, AttributeError):
        raise argparse.ArgumentTypeError(
            """give a JSON object, such as '{"anon": true}'"""
        ) from None
