"""Which Parquet files are parts of one table."""

from __future__ import annotations

import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from xhydroerr.align import names
from xhydroerr.io.parsing import parquet, timing
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table


def tables(
    files: Sequence[parquet.Rows], options: Options, anywhere: bool
) -> Iterator[tuple[Path, parquet.Rows]]:
    """The tables that successive files make, each with its file or folder.

    Files with the same columns are one table if their rows name gauge and time, and if they lie in
    folders named ``column=value``, or else ``anywhere``.
    """

    def kind(rows: parquet.Rows) -> object:
        partitioned = anywhere or any(parquet.partitions_of(rows.paths[0]))
        return frozenset(rows.schema.names) if partitioned else rows.paths[0]

    for _, run in itertools.groupby(files, kind):
        parts = list(run)
        whole = parquet.joined(parts) if len(parts) > 1 else None
        if whole is not None and _is_long(whole, options):
            yield Path(os.path.commonpath([path.absolute() for path in whole.paths])), whole
        else:
            yield from ((rows.paths[0], rows) for rows in parts)


def _is_long(rows: parquet.Rows, options: Options) -> bool:
    gauged = options.gauge_column or names.among(rows.schema.names, names.IDS + names.PLACES)
    if not (gauged and len(rows)):
        return False
    head = next(next(rows.split(1)).batches()).iloc[:1000]
    try:
        return timing.find(Table.of_frame(head.rename_axis(None)), options) is not None
    except ValueError:  # dates, of which later rows may settle the form
        return True
