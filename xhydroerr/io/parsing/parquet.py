"""Parquet files. pyarrow does the parsing."""

from __future__ import annotations

import urllib.parse
from pathlib import Path

from xhydroerr.engine.messages import require
from xhydroerr.io.parsing.table import Table

SIGNATURE = b"PAR1"


def parse(path: Path) -> Table:
    """The table in a file, with a column of text for each folder named ``column=value``."""
    arrow, parquet = require("pyarrow", "io"), require("pyarrow.parquet", "io")
    try:
        with parquet.ParquetFile(path) as file:
            frame = file.read().to_pandas(date_as_object=False)
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(
            f"it is a truncated or damaged Parquet file ({error}). Copy or download it again."
        ) from None
    for folder in path.absolute().parents:
        name, _, value = map(urllib.parse.unquote, folder.name.partition("="))
        if not value:
            break
        if name not in frame:
            frame[name] = "" if value == "__HIVE_DEFAULT_PARTITION__" else value
    return Table.of_frame(frame)
