"""The methods that ``evaluate`` and ``compare`` can add, to say what kind of error there is."""

from __future__ import annotations

import argparse
import itertools
from collections.abc import Mapping
from typing import Any

import xarray as xr

from xhydroerr import align
from xhydroerr.align import Data
from xhydroerr.cli import files, sources
from xhydroerr.engine.caveats import CAVEATS
from xhydroerr.metrics.job import Options

DIAGNOSTIC, SERIES_DISTANCE = "Diagnostic Efficiency", "Series Distance"
WAVELET_TIMING = "Wavelet timing: the lag from all timescales, and the strongest timescale"

HEADLINES = {
    DIAGNOSTIC: ("de", "b_rel_mean", "b_area", "b_slope", "r"),
    SERIES_DISTANCE: (
        *("peak_lag", "threat_score", "timing_mae", "magnitude_mae"),
        *("peak_timing_mae", "timing_bias", "magnitude_bias"),
    ),
    WAVELET_TIMING: ("lag", "hit_rate", "timing_error_median"),
}
EVIDENCE = {"peak_lag": ("hits",), "lag": ("n_events", "share_used", "timescale", "n_clusters")}
"""What is shown after a headline to tell how much stands behind the figures."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each method, and their main options."""
    add = parser.add_argument_group("kinds of error").add_argument
    for flag, meaning in {
        "--diagnostic-efficiency": "add the constant, dynamic and timing terms",
        "--series-distance": "add the timing and magnitude errors of events",
        "--wavelet-timing": "add the timing errors by timescale",
    }.items():
        add(flag, action="store_true", help=meaning)
    add(
        "--matching",
        choices=["2016", "2011", "aligned"],
        help="for Series Distance; aligned suits raw records best (default: 2016)",
    )
    add(
        "--event-threshold",
        metavar="FLOW",
        type=files.number_or_name,
        help="for Series Distance: a number or a variable's name (default: the 75th percentile)",
    )
    add(
        "--max-scale",
        metavar="DURATION",
        type=files.number_or_name,
        help="for wavelet timing: the longest scale, such as 256h",
    )
    add(
        "--bridge",
        metavar="DURATION",
        type=files.number_or_name,
        help="the longest gap to fill with a straight line, such as 12h (default: 12h or 2 steps "
        "for Series Distance, none for wavelet timing)",
    )


def results(
    data: xr.Dataset, flows: Mapping[str, Any], args: argparse.Namespace
) -> dict[str, xr.Dataset]:
    """The lazy summary of each method that was asked for, by its title."""
    _check(args)
    along = {**flows, **sources.given(args, "dim")}
    found = {}
    if args.diagnostic_efficiency:
        found[DIAGNOSTIC] = data.hydro.diagnostic_efficiency(**common_options(flows, args))
    if args.series_distance:
        options = timing_options(data, args)["peak_lag"]
        found[SERIES_DISTANCE] = data.hydro.series_distance(**along, **options, cloud=False)
    if args.wavelet_timing:
        options = timing_options(data, args)["lag"]
        found[WAVELET_TIMING] = data.hydro.wavelet_timing(**along, **options, clusters=False)
    return found


def timing_options(data: xr.Dataset, args: argparse.Namespace) -> dict[str, dict[str, Any]]:
    """The options of Series Distance and of wavelet timing, by the name of each one's lag."""
    threshold = _array_if_named(data, args.event_threshold)
    method = {"method": args.matching} if args.matching else {}
    return {
        "peak_lag": {"threshold": threshold, **method, **sources.given(args, "bridge")},
        "lag": sources.given(args, "max_scale", "bridge"),
    }


def lags(args: argparse.Namespace) -> list[str]:
    """The lags that are asked for, with their methods or as metrics."""
    flags = {"peak_lag": args.series_distance, "lag": args.wavelet_timing}
    return [name for name, flag in flags.items() if flag or name in sources.metric_names(args)]


def common_options(flows: Mapping[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """The flows, and those options that every metric takes."""
    names = (name for name in Options.__dataclass_fields__ if name in args)
    return {**sources.given(args, *names), **flows}


def headlines(title: str, result: xr.Dataset) -> xr.Dataset:
    """The few variables of a method's result that sum it up, and its caveats."""
    strongest = result.isel(timescale_rank=0, drop=True, missing_dims="ignore")
    return strongest[[*HEADLINES[title], *strongest.keys() & {CAVEATS}]]


def with_evidence(title: str, result: xr.Dataset) -> xr.Dataset:
    """The :func:`headlines`, each followed by what stands behind it."""
    strongest = result.isel(timescale_rank=0, drop=True, missing_dims="ignore")
    shown = ((name, *EVIDENCE.get(str(name), ())) for name in headlines(title, result))
    return strongest[list(itertools.chain(*shown))]


def _check(args: argparse.Namespace) -> None:
    if args.by and (args.series_distance or args.wavelet_timing):
        raise ValueError(
            "Series Distance and wavelet timing describe the whole record, so they cannot be "
            "split with --by. Run them in a command of their own."
        )
    for flag, value in {
        "--event-threshold": args.event_threshold,
        "--matching": args.matching,
    }.items():
        if value is not None and "peak_lag" not in lags(args):
            raise ValueError(f"{flag} is an option of --series-distance. Add that flag.")
    if args.max_scale is not None and "lag" not in lags(args):
        raise ValueError("--max-scale is an option of --wavelet-timing. Add that flag.")
    if args.bridge is not None and not lags(args):
        raise ValueError(
            "--bridge is an option of --series-distance and --wavelet-timing. Add one."
        )


def _array_if_named(data: Data, value: float | str | None) -> float | xr.DataArray | None:
    return align.find(data, value, "--event-threshold") if isinstance(value, str) else value
