"""Excel workbooks. openpyxl does the parsing, and each sheet is then read as its CSV would be."""

from __future__ import annotations

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path

from xhydroerr.engine.messages import require, unknown
from xhydroerr.io.parsing import limits

SIGNATURE = b"PK\x03\x04"


def sheets(path: Path, chosen: tuple[str, ...]) -> dict[str, str]:
    """The text of the ``chosen`` sheets, or of all that have any, by their names."""
    _check_archive(path)
    require("defusedxml", "io")  # with which openpyxl refuses entities
    openpyxl = require("openpyxl", "io")
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
        try:
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            titles = [sheet.title for sheet in book.worksheets]
            texts = {}
            for title in (title for title in titles if title in (chosen or titles)):
                book[title].reset_dimensions()  # or one stray cell pads every row
                texts[title] = _as_text(book[title].iter_rows(values_only=True))
        except _TooSparse:
            raise
        except Exception as error:  # the library raises many kinds
            raise _damaged(error) from None
    for title in chosen:
        if title not in titles:
            raise unknown("sheet", title, titles, "Correct the option sheet=...")
    if not any(text.strip() for text in texts.values()):
        raise ValueError("it is empty.")
    return {title: text for title, text in texts.items() if text.strip()}


class _TooSparse(ValueError):
    """A sheet has values so far apart that the cells between them pass the limit."""


def _check_archive(path: Path) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError) as error:
        raise _damaged(error) from None
    if not any(member.filename == "xl/workbook.xml" for member in members):
        raise ValueError(
            "it is a zip archive, but no Excel workbook. Unpack it, or save it as .xlsx or as CSV."
        )
    size, most = sum(member.file_size for member in members), limits.unpacked(path.stat().st_size)
    limits.check("it unpacks to more than {} bytes", size, most, "Save the sheet as CSV.")


def _as_text(rows: Iterable[tuple[object, ...]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    empty = 0
    for row in rows:
        empty += row.count(None)
        if empty > limits.EMPTY_CELLS:
            raise _TooSparse(
                f"it leaves more cells empty than the limit of {limits.EMPTY_CELLS:,}. Delete the "
                "columns to the right of the table."
            )
        writer.writerow(map(_spelled, row))
    return text.getvalue()


def _spelled(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # A workbook counts days in floating point, which can miss the second.
        value = (value + datetime.timedelta(seconds=0.5)).replace(microsecond=0)
        return str(value).removesuffix(" 00:00:00")
    return "" if value is None else " ".join(str(value).split())


def _damaged(error: Exception) -> ValueError:
    return ValueError(
        f"it is a truncated or damaged workbook ({str(error)[:100]}). Save the sheet as CSV, or "
        "copy the file again."
    )
