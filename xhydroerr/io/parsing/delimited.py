"""Delimited text, as programs and spreadsheets save it. pandas does the parsing."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from xhydroerr.align import names, units
from xhydroerr.io.parsing import numbers, stamps
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.parsing.text import UNRECOGNISED

Rows = dict[int, list[str]]
"""The cells of each row that has any, by the number of its line from 0."""

_SEPARATORS = "\t;|,"
_SPACES = " "
_SAMPLE_LINES, _SAMPLE_COLUMNS = 200, 40
_NO_DATA = re.compile(r"^(?:#(?!\w).*|```.*|\"?sep=.*)$", re.MULTILINE)
_QUOTED = re.compile(r'"[^"]*"')
_QUOTED_FIELD = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|"")*+"(?![^,;\t|\n])')
_TOTALS = ("total", "totals", "sum", "summe", "mean", "average", "grandtotal")


@dataclass(frozen=True)
class _Header:
    names: list[str]
    line: int
    body: int
    """The line at which the data starts."""
    units: list[str] = field(default_factory=list)


def parse(text: str, options: Options, *, first_line: int = 1, as_text: bool = False) -> Table:
    """The table in ``text``. With ``as_text`` it holds ids, and need have no header."""
    text = (
        _QUOTED_FIELD.sub(lambda field: field[0].replace("\n", " "), text) if _wraps(text) else text
    )
    text = text.replace("\xa0", " ")
    bare = _NO_DATA.sub("", text) if any(mark in text for mark in ("#", "```", "sep=")) else text
    separator = _separator([line for _, line in _sample(bare)])
    rows = _rows(_sample(bare), separator)
    header = _header(rows, text, separator, optional=as_text)
    sample = [row for line, row in rows.items() if line >= header.body]
    if not sample:
        raise ValueError("it is empty: it has a header, but no rows of data.")
    if not as_text and not any(any(map(str.isdigit, cell)) for row in sample for cell in row):
        raise ValueError(f"it holds no numbers, and {UNRECOGNISED}")
    _check_end(bare, separator, sample, len(header.names), first_line)

    decimal = options.decimal or _presumed_mark(separator, sample)
    numeric = [] if as_text or decimal != "." else _numeric(header.names, sample, options)
    width = max(len(header.names), *map(len, sample))
    body = bare.split("\n", header.body)[-1]
    cells = _cells(body, separator, width, numeric, first_line + header.body)
    cells = _named(_without_totals(cells), header.names)
    stated = {name: unit for name, unit in zip(header.names, header.units, strict=False) if unit}
    preamble = "\n".join(text.split("\n", header.line)[: header.line])
    return Table(cells, decimal, stated, preamble)


def _wraps(text: str) -> bool:
    """Whether a cell near the top, such as a name above its unit, runs over several lines."""
    return any(line.count('"') % 2 for _, line in _sample(text))


def _sample(text: str) -> list[tuple[int, str]]:
    lines = ((number, line) for number, line in enumerate(_lines(text)) if line.strip())
    return list(itertools.islice(lines, _SAMPLE_LINES))


def _lines(text: str) -> Iterator[str]:
    return map(re.Match.group, re.finditer(r"^.*$", text, re.MULTILINE))


def _split(line: str, separator: str) -> list[str]:
    if separator == _SPACES:
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError(UNRECOGNISED) from None
    return [names.tidy(cell) for cell in cells]


def _rows(lines: list[tuple[int, str]], separator: str) -> Rows:
    rows = {number: _split(line, separator) for number, line in lines}
    return {number: row for number, row in rows.items() if any(row)}


def _separator(lines: list[str]) -> str:
    """The separator that sets the most dates apart, and then gives the most rows of one width."""
    if not lines:
        raise ValueError("it is empty: it has only comments.")
    if lines[0].lstrip().startswith(("<!", "<?", "<html", "{", "[{")):
        raise ValueError(f"it is HTML, XML or JSON, and {UNRECOGNISED}")
    last = lines[-20:]

    def merit(separator: str) -> tuple[int, int]:
        rows = [row for line in last if len(row := _split(line, separator)) > 1]
        dated = sum(any(map(stamps.is_date, row[:_SAMPLE_COLUMNS])) for row in rows)
        return dated, max(Counter(map(len, rows)).values(), default=0)

    unquoted = [_QUOTED.sub("", line).strip(" ") for line in last]
    common = [s for s in _SEPARATORS if sum(s in line for line in unquoted) >= len(last) / 3]
    return max(common, key=merit, default=_SPACES)


def _header(rows: Rows, text: str, separator: str, optional: bool) -> _Header:
    if not rows:
        raise ValueError("it is empty: none of its cells holds a value.")
    body = _first_dated(rows) or _first_below_names(rows)
    above = [line for line in rows if line < body]
    if not above:
        comment = "".join(text.split("\n", body)[:body][-1:]).lstrip("# ")  # as NumPy writes it
        if len(cells := _split(comment, separator)) == len(rows[body]):
            return _Header(cells, body - 1, body)
        if optional:
            return _Header([f"column {at + 1}" for at in range(len(rows[body]))], body, body)
        raise ValueError(
            f"its first row is data, so {UNRECOGNISED} A table needs a header that names its "
            "columns."
        )
    if len(above) > 1 and (stated := _units(rows[above[-1]], rows[above[-2]])):
        upper, lower = rows[above[-2]], rows[above[-1]]
        if names.among(lower, names.OBSERVED + names.SIMULATED):  # names below a merged cell
            upper = [own or top for own, top in itertools.zip_longest(lower, upper, fillvalue="")]
        return _Header(upper, above[-2], body, stated)
    if len(rows[above[-1]]) < 2:
        raise ValueError(UNRECOGNISED)
    return _Header(rows[above[-1]], above[-1], body)


def _first_dated(rows: Rows) -> int | None:
    """The line at which the run of rows with a date starts."""
    dated = {
        line: {at for at, cell in enumerate(row[:_SAMPLE_COLUMNS]) if stamps.is_date(cell)}
        for line, row in rows.items()
    }
    counts = Counter(at for places in dated.values() for at in places)
    if not counts:
        return None
    column = counts.most_common(1)[0][0]
    lines = list(rows)
    runs = [list(run) for key, run in itertools.groupby(lines, lambda n: column in dated[n]) if key]
    # A date above the table, such as that of the export, has no number beside it.
    for run in runs:
        if any(numbers.is_number(cell) for line in run for cell in rows[line]):
            return run[0]
    return runs[-1][0] if runs[-1][-1] == lines[-1] else None


def _first_below_names(rows: Rows) -> int:
    """In a table with no dates, the header is the fullest row with the most familiar names."""
    top = list(rows)[: _SAMPLE_LINES // 2]

    def merit(line: int) -> tuple[int, int]:
        row = rows[line][:_SAMPLE_COLUMNS]
        return sum(map(bool, row)), sum(names.key(cell) in names.LABELS for cell in row)

    line = max(top, key=merit)
    if all(numbers.is_number(cell) or stamps.is_date(cell) for cell in rows[line] if cell):
        return line
    below = [other for other in rows if other > line]
    has_units = len(below) > 1 and _units(rows[below[0]], rows[line])
    return below[1] if has_units else line + 1


def _units(row: list[str], above: list[str]) -> list[str] | None:
    """The units in ``row``, if that is what it holds."""
    cells = [cell.strip("()[] ") for cell in row]
    formats = all(re.fullmatch(r"\d*[sdn]", cell) for cell in cells if cell)  # of USGS RDB
    if formats:
        return [""] * len(row)
    if sum(map(bool, above)) < sum(map(bool, row)) or any(map(numbers.is_number, cells)):
        return None
    timed, timed_above = (bool(names.among(one, names.TIMES)) for one in (row, above))
    stated = [cell if units.is_flow(cell) else "" for cell in cells]
    return stated if timed_above > timed or (timed_above == timed and any(stated)) else None


def _check_end(
    text: str, separator: str, sample: list[list[str]], width: int, first_line: int
) -> None:
    """A last row shorter than the others is the mark of a file that was cut off."""
    end = len(text.rstrip())
    start = text.rfind("\n", 0, end) + 1
    line, ended, _ = text[start:].partition("\n")
    last = _split(line, separator)
    others = [min(len(row), width) for row in sample[:-1]] or [width]
    short = len(last) < (min(others) if ended else max(others))
    if (short or line.count('"') % 2 > len(ended)) and any(last) and not _is_total(last):
        number = first_line + text.count("\n", 0, start)
        raise ValueError(
            f"it is truncated: its last line, {number}, stops at {line[-40:]!r} with {len(last)} "
            f"of {width} fields. Copy or download it again, or remove that line."
        )


def _presumed_mark(separator: str, sample: list[list[str]]) -> str | None:
    cells = [cell for row in sample for cell in row[:_SAMPLE_COLUMNS]]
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


def _cells(body: str, separator: str, width: int, numeric: list[int], line: int) -> pd.DataFrame:
    try:
        cells = pd.read_csv(
            io.BytesIO(body.encode()),
            sep=r"\s+" if separator == _SPACES else separator,
            header=None,
            names=range(width),
            dtype=dict.fromkeys(range(width), object) | dict.fromkeys(numeric, float),
            na_values=dict.fromkeys(numeric, numbers.BLANKS),
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=True,
        )
    except pd.errors.ParserError as error:
        if found := re.search(r"Expected \d+ fields in line \d+, saw (\d+)", str(error)):
            return _cells(body, separator, int(found[1]), numeric, line)  # they may be empty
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
    while len(kept) and _is_total(list(cells.iloc[kept[-1]])):
        kept = kept[:-1]
    return cells if len(kept) == len(cells) else cells.iloc[kept]


def _is_total(row: list[str]) -> bool:
    dated = any(stamps.is_date(str(cell)) for cell in row[:_SAMPLE_COLUMNS])
    return not dated and any(names.key(cell) in _TOTALS for cell in row[:_SAMPLE_COLUMNS])


def _named(cells: pd.DataFrame, header: list[str]) -> pd.DataFrame:
    """The columns that have a name or a value."""
    named = dict(enumerate(header))
    last = max(at for at, name in named.items() if name)
    unnamed = _filled(cells[[at for at in cells if not named.get(at)]])
    for at in unnamed.columns[unnamed.any()]:
        if at >= len(header) or (at > last and not unnamed[at].all()):
            raise _too_wide(unnamed[at].idxmax())
        named[at] = f"column {at + 1}"
    kept = [at for at in cells if named.get(at)]
    return cells[kept].set_axis([named[at] for at in kept], axis="columns")


def _too_wide(line: int) -> ValueError:
    return ValueError(
        f"line {line} has more fields than the header has names. Name every column, and put "
        "quotes round values that hold the separator, such as numbers with a decimal comma."
    )
