"""WaterML 1, its JSON form and WaterML 2, each laid out as a table of the Water Data service."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import pandas as pd
import xarray as xr

from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import meaning, usgs

Row = tuple[object, ...]
_COLUMNS = ["monitoring_location_id", "parameter_code", "statistic_id", "unit_of_measure"]
_COLUMNS += ["time", "value", "qualifier"]
_FLOW = re.compile(r"discharge|flow|abfluss|d[eé]bit|\bQ\b", re.IGNORECASE)
_INTERPOLATIONS = {"averagesucc": meaning.MEANS_FROM_STAMP, "averageprec": meaning.MEANS_TO_STAMP}


def is_json(document: dict[str, Any], options: Options) -> bool:
    """Whether the document is a response of WaterServices."""
    return isinstance(document.get("value"), dict) and "timeSeries" in document["value"]


def read_json(document: dict[str, Any], options: Options) -> xr.Dataset:
    """``q_obs`` of every site."""
    try:
        rows = [row for series in document["value"]["timeSeries"] for row in _of_json(series)]
    except (LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"a series lacks one of its parts ({error}). Download it again.") from None
    return _read(rows, options)


def _of_json(series: dict[str, Any]) -> Iterator[Row]:
    variable = series["variable"]
    settings = variable.get("options", {}).get("option", [])
    head = (
        series["sourceInfo"]["siteCode"][0]["value"],
        variable["variableCode"][0]["value"],
        next((one.get("optionCode") for one in settings if one.get("name") == "Statistic"), ""),
        variable["unit"]["unitCode"],
    )
    for sensor in series["values"]:
        for one in sensor["value"]:
            value = _unless(one["value"], variable.get("noDataValue"))
            yield *head, one["dateTime"], value, " ".join(one.get("qualifiers") or [])


def is_version_1(root: Element, options: Options) -> bool:
    """Whether the document is a response in WaterML 1."""
    return root.tag == "timeSeriesResponse"


def read_version_1(root: Element, options: Options) -> xr.Dataset:
    """``q_obs`` of every site."""
    rows: list[Row] = []
    for series in root.iterfind("timeSeries"):
        code = series.findtext("variable/variableCode", "")
        head = (
            series.findtext("sourceInfo/siteCode"),
            _parameter(code, series.findtext("variable/variableName", "")),
            _attribute(series, "variable/options/option[@name='Statistic']", "optionCode"),
            series.findtext("variable/unit/unitCode") if code == usgs.DISCHARGE else None,
        )
        unit = head[3] or series.findtext("variable/unit/unitAbbreviation")
        gap = series.findtext("variable/noDataValue")
        rows += [
            (*head[:3], unit, one.get("dateTime"), _unless(one.text, gap), one.get("qualifiers"))
            for one in series.iterfind("values/value")
        ]
    return _read(rows, options)


def is_version_2(root: Element, options: Options) -> bool:
    """Whether the document holds an observation with a series in WaterML 2."""
    return root.find(".//result/MeasurementTimeseries") is not None


def read_version_2(root: Element, options: Options) -> xr.Dataset:
    """``q_obs`` of every site."""
    rows = (row for observation in root.iter("OM_Observation") for row in _of_2(observation))
    kinds = [one.get("href", "").rpartition("/")[2] for one in root.iter("interpolationType")]
    stamps = [_INTERPOLATIONS.get(kind.lower()) for kind in set(kinds)]
    data = _read(rows, options)
    for flow in data.data_vars.values():
        flow.attrs.update(stamps[0] or {} if len(stamps) == 1 else {})
    return data


def _of_2(observation: Element) -> Iterator[Row]:
    quantity, title = (
        _attribute(observation, "observedProperty", key) for key in ("href", "title")
    )
    code = quantity.rpartition("parmCd=")[2]
    of_usgs = re.search(r"USGS\.(\d+)", observation.get("id", ""))
    place = _attribute(observation, "featureOfInterest", "href")
    site = re.split(r"[/=#]", place)[-1] or observation.findtext("featureOfInterest//identifier")
    units = (_attribute(observation, ".//uom", key) for key in ("code", "title"))
    head = (
        of_usgs[1] if of_usgs else site or _attribute(observation, "featureOfInterest", "title"),
        _parameter(code, f"{title} {quantity}"),
        observation.findtext(".//parameter[@title='Statistic']//value"),
        next(filter(None, units), ""),
    )
    for point in observation.iter("MeasurementTVP"):
        if time := point.findtext("time"):
            yield *head, time, point.findtext("value"), point.findtext(".//qualifier//value")


def _parameter(code: str, name: str) -> str:
    """Agencies other than the USGS have no code for discharge that is known here."""
    return usgs.DISCHARGE if not re.fullmatch(r"\d{5}", code) and _FLOW.search(name) else code


def _attribute(element: Element, path: str, name: str) -> str:
    found = element.find(path)
    return "" if found is None else found.get(name, "")


def _unless(value: object, gap: object) -> object:
    try:
        return None if float(str(value)) == float(str(gap)) else value
    except ValueError:
        return value


def _read(rows: Iterable[Row], options: Options) -> xr.Dataset:
    cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
    table = Table.of_frame(pd.DataFrame(cells, columns=_COLUMNS))
    return usgs.read(table, replace(options, decimal="."))
