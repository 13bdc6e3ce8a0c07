"""Numbers as tables spell them, and the ways of saying that there is none."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from xhydroerr.io.parsing import notes
from xhydroerr.io.parsing.options import Options
from xhydroerr.io.parsing.table import Table, cite, coded, is_text

BLANKS = (
    *("", "-", "--", "---", "NA", "N/A", "NaN", "nan", "null", "None", "<NA>", "missing", "."),
    *("#N/A", "#NV", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!", "#WERT!"),
    *("Ice", "Eqp", "Ssn", "Bkw", "Dis", "Mnt", "Rat", "Fld", "Tst", "***"),  # USGS
)
ZERO_FLOW = "ZFl"  # USGS
_BLANKS = frozenset(word.lower() for word in BLANKS)
_NEVER_FLOWS = (-9999, -9999.9, -9999.99, -99999, -999999, -9999999)
_SELDOM_FLOWS = (-99, -99.9, -99.99, -999, -999.9, -999.99)


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{thousands} '’]\d{{3}})+"
    number = rf"(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?"
    return re.compile(rf"[-+]?(?:{number}|inf|infinity)", re.IGNORECASE | re.ASCII)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    ".": str.maketrans("", "", ", '’"),
    ",": str.maketrans(",", ".", ". '’"),
}


def is_number(cell: str, marks: str = ".,") -> bool:
    """Whether ``cell`` is a number with one of the decimal ``marks``."""
    return any(_NUMBER[mark].fullmatch(cell) for mark in marks)


def is_blank(cell: str) -> bool:
    """Whether ``cell`` says that there is no value."""
    return cell.lower() in _BLANKS


def shown_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first cell that can be read in only one way.

    >>> shown_mark(["1.234", "12,5"]), shown_mark(["1.234", "12"])
    (',', None)
    """
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if is_number(cell, mark)]
            if len(marks) == 1:
                return marks[0]
    return None


def parse(table: Table, columns: Sequence[str], options: Options) -> dict[str, np.ndarray]:
    """The values of those ``columns`` that hold numbers. Missing ones are NaN."""
    missing = (*options.missing, *notes.gap_codes(table.notes))
    cells = table.cells
    types = dict(zip(table.names, cells.dtypes, strict=True))
    doubles = [name for name in dict.fromkeys(columns) if types[name] == np.float64]
    others = [name for name in columns if types[name] != np.float64]
    spelled = {name: _distinct(cells[name], missing) for name in others if is_text(cells[name])}
    marks = {name: shown_mark(distinct) for name, (_, distinct) in spelled.items()}
    shown = set(marks.values()) - {None}
    usual = shown.pop() if len(shown) == 1 else table.decimal
    # A wide table has thousands of columns, which pandas is slow to hand out one by one.
    parsed = dict(zip(doubles, cells[doubles].to_numpy().T, strict=True))
    for name in others:
        column = cells[name]
        values = None
        if name in spelled:
            values = _from_text(column, *spelled[name], options.decimal or marks[name] or usual)
        elif column.dtype.kind in "fiu":
            dtype = np.float32 if column.dtype == np.float32 else np.float64
            values = column.to_numpy(dtype, na_value=np.nan)
        if values is not None:
            parsed[name] = values
    codes = [float(word.translate(_PLAIN["."])) for word in missing if is_number(word, ".")]
    return {name: _without_codes(parsed[name], codes) for name in columns if name in parsed}


def _distinct(column: pd.Series, missing: Sequence[str]) -> tuple[np.ndarray, list[str]]:
    codes, distinct = (text := coded(column)).codes, text.categories
    blanks = _BLANKS.union(word.lower() for word in missing)
    cells = (cell if cell.isascii() else _in_ascii(cell) for cell in distinct)
    meanings = {ZERO_FLOW.lower(): "0"} | dict.fromkeys(blanks, "")
    return codes, [meanings.get(cell.lower(), cell) for cell in cells]


def _in_ascii(cell: str) -> str:
    return re.sub("[−–—]", "-", unicodedata.normalize("NFKC", cell))


def _from_text(
    column: pd.Series, codes: np.ndarray, distinct: list[str], mark: str | None
) -> np.ndarray | None:
    """None for a column of words."""
    if mark is None:
        unclear = np.array([is_number(cell) and ("." in cell or "," in cell) for cell in distinct])
        if unclear.any():
            raise ValueError(
                f"{cite(column, unclear[codes])} may have a decimal mark or a thousands separator. "
                "Name the decimal mark with decimal=',' or decimal='.'."
            )
        mark = "."
    matches, plain = _NUMBER[mark].fullmatch, _PLAIN[mark]
    values = np.array([float(c.translate(plain)) if matches(c) else np.nan for c in distinct])
    words = np.isnan(values) & np.array(list(map(bool, distinct)))
    if not words.any():
        return values.take(codes)
    if sum(map(is_number, distinct)) < len(set(distinct) - {""}) / 4:
        return None
    word = distinct[codes[words[codes].argmax()]]
    cure = (
        f"The decimal mark was taken to be {mark!r}; correct the cell, or the option decimal=..."
        if is_number(word)
        else f"Correct it or, if it stands for a gap, pass missing={word[:60]!r}."
    )
    raise ValueError(f"{cite(column, words[codes])} is not a number. {cure}")


def _without_codes(values: np.ndarray, codes: list[float]) -> np.ndarray:
    """Tidal rivers run backwards, so -999 is a code only where no flow comes near it."""
    if np.fmin.reduce(values, initial=0) <= max(_SELDOM_FLOWS):
        flows = values[~np.isin(values, np.array(_NEVER_FLOWS + _SELDOM_FLOWS, values.dtype))]
        lowest = np.nanmin(flows, initial=0)
        codes = [*codes, *_NEVER_FLOWS, *(code for code in _SELDOM_FLOWS if code < 10 * lowest)]
    if not codes:
        return values
    return np.where(np.isin(values, np.array(codes, values.dtype)), np.nan, values)
