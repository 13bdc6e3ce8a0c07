"""Open netCDF files and zarr stores lazily, once it is clear that they are whole."""

from __future__ import annotations

import warnings
import weakref
from collections.abc import Hashable
from pathlib import Path

import xarray as xr
from dask.base import tokenize

from xhydroerr.engine.messages import require
from xhydroerr.io.extraction.marks import FORMAT_VERSION, MARKER, VERSION_ATTRIBUTE

_CLASSIC, _LARGE_CLASSIC = (b"CDF\x01", b"CDF\x02"), b"CDF\x05"
SIGNATURES = (b"\x89HDF", *_CLASSIC, _LARGE_CLASSIC)
GRIB = b"GRIB"
_STORE_MARKS = ("zarr.json", ".zgroup", ".zmetadata")


class _File(xr.backends.NetCDF4DataStore):
    """An open file that can be referred to weakly."""


# HDF5 can crash when a file with strings is open twice and one handle is closed, as happens when a
# notebook's cell is run again. So all reads of a file share one handle.
_OPEN_FILES: weakref.WeakValueDictionary[str, _File] = weakref.WeakValueDictionary()


def is_store(path: Path) -> bool:
    """Whether ``path`` is a zarr store, finished or not."""
    return any((path / name).is_file() for name in (*_STORE_MARKS, MARKER))


def open_zarr(path: Path) -> xr.Dataset:
    """A store, in its own chunks."""
    if (path / MARKER).exists():
        raise ValueError(
            "it is an unfinished extraction. Run the extraction again; it resumes where it stopped."
        )
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Failed to open Zarr store with consolidated")
            store = xr.open_dataset(path, engine="zarr", chunks={})
    except (ValueError, KeyError, OSError) as error:
        raise ValueError(f"it is a damaged zarr store, or not a Dataset ({error}).") from error
    return _as_extracted(path, store) if VERSION_ATTRIBUTE in store.attrs else store


def _as_extracted(path: Path, store: xr.Dataset) -> xr.Dataset:
    """The store opened so that a lost chunk is an error, if it is as ``extract`` wrote it."""
    from xhydroerr.io.extraction import extracted
    from xhydroerr.io.extraction.folder import Folder

    if (version := store.attrs[VERSION_ATTRIBUTE]) != FORMAT_VERSION:
        raise ValueError(
            f"it has the format version {version}, and this xhydroerr reads version "
            f"{FORMAT_VERSION}. Upgrade xhydroerr."
        )
    series = extracted.series_of(store)
    if not all(extracted.has_every_chunk(store.variables[name]) for name in series):
        return store
    return extracted.open_store(Folder(str(path.resolve()), {}), series)


def open_netcdf(path: Path, signature: bytes) -> xr.Dataset:
    """A file, in chunks of a size that suits dask."""
    require("netCDF4", "io")
    if signature in _CLASSIC:
        _check_classic(path)
    path, status = path.resolve(), path.stat()
    token = tokenize(str(path), status.st_mtime_ns, status.st_size)
    try:
        file = _OPEN_FILES.get(token) or _File.open(str(path))  # type: ignore[no-untyped-call]
        _OPEN_FILES[token] = file
        data = xr.open_dataset(file, engine="store", cache=False)
    except PermissionError:
        raise
    except (OSError, RuntimeError) as error:
        raise _damaged(getattr(error, "strerror", error)) from None
    if signature == _LARGE_CLASSIC:
        _check_size(data, status.st_size)
    for name, variable in data.variables.items():
        if variable.dtype.kind in "fiub" and variable.ndim and name not in data.indexes:
            variable.data = variable.chunk(_chunks(variable), name=f"read-{name}-{token}").data
    return data


def _chunks(variable: xr.Variable) -> dict[Hashable, tuple[int, ...]]:
    from dask.array.core import normalize_chunks

    on_disk = variable.encoding.get("chunksizes") if variable.size else None
    sizes = normalize_chunks("auto", variable.shape, dtype=variable.dtype, previous_chunks=on_disk)
    return dict(zip(variable.dims, sizes, strict=True))


def _check_size(data: xr.Dataset, size: int) -> None:
    """For the variant that SciPy does not read, and which is not compressed either."""
    needed = sum(one.size * one.encoding["dtype"].itemsize for one in data.variables.values())
    if needed > size:
        raise _damaged(f"it has {size:,} bytes, and its variables need {needed:,}")


def _check_classic(path: Path) -> None:
    """The netCDF library makes up the values beyond the end of a file; SciPy's reader does not."""
    from scipy.io import netcdf_file

    with warnings.catch_warnings(), path.open("rb") as file:
        warnings.simplefilter("ignore", RuntimeWarning)  # of a mapped file that failed to open
        try:
            netcdf_file(file, mmap=True).close()
            return
        except (ValueError, TypeError, IndexError, KeyError):
            pass
    raise _damaged("it ends before its data does")


def _damaged(detail: object) -> ValueError:
    return ValueError(
        f"it is a truncated or damaged netCDF file ({detail}). Copy or download it again."
    )


def open_grib(path: Path) -> list[xr.Dataset]:
    """The arrays in a GRIB file, which has one for the control run and one for the others."""
    try:
        import cfgrib
    except (ImportError, RuntimeError):  # the latter if it finds no ecCodes
        raise ImportError(
            "GRIB needs cfgrib. Install it with: pip install cfgrib eccodes"
        ) from None
    settings = {"indexpath": "", "errors": "raise"}  # which writes no index beside the file
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FutureWarning)  # of how cfgrib calls xarray
            parts = cfgrib.open_datasets(str(path), backend_kwargs=settings, decode_timedelta=True)
    except Exception as error:  # ecCodes has its own kinds
        raise ValueError(
            f"it is a truncated or damaged GRIB file ({error}). Copy or download it again."
        ) from None
    return [part.chunk("auto") for part in parts]
