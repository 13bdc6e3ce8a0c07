"""Replicas of the NWM retrospective stores: the layout of the real ones, at a chosen size.

The flows are made up. The files are written directly, so that neither zarr nor xarray has a say in
the layout.
"""

import json
from pathlib import Path

import numcodecs
import numpy as np
import xarray as xr

REAL_CHUNKS = (672, 30_000)
REAL_SHAPES = {"2.1": (367_439, 2_776_738), "3.0": (385_704, 2_776_734)}
SCALE, MISSING = 0.009999999776482582, -999_900

_COMPRESSORS = {
    "2.1": {"id": "blosc", "cname": "lz4", "clevel": 5, "shuffle": 1, "blocksize": 0},
    "3.0": {"id": "zstd", "level": 9},
}
_FEATURE_TYPES = {"2.1": "<i4", "3.0": "<i8"}


def write(
    path, version="3.0", *, shape=(500, 1_100), chunks=(96, 300), gauged=0.02, flows=True, seed=0
):
    """Write a replica and return its path.

    Parameters
    ----------
    version
        ``"2.1"`` or ``"3.0"``, which differ in compression and in the type of ``feature_id``.
    shape, chunks
        Hours by reaches, of the store and of one chunk.
    gauged
        The share of reaches with a gauge.
    flows
        False leaves out every chunk of ``streamflow``.
    seed
        Chooses the weather. Replicas with as many reaches have the same reaches and gauges.
    """
    store = _Store(Path(path), _COMPRESSORS[version])
    hours, reaches = shape
    rng = np.random.default_rng(reaches)
    store.array(
        "time",
        np.arange(hours, dtype="<i8"),
        dim="time",
        chunk=chunks[0],
        units="hours since 1979-02-01T01:00:00",
        calendar="proleptic_gregorian",
    )
    feature_id = 101 + 7 * rng.permutation(reaches)
    store.array("feature_id", feature_id.astype(_FEATURE_TYPES[version]), long_name="Reach ID")
    store.array("gage_id", _gage_ids(reaches, gauged, rng), long_name="NHD Gage Event ID")
    store.array("order", rng.integers(1, 9, reaches).astype("<i4"), long_name="Streamflow Order")
    for name, low, high, units in [
        ("latitude", 25, 52, "degrees_north"),
        ("longitude", -124, -67, "degrees_east"),
        ("elevation", 0, 3000, "meters"),
    ]:
        store.array(name, rng.uniform(low, high, reaches).astype("<f4"), fill="NaN", units=units)
    store.describe(
        "streamflow",
        ["time", "feature_id"],
        shape,
        chunks,
        "<i4",
        MISSING,
        long_name="River Flow",
        units="m3 s-1",
        scale_factor=SCALE,
        add_offset=0.0,
        missing_value=MISSING,
        coordinates="elevation gage_id latitude longitude order",
    )
    if flows:
        for key, chunk in _flow_chunks(shape, chunks, rng, np.random.default_rng(seed)):
            store.chunk(f"streamflow/{key}", chunk)
    store.consolidate()
    return store.path


class _Store:
    """A store in zarr format 2."""

    def __init__(self, path, compressor):
        self.path, self.compressor = path, compressor
        self.metadata = {".zgroup": {"zarr_format": 2}, ".zattrs": {"featureType": "timeSeries"}}

    def describe(self, name, dims, shape, chunks, dtype, fill, **attrs):
        (self.path / name).mkdir(parents=True)
        self.metadata[f"{name}/.zattrs"] = {"_ARRAY_DIMENSIONS": dims, **attrs}
        self.metadata[f"{name}/.zarray"] = {
            "zarr_format": 2,
            "shape": shape,
            "chunks": chunks,
            "dtype": dtype,
            "fill_value": fill,
            "compressor": self.compressor,
            "filters": None,
            "order": "C",
        }

    def array(self, name, values, dim="feature_id", chunk=None, fill=None, **attrs):
        chunk = chunk or len(values)
        self.describe(name, [dim], values.shape, [chunk], values.dtype.str, fill, **attrs)
        for number, start in enumerate(range(0, len(values), chunk)):
            self.chunk(f"{name}/{number}", np.resize(values[start : start + chunk], chunk))

    def chunk(self, key, values):
        (self.path / key).write_bytes(numcodecs.get_codec(self.compressor).encode(values))

    def consolidate(self):
        whole = {"zarr_consolidated_format": 1, "metadata": self.metadata}
        for key, content in {**self.metadata, ".zmetadata": whole}.items():
            (self.path / key).write_text(json.dumps(content), encoding="utf-8")


def _gage_ids(reaches, gauged, rng):
    """Mostly 8 digits with a leading zero; some Canadian ids, and some of 15 digits."""
    ids = np.full(reaches, b" " * 15)
    for n, column in enumerate(rng.choice(reaches, round(reaches * gauged), replace=False)):
        special = {3: f"02OJ{n:03d}", 5: f"{394220106431500 + n}"}
        ids[column] = special.get(n % 20, f"{1_010_000 + 500 * n:08d}").rjust(15)
    return ids


def _flow_chunks(shape, chunks, rng, weather):
    """Each reach follows one of 64 hydrographs at its own size; 1 % lie in reservoirs."""
    hours, reaches = (
        -(-length // chunk) * chunk for length, chunk in zip(shape, chunks, strict=True)
    )
    storms = weather.exponential(3, (64, hours)) * (weather.random((64, hours)) < 1 / 80)
    response = np.arange(200) / 8 * np.exp(1 - np.arange(200) / 8)
    hydrographs = np.array([0.3 + np.convolve(rain, response)[:hours] for rain in storms], "f4").T
    basin = rng.integers(64, size=reaches)
    size = rng.lognormal(3, 2.5, reaches).astype("f4")
    reservoir = rng.random(reaches) < 0.01
    for row, column in np.ndindex(hours // chunks[0], reaches // chunks[1]):
        these = slice(column * chunks[1], (column + 1) * chunks[1])
        period = hydrographs[row * chunks[0] : (row + 1) * chunks[0]]
        chunk = (period.take(basin[these], axis=1) * size[these]).astype("<i4", order="C")
        chunk[:, reservoir[these]] = MISSING
        yield f"{row}.{column}", chunk


def plain_selection(store, **options):
    """The gauged reaches over (gauge, time) in memory, by ``xarray.open_zarr`` and indexing."""
    whole = xr.open_zarr(store, **options)
    ids = np.array([one.decode().strip() for one in whole.gage_id.values], object)
    gauged = whole.isel(feature_id=ids != "").assign_coords(gauge=("feature_id", ids[ids != ""]))
    return gauged.swap_dims(feature_id="gauge").drop_vars("gage_id").streamflow.T.compute()


def observed(sim):
    """Made-up observations in memory: ``sim`` two hours earlier and with noise."""
    noise = np.random.default_rng(1).lognormal(0.1, 0.02, sim.shape)
    return (sim.reset_coords(drop=True).compute().shift(time=-2) * noise).rename("q_obs")
