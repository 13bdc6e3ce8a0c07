"""Where the header and the data of a text table lie, and what parts its fields."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field

from xhydroerr.align import names, units
from xhydroerr.io.parsing import limits, notes, numbers, stamps
from xhydroerr.io.parsing.table import NoTable
from xhydroerr.io.parsing.text import UNRECOGNISED

Rows = dict[int, list[str]]
"""The cells of each row that has any, by the number of its line from 0."""

SPACES = " "
SAMPLE_COLUMNS = 40
_SEPARATORS = "\t;|,"
_SAMPLE_LINES, _SAMPLE_CHARACTERS, _FEWEST_LINES = 200, 200_000, 6
_QUOTED = re.compile(r'"[^"]*"')
_DATE_LIKE = re.compile(r"^[^#]{0,200}?\d([-/.])\d\d?\1\d+.{0,30}?[\t;|, ].*\d")
_BRACKETS = str.maketrans("（）［］", "()[]")
_TOTALS = ("total", "totals", "sum", "summe", "mean", "average", "grandtotal")
_FAMILIAR = names.LABELS.union(names.FLOWS, names.OBSERVED, names.SIMULATED)


@dataclass(frozen=True)
class Header:
    """The names of the columns, and where they stand."""

    names: list[str]
    line: int
    body: int
    """The line at which the data starts."""
    units: list[str] = field(default_factory=list)


def sample(text: str) -> list[tuple[int, str]]:
    """The first lines that are not blank, with their numbers; fewer where they are long."""
    lines: list[tuple[int, str]] = []
    length = 0
    for number, line in enumerate(map(re.Match.group, re.finditer(r"^.*$", text, re.MULTILINE))):
        if line.strip():
            lines.append((number, line))
            length += len(line)
        if len(lines) >= (_SAMPLE_LINES if length < _SAMPLE_CHARACTERS else _FEWEST_LINES):
            break
    return lines


def split(line: str, separator: str) -> list[str]:
    """The tidy cells of a line."""
    if separator == SPACES:
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        raise NoTable(UNRECOGNISED) from None
    cure = "Give it a row for each gauge and time, or split it."
    limits.check("it has more columns than {}", len(cells), limits.COLUMNS, cure)
    if line.isascii():
        return list(map(str.strip, cells))
    return [names.tidy(cell).translate(_BRACKETS) for cell in cells]


def rows(lines: list[tuple[int, str]], separator: str) -> Rows:
    """The cells of those lines that have any."""
    cells = {number: split(line, separator) for number, line in lines}
    return {number: row for number, row in cells.items() if any(row)}


def separator(lines: list[str]) -> str:
    """The separator that sets the most dates apart, and then gives the most rows of one width."""
    if not lines:
        raise NoTable("it is empty: it has only comments.")
    # Titles and footers may be parted otherwise, or not at all.
    numbered = [line for line in lines if re.search(r"\d", line)]
    last = (list(filter(_DATE_LIKE.search, numbered)) or numbered or lines)[-20:]

    def merit(separator: str) -> tuple[int, int]:
        cells = [row for line in last if len(row := split(line, separator)) > 1]
        return sum(map(_is_dated, cells)), max(Counter(map(len, cells)).values(), default=0)

    unquoted = [_QUOTED.sub("", line).strip(" ") for line in last]
    common = [s for s in _SEPARATORS if sum(s in line for line in unquoted) >= len(last) / 3]
    return max(common, key=merit) if common[1:] else next(iter(common), SPACES)


def header(rows: Rows, text: str, separator: str, given: tuple[str, ...], optional: bool) -> Header:
    """The file's own header; failing that the names ``given``, or those that its notes imply."""
    if not rows:
        raise NoTable("it is empty: none of its cells holds a value.")
    dated = _first_dated(rows)
    body = _first_below_names(rows) if dated is None else dated
    top = text.split("\n", body)[:body]
    above = [line for line in rows if line < body]
    written = None
    if above and (written := _written(rows, above, body)) and dated:
        written = None if _is_fact(rows[written.line]) else written
    commented = _commented(top, separator, rows.get(body, []))
    found = [one for one in (written, commented) if one]
    if familiar := [one for one in found if _familiarity(one.names)]:
        return max(familiar, key=lambda one: len(one.names) == len(rows.get(body, [])))
    if given:
        return _given(given, rows, body)
    if found:
        return found[0]
    if optional:
        return Header([f"column {at + 1}" for at in range(len(rows.get(body, [])))], body, body)
    return _implied("\n".join(top), [row for line, row in rows.items() if line >= body], body)


def footer(text: str, separator: str, data: list[list[str]]) -> int:
    """The position in ``text`` at which notes below the table start; else its length."""
    start = len(text)
    if not _has_values(data[0]):
        return start
    dated = [at for at, cell in enumerate(data[0][:SAMPLE_COLUMNS]) if stamps.is_date(cell)]
    width, apart, prose = len(data[0]), False, True
    for position, line in itertools.islice(_backwards(text), _SAMPLE_LINES):
        row = split(line, separator)
        if not any(row):
            start, apart = position, True
            continue
        first = next(filter(None, row))
        numbered = any(map(numbers.is_number, row[:SAMPLE_COLUMNS]))
        full = len(row) >= width
        timed = any(stamps.is_date(row[at]) for at in dated if at < len(row))
        if (not dated and numbered and full) or (timed and (numbered or full)):
            break
        if _has_values([first]) or (first[0].isdigit() and numbered):
            break
        # The start of a row that was cut off looks like a word too.
        cut = not apart and start == len(text) and _begins_a_row(text, position, line)
        prose = prose and not cut and not _has_values(row) and bool(dated or not full)
        start = position if prose else start
    return start


def is_total(row: list[str]) -> bool:
    """Whether a row holds the sums that a spreadsheet ends with."""
    cells = list(map(str, row[:SAMPLE_COLUMNS]))
    return not _is_dated(cells) and any(names.key(cell) in _TOTALS for cell in cells)


def _backwards(text: str) -> Iterator[tuple[int, str]]:
    end = len(text)
    while end > 0:
        start = text.rfind("\n", 0, end) + 1
        yield start, text[start:end]
        end = start - 1


def _begins_a_row(text: str, position: int, line: str) -> bool:
    return line[0].isdigit() or text.find(f"\n{line[:8]}", 0, position) >= 0


def _is_dated(row: list[str]) -> bool:
    return any(map(stamps.is_date, row[:SAMPLE_COLUMNS]))


def _has_values(row: list[str]) -> bool:
    return _is_dated(row) or any(map(numbers.is_number, row[:SAMPLE_COLUMNS]))


def _familiarity(row: list[str]) -> int:
    return sum(names.key(cell) in _FAMILIAR for cell in row[:SAMPLE_COLUMNS])


def _is_fact(row: list[str]) -> bool:
    """Whether a row is such as ``unit,m3/s`` or ``data,last,2014-09-30``, and so is no header."""
    cells = [cell for cell in row if cell]
    if len(cells) not in (2, 3) or not row[0]:
        return False
    line = ",".join(cells)
    heads = names.among(cells, names.TIMES + names.ISSUES) or _familiarity(cells) == 3
    stated = not heads and (notes.gauge(line) or notes.unit(line) or notes.gap_codes(line))
    return bool(stated) or stamps.is_date(cells[-1])


def _written(rows: Rows, above: list[int], body: int) -> Header | None:
    if len(above) > 1 and (stated := _units(rows[above[-1]], rows[above[-2]])):
        upper, lower = rows[above[-2]], rows[above[-1]]
        if names.among(lower, names.OBSERVED + names.SIMULATED):  # names below a merged cell
            upper = [own or top for own, top in itertools.zip_longest(lower, upper, fillvalue="")]
        return Header(upper, above[-2], body, stated)
    row = rows[above[-1]]
    is_title = not any(row[1:]) and not _familiarity(row)
    return None if is_title else Header(row, above[-1], body)


def _commented(top: list[str], separator: str, first: list[str]) -> Header | None:
    """A header behind ``#``, as NumPy writes it. A rule or a row of units may lie below it."""
    comments = list(itertools.takewhile(lambda line: line[:1] in "#", reversed(top[-4:])))
    cells = [split(line.lstrip("# "), separator) for line in comments]
    fitting = [up for up, row in enumerate(cells) if first and len(row) == len(first)]
    fitting = [up for up in fitting if _familiarity(cells[up]) or not (up or _is_fact(cells[up]))]
    if not fitting:
        return None
    up = max(fitting, key=lambda up: _familiarity(cells[up]))
    stated = _units(cells[up - 1], cells[up]) if up else None
    return Header(cells[up], len(top) - 1 - up, len(top), stated or [])


def _given(given: tuple[str, ...], rows: Rows, body: int) -> Header:
    first = rows.get(body, [])
    if len(first) != len(given) and (len(first) < len(given) or any(first[len(given) :])):
        raise ValueError(
            f"its first row of data has {len(first)} fields, but {len(given)} names were given. "
            "Name every field in columns=..."
        )
    return Header(list(given), body, body)


def _implied(above: str, data: list[list[str]], body: int) -> Header:
    """Below lines that give the station or the unit, a date and one number need no names."""
    if not data or not _has_values(data[0]):
        raise NoTable(UNRECOGNISED)
    lone = all(not any(map(numbers.is_number, row[2:])) for row in data)
    if lone and stamps.is_date(data[0][0]) and (notes.gauge(above) or notes.unit(above)):
        return Header(["date", names.FLOW, "flag"], body, body)
    row = data[0]
    example = ["date" if stamps.is_date(cell) else f"q{at}" for at, cell in enumerate(row[:8])]
    if len(flows := [name for name in example if name != "date"]) == 1:
        example[example.index(flows[0])] = names.FLOW
    raise NoTable(
        "its first row is data, so it is not recognised: a table needs a header. Add one, or name "
        f"the columns, as in columns={tuple(example)!r}."
    )


def _first_dated(rows: Rows) -> int | None:
    """The line at which the run of rows with a date starts."""
    dated = {
        line: {at for at, cell in enumerate(row[:SAMPLE_COLUMNS]) if stamps.is_date(cell)}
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

    widest = max(len(rows[line]) for line in top)

    def merit(line: int) -> tuple[bool, int, int]:
        row = rows[line][:SAMPLE_COLUMNS]
        sure = len(rows[line]) == widest and _familiarity(row) > 1 and not _has_values(row)
        return sure, sum(map(bool, row)), sum(names.key(cell) in names.LABELS for cell in row)

    line = max(top, key=merit)
    if all(numbers.is_number(cell) or stamps.is_date(cell) for cell in rows[line] if cell):
        # pandas leaves the name of its index empty, so that a row of data is the fullest.
        return next(other for other in rows if other == line or _is_numbers(rows[other]))
    first = rows[top[0]]
    one_unnamed = len(first) == widest > 3 and first.count("") == 1 and not _has_values(first)
    if one_unnamed and line != top[0] and _has_values(rows[top[1]]):
        return top[1]  # the same, with a column of remarks
    below = [other for other in rows if other > line]
    has_units = len(below) > 1 and _units(rows[below[0]], rows[line])
    return below[1] if has_units else line + 1


def _is_numbers(row: list[str]) -> bool:
    return bool(row[0]) and all(numbers.is_number(cell) or numbers.is_blank(cell) for cell in row)


def _units(row: list[str], above: list[str]) -> list[str] | None:
    """The units in ``row``, if that is what it holds."""
    cells = [cell.strip("()[] ") for cell in row]
    formats = all(re.fullmatch(r"\d*[sdn]|-+", cell) for cell in cells if cell)  # of USGS RDB
    if formats and not any(map(names.is_lead, above[:SAMPLE_COLUMNS])):
        return [""] * len(row)
    if sum(map(bool, above)) < sum(map(bool, row)) or any(map(numbers.is_number, cells)):
        return None
    timed, timed_above = (
        bool(names.among(one, names.TIMES + names.ISSUES)) for one in (row, above)
    )
    flows = {cell for cell in set(cells) if units.is_flow(cell)}
    if timed_above > timed or (timed_above == timed and flows):
        return [cell if cell in flows or stamps.is_span(cell) else "" for cell in cells]
    return None
