"""The format of an extracted store, and how to tell one selection from another."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Collection, Hashable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import dask.array as da
import numpy as np
import xarray as xr
from zarr.storage import MemoryStore

from xhydroerr.align.names import GAUGE, TIME
from xhydroerr.engine.messages import listing
from xhydroerr.io import archive
from xhydroerr.io.extraction import provenance
from xhydroerr.io.extraction.folder import Folder
from xhydroerr.io.extraction.marks import FORMAT_VERSION, RECORD_ATTRIBUTE, VERSION_ATTRIBUTE
from xhydroerr.io.extraction.transposition import COMPRESSOR

ROOT_FILES = (".zattrs", ".zmetadata", ".zgroup")
"""In the order of writing. Without the last, zarr does not take the folder for a store."""

CHUNK_BYTES = 16 * 2**20


@dataclass(frozen=True, eq=False)
class Selection:
    """A Dataset in two parts."""

    series: dict[str, xr.Variable]
    """The numeric variables over place and time, backed by dask, with those dimensions last."""
    rest: xr.Dataset
    """All else, in memory."""
    coordinates: list[str]
    """Which of the series are coordinates."""

    @classmethod
    def of(cls, ds: xr.Dataset) -> Selection:
        """Check ``ds`` and split it."""
        _check(ds)
        ds = ds.drop_encoding()
        dims = _series_dims(ds)
        series = {name: _lazy(ds.variables[name]).transpose(..., *dims) for name in series_of(ds)}
        if not any(set(dims) <= set(v.dims) and _is_numeric(v) for v in ds.variables.values()):
            raise ValueError(f"ds has no numeric variable over {listing(dims)} to extract.")
        rest = ds.drop_vars(series).compute()
        rest.attrs = {k: v for k, v in ds.attrs.items() if k != RECORD_ATTRIBUTE}
        return cls(series, rest, [name for name in series if name in ds.coords])

    @cached_property
    def record(self) -> dict[str, Any]:
        """Digests of the labels, of dask's name for the values, and of the source's files.

        The values are the same if all three are, and may be so if only the labels are.
        """
        labels = {
            str(name): _digest(v.dims, _content(v)) for name, v in self.rest.variables.items()
        }
        for name, v in self.series.items():
            labels[name] = _digest(v.dims, v.shape, v.dtype.name, v.attrs.get("units"))
        return {
            "labels": {"source": _digest(self.rest.attrs.get("source")), **labels},
            "values": _digest(sorted((name, v.data.name) for name, v in self.series.items())),
            "files": provenance.stamp(v.data for v in self.series.values()),
        }

    def gauges_per_chunk(self, name: str) -> int:
        """As many as fit in :data:`CHUNK_BYTES`, spread evenly over the chunks."""
        n_gauges = self.series[name].shape[-2]
        most = max(1, CHUNK_BYTES * n_gauges // self.series[name].nbytes)
        return math.ceil(n_gauges / math.ceil(n_gauges / most))

    def files(self, chunk_shapes: Mapping[str, tuple[int, ...]]) -> dict[str, bytes]:
        """Every file of the store but the chunks of the series."""
        hollow = {
            name: xr.Variable(v.dims, da.empty(v.shape, dtype=dtype_of(v), chunks=-1), v.attrs)
            for name, v in self.series.items()
        }
        template = self.rest.assign(hollow).set_coords(self.coordinates)
        template.attrs[VERSION_ATTRIBUTE] = FORMAT_VERSION
        template.attrs[RECORD_ATTRIBUTE] = json.dumps(self.record, sort_keys=True)
        encoding = {
            name: {"chunks": shape, "compressors": [COMPRESSOR], "filters": None}
            for name, shape in chunk_shapes.items()
        }
        written: dict[str, Any] = {}
        try:
            template.to_zarr(
                MemoryStore(written),
                zarr_format=2,
                consolidated=True,
                encoding=encoding,
                write_empty_chunks=True,
                compute=False,
            )
        except (TypeError, ValueError, NotImplementedError) as error:
            raise ValueError(
                f"Zarr cannot store a coordinate or an attribute of ds ({error}). Drop or convert "
                "it; times with a zone become UTC with tz_convert(None)."
            ) from error
        return {key: content.to_bytes() for key, content in written.items()}


def dtype_of(variable: xr.Variable) -> np.dtype[Any]:
    """The type in which a series is stored: its own, little-endian."""
    dtype: np.dtype[Any] = variable.dtype
    return dtype.newbyteorder("<")


def series_of(ds: xr.Dataset) -> list[str]:
    """The names of the variables that are stored as whole series."""
    dims = set(_series_dims(ds))
    found = [name for name, v in ds.variables.items() if dims <= set(v.dims) and _is_numeric(v)]
    return list(map(str, found)) if len(dims) > 1 else []


def has_every_chunk(series: xr.Variable) -> bool:
    """Whether an opened series has the compressor that only an extraction writes.

    A copy made with ``to_zarr`` keeps the attributes, but may leave out chunks that are all gap.
    """
    return bool(series.encoding.get("compressors") == (COMPRESSOR,))


def open_store(folder: Folder, series: Collection[str]) -> xr.Dataset:
    """The finished store, lazily. A chunk that is lost later is an error, not a gap."""
    store = archive.open_checked(folder.url, folder.options, series, chunks={})
    for name in store.variables.keys() - series:
        store.variables[name].load()
    return store.drop_encoding()


def _series_dims(ds: xr.Dataset) -> tuple[Hashable, ...]:
    """Time, after the gauges or else the longest axis of a grid. A lone series has time alone."""
    if GAUGE in ds.dims:
        return GAUGE, TIME
    flows = [v for v in ds.data_vars.values() if TIME in v.dims and _is_numeric(v.variable)]
    others = max(flows, key=lambda flow: flow.size).dims if flows else ()
    longest = sorted(set(others) - {TIME}, key=lambda dim: (ds.sizes[dim], str(dim)))[-1:]
    return *longest, TIME


def _is_numeric(variable: xr.Variable) -> bool:
    return variable.dtype.kind in "fiub"


def _check(ds: xr.Dataset) -> None:
    if not isinstance(ds, xr.Dataset):
        raise TypeError(
            f"ds must be a Dataset, not {type(ds).__name__}. A DataArray becomes one with "
            ".to_dataset(name='q_sim')."
        )
    needed = (GAUGE, TIME) if GAUGE in ds.variables else (TIME,)
    if absent := [dim for dim in needed if dim not in ds.dims]:
        raise ValueError(
            f"ds has no dimension {listing(absent)}; it has {listing(ds.dims) or 'none'}. Rename "
            "one with .rename(), or keep a single gauge as a list, as in .sel(gauge=['01075000'])."
        )
    if empty := [dim for dim, length in ds.sizes.items() if not length]:
        raise ValueError(f"ds is empty along {listing(empty)}. Check the selection.")
    if unfit := [name for name in ds.variables if not _names_a_folder(name)]:
        raise ValueError(f"{listing(unfit)} cannot name an array of a store. Use .rename().")


def _names_a_folder(name: object) -> bool:
    if not isinstance(name, str) or not name or name.startswith((".", "xhydroerr-")):
        return False
    return "/" not in name and "\\" not in name


def _lazy(variable: xr.Variable) -> xr.Variable:
    if variable.chunks is None:
        return variable.chunk("auto")
    return variable.chunk({dim: tuple(filter(None, n)) for dim, n in variable.chunksizes.items()})


def _content(variable: xr.Variable) -> object:
    values = variable.to_numpy()
    if values.dtype.kind in "mM":  # whatever their resolution
        values = values.astype(f"{values.dtype.kind}8[us]")
    return values.tobytes() if values.dtype.kind in "biufmM" else list(map(str, values.flat))


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]
