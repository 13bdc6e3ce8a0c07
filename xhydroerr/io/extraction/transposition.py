"""Rewrite one dask array as zarr chunks of whole series, in two passes with bounded memory.

The first pass cuts each block of the array into *pieces*, one for each *band* of gauges that it
touches, and keeps them as files. The second joins the pieces of each band and writes its chunks.
The files that exist are the only record of progress, so no record can be ahead of the data.
"""

from __future__ import annotations

import bisect
import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numcodecs import Zstd  # type: ignore[import-untyped, unused-ignore]

from xhydroerr.io.extraction.folder import Folder

PIECES = "xhydroerr-pieces"
COMPRESSOR = Zstd(level=1, checksum=True)

Block = tuple[int, ...]
"""The position of a dask block along each axis."""


@dataclass(frozen=True, eq=False)
class Transposition:
    """How one variable, whose last axes are gauge and time, gets into the store."""

    folder: Folder
    name: str
    dtype: np.dtype[Any]
    blocks: list[list[int]]
    """The lengths of the dask blocks along each axis."""
    gauges_per_chunk: int
    chunks_per_band: int

    @property
    def chunk_shape(self) -> tuple[int, ...]:
        """The shape of a chunk of the store."""
        return self._shape_with(self.gauges_per_chunk)

    def unwritten_bands(self) -> list[int]:
        """The bands that lack a chunk."""
        written = self.folder.names(self.name)
        bands = range(math.ceil(self._edges[-2][-1] / self._gauges_per_band))
        return [band for band in bands if not written.issuperset(self._chunk_files(band))]

    def has_chunks(self) -> bool:
        """Whether the second pass has begun."""
        return bool(self.folder.names(self.name))

    def kept_pieces(self) -> dict[Block, list[bool]]:
        """For each block, which of its pieces are kept."""
        kept = self.folder.names(f"{PIECES}/{self.name}")
        return {
            block: [_piece_file(block, band) in kept for band in self._bands_of(block)]
            for block in np.ndindex(*map(len, self.blocks))
        }

    def keep(self, block: Block, values: np.ndarray) -> None:
        """First pass: write the pieces of one block."""
        try:
            for band, piece in self._cut(block, values):
                self.folder.write(self._piece_key(block, band), COMPRESSOR.encode(piece))
        except FileNotFoundError as error:
            raise FileNotFoundError(
                f"A worker cannot see {self.folder.url}. Extract to a folder that all the workers "
                "share, or to a bucket."
            ) from error

    def matches(self, block: Block, kept: list[bool], values: np.ndarray) -> bool:
        """Whether the pieces that are kept of one block hold ``values``."""
        return all(
            np.array_equal(self._read(block, band, piece.shape), piece, equal_nan=True)
            for band, piece in itertools.compress(self._cut(block, values), kept)
        )

    def write(self, band: int) -> None:
        """Second pass: join the pieces of one band, and write its chunks."""
        files = self._chunk_files(band)
        series = np.zeros(self._shape_with(len(files) * self.gauges_per_chunk), self.dtype)
        positions = [range(len(lengths)) for lengths in self.blocks]
        positions[-2] = _overlapping(self._edges[-2], *self._span(band))
        for block in itertools.product(*positions):
            region = [slice(*edges[i : i + 2]) for edges, i in zip(self._edges, block, strict=True)]
            region[-2] = _relative(self._shared(block, band), self._span(band)[0])
            place = series[tuple(region)]
            place[...] = self._read(block, band, place.shape)
        for file, chunk in zip(files, np.split(series, len(files), axis=-2), strict=True):
            self.folder.write(f"{self.name}/{file}", COMPRESSOR.encode(np.ascontiguousarray(chunk)))

    @cached_property
    def _edges(self) -> list[list[int]]:
        return [[0, *itertools.accumulate(lengths)] for lengths in self.blocks]

    @property
    def _gauges_per_band(self) -> int:
        return self.gauges_per_chunk * self.chunks_per_band

    def _shape_with(self, n_gauges: int) -> tuple[int, ...]:
        *others, _, n_steps = (edges[-1] for edges in self._edges)
        return (*others, n_gauges, n_steps)

    def _span(self, band: int) -> tuple[int, int]:
        start = band * self._gauges_per_band
        return start, min(start + self._gauges_per_band, self._edges[-2][-1])

    def _bands_of(self, block: Block) -> range:
        start, stop = self._edges[-2][block[-2] : block[-2] + 2]
        return range(start // self._gauges_per_band, math.ceil(stop / self._gauges_per_band))

    def _shared(self, block: Block, band: int) -> tuple[int, int]:
        """The gauges that lie in both."""
        starts, stops = zip(
            self._edges[-2][block[-2] : block[-2] + 2], self._span(band), strict=True
        )
        return max(starts), min(stops)

    def _cut(self, block: Block, values: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
        for band in self._bands_of(block):
            gauges = _relative(self._shared(block, band), self._edges[-2][block[-2]])
            yield band, np.ascontiguousarray(values[..., gauges, :], self.dtype)

    def _chunk_files(self, band: int) -> list[str]:
        start, stop = self._span(band)
        numbers = range(start // self.gauges_per_chunk, math.ceil(stop / self.gauges_per_chunk))
        return ["0." * (len(self.blocks) - 2) + f"{number}.0" for number in numbers]

    def _piece_key(self, block: Block, band: int) -> str:
        return f"{PIECES}/{self.name}/{_piece_file(block, band)}"

    def _read(self, block: Block, band: int, shape: tuple[int, ...]) -> np.ndarray:
        key = self._piece_key(block, band)
        content = self.folder.read(key)
        try:
            return np.frombuffer(COMPRESSOR.decode(content), self.dtype).reshape(shape)
        except (RuntimeError, ValueError) as error:
            self.folder.remove(key)
            raise OSError(
                f"{self.folder.url}/{key} was damaged, and has been removed. "
                "Extract again to read that part anew."
            ) from error


def _piece_file(block: Block, band: int) -> str:
    return f"{'.'.join(map(str, block))}-{band}"


def _overlapping(edges: list[int], start: int, stop: int) -> range:
    return range(bisect.bisect_right(edges, start) - 1, bisect.bisect_left(edges, stop))


def _relative(span: tuple[int, int], origin: int) -> slice:
    return slice(span[0] - origin, span[1] - origin)
