"""The flags that say which files to read and how to pair them, and the flows that they give."""

from __future__ import annotations

import argparse
import contextlib
import json
import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from xhydroerr import align, pairing
from xhydroerr.align import clock, roles, stamps, stations, units
from xhydroerr.align.account import LOG
from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.cli import terminal
from xhydroerr.engine.messages import listing
from xhydroerr.io import reading, writing
from xhydroerr.io.parsing.options import DUPLICATES
from xhydroerr.io.reading import locating

READ_OPTIONS = (
    *("variables", "timezone", "time_column", "gauge_column", "columns_as", "files_as"),
    *("dayfirst", "time_format", "decimal", "missing", "encoding"),
    *("columns", "start", "step", "duplicates", "sheet"),
)
PAIR_OPTIONS = (
    *("freq", "method", "min_coverage", "local_days", "obs_stamps", "sim_stamps"),
    *("crosswalk", "crosswalk_columns", "units", "area"),
    *("stations", "upstream_area", "scale_by_area"),
)
_KEYWORD = re.compile(
    rf"(?<![^\s(])({'|'.join(READ_OPTIONS + PAIR_OPTIONS)})=(\.\.\.|'[^']*'|\([^)]*\)|[-\w.]*\w)"
)
_IN_FLAGS = {
    r"Read them one by one, and (.*) with xhydroerr\.pair\(obs, sim, (.*)\)\.": (
        r"Give them as --obs-file and --sim-file, and \1 with \2"
    ),
    r"Say what it is in when you read it, .*": "Say what it is in with --obs-units or --sim-units.",
    r"with the (obs|sim) option\.": (
        r"with --\1, or give separate files as --obs-file and --sim-file."
    ),
    r"Select one; or": "Name one with --obs or --sim; or",
    r"use xhydroerr\.pair with": "say so with",
    r"dayfirst=True": "--dayfirst",
    r"dayfirst=False": "--monthfirst",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the inputs, and the options of reading and pairing."""
    add = parser.add_argument
    add("data", metavar="DATA", nargs="*", help="files, folders or patterns that hold both flows")
    add("--obs", metavar="NAME", help="the observed variable (default: q_obs)")
    add("--sim", metavar="NAME", nargs="+", help="the simulated variables (default: q_sim)")
    add("--obs-file", metavar="PATH", nargs="+", action="extend", help="separate observations")
    add(
        "--sim-file",
        metavar="[LABEL=]PATH",
        nargs="+",
        action="extend",
        help="separate simulations; several become versions",
    )

    add = parser.add_argument_group("reading the files").add_argument
    add("--variables", metavar="NAME", nargs="+", help="the only columns or variables to read")
    add("--time-column", metavar="NAME", nargs="+", help="the column of dates, and that of times")
    add("--gauge-column", metavar="NAME", help="the column of gauge ids")
    add("--columns-as", metavar="DIM", help="what the columns are: gauge, ensemble or variable")
    add("--files-as", metavar="DIM", help="what the files are: gauge, version or ensemble")
    add("--dayfirst", action="store_true", default=None, help="01/02/2024 is in February")
    add(
        "--monthfirst", action="store_false", default=None, dest="dayfirst", help="it is in January"
    )
    add("--time-format", metavar="FORMAT", help="the form of the dates, such as %%d/%%m/%%Y")
    add("--decimal", metavar="MARK", choices=[".", ","], help="the decimal mark: . or ,")
    add("--missing", metavar="WORD", nargs="+", help="what else stands for a gap")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1251")
    add("--columns", metavar="NAME", nargs="+", help="the columns of a table with no header")
    add("--start", metavar="DATE", help="the first stamp of flows that have no dates")
    add("--step", metavar="STEP", help="their step, such as 6h, 1D or MS")
    add("--duplicates", choices=DUPLICATES, help="what to keep of repeats whose values differ")
    add("--sheet", metavar="NAME", nargs="+", help="the only sheets of a workbook to read")
    add("--timezone", metavar="ZONE", help="the zone of times that state none")
    for side, flows in (("obs", "observations"), ("sim", "simulations")):
        add(f"--{side}-timezone", metavar="ZONE", help=f"the same, for separate {flows} alone")
        add(f"--{side}-units", metavar="UNIT", help=f"the unit of {flows} that state none")

    add = parser.add_argument_group("pairing observations and simulations").add_argument
    add("--freq", metavar="STEP", help="the common step, such as 1h or 1D (default: the longer)")
    add("--method", choices=["mean", "instant"], help="the value of a period (default: mean)")
    add("--min-coverage", metavar="SHARE", type=float, help="of a period, for a mean (default: 1)")
    add("--local-days", metavar="ZONE", help="the zone whose midnights part days (default: UTC)")
    for side, flows in (("obs", "observations"), ("sim", "simulations")):
        meaning = f"where in its period a stamp of the {flows} lies (default: as declared)"
        add(f"--{side}-stamps", choices=stamps.MARKS, help=meaning)
    add("--crosswalk", metavar="FILE", help="a table that links observed to simulated ids")
    add("--crosswalk-columns", metavar=("OBS", "SIM"), nargs=2, help="its columns of those ids")
    add("--units", metavar="UNIT", help="the unit to score in (default: the simulation's)")
    add("--area", metavar="KM2", type=number_or_name, help="a number or a variable's name")

    add = parser.add_argument_group("simulations on a grid").add_argument
    add("--stations", metavar="FILE", help="the ids, positions and areas of the gauges")
    add(
        "--upstream-area",
        metavar="[LABEL=]FILE",
        nargs="+",
        help="the map of upstream areas, or its variable; one for each version, if grids differ",
    )
    add("--scale-by-area", action="store_true", default=None, help="by basin over cell area")
    add("--write-cells", metavar="FILE", type=Path, help="a .csv of the cells, for --crosswalk")


def number_or_name(text: str) -> float | str:
    """The value of a flag that takes either."""
    try:
        return float(text)
    except ValueError:
        return text


def mapping(text: str) -> dict[str, Any]:
    """The value of a flag that takes keywords."""
    try:
        return dict(json.loads(text).items())
    except (ValueError, AttributeError):
        raise argparse.ArgumentTypeError(
            """give a JSON object, such as '{"name": true}'"""
        ) from None


def with_files_in_place(args: argparse.Namespace) -> argparse.Namespace:
    """With no other input to find names in, ``--obs`` and ``--sim`` can only be files."""
    if args.data or args.obs_file or args.sim_file or not (args.obs and args.sim):
        return args
    moved = {"obs_file": [args.obs], "sim_file": args.sim, "obs": None, "sim": None}
    return argparse.Namespace(**vars(args) | moved)


def paths(args: argparse.Namespace) -> list[Path]:
    """Every file that will be read."""
    simulated = [_labelled(word)[1] for word in args.sim_file or []]
    sources = [*args.data, *(args.obs_file or []), *simulated]
    if not args.data and not (args.obs_file and args.sim_file):
        raise ValueError("Name DATA that holds both flows, or give --obs-file and --sim-file.")
    if args.data and args.obs_file and args.sim_file:
        raise ValueError(f"{listing(args.data)} would go unused beside --obs-file and --sim-file.")
    maps = [_labelled(word)[1] for word in args.upstream_area or []]
    tables = [*filter(None, [args.crosswalk, args.stations]), *filter(os.path.exists, maps)]
    return locating.files([*sources, *tables])


def flows(
    args: argparse.Namespace, to_read: dict[str, Any], to_pair: dict[str, Any]
) -> tuple[xr.Dataset, dict[str, Any]]:
    """The data, and the ``obs`` and ``sim`` to score in it."""
    with _in_flags():
        if args.obs_file or args.sim_file:
            obs = _read(args.obs_file or args.data, to_read, args.obs_timezone)
            runs = _runs(args.sim_file or [], to_read, args.sim_timezone)
            runs = runs or {"": _read(args.data, to_read, args.sim_timezone)}
            return _paired(obs, runs, args, to_pair), {}
        if args.obs_timezone or args.sim_timezone:
            raise ValueError("One file has one clock. Name its zone with --timezone.")
        return _of_one_file(reading.read(args.data, **to_read), args, to_pair)


def _of_one_file(
    data: xr.Dataset, args: argparse.Namespace, to_pair: dict[str, Any]
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Flows that are side by side are paired only if they need it, or an option asks for it."""
    obs, sims = _chosen(data, args)
    stated = list(filter(None, (units.stated(data[name]) for name in [*obs, *sims])))
    alike = all(units.same(stated[0], unit) for unit in stated)
    told = to_pair or args.obs_units or args.sim_units or args.write_cells
    if told or not alike or len(obs) > 1 or (len(sims) > 1 and not args.sim):
        unnamed = argparse.Namespace(**vars(args) | {"obs": None})
        return _paired(_only(data, obs), {"": _only(data, sims)}, unnamed, to_pair), {}
    sim = sims if sims[1:] else sims[0]
    data = _with_own_names(data, args)
    index = align.resolve(data, obs[0], sim, args.dim or TIME).in_order().index
    dated = clock.has_dates(index) and len(index)
    period = clock.in_words(index, clock.step_of(index)) if dated else f"{len(index):,} steps"
    LOG.info("Took %s as obs and %s as sim: %s.", listing(obs), listing(sims), period)
    return data, {"obs": obs[0], "sim": sim}


def _chosen(data: xr.Dataset, args: argparse.Namespace) -> tuple[list[str], list[str]]:
    """The observed and the simulated variables of one file."""
    given = {"obs": [args.obs] if args.obs else [], "sim": args.sim or []}
    for side, names in given.items():
        for name in names:
            align.find(data, name, side)
    found = {side: names or roles.with_role(data, side) for side, names in given.items()}
    for side, names in found.items():
        if not names:
            align.find(data, align.OBS if side == "obs" else align.SIM, side)
    obs, sims = (
        given[side] or roles.of_one_quantity(found[side], found[other])
        for side, other in (("obs", "sim"), ("sim", "obs"))
    )
    if not args.obs and set(obs) & set(sims):
        raise ValueError(f"{listing(obs)} would be scored against itself. Name another with --sim.")
    return list(map(str, obs)), list(map(str, sims))


def _with_own_names(data: xr.Dataset, args: argparse.Namespace) -> xr.Dataset:
    """A file that needs no pairing is reported under its own names of dimensions."""
    former = {dim: data[dim].attrs.get(stations.FORMER_NAME) for dim in data.indexes}
    names = {dim: name for dim, name in former.items() if name}
    if names.get(TIME) not in (args.dim or []):
        names.pop(TIME, None)
    renamed = data.rename(names)
    renamed.set_close(data.close)
    return renamed


def _read(sources: Sequence[str], options: dict[str, Any], timezone: str | None) -> xr.Dataset:
    options = {**options, "timezone": timezone or options.get("timezone")}
    return reading.read(sources, **options)


def _labelled(word: str) -> tuple[str, str]:
    """The label and the path in ``LABEL=PATH``. Paths may have that sign too."""
    found = re.fullmatch(r"([^=/\\]+)=(.+)", word)
    is_path = found is None or any(Path().glob(f"{found[1]}=*"))
    return ("", word) if found is None or is_path else (found[1], found[2])


def _runs(words: list[str], options: dict[str, Any], timezone: str | None) -> dict[str, xr.Dataset]:
    """One run for each label or path; but files of other times or gauges are pieces of one."""
    if not words:
        return {}
    labels, sources = zip(*map(_labelled, words), strict=True)
    stems = locating.labels([Path(re.split(r"[*?[]", source)[0] or source) for source in sources])
    groups: dict[str, list[str]] = {}
    for label, stem, source in zip(labels, stems, sources, strict=True):
        groups.setdefault(label or stem, []).append(source)
    runs: dict[str, xr.Dataset] = {}
    for label, group in groups.items():
        runs[label] = _read(group, options, timezone)
        pieces = len(runs) == 2 and not any(labels) and _apart(*runs.values())
        if pieces or ("files_as" in options and not any(labels) and len(groups) > 1):
            return {"": _read(sources, options, timezone)}
    return runs if len(runs) > 1 or any(labels) else {"": runs[stems[0]]}


def _apart(one: xr.Dataset, other: xr.Dataset) -> bool:
    shared = [dim for dim in (GAUGE, TIME) if dim in one.indexes and dim in other.indexes]
    return any(not one.indexes[dim].isin(other.indexes[dim]).any() for dim in shared)


def _paired(
    obs: xr.Dataset, runs: dict[str, xr.Dataset], args: argparse.Namespace, options: dict[str, Any]
) -> xr.Dataset:
    sims = {
        ":".join(filter(None, [label, name if args.sim and args.sim[1:] else ""])): _side(
            run, name, "sim", args.sim_units
        )
        for label, run in runs.items()
        for name in args.sim or [None]
    }
    observed = _side(obs, args.obs, "obs", args.obs_units)
    if args.upstream_area:
        maps = dict(map(_labelled, args.upstream_area))
        if len(maps) < len(args.upstream_area) or (len(maps) > 1 and "" in maps):
            raise ValueError("Label each --upstream-area as its run is, as in v2=area.nc.")
        options = options | {"upstream_area": maps.get("", maps)}
    fitted = vars(args).get("fit") or vars(args).get("reference") == "climatology"
    options = options | {"whole_record": bool(fitted)}
    if args.write_cells:
        _write_cells(observed, sims, options, args)
    return pairing.pair(observed, sims.get("", sims), **options)


def _write_cells(
    obs: xr.Dataset, sims: dict[str, xr.Dataset], options: dict[str, Any], args: argparse.Namespace
) -> None:
    writing.check_target(args.write_cells, [*paths(args), *filter(None, [args.output])])
    maps, area = options.get("upstream_area"), args.area if isinstance(args.area, str) else None
    found = {
        label: pairing.match_cells(
            args.stations or obs,
            run,
            upstream_area=maps.get(label) if isinstance(maps, dict) else maps,
            area=area,
        )
        for label, run in sims.items()
    }
    table = found[""] if "" in found else pd.concat(found, names=[align.VERSION])
    writing.write(table.to_xarray(), args.write_cells)
    terminal.say(f"Wrote {args.write_cells}")


def _side(data: xr.Dataset, name: str | None, side: str, unit: str | None) -> xr.Dataset:
    """``data`` with only the series ``name``, if one is given, and with its unit."""
    if name is not None:
        align.find(data, name, side)
        data = _only(data, [name])
    return reading.with_units(data, unit) if unit else data


def _only(data: xr.Dataset, names: Sequence[str]) -> xr.Dataset:
    return data.drop_vars([name for name in roles.series(data) if name not in names])


def _reworded(message: str) -> str:
    """``message`` with the keywords that it names as the flags that stand for them."""

    def flag(keyword: re.Match[str]) -> str:
        name, value = keyword[1].replace("_", "-"), keyword[2]
        words = value[1:-1].replace("', '", "' '") if value.startswith("(") else value
        if value == "...":
            return f"--{name}{'.' if keyword.end() == len(keyword.string) else ''}"
        return f"--{name}{'=' if words.startswith(chr(39) + '-') else ' '}{words}"

    for words, flags in _IN_FLAGS.items():
        message = re.sub(words, flags, message)
    return _KEYWORD.sub(flag, message)


@contextlib.contextmanager
def _in_flags() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(_reworded(str(error))) from error


@contextlib.contextmanager
def overheard() -> Iterator[list[str]]:
    """Collect what the alignment has to say, before it is :func:`reported`."""
    said: list[str] = []

    def note(record: logging.LogRecord) -> bool:
        said.append(record.getMessage())
        return True

    LOG.filters.insert(0, note)
    try:
        yield said
    finally:
        LOG.removeFilter(note)


@contextlib.contextmanager
def reported() -> Iterator[None]:
    """Print what the alignment has to say, each thing once."""
    said = set()

    def say(record: logging.LogRecord) -> bool:
        if (message := record.getMessage()) not in said:
            said.add(message)
            warning = "Warning: " if record.levelno >= logging.WARNING else ""
            terminal.say(warning + _reworded(message))
        return False

    level = LOG.level
    LOG.setLevel(logging.INFO)
    LOG.addFilter(say)
    try:
        yield
    finally:
        LOG.removeFilter(say)
        LOG.setLevel(level)
