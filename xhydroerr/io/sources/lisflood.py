"""LISFLOOD's series and maps, and those of GloFAS and EFAS, which run it. A stamp ends its step."""

from __future__ import annotations

import re
from dataclasses import replace

import xarray as xr

from xhydroerr.align import SIM, names
from xhydroerr.align.names import GAUGE
from xhydroerr.io.parsing import delimited
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.sources import cf, meaning, plain

_HEAD = re.compile(r".*\n\s*(\d{1,6})\s*\n[ \t]*time ?step[ \t]*\n", re.IGNORECASE)
_GAP = "1e31"  # PCRaster's
_DISCHARGE = re.compile(r"dis|chanq|^q|flow|runoff", re.IGNORECASE)
_MEANS = re.compile(r"dis\d\d|avg_dis")


def is_series(text: str, options: Options) -> bool:
    """Whether ``text`` starts with a title, a count of columns, and the name of the first."""
    return bool(_HEAD.match(text))


def read_series(text: str, options: Options) -> xr.Dataset:
    """``q_sim`` over numbered steps. Only its name says what a file holds, so others give ``q``."""
    head = _HEAD.match(text)
    assert head is not None
    rest = text[head.end() :].split("\n", max(int(head[1]) - 1, 1))
    ids = [line.strip() for line in rest[:-1]]
    if len(ids) != int(head[1]) - 1 or not all(len(name.split()) == 1 for name in ids):
        raise ValueError(f"it counts {head[1]} columns, but does not name as many. Copy it again.")
    own = replace(
        options,
        columns=("timestep", *ids),
        missing=(_GAP, *options.missing),
        columns_as=options.columns_as or GAUGE,
    )
    first_line = text.count("\n", 0, len(text) - len(rest[-1])) + 1
    data = plain.read(delimited.parse(rest[-1], own, first_line=first_line), own)
    if not _DISCHARGE.search(options.stem) or names.FLOW not in data:
        return data
    data = data.rename({names.FLOW: SIM})
    return meaning.described(data, [SIM], meaning.CMS, meaning.MEANS_TO_STAMP)


def is_maps(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` has discharge that LISFLOOD averaged over its steps."""
    return bool(_means(data))


def read_maps(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Its own variables, in its own layout."""
    return meaning.described(
        cf.read(data, options), _means(data), meaning.CMS, meaning.MEANS_TO_STAMP
    )


def _means(data: xr.Dataset) -> list[str]:
    from_model = "lisflood" in str(data.attrs.get("Source_Software", "")).lower()
    return [
        str(name)
        for name, flow in data.data_vars.items()
        if _MEANS.fullmatch(str(name))
        or (name == "dis" and (from_model or flow.attrs.get("GRIB_stepType") == "avg"))
    ]
