"""The table of sources. The first row that recognises a file's content reads it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from xml.etree.ElementTree import Element

from xarray import Dataset

from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.sources import (
    agencies,
    camels,
    caravan,
    cf,
    fews,
    grdc,
    hype,
    lisflood,
    neuralhydrology,
    nextgen,
    nwm,
    plain,
    raven,
    swat,
    teehr,
    usgs,
    waterml,
)


@dataclass(frozen=True)
class Source:
    """One kind of file."""

    name: str
    form: type
    """What the two functions take: text, a table, arrays, or a document in XML or JSON."""
    recognises: Callable[[Any, Options], bool]
    read: Callable[[Any, Options], Dataset | list[Dataset]]
    gives: str
    """The variables, their unit and their stamps, for the manual."""


def _anything(content: object, options: Options) -> bool:
    return True


_USGS = "`q_obs`, ft³/s; readings, or means of local days"
# fmt: off
SOURCES = (
    Source("USGS RDB", str, usgs.is_rdb, usgs.read_rdb, _USGS),
    Source("USGS JSON", dict, waterml.is_json, waterml.read_json, _USGS),
    Source("WaterML 1", Element, waterml.is_version_1, waterml.read_version_1, _USGS),
    Source("WaterML 2", Element, waterml.is_version_2, waterml.read_version_2,
           "`q_obs`; readings or means"),
    Source("TEEHR, and t-route's Parquet", Table, teehr.recognises, teehr.read,
           "`q_obs` and `q_sim`, or `value` where no configuration is named"),
    Source("USGS Water Data (CSV, GeoJSON), `dataretrieval`, `hydrofunctions`", Table,
           usgs.recognises, usgs.read, _USGS),
    Source("Water Survey of Canada", Table, agencies.is_wsc, agencies.read_wsc,
           "`q_obs`, m³/s, without the water levels"),
    Source("UK National River Flow Archive", Table, agencies.is_nrfa, agencies.read_nrfa,
           "`q_obs`, m³/s; means"),
    Source("Australia's Water Data Online, and other KiWIS", Table, agencies.is_kiwis,
           agencies.read_kiwis, "`q_obs`; readings or means"),
    Source("GRDC text", Table, grdc.is_text, grdc.read_text, "`q_obs`, m³/s; means"),
    Source("GRDC netCDF", Dataset, grdc.is_netcdf, grdc.read_netcdf, "`q_obs`, m³/s; means"),
    Source("CAMELS flows", str, camels.is_flow_file, camels.read_flows,
           "`q_obs`, ft³/s; daily means"),
    Source("CAMELS model output", Table, camels.is_run, camels.read_run,
           "`q_obs` and `q_sim`, mm/d; the file's name gives the gauge and the `version`"),
    Source("CAMELS-DE and CAMELS-GB", Table, camels.is_european, camels.read_european,
           "the columns' names; `discharge_vol…` in m³/s, `discharge_spec…` in mm/d"),
    Source("Caravan CSV", Table, caravan.is_table, caravan.read_table,
           "`q_obs`, mm/d, and the forcings; the file's name is the gauge"),
    Source("Caravan netCDF", Dataset, caravan.is_netcdf, caravan.read_netcdf,
           "the same; `streamflow` in a file of several basins"),
    Source("neuralhydrology's results, in netCDF or zarr", Dataset, neuralhydrology.recognises,
           neuralhydrology.read, "`…_obs` and `…_sim`; Caravan's `streamflow` in mm/d"),
    Source("NWM retrospective store", Dataset, nwm.is_archive, nwm.read_archive,
           "`q_sim` at the gauges, as from `open_nwm`"),
    Source("NWM and WRF-Hydro channel output (`CHRTOUT`, `CHANOBS`, `channel_rt`)", Dataset,
           nwm.is_channel, nwm.read_channel, "`q_sim`, m³/s, at each `feature_id`; instants"),
    Source("NWM channel output of 2016", Dataset, nwm.is_of_2016, nwm.read_of_2016,
           "`streamflow`, m³/s; instants"),
    Source("NWM time slices", Dataset, nwm.is_time_slice, nwm.read_time_slice,
           "`q_obs`, m³/s; a quality of 0 is a gap"),
    Source("NWM series of the River Forecast Centers", Dataset, nwm.is_rfc, nwm.read_rfc,
           "`discharges`, m³/s: observed up to `reference_time`, and forecast from then"),
    Source("NWM RouteLink as CSV", Table, nwm.is_routelink, nwm.read_routelink,
           "its columns over `gauge`, for a crosswalk"),
    Source("WRF-Hydro `frxst_pts_out.txt`", str, nwm.is_points, nwm.read_points,
           "`q_sim`, m³/s; instants"),
    Source("NextGen `nex-*_output.csv`", str, nextgen.is_nexus, nextgen.read_nexus,
           "`q_sim`, m³/s; the file's name is the gauge"),
    Source("t-route netCDF", Dataset, nextgen.is_netcdf, nextgen.read_netcdf,
           "`flow` or `streamflow`, m³/s; instants"),
    Source("t-route CSV", Table, nextgen.is_table, nextgen.read_table, "`flow`, m³/s; instants"),
    Source("t-route `flowveldepth`", Table, nextgen.is_by_step, nextgen.read_by_step,
           "`q_sim`, m³/s; dates need `start` and `step`"),
    Source("Delft-FEWS PI-XML", Element, fews.recognises, fews.read,
           "each `parameterId`, with its members and issues"),
    Source("Raven `.rvt`", str, raven.is_input, raven.read_input,
           "`q_obs`; means, stamped at their start"),
    Source("Raven `Hydrographs.csv`", Table, raven.is_table, raven.read_table,
           "`q_obs` and `q_sim`, m³/s; means, stamped at their end"),
    Source("Raven `Hydrographs.nc`", Dataset, raven.is_netcdf, raven.read_netcdf, "the same"),
    Source("HYPE `Qobs.txt`, `timeCOUT.txt`", Table, hype.is_wide, hype.read_wide,
           "`q`, m³/s; means"),
    Source("HYPE basin output", Table, hype.is_basin, hype.read_basin,
           "its columns, and `rout` and `cout` again as `q_obs` and `q_sim`"),
    Source("LISFLOOD and PCRaster `.tss`", str, lisflood.is_series, lisflood.read_series,
           "`q_sim`, m³/s; means, stamped at their end; dates need `start` and `step`"),
    Source("LISFLOOD, GloFAS and EFAS maps, in netCDF or GRIB", Dataset, lisflood.is_maps,
           lisflood.read_maps, "`dis`, `dis24` and the like; means, stamped at their end"),
    Source("SWAT `output.rch`", str, swat.recognises, swat.read,
           "`q_sim`, m³/s; means, without the rows of summaries"),
    Source("Any other table", Table, _anything, plain.read, "see [Tables](#tables)"),
    Source("Any other netCDF, zarr or GRIB", Dataset, _anything, cf.read, "see [Arrays](#arrays)"),
)
# fmt: on
