"""Say at which gauges each version of a model is clearly better or worse than a baseline."""

from __future__ import annotations

import argparse
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr import align
from xhydroerr.cli import cluster, diagnostics, figures, files, reports, sources, terminal
from xhydroerr.compare import ranking, versions
from xhydroerr.io import progress, writing
from xhydroerr.metrics.job import Options

_OPTIONS = (
    *("baseline", "over", "fdr", "n_resamples", "confidence"),
    *("block", "min_years", "min_days", "seed"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``compare``."""
    sources.add_arguments(parser, default_metrics=["kge", "nse", "pbias"])
    add = parser.add_argument_group("the comparison").add_argument
    add("--baseline", metavar="NAME", help="the version to compare with (default: the first)")
    add("--over", metavar="NAME", help="the dimension of the versions (default: version)")
    add("--figures", metavar="FOLDER", type=Path, help="write pictures there")
    add("--fdr", metavar="RATE", type=float, help="the false-discovery rate (default: 0.05)")
    add("--n-resamples", metavar="N", type=int, help="the number of draws (default: 1000)")
    add("--confidence", metavar="LEVEL", type=float, help="of the intervals (default: 0.9)")
    add(
        "--block",
        metavar="DURATION",
        type=files.number_or_name,
        help="what is drawn, such as 90D for a short record (default: water_year)",
    )
    add("--min-years", metavar="N", type=int, help="the fewest usable blocks (default: 10)")
    add("--min-days", metavar="N", type=float, help="a usable block has more (default: 100 a year)")
    add("--seed", metavar="N", type=int, help="fixes the draws (default: 0)")
    diagnostics.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    """Compare, write and summarise."""
    if args.figures:
        figures.check_folder(args.figures)
    data, flows = sources.open_flows(args)
    options = {**flows, **sources.metric_options(args)}
    with data, cluster.at(args.scheduler):
        result = data.hydro.compare(
            sources.metric_names(args), **options, **sources.given(args, *_OPTIONS)
        )
        judged = list(result["metric"].values)
        common = _on_common_steps(data, options, result.attrs["over"])
        added = diagnostics.results(data, common, args)
        for title, summary in added.items():
            result = _with_changes(
                result, diagnostics.headlines(title, summary).drop_vars("caveats", errors="ignore")
            )
        result = progress.compute(result, "Comparing")
    versions.check_overlap(bool(result["n_pairs"].any()))
    if args.output:
        writing.write(result, args.output)
    reports.comparison(result.sel(metric=judged))
    for title in added:
        reports.changes(result.sel(metric=list(diagnostics.HEADLINES[title])), title)
    written = figures.write_all(result.sel(metric=judged), args.figures) if args.figures else []
    if args.output or written:
        terminal.say()
    for path in [args.output, *written] if args.output else written:
        terminal.say(f"Wrote {path}")


def _on_common_steps(data: xr.Dataset, keywords: Mapping[str, Any], over: str) -> dict[str, Any]:
    options, _ = Options.split(keywords)
    pair = align.resolve(data, options.obs, options.sim, options.dim)
    pair = versions.on_common_steps(pair, over, options.cleaning)
    return {"obs": pair.obs, "sim": pair.sim}


def _with_changes(comparison: xr.Dataset, summary: xr.Dataset) -> xr.Dataset:
    """Add each variable of ``summary`` as a metric that has a difference but no verdict."""
    names = [str(name) for name in summary if name not in comparison.indexes["metric"]]
    score = summary[names].to_dataarray("metric").reset_coords(drop=True)
    over = comparison.attrs["over"]
    position = versions.position(score.get_index(over), comparison.attrs["baseline"])
    baseline = score.isel({over: position}, drop=True)
    added = xr.Dataset(
        {"score": score, "difference": score - baseline},
        {
            "metric": np.array(names, object),
            "best": ("metric", [ranking.best_value(name) for name in names]),
            "metric_units": ("metric", np.array([summary[name].units for name in names], object)),
        },
    )
    options: Any = {"data_vars": "minimal", "coords": "minimal", "compat": "override"}
    both = xr.concat([comparison, added], "metric", join="exact", **options)
    for name in ("score", "difference", "difference_low", "difference_high"):
        both[name].attrs["units"] = "see metric_units"
    return both
