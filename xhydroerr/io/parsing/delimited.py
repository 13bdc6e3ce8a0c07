"""Delimited text, as programs and spreadsheets save it. pandas or pyarrow does the parsing."""

from __future__ import annotations

import io
import itertools
import re
from collections.abc import Iterable, Iterator
from importlib.util import find_spec

import numpy as np
import pandas as pd

from xhydroerr.align import names
from xhydroerr.engine.messages import require
from xhydroerr.io.parsing import layout, limits, numbers
from xhydroerr.io.parsing.appending import end_to_end
from xhydroerr.io.parsing.layout import SAMPLE_COLUMNS, SPACES
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import NoTable, Table, coded
from xhydroerr.io.parsing.text import UNRECOGNISED

_NO_DATA = re.compile(r"^(?:#(?!\w).*|!!.*|```.*|\"?sep=.*)$", re.MULTILINE)
_QUOTED_FIELD = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?P<utc>Z|\+00:?00)?)?")


def parse(
    text: str,
    options: Options,
    *,
    rest: Iterable[str] = (),
    first_line: int = 1,
    as_text: bool = False,
) -> Table:
    """The table in ``text``, and in the ``rest`` of its lines, if it comes in blocks.

    With ``as_text`` it holds ids, and need have no header.
    """
    wraps = _wraps(text)
    text = _plain(text, wraps)
    bare = _bare(text)
    lines = layout.sample(bare)
    separator = layout.separator([line for _, line in lines])
    rows = layout.rows(lines, separator)
    header = layout.header(rows, text, separator, options.columns, optional=as_text)
    sample = [row for line, row in rows.items() if line >= header.body]
    if not sample:
        raise NoTable("it is empty: it has a header, but no rows of data.")
    if not as_text and not any(any(map(str.isdigit, cell)) for row in sample for cell in row):
        raise NoTable(f"it holds no numbers, and {UNRECOGNISED}")

    notes = text.split("\n", header.line)[: header.line]
    notes += _NO_DATA.findall(text, sum(map(len, notes)) + len(notes)) if bare is not text else []
    body, line = bare.split("\n", header.body)[-1], first_line + header.body
    rest = iter(rest)
    following = next(rest, None)
    if following is None and not as_text:
        end = layout.footer(body, separator, sample)
        if body[end:].strip():
            last = header.body + body.count("\n", 0, end)
            sample = [row for line, row in rows.items() if header.body <= line < last]
    if not sample:
        raise NoTable(UNRECOGNISED)
    decimal = options.decimal or _presumed_mark(separator, sample)
    width = _width(header.names, sample)
    numeric = [] if as_text or decimal != "." else _numeric(header.names[:width], sample, options)
    overhangs = any(len(row) > width for row in sample)

    def parsed(body: str, line: int) -> pd.DataFrame:
        body = _trimmed(body, separator, width, line) if overhangs else body
        cells = _regular(body, separator, width, numeric, options) if following else None
        cells = _cells(body, separator, width, numeric, line) if cells is None else cells
        return cells.set_axis(pd.RangeIndex(line, line + len(cells), name="line"))

    def batches(body: str, line: int) -> Iterator[pd.DataFrame]:
        for block in itertools.chain(filter(None, [following]), rest):
            yield (cells := parsed(body, line))
            line += len(cells)
            body = _bare(block := _plain(block, wraps))
            notes.extend(_NO_DATA.findall(block) if body is not block else [])
        end = len(body) if as_text else layout.footer(body, separator, sample)
        notes.append(body[end:])
        _check_end(body[:end], separator, sample, len(header.names), line)
        yield parsed(body[:end], line)

    cells = end_to_end(batches(body, line))
    for at in cells.columns[[dtype.kind == "O" for dtype in cells.dtypes]]:
        cells[at] = coded(cells[at])
    cells = _named(_without_totals(cells), header.names)
    stated = {name: unit for name, unit in zip(header.names, header.units, strict=False) if unit}
    return Table(cells, decimal, stated, "\n".join(notes))


def _plain(text: str, wraps: bool) -> str:
    """``text`` with ordinary spaces, and with each row on one line."""
    text = _QUOTED_FIELD.sub(lambda field: field[0].replace("\n", " "), text) if wraps else text
    return text.replace("\xa0", " ")


def _bare(text: str) -> str:
    """``text`` with its comments made empty lines; the very same if it has none."""
    # One character is found many times faster than several.
    marks = (mark for mark in ("#", "!!", "```", "sep=") if mark[-1] in text)
    return _NO_DATA.sub("", text) if any(mark in text for mark in marks) else text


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
    before = layout.split(text[text.rfind("\n", 0, max(start - 1, 0)) + 1 : start], separator)
    # Rows may lack their last fields, as those with no flag do at the NRFA.
    usual = min(max(others), len(before)) if start else max(others)
    short = len(last) < (min(others) if ended else max(usual, min(others)))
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
    # Pandas makes a set of these words for each column, again and again as it goes.
    letters = {letter for letter in set("".join(numbers.BLANKS)) if letter in body}
    blanks = [word for word in numbers.BLANKS if letters.issuperset(word)]
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == SPACES else separator,
            header=None,
            names=range(width),
            dtype=dict.fromkeys(range(width), object) | dict.fromkeys(numeric, float),
            na_values=dict.fromkeys(numeric, blanks),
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
    for at in cells.columns.difference(numeric):
        cells[at] = coded(cells[at].fillna(""), np.asarray)
    return cells


def _regular(
    body: str, separator: str, width: int, numeric: list[int], options: Options
) -> pd.DataFrame | None:
    """The cells by pyarrow, which is several times quicker. None if a line is at all irregular."""
    if separator == SPACES or not find_spec("pyarrow"):
        return None
    arrow, csv = require("pyarrow", "io"), require("pyarrow.csv", "io")
    types = dict.fromkeys(range(width), arrow.dictionary(arrow.int32(), arrow.string()))
    for at, cell in enumerate(layout.split(body[: body.find("\n")], separator)[:width]):
        if not options.time_format and (stamp := _ISO.fullmatch(cell)):
            types[at] = arrow.timestamp("us", stamp["utc"] and "UTC")
    types |= dict.fromkeys(numeric, arrow.float64())
    try:
        table = csv.read_csv(
            arrow.py_buffer(body.encode()),
            csv.ReadOptions(column_names=list(map(str, types))),
            csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types={str(at): kind for at, kind in types.items()},
                null_values=list(numbers.BLANKS),
            ),
        )
    except arrow.ArrowException:
        return None
    cells = table.to_pandas(split_blocks=True).set_axis(range(width), axis="columns")
    # A quote that follows a space, or is never closed, means more to pandas.
    labels = (cells[at].cat.categories for at in cells if cells[at].dtype == "category")
    return None if '"' in body and any(own.str.contains('["\n]').any() for own in labels) else cells


def _filled(cells: pd.DataFrame) -> pd.DataFrame:
    filled = cells.notna().to_numpy(bool, copy=True)
    for at, dtype in enumerate(cells.dtypes):
        if dtype.kind == "O":
            filled[:, at] = cells.iloc[:, at] != ""
    return pd.DataFrame(filled, cells.index, cells.columns, copy=False)


def _without_totals(cells: pd.DataFrame) -> pd.DataFrame:
    """The rows that hold data: not the empty ones, nor the sums that a spreadsheet ends with."""
    kept = _filled(cells).to_numpy().any(axis=1)
    end = len(cells)
    while end and (not kept[end - 1] or layout.is_total(list(cells.iloc[end - 1]))):
        end -= 1
    return cells.iloc[:end] if kept[:end].all() else cells.iloc[:end][kept[:end]]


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
