"""Keep a selection of flows as whole series, so that its source is read only once."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import xarray as xr


def extract(
    ds: xr.Dataset,
    path: str | os.PathLike[str],
    *,
    storage_options: Mapping[str, Any] | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Write flows to a zarr store whose chunks hold the whole record of a few gauges.

    Each block of ``ds`` is computed once, on dask's current scheduler, and memory does not grow
    with the number of blocks. If the work is interrupted, the same call goes on from where it
    stopped; until the end, nothing can open the store. On a finished store the same call only
    opens it. Nothing is ever overwritten.

    Parameters
    ----------
    ds
        Flows over ``time``, such as :func:`open_nwm`, :func:`read` and :func:`pair` return: at
        gauges, on a grid, or of one place. Other dimensions, coordinates and attributes are kept.
    path
        A new or empty folder, or a URL such as ``s3://bucket/nwm.zarr``. On a cluster, every
        worker must be able to write to it.
    storage_options
        Options for the fsspec file system of ``path``.
    progress
        Whether to show the progress on standard error.

    Returns
    -------
    xarray.Dataset
        The store, opened lazily. Later, :func:`read` or ``xarray.open_zarr`` opens it.

    Raises
    ------
    FileExistsError
        If ``path`` holds another selection, an extraction of a source that has since been
        rewritten with other values, or anything else.

    Examples
    --------
    >>> import tempfile, xarray as xr, xhydroerr
    >>> folder = tempfile.TemporaryDirectory()
    >>> by_day = xr.Dataset(
    ...     {"q_sim": (("time", "gauge"), [[1.0, 5.0], [2.0, 6.0], [3.0, 7.0]])},
    ...     coords={"time": xr.date_range("2011-08-28", periods=3), "gauge": ["011", "012"]},
    ... ).chunk(time=1)
    >>> kept = xhydroerr.extract(by_day, folder.name, progress=False)
    >>> kept.q_sim.chunksizes["time"], kept.q_sim.sel(gauge="012").values
    ((3,), array([5., 6., 7.]))
    >>> folder.cleanup()
    """
    from xhydroerr.io import archive  # zarr is slow to import
    from xhydroerr.io.extraction import extracted, resumption
    from xhydroerr.io.extraction.folder import Folder

    selection = extracted.Selection.of(ds)
    folder = Folder(archive.address(path), dict(storage_options or {}))
    resumption.complete(selection, folder, progress)
    return extracted.open_store(folder, selection.series)
