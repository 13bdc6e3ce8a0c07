"""Real data to learn with, fetched once from the projects that published it."""

from __future__ import annotations

import functools
import os
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from xhydroerr.engine.messages import check_choice, require

__all__ = ["open_dataset"]

_HOST = "https://raw.githubusercontent.com"
_VARIABLE = "XHYDROERR_DATA"


@dataclass(frozen=True)
class _Source:
    folder: str
    address: str
    checksums: Mapping[str, str]
    read: Callable[..., xr.Dataset]
    """Takes the files in the order of ``checksums``."""
    credit: str
    licence: str


def open_dataset(name: str) -> xr.Dataset:
    """Open one of three real data sets. It needs the extra ``[io]``.

    The files are downloaded on first use, checked, and kept in the user's cache folder. If the
    environment variable ``XHYDROERR_DATA`` names a folder, they are read from its subfolders
    ``towler``, ``host`` and ``camels``, and the network is not used.

    Parameters
    ----------
    name : {"nwm_versions", "host", "camels"}
        "nwm_versions" has four USGS gauges, hourly for six years, with three versions of the
        National Water Model. "host" has 10,000 hours at the gauge Hoher Steg, and along ``event``
        the times ``obs_start``, ``obs_end``, ``sim_start`` and ``sim_end`` of 27 pairs of events.
        "camels" has one basin, daily, with three parameter sets of one model along ``version``.

    Returns
    -------
    Dataset
        ``q_obs`` and ``q_sim``, with the ``credit`` and ``licence`` of the data as attributes.

    Examples
    --------
    >>> import xhydroerr
    >>> host = xhydroerr.tutorial.open_dataset("host")
    >>> round(host.hydro.nse().item(), 3)
    0.784
    """
    check_choice("data set", name, _SOURCES)
    source = _SOURCES[name]
    dataset = _read(name, *(_fetch(source, file) for file in source.checksums)).copy(deep=True)
    for variable in dataset.variables.values():
        if variable.dtype.kind == "f":  # R's NA is a signalling NaN, at which maxima start anew
            variable.values = np.where(np.isnan(variable.values), np.nan, variable.values)
    dataset["q_obs"].attrs["long_name"] = "Observed streamflow"
    dataset["q_sim"].attrs["long_name"] = "Simulated streamflow"
    address = f"{_HOST}/{source.address}"
    return dataset.assign_attrs(credit=source.credit, licence=source.licence, source=address)


@functools.cache
def _read(name: str, *paths: Path) -> xr.Dataset:
    """Once for each process, since R's format takes ten seconds."""
    return _SOURCES[name].read(*paths)


def _fetch(source: _Source, file: str) -> Path:
    pooch = require("pooch", "io")
    url, checksum = f"{_HOST}/{source.address}/{file}", source.checksums[file]
    local = os.environ.get(_VARIABLE)
    path = Path(local or pooch.os_cache("xhydroerr")).expanduser() / source.folder / file
    cure = f"Download {url} and save it as {path}"
    if local and not path.is_file():
        raise FileNotFoundError(f"{_VARIABLE} is set, but its folder lacks {file}. {cure}.")
    if local and pooch.file_hash(path) != checksum:
        raise ValueError(f"{path} is not the published file: its checksum differs. {cure}.")
    if not local:
        try:
            pooch.retrieve(url, f"sha256:{checksum}", file, path.parent)
        except ValueError as error:
            raise OSError(f"{file} arrived damaged: its checksum differs. {cure}.") from error
        except OSError as error:
            raise OSError(
                f"Could not download {file}. {cure}, or as {source.folder}/{file} in a folder "
                f"that the environment variable {_VARIABLE} names."
            ) from error
    return path


def _nwm_versions(path: Path) -> xr.Dataset:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Missing constructor for R class")
        (table,) = require("rdata", "io").read_rda(path).values()
    table = table.rename(columns=str).assign(
        gauge=np.array(list(map(str, table["site_no"])), object),
        time=pd.to_datetime(table["POSIXct"].to_numpy(np.int64), unit="s").as_unit("ns"),
    )
    wide = table.drop(columns=["site_no", "POSIXct"]).set_index(["gauge", "time"]).to_xarray()
    versions = ["v1.0", "v1.1", "v1.2"]
    rivers = ["Pemigewasset River, NH", "Bad River, SD", "Onion Creek, TX", "Taylor River, CO"]
    units = {"units": "m3 s-1"}
    sim = np.stack([wide[f"NWM {version}"] for version in versions])
    return xr.Dataset(
        {
            "q_obs": (("gauge", "time"), wide["q_cms_obs"].values, units),
            "q_sim": (("version", "gauge", "time"), sim, units),
        },
        {
            "version": np.array(versions, object),
            "gauge": np.array(wide["gauge"], object),
            "time": wide["time"].values,
            "river": ("gauge", np.array(rivers, object)),
            "action_flow": ("gauge", wide["action_flow"].max("time").values, units),
        },
    )


def _host(flows: Path, *events: Path) -> xr.Dataset:
    table = pd.read_csv(flows, sep=";")
    time = pd.to_datetime(table["dts"] + " " + table["tms"], format="%d.%m.%Y %H:%M").to_numpy()
    dataset = xr.Dataset(coords={"time": time})
    for side, path in zip(("obs", "sim"), events, strict=True):
        dataset[f"q_{side}"] = "time", table[side].to_numpy(), {"units": "m3 s-1"}
        starts, ends = np.loadtxt(path, np.int64, delimiter=";", unpack=True) - 1
        dataset[f"{side}_start"] = "event", time[starts]
        dataset[f"{side}_end"] = "event", time[ends]
    return dataset


def _camels(*runs: Path) -> xr.Dataset:
    tables = [pd.read_csv(path, sep=r"\s+") for path in runs]
    dates = tables[0][["YR", "MNTH", "DY"]].set_axis(["year", "month", "day"], axis="columns")
    units = {"units": "mm d-1"}
    return xr.Dataset(
        {
            "q_obs": ("time", tables[0]["OBS_RUN"].to_numpy(), units),
            "q_sim": (("version", "time"), np.stack([run["MOD_RUN"] for run in tables]), units),
        },
        {
            "version": np.array([path.name.split("_")[1] for path in runs], object),
            "time": pd.to_datetime(dates).to_numpy(),
            "gauge": "13331500",
        },
    )


# fmt: off
_SOURCES = {
    "nwm_versions": _Source(
        "towler",
        "NCAR/rwrfhydro/f6e03a415a5ce021f495a4d39e455faac15d955e/data",
        {
            "waveletTimingData.rda":
                "57be5e462b03ce96f79e927b08fdfd1f20c54c57207d4dbd6e53cbb0e704caa3",
        },
        _nwm_versions,
        "USGS observations and NWM runs of Towler and McCreight (2021), from NCAR/rwrfhydro",
        "UCAR licence of NCAR/rwrfhydro",
    ),
    "host": _Source(
        "host",
        "KIT-HYD/SeriesDistance/80ae9c4a1873de8d4d33563dba062776a5b13ed2/data",
        {
            "HOST_timeseries.csv":
                "590c05531786a7d33244d0ae30574b14e792850fc6e36ee44667dcd6eba3d012",
            "HOST_obs_events.csv":
                "b1337e80d2815d89456e3dcc38e8203c62e5cf2bf39f7a96d69a35b3ef9c3294",
            "HOST_sim_events.csv":
                "b1ae12543ab1b1f0c279f0362acaca58df45ec32a4c9ca635cdf1b9f0a0c91e4",
        },
        _host,
        "Flows and events of Seibert et al. (2016), from KIT-HYD/SeriesDistance",
        "CC BY-NC-SA 4.0",
    ),
    "camels": _Source(
        "camels",
        "Hydrology-IFH/diag-eff/8ed2c9dae0d1ff93ed1db2f02b74a71245b5c1ab/examples",
        {
            "13331500_05_model_output.txt":
                "6b83229dd46aa3c02c93106f0bd6e387d774bb519357494a135e97edb2943764",
            "13331500_48_model_output.txt":
                "7995c72693e656c46a179f5f378ebfa163ec8558ec603e88de850e6e69b9883a",
            "13331500_94_model_output.txt":
                "40ee1789c31431cf80a0c53b9f9f24399a40c2f119bdc6bcd1c688a73e330789",
        },
        _camels,
        "CAMELS (Newman et al. 2015; Addor et al. 2017), from Hydrology-IFH/diag-eff",
        "GPL-3.0, as the copies in Hydrology-IFH/diag-eff",
    ),
}
# fmt: on
