"""Say whether each version of a model is better or worse than a baseline, and at which gauges."""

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
from xhydroerr.engine.caveats import CAVEATS, DTYPE
from xhydroerr.io import progress, writing
from xhydroerr.metrics.catalogue.registry import METRICS
from xhydroerr.metrics.job import Options
from xhydroerr.metrics.requests import Wanted

_OPTIONS = (
    *("baseline", "over", "fit", "fdr", "n_resamples", "confidence"),
    *("block", "min_years", "min_days", "seed"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``compare``."""
    sources.add_arguments(parser, default_metrics=["kge", "nse", "pbias"])
    add = parser.add_argument_group("the comparison").add_argument
    add(
        "--baseline",
        metavar="NAME",
        help="a version, or a benchmark such as daily_mean (default: the first version)",
    )
    add("--fit", metavar=("FIRST", "LAST"), nargs=2, help="the dates that a benchmark is fitted on")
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
        metrics = _metrics(data, args)
        result = data.hydro.compare(metrics, **options, **sources.given(args, *_OPTIONS))
        judged = list(result["metric"].values)
        common = _on_common_steps(data, options, result.attrs["over"], args)
        added = diagnostics.results(data, common, args)
        for title, summary in added.items():
            result = _with_changes(result, diagnostics.headlines(title, summary))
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


def _metrics(data: xr.Dataset, args: argparse.Namespace) -> list[Wanted]:
    """The metrics, and the lag of each method that was added, so that it gets a verdict."""
    names = sources.metric_names(args)
    if not any(METRICS[name].ensemble for name in names if name in METRICS):
        names += diagnostics.lags(args)
    options = diagnostics.timing_options(data, args)
    return [(name, options.get(name, {})) for name in dict.fromkeys(names)]


def _on_common_steps(
    data: xr.Dataset, keywords: Mapping[str, Any], over: str, args: argparse.Namespace
) -> dict[str, Any]:
    options, _ = Options.split(keywords)
    pair = align.resolve(data, options.obs, options.sim, options.dim)
    pair = versions.Rivals.of(
        pair, over, args.baseline, options.cleaning, args.fit
    ).on_common_steps()
    return {"obs": pair.obs, "sim": pair.sim}


def _with_changes(comparison: xr.Dataset, summary: xr.Dataset) -> xr.Dataset:
    """Add each variable of ``summary`` as a metric that has a difference but no verdict."""
    names = [str(name) for name in summary if name not in (CAVEATS, *comparison.indexes["metric"])]
    score = summary[names].to_dataarray("metric").reset_coords(drop=True)
    over = comparison.attrs["over"]
    position = versions.position(score.get_index(over), comparison.attrs["baseline"])
    baseline = score.isel({over: position}, drop=True)
    caveats = summary.get(CAVEATS, xr.DataArray(DTYPE(0))).broadcast_like(score).variable
    added = xr.Dataset(
        {
            "score": score,
            "difference": score - baseline,
            CAVEATS: caveats | caveats.isel({over: position}),
        },
        {
            "metric": np.array(names, object),
            "best": ("metric", [ranking.best_value(name) for name in names]),
            "metric_units": ("metric", np.array([summary[name].units for name in names], object)),
        },
    )
    options: Any = {"data_vars": "minimal", "coords": "minimal", "compat": "override"}
    both = xr.concat([comparison, added], "metric", join="exact", **options)
    for name in ("score", "difference", "difference_low", "difference_high", "network_difference"):
        both[name].attrs["units"] = "see metric_units"
    return both
