"""The files that the National Water Model and WRF-Hydro write, and those that they assimilate."""

from __future__ import annotations

import functools
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.align import OBS, SIM, names
from xhydroerr.align.names import ENSEMBLE, GAUGE, ISSUE, TIME
from xhydroerr.io.nwm.opening import has_layout, open_nwm
from xhydroerr.io.parsing import delimited
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import cf, meaning, plain

_POINT = re.compile(
    r"\s*\d+[ \t,;]+\d{4}-\d\d-\d\d[ _]\d\d:\d\d:\d\d[ \t,;]+\w+(?:[ \t,;]+-?\d*[.,]\d+){5}[ ,;]*$",
    re.MULTILINE,
)
_POINT_COLUMNS = ("seconds", "time", "gauge_id", "longitude", "latitude", SIM, "cfs", "head")
_MEMBER = re.compile(r"channel_rt_(\d+)\.|_mem(\d+)/[^/]*$")
_FORECAST = re.compile(r"_range|\.f\d{3,5}\.")
_NO_READING = -999


def is_archive(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` is a store with the layout of the retrospective."""
    return options.file.is_dir() and has_layout(data)


def read_archive(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_sim`` at the gauges."""
    return cf.read(cf.with_gaps(open_nwm(options.file), options), options)


def is_channel(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` is one step of channel output."""
    flow = data.data_vars.get("streamflow")
    one_step = TIME in data.variables and data[TIME].size == 1
    return flow is not None and flow.dims == ("feature_id",) and one_step


def read_channel(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_sim`` of every reach, with the reach's id as the gauge."""
    ids, numbered = _reaches(data["feature_id"].to_numpy().astype(np.int64).tobytes())
    flow = data["streamflow"]
    coords = {
        name: (GAUGE, data[name].data, data[name].attrs)
        for name in ("latitude", "longitude")
        if name in data.variables
    }
    step = xr.Dataset(
        {SIM: ((GAUGE, TIME), flow.data[:, None])},
        {
            GAUGE: ids,
            TIME: data[TIME].to_numpy().ravel(),
            "feature_id": (GAUGE, numbered),
            **coords,
        },
    )
    step = meaning.described(step, [SIM], flow.attrs.get("units", meaning.CMS), meaning.INSTANTS)
    return step.assign_coords(_of_forecast(data, options))


@functools.lru_cache(maxsize=1)
def _reaches(stored: bytes) -> tuple[pd.Index, np.ndarray]:
    """Every hour's file lists the same millions of reaches, so they share one copy."""
    numbered = np.frombuffer(stored, np.int64)
    return pd.Index(names.ids(numbered), dtype=object), numbered


def _of_forecast(data: xr.Dataset, options: Options) -> dict[str, object]:
    """The issue time and the member. In a retrospective or an analysis, the former is a restart."""
    configuration = str(data.attrs.get("model_configuration", ""))
    started = data.attrs.get("model_initialization_time")
    if re.search("retro|analysis", configuration + options.file.name):
        return {}
    coords: dict[str, object] = {}
    if ISSUE in data.variables and data[ISSUE].size == 1:
        coords[ISSUE] = data[ISSUE].to_numpy().ravel()[0]
    elif started and _FORECAST.search(configuration + options.file.name):
        coords[ISSUE] = _stamp(started)[0]
    if member := _MEMBER.search(options.file.absolute().as_posix()):
        coords[ENSEMBLE] = member[1] or member[2]
    return coords


def is_of_2016(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` is a step of channel output over ``station``."""
    flow = data.data_vars.get("streamflow")
    from_model = "model_output_valid_time" in data.attrs
    return from_model and flow is not None and flow.dims == ("station",)


def read_of_2016(data: xr.Dataset, options: Options) -> xr.Dataset:
    """Its own variables, over the reaches and its one time."""
    if TIME not in data.indexes:
        valid = _stamp(data.attrs["model_output_valid_time"])
        data = data.drop_vars(TIME, errors="ignore").assign_coords({TIME: valid})
    step = cf.read(data, replace(options, timezone=None))
    step = meaning.described(step, ["streamflow"], meaning.CMS, meaning.INSTANTS)
    return step.assign_coords(_of_forecast(data, options))


def is_time_slice(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` has the readings of all gauges at one time."""
    return "sliceCenterTimeUTC" in data.attrs and {"stationId", "discharge"} <= set(data.variables)


def read_time_slice(data: xr.Dataset, options: Options) -> xr.Dataset:
    """``q_obs`` at the slice's own time, which each reading is within minutes of."""
    flow = data["discharge"].variable
    usable = (flow > _NO_READING) & (data.variables.get("discharge_quality", 1) > 0)
    readings = xr.Dataset(
        {OBS: ((GAUGE, TIME), flow.where(usable).data[:, None])},
        {GAUGE: _ids(data), TIME: _stamp(data.attrs["sliceCenterTimeUTC"])},
    )
    unit = flow.attrs.get("units", meaning.CMS)
    return meaning.described(readings, [OBS], unit, meaning.INSTANTS)


def is_rfc(data: xr.Dataset, options: Options) -> bool:
    """Whether ``data`` is a River Forecast Center's series."""
    known = {"stationId", "discharges", "timeSteps", "issueTimeUTC"} <= set(data.variables)
    return known and "sliceStartTimeUTC" in data.attrs


def read_rfc(data: xr.Dataset, options: Options) -> list[xr.Dataset]:
    """Each series on the times that its start and its step give."""
    start, flows = _stamp(data.attrs["sliceStartTimeUTC"])[0], data["discharges"]
    issues = names.texts(data["issueTimeUTC"].to_numpy().ravel())
    series = []
    for flow, step, issue in zip(flows, data["timeSteps"].to_numpy(), issues, strict=True):
        seconds = step if step.dtype.kind == "m" else np.timedelta64(int(step), "s")
        coords = {GAUGE: _ids(data)[:1], TIME: start + seconds * np.arange(flow.size)}
        one = xr.Dataset({flows.name: ((GAUGE, TIME), flow.data[None])}, coords)
        one = meaning.described(one, one, flows.attrs.get("units", meaning.CMS), meaning.INSTANTS)
        series.append(one.assign_coords({ISSUE: _stamp(issue)[0]}))
    return series


def _ids(data: xr.Dataset) -> np.ndarray:
    return names.ids(data["stationId"].to_numpy().ravel())


def _stamp(text: object) -> np.ndarray:
    return np.array([str(text).strip().replace("_", "T")], "datetime64[ns]")


def is_routelink(table: Table, options: Options) -> bool:
    """Whether the table lists the gauged reaches of the National Water Model."""
    return {"nwm_feature_id", "usgs_site_code", "to"} <= set(table.names)


def read_routelink(table: Table, options: Options) -> xr.Dataset:
    """The reach of each gauge as ``feature_id``; the column of that name only numbers the rows."""
    gauged = table.where(table.text("usgs_site_code") != "")
    cells = gauged.cells.drop(columns=["feature_id", TIME], errors="ignore")
    data = plain.gauge_list(Table(cells, table.decimal), "usgs_site_code", options)
    data["nwm_feature_id"] = data["nwm_feature_id"].astype(np.int64)
    return data.assign_coords(feature_id=data["nwm_feature_id"])


def is_points(text: str, options: Options) -> bool:
    """Whether ``text`` starts with seconds, a time, a point, its position, two flows and a head."""
    return not options.columns and bool(_POINT.match(text))


def read_points(text: str, options: Options) -> xr.Dataset:
    """``q_sim`` of every forecast point."""
    own = replace(options, columns=_POINT_COLUMNS, variables=(SIM,), timezone=None)
    data = plain.read(delimited.parse(text, own), own)
    return meaning.described(data, [SIM], meaning.CMS, meaning.INSTANTS)
