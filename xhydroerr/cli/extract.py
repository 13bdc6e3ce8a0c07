"""Copy flows from the National Water Model archive or from files to a store of whole series."""

from __future__ import annotations

import argparse
import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, clock, names
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.cli import cluster, files, sources, terminal
from xhydroerr.io import nwm, reading
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm import selection
from xhydroerr.io.parsing import arrays, text

_SIDES = ("obs", "sim", "obs_file", "sim_file")
_OF_A_SIDE = ("obs_timezone", "sim_timezone", "obs_units", "sim_units")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of ``extract``."""
    parser.epilog = "After an interruption, the same command goes on from where it stopped."
    add = parser.add_argument
    archives = ", ".join(nwm.ARCHIVES)
    add("source", metavar="[SOURCE]", help=f"{archives}, such a store, or the first DATA")
    parser.conflict_handler = "resolve"  # --start has a wider meaning here
    files.add_arguments(parser)
    for positional in parser._actions:  # --obs-file and --sim-file may take their place
        positional.required = False
    add("-o", "--output", metavar="STORE", required=True, help="the zarr folder or URL to write")
    add("--storage-options", metavar="JSON", type=files.mapping, help="fsspec options for SOURCE")
    add("--scheduler", metavar="ADDRESS", help="run on this dask cluster")

    add = parser.add_argument_group("choosing what to keep").add_argument
    add("--gauges", metavar="ID", nargs="+", help="gauge ids (default: every gauge)")
    add("--gauges-file", metavar="FILE", type=Path, help="a text file of gauge ids")
    add("--feature-ids", metavar="ID", nargs="+", help="reaches of the archive, gauged or not")
    add("--start", metavar="TIME", help="the first year, day or hour in UTC, such as 2010-10-01")
    add("--end", metavar="TIME", help="the last one, which is included")


def run(args: argparse.Namespace) -> None:
    """Select, extract and summarise."""
    gauges = args.gauges
    if args.gauges_file:
        gauges = [*(gauges or []), *_lines(args.gauges_file)]
    gauges, period = _ids(gauges), slice(args.start, args.end)
    inputs = [args.source, *args.data] if args.source is not None else []
    first_stamp = args.start if args.step else None  # of files that have no dates
    args = argparse.Namespace(**vars(args) | {"data": inputs, "start": first_stamp})
    if _is_archive_alone(args):
        flows = nwm.open_nwm(
            args.source,
            gauges=gauges,
            feature_ids=_ids(args.feature_ids),
            time=period,
            storage_options=args.storage_options,
        )
    else:
        flows = _selected(_with_fit_names(_from_files(args)), gauges, period)
    with flows, cluster.at(args.scheduler):
        kept = extract(flows, args.output)
    terminal.say(f"{args.output} holds {_summary(kept)}.")


def _is_archive_alone(args: argparse.Namespace) -> bool:
    """Whether the input is the NWM archive or a store like it, with nothing to read or pair."""
    flags = sources.given(args, *_SIDES, *_OF_A_SIDE, *files.READ_OPTIONS, *files.PAIR_OPTIONS)
    if len(args.data) != 1:
        return False
    if args.source in nwm.ARCHIVES or "://" in args.source:
        if flags:
            raise ValueError(
                f"--{next(iter(flags)).replace('_', '-')} is for files. Extract {args.source} "
                "without it first, and give the store that this writes as the file."
            )
        return True
    path = Path(args.source).expanduser()
    if not path.exists():  # open_nwm names the archives that there are
        return bool(re.fullmatch(r"v?\d\.\d[-\w]*|[^*?[]*\.zarr/?", args.source))
    return not flags and arrays.is_store(path) and nwm.has_layout(arrays.open_zarr(path))


def _from_files(args: argparse.Namespace) -> xr.Dataset:
    """All that the files hold or, given any flag of pairing, the pair that would be scored."""
    if sources.given(args, "feature_ids", "storage_options"):
        raise ValueError(
            "--feature-ids and --storage-options are for one store with the layout of the NWM "
            "archive. Leave them out, and choose with --gauges."
        )
    to_read: dict[str, Any] = sources.given(args, *files.READ_OPTIONS) | {"chunks": "auto"}
    to_pair = sources.given(args, *files.PAIR_OPTIONS)
    if args.data and not (to_pair or sources.given(args, *_SIDES, *_OF_A_SIDE)):
        with files._in_flags():
            return reading.read(args.data, **to_read)
    args = files.with_files_in_place(args)
    files.paths(args)
    # Any option of pairing makes a pair even of a file that could be scored as it is.
    return files.flows(args, to_read, {"freq": None} | to_pair)[0]


def _with_fit_names(flows: xr.Dataset) -> xr.Dataset:
    """An array of a store is a folder, so ``flow (m3/s)`` becomes ``flow (m3_s)``."""
    return flows.rename(
        {
            name: re.sub(r"[/\\]", "_", str(name))
            for name in flows.variables
            if re.search(r"[/\\]", str(name))
        }
    )


def _selected(flows: xr.Dataset, gauges: list[str] | None, period: slice) -> xr.Dataset:
    """``flows`` at some gauges and in a period."""
    if gauges is not None:
        known = pd.Index(names.ids(flows.indexes.get(GAUGE, [])))
        wanted = pd.Index(names.ids(gauges)).unique()
        flows = flows.isel({GAUGE: selection.find_gauges(known, wanted)})
    if period != slice(None):
        if not clock.has_dates(flows.indexes.get(TIME)):
            raise ValueError("The data has no dates. Leave out --start and --end.")
        flows = flows if flows.indexes[TIME].is_monotonic_increasing else flows.sortby(TIME)
        flows = flows.isel({TIME: selection.steps(flows.indexes[TIME], *selection.bounds(period))})
    return flows


def _summary(kept: xr.Dataset) -> str:
    n_steps = kept.sizes[TIME]
    flows = [kept[name] for name in (OBS, SIM) if name in kept] or kept.data_vars.values()
    n_series = sum(flow.size // n_steps for flow in flows if TIME in flow.dims)
    dated = clock.has_dates(times := kept.get_index(TIME))
    period = f", from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}" if dated else ""
    zone = " UTC" if "UTC" in kept[TIME].attrs.get("long_name", "") else ""
    return f"{n_series:,} series of {n_steps:,} steps{period}{zone}"


def _ids(words: Sequence[str] | None) -> list[str] | None:
    """The ids, whether spaces, commas, semicolons or lines part them, and without quotes."""
    return None if words is None else re.findall(r"""[^\s,;"']+""", " ".join(words))


def _lines(path: Path) -> list[str]:
    """The lines of a list of ids, less its comments, and less a heading, which has no digit."""
    with reading.naming(path):
        lines = [line.partition("#")[0] for line in text.decode(path, None).splitlines()]
    return list(itertools.dropwhile(lambda line: not re.search(r"\d", line), lines))
