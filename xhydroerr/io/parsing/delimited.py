"""Delimited text, as programs and spreadsheets save it. pandas does the parsing."""

from __future__ import annotations

import io
import re

import numpy as np
import pandas as pd

from xhydroerr.align import names
from xhydroerr.io.parsing import layout, limits, numbers
from xhydroerr.io.parsing.layout import SAMPLE_COLUMNS, SPACES
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import NoTable, Table
from xhydroerr.io.parsing.text import UNRECOGNISED

_NO_DATA = re.compile(r"^(?:#(?!\w).*|!!.*|```.*|\"?sep=.*)$", re.MULTILINE)
_QUOTED_FIELD = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')


def parse(text: str, options: Options, *, first_line: int = 1, as_text: bool = False) -> Table:
    """The table in ``text``. With ``as_text`` it holds ids, and need have no header."""
    text = (
        _QUOTED_FIELD.sub(lambda field: field[0].replace("\n", " "), text) if _wraps(text) else text
    )
    text = text.replace("\xa0", " ")
    commented = any(mark in text for mark in ("#", "!!", "```", "sep="))
    bare = _NO_DATA.sub("", text) if commented else text
    lines = layout.sample(bare)
    separator = layout.separator([line for _, line in lines])
    rows = layout.rows(lines, separator)
    header = layout.header(rows, text, separator, options.columns, optional=as_text)
    sample = [row for line, row in rows.items() if line >= header.body]
    if not sample:
        raise NoTable("it is empty: it has a header, but no rows of data.")
    if not as_text and not any(any(map(str.isdigit, cell)) for row in sample for cell in row):
        raise NoTable(f"it holds no numbers, and {UNRECOGNISED}")

    body = bare.split("\n", header.body)[-1]
    end = len(body) if as_text else layout.footer(body, separator, sample)
    body, footer = body[:end], body[end:]
    if footer.strip():
        last = header.body + body.count("\n")
        sample = [row for line, row in rows.items() if header.body <= line < last]
    if not sample:
        raise NoTable(UNRECOGNISED)
    _check_end(body, separator, sample, len(header.names), first_line + header.body)

    decimal = options.decimal or _presumed_mark(separator, sample)
    width = _width(header.names, sample)
    numeric = [] if as_text or decimal != "." else _numeric(header.names[:width], sample, options)
    if any(len(row) > width for row in sample):
        body = _trimmed(body, separator, width, first_line + header.body)
    cells = _cells(body, separator, width, numeric, first_line + header.body)
    cells = _named(_without_totals(cells), header.names)
    stated = {name: unit for name, unit in zip(header.names, header.units, strict=False) if unit}
    above = text.split("\n", header.line)[: header.line]
    comments = _NO_DATA.findall(text, sum(map(len, above)) + len(above)) if commented else []
    return Table(cells, decimal, stated, "\n".join([*above, *comments, footer]))


def _wraps(text: str) -> bool:
    """Whether a cell near the top, such as a name above its unit, runs over several lines."""
    return any(line.count('"') % 2 for _, line in layout.sample(text))


def _check_end(
    text: str, separator: str, sample: list[list[str]], width: int, first_line: int
) -> None:
    """A last row shorter than the others is the mark of a file that was cut off."""
    end = len(text.rstrip())
    start = text.rfind("\n", 0, end) + 1
    line, ended, _ = text[start:].partition("\n")
    last = layout.split(line, separator)
    others = [min(len(row), width) for row in sample[:-1]] or [width]
    short = len(last) < (min(others) if ended else max(others))
    if (short or line.count('"') % 2 > len(ended)) and any(last) and not layout.is_total(last):
        number = first_line + text.count("\n", 0, start)
        raise ValueError(
            f"it is truncated: its last line, {number}, stops at {line[-40:]!r} with {len(last)} "
            f"of {width} fields. Copy or download it again, or remove that line."
        )


def _presumed_mark(separator: str, sample: list[list[str]]) -> str | None:
    cells = [cell for row in sample for cell in row[:SAMPLE_COLUMNS]]
    if shown := numbers.shown_mark(cells):
        return shown
    if any("," in cell and numbers.is_number(cell) for cell in cells):
        return None
    # Where points part the thousands, semicolons or tabs part the fields, and 987 has no point.
    small = any(cell.isdigit() and len(cell) <= 3 for cell in cells)
    return None if separator == ";" or (separator == "\t" and small) else "."


def _numeric(header: list[str], sample: list[list[str]], options: Options) -> list[int]:
    """The columns that pandas can turn into numbers as it reads, which is far quicker."""
    labels = names.LABELS.union(map(names.key, (*options.time_column, options.gauge_column)))
    rows = sample[:20]
    return [
        at
        for at, name in enumerate(header)
        if at and name and names.key(name) not in labels
        if not any(
            at < len(row) and not (numbers.is_blank(row[at]) or numbers.is_number(row[at], "."))
            for row in rows
        )
    ]


def _width(header: list[str], sample: list[list[str]]) -> int:
    """The columns up to the last that has a name or, below an empty name, a value."""
    rows = [header, *(row[: len(header)] for row in sample)]
    return max(next((at for at in range(len(row), 0, -1) if row[at - 1]), 1) for row in rows)


def _trimmed(body: str, separator: str, width: int, first_line: int) -> str:
    """``body`` without the empty fields that end its lines. No value may lie beyond ``width``."""
    lines = [line.rstrip(f"{separator} ") for line in body.split("\n")]
    for at, line in enumerate(lines):
        if separator == SPACES or line.count(separator) >= width:
            cells = layout.split(line, separator)
            if any(cells[width:]):
                raise _too_wide(first_line + at)
            if len(cells) > width:
                quoted = (cell.replace('"', '""') for cell in cells[:width])
                lines[at] = separator.join(f'"{cell}"' for cell in quoted)
    return "\n".join(lines)


def _cells(body: str, separator: str, width: int, numeric: list[int], line: int) -> pd.DataFrame:
    limits.check(
        f"its {width:,} columns leave more cells empty than {{}}",
        width * body.count("\n") - len(body),
        limits.EMPTY_CELLS,
        "Remove the stray names at the right of its header.",
    )
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            names=range(width),
            dtype=dict.fromkeys(range(width), object) | dict.fromkeys(numeric, float),
            na_values=dict.fromkeys(numeric, numbers.BLANKS),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if "Expected" in str(error) and (short := _trimmed(body, separator, width, line)) != body:
            return _cells(short, separator, width, numeric, line)
        raise ValueError(f"it is truncated or damaged ({str(error).strip()}).") from None
    except ValueError:
        if not numeric:
            raise
        return _cells(body, separator, width, [], line)
    cells.index = pd.RangeIndex(line, line + len(cells), name="line")
    for at in cells.columns.difference(numeric):
        cells[at] = pd.Series(names.texts(cells[at]), cells.index, object)
    return cells


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    text = cells.columns[cells.dtypes.map(lambda dtype: dtype.kind == "O")]
    filled = cells.notna().to_numpy(copy=True)
    filled[:, cells.columns.get_indexer(text)] = cells[text].to_numpy() != ""
    return pd.DataFrame(filled, cells.index, cells.columns)


def _without_totals(cells: pd.DataFrame) -> pd.DataFrame:
    """The rows that hold data: not the empty ones, nor the sums that a spreadsheet ends with."""
    kept = np.flatnonzero(_filled(cells).any(axis="columns"))
    while len(kept) and layout.is_total(list(cells.iloc[kept[-1]])):
        kept = kept[:-1]
    return cells if len(kept) == len(cells) else cells.iloc[kept]


def _named(cells: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """The columns that have a name or a value."""
    named = dict(enumerate(header))
    last = max((at for at, name in named.items() if name), default=0)
    unnamed = _filled(cells[[at for at in cells if not named.get(at)]])
    for at in unnamed.columns[unnamed.any()]:
        if at > last and not unnamed[at].all():
            raise _too_wide(unnamed[at].idxmax())
        named[at] = f"column {at + 1}"
    # Agencies put a column of flags, each with the same name, after every column of values.
    kept = [at for at in cells if named.get(at)]
    first = {named[at]: at for at in reversed(kept)}
    kept = [at for at in kept if first[named[at]] == at or not names.is_flag(named[at])]
    return cells[kept].set_axis([named[at] for at in kept], axis="columns")


def _too_wide(line: int) -> ValueError:
    return ValueError(
        f"line {line} has more fields than the header has names. Name every column, and put "
        "quotes round values that hold the separator, such as numbers with a decimal comma."
    )
