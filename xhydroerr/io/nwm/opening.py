"""The retrospective simulations of the National Water Model."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import xarray as xr

from xhydroerr.align import SIM, clock
from xhydroerr.engine.messages import listing
from xhydroerr.io.nwm import selection
from xhydroerr.io.nwm.selection import FeatureIds, Gauges, Period

if TYPE_CHECKING:
    import zarr

ARCHIVES = {
    "2.1": "s3://noaa-nwm-retrospective-2-1-zarr-pds/chrtout.zarr",
    "3.0": "s3://noaa-nwm-retrospective-3-0-pds/CONUS/zarr/chrtout.zarr",
    "3.0-alaska": "s3://noaa-nwm-retrospective-3-0-pds/Alaska/zarr/chrtout.zarr",
    "3.0-hawaii": "s3://noaa-nwm-retrospective-3-0-pds/Hawaii/zarr/chrtout.zarr",
    "3.0-puerto-rico": "s3://noaa-nwm-retrospective-3-0-pds/PR/zarr/chrtout.zarr",
}
_LAYOUT = {
    "streamflow": ("time", "feature_id"),
    "time": ("time",),
    "feature_id": ("feature_id",),
    "gage_id": ("feature_id",),
}
_OF_A_REACH = ("feature_id", "latitude", "longitude", "elevation", "order")
_NEVER_MASKED = ("time", "feature_id", "gage_id", "order")


def open_nwm(
    source: str | os.PathLike[str],
    *,
    gauges: Gauges = None,
    feature_ids: FeatureIds = None,
    time: Period = None,
    storage_options: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Open the streamflow of a National Water Model retrospective at its gauges.

    Only ids, positions and times are read now. Computing reads each chunk that holds a chosen
    reach, and decodes those reaches alone. A failed read is tried again; a chunk that stays
    unreadable or is absent raises ``OSError``.

    Parameters
    ----------
    source
        A public archive on S3: ``"2.1"`` or ``"3.0"`` for the contiguous United States,
        ``"3.0-alaska"``, ``"3.0-hawaii"`` or ``"3.0-puerto-rico"``. Or the path or URL of a zarr
        store with the same variables, such as a subset that xarray saved.
    gauges
        Gauge ids as text, in the order wanted. With neither this nor ``feature_ids``, every gauged
        reach is taken, in the order of the store; or every reach, if none has a gauge.
    feature_ids
        Reaches, gauged or not; they follow ``gauges``. One with no gauge is labelled
        ``nwm-<feature_id>``.
    time
        A period such as ``"2011"``, or its first and last time as a slice or a pair, both
        included. Times without a zone are UTC. The default is the whole record.
    storage_options
        Options for the fsspec file system. The public archive is read anonymously by default.

    Returns
    -------
    xarray.Dataset
        ``q_sim(gauge, time)``, backed by dask, with the coordinates ``feature_id``, ``latitude``,
        ``longitude``, ``elevation`` and ``order``.

    See Also
    --------
    extract : Keep the selection, so that the archive is read only once.

    Examples
    --------
    A store of three reaches stands in for ``"3.0"``.

    >>> import tempfile, xarray as xr, xhydroerr
    >>> folder = tempfile.TemporaryDirectory()
    >>> _ = xr.Dataset(
    ...     {"streamflow": (("time", "feature_id"), [[1.0, 5.0, 9.0], [2.0, 6.0, 8.0]])},
    ...     coords={
    ...         "time": xr.date_range("2011-08-28", periods=2, freq="h"),
    ...         "feature_id": [101, 179, 181],
    ...         "gage_id": ("feature_id", [b"       ", b"       01075000", b"       "]),
    ...     },
    ... ).to_zarr(folder.name, zarr_format=2)
    >>> nwm = xhydroerr.open_nwm(folder.name, gauges=["01075000"], time="2011-08")
    >>> nwm.feature_id.values, nwm.q_sim.values
    (array([179]), array([[5., 6.]]))
    >>> folder.cleanup()
    """
    from xhydroerr.io import archive  # zarr and dask.array are slow to import
    from xhydroerr.io.nwm import flows

    wanted = selection.gauge_ids(gauges), selection.reach_ids(feature_ids)
    start, end = selection.bounds(time)
    url, storage_options = locate(source, storage_options or {})
    store, stored = _open(url, storage_options)
    rows = selection.steps(store.indexes["time"], start, end)
    gage_id = archive.decoded(store["gage_id"].to_numpy, f"{url}/gage_id")
    chosen = selection.reaches(gage_id, store["feature_id"].to_numpy(), *wanted)
    columns = chosen.to_numpy()

    coords: dict[str, Any] = {
        "gauge": ("gauge", chosen.index.to_numpy(object), {"long_name": "Gauge id"}),
        "time": ("time", store["time"].to_numpy()[rows], {"long_name": "Time in UTC"}),
    }
    for name in _OF_A_REACH:
        if name in store.variables and store[name].dims == ("feature_id",):
            values = archive.decoded(store.variables[name].to_numpy, f"{url}/{name}")
            coords[name] = ("gauge", values[columns], _description(store[name]))
    streamflow = store.variables["streamflow"]
    q_sim = flows.lazy_flows(streamflow, stored, url, columns, rows)
    attrs = {"long_name": "Simulated streamflow", "units": streamflow.attrs.get("units", "m3 s-1")}
    return xr.Dataset({SIM: (("gauge", "time"), q_sim, attrs)}, coords, {"source": url})


def has_layout(store: xr.Dataset) -> bool:
    """Whether :func:`open_nwm` can read a store."""
    return not _lacking(store)


def locate(
    source: str | os.PathLike[str], options: Mapping[str, Any]
) -> tuple[str, Mapping[str, Any]]:
    """The address of ``source``, and the storage options to read it with.

    NOAA's buckets need no account, so there credentials are used only if they are passed.
    """
    from xhydroerr.io import archive

    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"source must be text, not {source!r}: one of {listing(ARCHIVES)}, or the path or URL "
            "of a store."
        )
    url = archive.address(ARCHIVES.get(source, source) if isinstance(source, str) else source)
    if not url.startswith(archive.PUBLIC_BUCKETS):
        return url, options
    client = {"region_name": "us-east-1", **options.get("client_kwargs", {})}
    anonymous = options.keys().isdisjoint({"key", "profile"})
    return url, {"anon": anonymous, **options, "client_kwargs": client}


def _lacking(store: xr.Dataset) -> list[str]:
    return [
        f"{name}({', '.join(dims)})"
        for name, dims in _LAYOUT.items()
        if name not in store.variables or set(store[name].dims) != set(dims)
    ]


def _open(url: str, storage_options: Mapping[str, Any]) -> tuple[xr.Dataset, zarr.Array[Any]]:
    from xhydroerr.io import archive
    from xhydroerr.io.nwm import omissions

    cure = f"Give {listing(ARCHIVES)}, or the path or URL of a chrtout.zarr store."
    try:
        stored = archive.open_array(url, storage_options, "streamflow")
        as_published = stored is not None and omissions.has_every_chunk(stored, -1)
        complete = _LAYOUT if as_published else ()
        store = archive.open_checked(
            url, storage_options, complete, mask_and_scale=dict.fromkeys(_NEVER_MASKED, False)
        )
    except FileNotFoundError as error:
        raise FileNotFoundError(f"There is no zarr store at {url}. {cure}") from error
    if lacking := _lacking(store):
        raise ValueError(
            f"{url} does not have the layout of the NWM archive: it lacks {lacking[0]}. {cure} "
            "Other stores open with xhydroerr.read."
        )
    times = store.indexes["time"]
    if not (len(times) and clock.has_dates(times) and times.is_monotonic_increasing):
        raise ValueError(f"The times of {url} are not dates in increasing order. {cure}")
    assert stored is not None
    return store, stored


def _description(array: xr.DataArray) -> dict[str, Any]:
    return {k: v for k, v in array.attrs.items() if k in ("long_name", "standard_name", "units")}
