"""The published interface of Delft-FEWS, PI-XML."""

from __future__ import annotations

from dataclasses import replace
from xml.etree.ElementTree import Element

import pandas as pd
import xarray as xr

from xhydroerr.align.names import ENSEMBLE, ISSUE, TIME
from xhydroerr.engine.messages import unknown
from xhydroerr.io.parsing import numbers, stamps
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import meaning, plain

# FEWS stamps a mean or a sum at the end of its period.
_STAMPS = {
    "instantaneous": meaning.INSTANTS,
    "mean": meaning.MEANS_TO_STAMP,
    "accumulative": meaning.MEANS_TO_STAMP | {"cell_methods": "time: sum"},
}


def recognises(root: Element, options: Options) -> bool:
    """Whether the document holds series with headers."""
    return root.tag == "TimeSeries" and root.find("series/header") is not None


def read(root: Element, options: Options) -> list[xr.Dataset]:
    """A variable for each parameter, over its locations, members and issues, in UTC."""
    parameters: dict[str, list[Element]] = {}
    for series in root.iterfind("series"):
        if series.find("event") is not None:
            parameters.setdefault(_text(series, "parameterId") or "value", []).append(series)
    for name in options.variables:
        if name not in parameters:
            raise unknown("parameter", name, parameters, "Correct the option variables=...")
    if not parameters:
        raise ValueError("it is empty: none of its series has an event.")
    own = replace(options, timezone=_zone(root) or options.timezone, time_column=(TIME,))
    return [_parameter(name, parameters[name], own) for name in options.variables or parameters]


def _parameter(name: str, series: list[Element], options: Options) -> xr.Dataset:
    cells = pd.concat([_rows(one, options) for one in series], ignore_index=True)
    cells = cells.drop(columns=[key for key in (ENSEMBLE, "version") if not cells[key].any()])
    own = replace(options, timezone=None, variables=("value",), columns_as=None)
    table = Table.of_frame(cells)
    data = plain.read(table, own).rename({"value": name})
    if ENSEMBLE in cells and ENSEMBLE not in data.dims:  # its other members are in other files
        data = data.assign_coords({ENSEMBLE: cells[ENSEMBLE].iloc[0]})
    return meaning.described(data, [name], "", _STAMPS.get(_text(series[0], "type"), {}))


def _rows(series: Element, options: Options) -> pd.DataFrame:
    events = series.findall("event")
    values = pd.DataFrame({"value": [event.get("value", "") for event in events]})
    gaps = replace(options, decimal=".", missing=(_text(series, "missVal"), *options.missing))
    flows = numbers.parse(Table.of_frame(values), ["value"], gaps)
    issue = series.findall("header/forecastDate")
    labels = {
        "location_id": _text(series, "locationId"),
        ENSEMBLE: _text(series, "ensembleMemberIndex") or _text(series, "ensembleMemberId"),
        "version": _text(series, "qualifierId") or _text(series, "moduleInstanceId"),
        "unit": _text(series, "units"),
        ISSUE: _times(issue, options)[0] if issue else pd.NaT,
    }
    return values.assign(**flows, **labels, **{TIME: _times(events, options)})


def _times(elements: list[Element], options: Options) -> pd.Index:
    cells = [f"{one.get('date', '')} {one.get('time', '')}".strip() for one in elements]
    times, _ = stamps.parse(Table.of_frame(pd.DataFrame({"date": cells})).cells["date"], Options())
    if times.dtype.kind != "M":
        raise ValueError(f"{cells[0]!r} is not a date. Correct the event.")
    if not options.timezone:
        return times
    zone = stamps.zone(options.timezone, "timezone")
    local = times.tz_localize(zone, ambiguous=~times.duplicated(), nonexistent="shift_forward")
    return local.tz_convert(None)


def _zone(root: Element) -> str | None:
    """The name of the file's zone, or its offset, which is written in hours."""
    hours = (root.findtext("timeZone") or "").strip()
    if not numbers.is_number(hours, ".") or abs(float(hours)) > 14:
        return (root.findtext("daylightSavingObservingTimeZone") or hours).strip() or None
    whole, minutes = divmod(round(abs(float(hours)) * 60), 60)
    return f"{'-' if float(hours) < 0 else '+'}{whole:02}:{minutes:02}"


def _text(series: Element, field: str) -> str:
    return (series.findtext(f"header/{field}") or "").strip()
