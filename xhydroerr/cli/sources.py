"""The inputs that ``evaluate`` and ``compare`` share, and the options of their metrics."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

import xarray as xr

from xhydroerr.cli import files
from xhydroerr.io import writing
from xhydroerr.metrics.kernels.sample import TRANSFORMS

_METRIC_OPTIONS = (
    *("dim", "min_count", "by", "water_year_start", "transform", "epsilon", "threshold"),
    *("member_dim", "remove_neg", "remove_zero", "as_published"),
    *("reference", "max_age", "climate_days", "fair"),
)


def add_arguments(parser: argparse.ArgumentParser, default_metrics: list[str]) -> None:
    """Add the inputs, the metrics with their options, and the output."""
    files.add_arguments(parser)
    add = parser.add_argument
    add(
        "--metrics",
        metavar="NAME",
        nargs="+",
        default=default_metrics,
        help=f"metrics or sets, see 'xhydroerr metrics' (default: {' '.join(default_metrics)})",
    )
    add("-o", "--output", metavar="FILE", type=Path, help="a .csv, .parquet, .nc or .zarr to write")
    add("--scheduler", metavar="ADDRESS", help="run on this dask cluster")

    add = parser.add_argument_group("options of the metrics").add_argument
    add("--dim", metavar="NAME", nargs="+", help="the dimensions to reduce (default: time)")
    add("--min-count", metavar="N", type=int, help="the fewest valid pairs that get a score")
    add("--by", metavar="GROUPS", help="season, month, year, water_year, or a variable of labels")
    add("--water-year-start", metavar="MONTH", type=int, help="from 1 to 12 (default: 10)")
    add("--transform", choices=list(TRANSFORMS), help="score this function of both flows")
    add("--epsilon", metavar="FLOW", type=float, help="what log and inverse add first")
    add(
        "--threshold",
        metavar="FLOW",
        type=files.number_or_name,
        help="a number or a variable's name",
    )
    add("--member-dim", metavar="NAME", help="the dimension of members (default: ensemble)")
    add(
        "--reference",
        metavar="NAME",
        help="what crpss and brier_skill must beat: persistence, climatology or a variable",
    )
    add(
        "--max-age",
        metavar="DURATION",
        type=files.number_or_name,
        help="of the observation that persistence holds, such as 6h (default: one step)",
    )
    add("--climate-days", metavar="N", type=int, help="the window of climatology (default: 31)")
    for flag, meaning in {
        "--fair": "correct the scores of ensembles for the number of members",
        "--remove-neg": "leave out steps with a negative flow",
        "--remove-zero": "leave out steps with a zero flow",
        "--as-published": "use the printed formulas where HydroErr's code differs",
    }.items():
        add(flag, action="store_true", default=None, help=meaning)


def open_flows(args: argparse.Namespace) -> tuple[xr.Dataset, dict[str, Any]]:
    """The data, and the ``obs`` and ``sim`` to score in it."""
    args = files.with_files_in_place(args)
    paths = files.paths(args)
    if args.output:
        writing.check_target(args.output, paths)
    return files.flows(args, given(args, *files.READ_OPTIONS), given(args, *files.PAIR_OPTIONS))


def metric_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options of the metrics that were given."""
    return given(args, *_METRIC_OPTIONS)


def metric_names(args: argparse.Namespace) -> list[str]:
    """The metrics, whether spaces or commas part them."""
    return [name for word in args.metrics for name in word.split(",") if name]


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the options ``names`` that were given."""
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}
