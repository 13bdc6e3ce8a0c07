"""From a file to its content, and from that to the source that reads it."""

from __future__ import annotations

import contextlib
import functools
import itertools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from xhydroerr.io.parsing import arrays, delimited, documents, parquet, text, workbooks
from xhydroerr.io.parsing.options import SETTLE_DUPLICATES, Options
from xhydroerr.io.parsing.records import Conflict
from xhydroerr.io.parsing.table import NoTable
from xhydroerr.io.reading import combining, partitions
from xhydroerr.io.sources import cf
from xhydroerr.io.sources.registry import SOURCES, Source

LOG = logging.getLogger("xhydroerr.read")
_HEAD = 1_000_000


@dataclass(frozen=True)
class Piece:
    """What one file holds, or one part of it."""

    data: xr.Dataset
    file: Path
    sheet: str | None = None
    """Its name, in a workbook that has several."""
    is_table: bool = True

    def __str__(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else str(self.file)


def pieces(files: Sequence[Path], options: Options, lazy: bool, apart: bool) -> Iterator[Piece]:
    """The content of files. Parts of one Parquet table are read as one, unless ``apart``."""
    for is_parquet, run in itertools.groupby(files, _is_parquet):
        if not is_parquet:
            yield from (piece for file in run for piece in _of_file(replace(options, file=file)))
            continue
        parts = list(map(_rows_of, run))
        tables = [(rows.paths[0], rows) for rows in parts]
        for path, rows in tables if apart else partitions.tables(parts, options, anywhere=lazy):
            with naming(path):
                data = _of_rows(rows, replace(options, file=path), lazy)
            yield Piece(data, path)


def _is_parquet(path: Path) -> bool:
    return path.is_file() and signature(path) == parquet.SIGNATURE


def _rows_of(path: Path) -> parquet.Rows:
    with naming(path):
        return parquet.rows_of(path)


def _of_rows(rows: parquet.Rows, options: Options, lazy: bool) -> xr.Dataset:
    if lazy and len(rows) > rows.rows_per_batch:
        from xhydroerr.io.reading import batches, streaming  # dask.array is slow to import

        # Repeats may lie in different batches, so they are settled after those have been read.
        of_batch = functools.partial(whole, options=replace(options, duplicates=None))
        with contextlib.suppress(batches.NotInBatches):
            return streaming.open_lazily(rows, of_batch, options)
    return whole(rows.table(), options)


def _of_file(options: Options) -> list[Piece]:
    """The content of ``options.file``."""
    path = options.file
    with naming(path):
        if path.is_dir():
            return _of_arrays(arrays.open_zarr(path), options)
        start = signature(path)
        if start in arrays.SIGNATURES:
            return _of_arrays(arrays.open_netcdf(path, start), options)
        if start == arrays.GRIB:
            return [one for part in arrays.open_grib(path) for one in _of_arrays(part, options)]
        if start == workbooks.SIGNATURE:
            return _of_sheets(workbooks.sheets(path, options.sheet), options)
        return [Piece(whole(_parsed(text.blocks(path, options.encoding), options), options), path)]


def interpret(content: object, options: Options) -> list[xr.Dataset]:
    """What the first source that recognises ``content`` makes of it."""
    source = _source(content, options)
    if source is None:
        raise ValueError(f"it is XML or JSON, but {text.UNRECOGNISED}")
    parts = source.read(content, options)
    return parts if isinstance(parts, list) else [parts]


def whole(content: object, options: Options) -> xr.Dataset:
    """The parts of ``content`` as one Dataset, with each gauge and time once."""
    how = options.duplicates
    parts = [combining.without_repeats(part, how) for part in interpret(content, options)]
    return combining.combine(parts, how)


@contextlib.contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of the source before the cause of any failure to read it."""
    try:
        yield
    except Conflict as conflict:
        raise ValueError(
            f"Cannot read {source}: {conflict}. Remove one of them, or {SETTLE_DUPLICATES}."
        ) from None
    except ValueError as error:
        raise ValueError(f"Cannot read {source}: {error}") from error.__cause__


def signature(path: Path) -> bytes:
    """The first bytes of a file, which tell its kind."""
    with path.open("rb") as file:
        return file.read(4)


def _source(content: object, options: Options) -> Source | None:
    head = content[:_HEAD] if isinstance(content, str) else content
    fitting = (source for source in SOURCES if isinstance(content, source.form))
    return next((source for source in fitting if source.recognises(head, options)), None)


def _parsed(blocks: Iterator[str], options: Options) -> object:
    """A document or a table; or the text itself, if a source has its own way with it."""
    head = next(blocks)
    if documents.is_document(head):
        return documents.parse("".join([head, *blocks]))
    text.check_lines(head)
    if _source(head, options):
        return "".join([head, *blocks])
    return delimited.parse(head, options, rest=blocks)


def _of_arrays(opened: xr.Dataset, options: Options) -> list[Piece]:
    if not opened.data_vars:
        raise ValueError("it is empty: it has no variables outside groups.")
    parts = interpret(cf.with_gaps(opened, options), options)
    parts = [combining.without_repeats(part, options.duplicates) for part in parts]
    for part in parts:
        part.set_close(opened.close)
    return [Piece(part, options.file, is_table=False) for part in parts]


def _of_sheets(sheets: dict[str, str], options: Options) -> list[Piece]:
    """The sheets that hold tables. Workbooks have sheets of notes too."""
    read, others = {}, {}
    for title, content in sheets.items():
        try:
            read[title] = whole(_parsed(iter([content]), options), options)
        except ValueError as error:
            if len(sheets) == 1:
                raise
            if options.sheet or not isinstance(error, NoTable):
                cure = "" if options.sheet else " To leave it out, name the others with sheet=..."
                raise ValueError(f"in sheet {title!r}, {error}{cure}") from None
            others[title] = error
    for title, cause in others.items():
        if not read:
            raise ValueError(f"in sheet {title!r}, {cause}")
        LOG.warning("Left out sheet %r of %s: %s", title, options.file, cause)
    several = len(read) > 1
    return [Piece(data, options.file, title if several else None) for title, data in read.items()]
