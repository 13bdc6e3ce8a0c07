"""What ``evaluate`` can add to say whether a model is any use: skill, signatures and floods."""

from __future__ import annotations

import argparse
import functools
import itertools
import operator
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr import align, plot
from xhydroerr.align.sides import SOURCE
from xhydroerr.benchmarks import BENCHMARKS
from xhydroerr.benchmarks.fitting import cleaned
from xhydroerr.benchmarks.kernels.contest import winner
from xhydroerr.cli import figures, files, reports, sources, terminal
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.floods.frequency import RETURN_PERIOD
from xhydroerr.floods.kernels.distributions import DISTRIBUTIONS
from xhydroerr.io import writing
from xhydroerr.metrics.kernels.sample import Cleaning
from xhydroerr.plot import canvas
from xhydroerr.signatures import SIGNATURES
from xhydroerr.signatures.kernels.survey import N_DAYS, N_YEARS, error

SKILL, SIGNATURE, FLOODS = "skill", "signatures", "flood_events"
_OPTIONS = {
    SKILL: ("fit", "period"),
    SIGNATURE: ("precipitation",),
    FLOODS: ("return_periods", "window", "distribution"),
}
_MOST_CURVES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each method, and their main options."""
    add = parser.add_argument_group("benchmarks, signatures and floods").add_argument
    add(
        "--skill",
        metavar="BENCHMARK",
        nargs="?",
        const="daily_mean",
        help=f"add the skill in each metric against best, {', '.join(BENCHMARKS)} or a variable "
        "(default: daily_mean)",
    )
    add("--fit", metavar=("START", "END"), nargs=2, help="for skill: the period to fit it on")
    add("--period", metavar=("START", "END"), nargs=2, help="for skill: the period to score")
    add("--signatures", action="store_true", help="add the signatures, and their errors")
    add("--precipitation", metavar="NAME", help="for signatures: its variable")
    add("--flood-events", action="store_true", help="add the precision and recall of floods")
    add("--return-periods", metavar="YEARS", nargs="+", type=float, help="(default: 2 5 10)")
    add(
        "--window",
        metavar="DURATION",
        type=files.number_or_name,
        help="for floods: how far apart the two of a hit may start (default: 2D)",
    )
    add("--distribution", choices=list(DISTRIBUTIONS), help="of annual maxima (default: gumbel)")
    add("--figures", metavar="FOLDER", type=Path, help="write pictures of these three there")


def check(args: argparse.Namespace) -> None:
    """Refuse, before any work is done, flags that would have no effect."""
    for method, options in _OPTIONS.items():
        for option in () if getattr(args, method) else sources.given(args, *options):
            raise ValueError(f"{_flag(option)} is an option of {_flag(method)}. Add that flag.")
    if args.figures and not any(getattr(args, method) for method in _OPTIONS):
        raise ValueError("--figures draws --skill, --signatures and --flood-events. Add one.")
    if args.figures:
        figures.check_folder(args.figures)
    if (args.by or len(args.dim or ()) > 1) and (args.signatures or args.flood_events):
        raise ValueError(
            "Signatures and floods describe the whole record of each gauge, so they cannot be "
            "split with --by or pooled with --dim. Run them in a command of their own."
        )


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def results(
    data: xr.Dataset, flows: Mapping[str, Any], args: argparse.Namespace
) -> dict[str, xr.Dataset]:
    """The lazy result of each method that was asked for, by its name."""
    own = {method: sources.given(args, *options) for method, options in _OPTIONS.items()}
    found = {}
    if args.skill:
        options = {**flows, **sources.metric_options(args), **own[SKILL]}
        found[SKILL] = data.hydro.skill(sources.metric_names(args), against=args.skill, **options)
    along = {**flows, **sources.given(args, "dim", "water_year_start")}
    if args.signatures:
        area = sources.given(args, "area")
        found[SIGNATURE] = _kept(data, flows, args).hydro.signatures(
            **along, **own[SIGNATURE], **area
        )
    if args.flood_events:
        found[FLOODS] = _kept(data, flows, args).hydro.flood_events(**along, **own[FLOODS])
    return found


def _kept(data: xr.Dataset, flows: Mapping[str, Any], args: argparse.Namespace) -> xr.Dataset:
    """``data`` without the flows that the flags remove from the metrics."""
    cleaning = Cleaning(remove_neg=bool(args.remove_neg), remove_zero=bool(args.remove_zero))
    names = [flows.get("obs", align.OBS), *np.ravel(flows.get("sim", align.SIM)).tolist()]
    return data.assign({name: cleaned(data[name], cleaning) for name in names})


def as_columns(method: str, result: xr.Dataset) -> xr.Dataset:
    """``result`` with the dimensions of the scores, under names that stand beside theirs."""
    if method == SKILL:
        result = result.drop_vars("n_pairs")
        return result.rename({name: f"skill_{name}" for name in result if name != CAVEATS})
    if method == FLOODS:
        each = list(result[CAVEATS].variable.transpose(RETURN_PERIOD, ...))
        result = result.assign({CAVEATS: functools.reduce(operator.or_, each)})
        result[CAVEATS].attrs = each[0].attrs
        result = result.assign_coords(
            {RETURN_PERIOD: [f"{t:g}" for t in result[RETURN_PERIOD].values]}
        )
    return writing.spread(result, [SOURCE, RETURN_PERIOD])


def report(method: str, result: xr.Dataset) -> None:
    """Print the main figures of one method."""
    if method == SKILL:
        against = result.attrs["against"]
        title = f"Skill against {against}: 0 is the benchmark, 1 is perfect"
        reports.table(result[[*_skills(result), CAVEATS]], title)
        for name in _skills(result) if against == "best" else ():
            counts = pd.Series(result[winner(name)].values.ravel()).value_counts()
            terminal.say(f"Best in {name}: {', '.join(f'{k} ({n:,})' for k, n in counts.items())}.")
    elif method == SIGNATURE:
        terminal.show(pd.DataFrame(_medians(result)), "Signatures: medians over the gauges")
        reports.table(result[[N_DAYS, N_YEARS, CAVEATS]], "The records behind them")
    else:
        scores = as_columns(method, result[["precision", "recall", "f1", CAVEATS]])
        reports.table(scores, "Flood events, by return period in years")


def _skills(result: xr.Dataset) -> list[str]:
    return [str(name) for name in result if "against" in result[name].attrs]


def _medians(result: xr.Dataset) -> Iterator[dict[str, Any]]:
    for name in (name for name in SIGNATURES if name in result):
        columns = {
            "observed": result[name].sel({SOURCE: "obs"}),
            "simulated": result[name].sel({SOURCE: "sim"}),
            "error": result[error(name)],
        }
        for i, version in enumerate(result.indexes.get(align.VERSION, [None])):
            row = {"signature": name} | ({} if version is None else {align.VERSION: str(version)})
            for title, column in columns.items():
                values = column.isel({align.VERSION: i}, missing_dims="ignore").values.ravel()
                row[title] = pd.Series(values).dropna().median()
            yield row | {"units": result[name].attrs["units"]}


def write_figures(
    found: Mapping[str, xr.Dataset],
    data: xr.Dataset,
    flows: Mapping[str, Any],
    args: argparse.Namespace,
) -> list[Path]:
    """Write the pictures of the results, and the flood-frequency curves of the first gauges."""
    args.figures.mkdir(parents=True, exist_ok=True)
    paths = []
    for name, ax in _drawn(found, data, flows, args):
        paths.append(args.figures / f"{quote(name, safe=' ')}.png")
        try:
            with writing.replacing(paths[-1]) as draft:
                ax.figure.savefig(draft, dpi=100)
        finally:
            canvas.pyplot().close(ax.figure)
    return paths


def _drawn(
    found: Mapping[str, xr.Dataset],
    data: xr.Dataset,
    flows: Mapping[str, Any],
    args: argparse.Namespace,
) -> Iterator[tuple[str, Any]]:
    for name in _skills(found[SKILL]) if SKILL in found else ():
        yield f"skill-{name}", plot.skill(found[SKILL], name)
    if SIGNATURE in found:
        yield "signatures", plot.signatures(found[SIGNATURE])[0]
    if FLOODS in found:
        f1, data = found[FLOODS]["f1"], _kept(data, flows, args)
        dims = [dim for dim in f1.dims if dim not in (align.VERSION, RETURN_PERIOD)]
        options = {**flows, **sources.given(args, "distribution", "water_year_start")}
        options |= {"dim": args.dim[0]} if args.dim else {}
        for labels in itertools.islice(itertools.product(*map(f1.get_index, dims)), _MOST_CURVES):
            gauge = data.sel(dict(zip(dims, labels, strict=True)))
            yield "-".join(map(str, ["floods", *labels])), plot.flood_frequency(gauge, **options)
