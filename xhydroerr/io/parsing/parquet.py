"""Parquet files, whole or a batch of rows at a time. pyarrow does the parsing."""

from __future__ import annotations

import contextlib
import itertools
import urllib.parse
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from xhydroerr.engine.messages import require
from xhydroerr.io.parsing.appending import end_to_end
from xhydroerr.io.parsing.table import Table

SIGNATURE = b"PAR1"
BATCH_CELLS = 2**22
"""About how many cells are decoded at once."""
FEWEST_ROWS = 2**13
"""A batch has a cost for each column, so even that of a wide table has this many rows."""


@dataclass(frozen=True)
class _File:
    path: Path
    stamp: tuple[int, int, int]
    """What changes when the file is written."""
    partitions: Mapping[str, str]
    """The columns that its folders stand for."""


@dataclass(frozen=True)
class _Group:
    file: _File
    number: int
    n_rows: int


@dataclass(frozen=True)
class Rows:
    """Successive row groups of a table, which may lie in several files."""

    paths: Sequence[Path]
    groups: Sequence[_Group]
    schema: Any
    first: int = 1
    """The number of the first row."""

    def __len__(self) -> int:
        return sum(group.n_rows for group in self.groups)

    @property
    def rows_per_batch(self) -> int:
        """How many rows make about :data:`BATCH_CELLS`."""
        return max(BATCH_CELLS // max(len(self.schema), 1), FEWEST_ROWS)

    @property
    def identity(self) -> list[object]:
        """Equal for equal rows, in every process."""
        files = (file for file, _ in itertools.groupby(group.file for group in self.groups))
        return [(str(file.path), file.stamp) for file in files]

    def split(self, n_rows: int) -> Iterator[Rows]:
        """Parts of at least ``n_rows``, but for the last."""
        first = self.first
        for groups in _gathered(self.groups, lambda group: group.n_rows, n_rows):
            paths = list(dict.fromkeys(group.file.path for group in groups))
            yield (part := Rows(paths, groups, self.schema, first))
            first += len(part)

    def table(self) -> Table:
        """All the rows."""
        cells = end_to_end(self.batches()) if self.groups else pd.DataFrame()
        return Table.of_frame(cells.rename_axis(None))

    def batches(self) -> Iterator[pd.DataFrame]:
        """The rows in turn, with text as codes. The index numbers them."""
        arrow, first = _arrow(), self.first
        for tables in _gathered(self._decoded(), len, self.rows_per_batch):
            batch = arrow.concat_tables(tables, promote_options="permissive")
            tables.clear()
            frame = batch.to_pandas(date_as_object=False, ignore_metadata=True, split_blocks=True)
            frame.index = pd.RangeIndex(first, first := first + len(frame), name="row")
            del batch
            yield _with_index(frame, self.schema.pandas_metadata or {})

    def _decoded(self) -> Iterator[Any]:
        arrow = _arrow()
        text = [field.name for field in self.schema if _is_text(field.type)]
        for file, groups in itertools.groupby(self.groups, lambda group: group.file):
            if _stamp(file.path) != file.stamp:
                raise OSError(f"{file.path} has changed since it was opened. Read it again.")
            with _opened(file.path) as source:
                metadata, own = source.metadata, source.schema_arrow
            coded = [name for name in text if name in own.names and _is_text(own.field(name).type)]
            with _opened(file.path, metadata=metadata, read_dictionary=coded) as source:
                numbers = [group.number for group in groups]
                for batch in source.iter_batches(self.rows_per_batch, numbers, use_threads=False):
                    table, codes = arrow.table(batch), np.zeros(len(batch), np.int32)
                    for name, label in file.partitions.items():
                        labels = arrow.DictionaryArray.from_arrays(codes, [label])
                        table = table.append_column(name, labels)
                    yield _conformed(table, self.schema)


def parse(path: Path) -> Table:
    """The table in a file, with a column of text for each folder named ``column=value``."""
    return rows_of(path).table()


def rows_of(path: Path) -> Rows:
    """The rows of one file. Only its footer is read."""
    arrow = _arrow()
    with _opened(path) as source:
        schema, footer = source.schema_arrow, source.metadata
    partitions = {name: label for name, label in partitions_of(path) if name not in schema.names}
    fields = [
        *(field.with_type(_plain(field.type)).with_nullable(True) for field in schema),
        *(arrow.field(name, arrow.string()) for name in partitions),
    ]
    file = _File(path.absolute(), _stamp(path), partitions)
    lengths = [footer.row_group(number).num_rows for number in range(footer.num_row_groups)]
    groups = [_Group(file, number, length) for number, length in enumerate(lengths) if length]
    return Rows([path], groups, arrow.schema(fields, schema.metadata))


def partitions_of(path: Path) -> Iterator[tuple[str, str]]:
    """The column and the label that each folder named ``column=value`` above a file stands for."""
    for folder in path.absolute().parents:
        name, _, label = map(urllib.parse.unquote, folder.name.partition("="))
        if not label:
            return
        yield name, "" if label == "__HIVE_DEFAULT_PARTITION__" else label


def joined(files: Sequence[Rows]) -> Rows | None:
    """Several files as one table, if the types of their columns allow it."""
    arrow = _arrow()
    try:
        schema = arrow.unify_schemas([rows.schema for rows in files], promote_options="permissive")
    except arrow.ArrowException:
        return None
    paths = [path for rows in files for path in rows.paths]
    return Rows(paths, [group for rows in files for group in rows.groups], schema)


def _arrow() -> Any:
    return require("pyarrow", "io")


@contextlib.contextmanager
def _opened(path: Path, **options: Any) -> Iterator[Any]:
    parquet = require("pyarrow.parquet", "io")
    try:
        # With no buffer size, a whole row group is read at once, however large.
        with parquet.ParquetFile(path, buffer_size=2**16, pre_buffer=False, **options) as file:
            yield file
    except (_arrow().ArrowException, OSError) as error:
        raise ValueError(
            f"it is a truncated or damaged Parquet file ({error}). Copy or download {path.name} "
            "again."
        ) from None


def _stamp(path: Path) -> tuple[int, int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns, status.st_ino


def _is_text(kind: Any) -> bool:
    return str(_plain(kind)) in ("string", "binary")


def _plain(kind: Any) -> Any:
    """A type, less the way in which a writer happened to hold it."""
    arrow = _arrow()
    kind = kind.value_type if arrow.types.is_dictionary(kind) else kind
    return arrow.string() if str(kind) in ("large_string", "string_view") else kind


def _conformed(table: Any, schema: Any) -> Any:
    """``table`` with the order and the types of ``schema``, and with text as codes."""
    arrow = _arrow()
    if table.schema.names != schema.names:
        table = table.select(schema.names)
    columns = []
    for column, field in zip(table.columns, schema, strict=True):
        if not _is_text(field.type):
            columns.append(column.cast(field.type))
        elif arrow.types.is_dictionary(column.type):
            columns.append(column.cast(arrow.dictionary(arrow.int32(), field.type)))
        else:
            columns.append(column.cast(field.type).dictionary_encode())
    return arrow.table(columns, names=schema.names)


def _with_index(frame: pd.DataFrame, written: Mapping[str, Any]) -> pd.DataFrame:
    """``frame`` with the index that pandas wrote as its first columns, if it has names or dates."""
    levels = written.get("index_columns", [])
    labels = {}
    for level in levels:
        if not isinstance(level, str):  # a range, of which only the ends are stored
            labels[level["name"]] = level["start"] + level["step"] * (frame.index - 1)
        elif not level.startswith("__index_level_"):
            labels[level] = frame[level]
        elif len(levels) == 1 and frame[level].dtype.kind == "M":
            labels["datetime"] = frame[level]
    frame = frame.drop(columns=[level for level in levels if isinstance(level, str)])
    labels = {name: column for name, column in labels.items() if name and name not in frame}
    return pd.concat([pd.DataFrame(labels, frame.index), frame], axis=1) if labels else frame


def _gathered(items: Iterable[Any], size: Any, least: int) -> Iterator[list[Any]]:
    """Lists of successive items whose sizes add up to at least ``least``, and then the rest."""
    gathered, total = [], 0
    for item in items:
        gathered.append(item)
        total += size(item)
        if total >= least:
            yield gathered
            gathered, total = [], 0
    if gathered:
        yield gathered
