"""What a file says of its flows outside its table: in titles, comments, footers and its name."""

from __future__ import annotations

import re

import pandas as pd

from xhydroerr.align import names, units

_MOST_LINES, _LONGEST_LINE = 1000, 500
# A number of a station is what its agency publishes; an id beside it is a database's own.
_IDS = (*sorted(names.IDS, key=lambda key: key.endswith("id")), *names.PLACES)
_GAP = r"(?:missing|miss_?val|no[ _-]?data|fill[ _]?value|\bgaps?\b|\bnull\b|fehlwert|lücke|lacune)"
# Counts of gaps are stated too, so a code must be a number that no count is.
_CODE = r"(?<![\w.:/-])(-\d+(?:[.,]\d+)?(?:e[-+]?\d+)?|9{3,}(?:\.\d+)?|\d(?:\.\d+)?e\+?\d\d)"
_CODE += r"(?![\w:/-]|[.,]\d)"
_DECLARED = re.compile(rf"{_GAP}[^\n\d]{{0,40}}?{_CODE}|{_CODE}[^\n\d]{{1,30}}?{_GAP}", re.I)
_GAP_KEYS = ("missingvalue", "missingvalues", "missingdata", "missing", "nodata", "nodatavalue")
_DATE_IN_NAME = re.compile(
    r"(?<!\d)((?:1[89]|2[01])\d\d)([-_.]?)(0[1-9]|1[0-2])\2([0-3]\d)"
    r"(?:[T_ .-]?([0-2]\d)(?:[-:_]?([0-5]\d)(?:[-:_]?([0-5]\d))?)?)?(?!\d)"
)
_NO_ID = re.compile(
    r"(?:part|chunk|run|member|mem|ens|seed|epoch|step|trial|v)[-_ .]?\d+"
    r"|(?<![a-z\d])(?:[WH]Y)?(?:1[89]|2[01])\d\d(?:0[1-9]|1[0-2])?(?![a-z\d])",
    re.IGNORECASE,
)
_NEXTGEN_ID = re.compile(r"(?<![a-z])(?:cat|nex|tnx|cnx|wb)-\d+")


def facts(notes: str) -> dict[str, str]:
    """The values of lines such as ``key,value``, ``# key: value`` and ``group,key,value``.

    >>> facts("# Station no: 405212")
    {'stationno': '405212'}
    """
    found: dict[str, str] = {}
    for line in _lines(notes):
        for part in line.split(";") if line.count("=") > 1 else [line]:
            cells = [cell.strip("#!%\"' ") for cell in re.split(r"[:=,;|\t]", part)]
            cells = [cell for cell in cells if cell]
            for first, last in ((0, 1), (0, 2), (1, 2)):
                if last < len(cells):
                    found.setdefault(names.key("".join(cells[first:last])), cells[last])
    return found


def gauge(notes: str) -> str | None:
    """The id of the station."""
    stated = facts(notes)
    words = (stated[key].split()[0] for key in names.among(stated, _IDS) if stated[key].strip())
    return next((str(names.ids([word])[0]) for word in words if re.search(r"\d", word)), None)


def unit(notes: str) -> str:
    """The unit of flow, if only one is stated: as a fact, or in brackets after a word for flow."""
    stated = [value for key, value in facts(notes).items() if "unit" in key or key == "einheit"]
    titled = r"(?:flows?|discharges?|runoff|abfluss|d[eé]bit) ?[(\[]([^()\[\]\n]{1,30})[)\]]"
    stated += re.findall(titled, "\n".join(_lines(notes)), re.IGNORECASE)
    flows = [text for text in stated if len(text) < 40 and units.is_flow(text)]
    return flows[0] if flows and all(units.same(flows[0], text) for text in flows) else ""


def gap_codes(notes: str) -> tuple[str, ...]:
    """The numbers and words that are said to stand for gaps.

    >>> gap_codes("# Missing values are -1.5. Gaps: 12")
    ('-1.5',)
    """
    codes = [one or other for one, other in _DECLARED.findall("\n".join(_lines(notes)))]
    words = [word for key, word in facts(notes).items() if key in _GAP_KEYS and word.isalpha()]
    return (*(code.replace(",", ".") for code in codes), *words)


def gauge_in_name(stem: str) -> str | None:
    """The one part of a file's name that is shaped like an id, and not like a date or a run.

    >>> gauge_in_name("Qobs_Matapedia_01BD009_1998-2022"), gauge_in_name("flows_20240131")
    ('01BD009', None)
    """
    if found := _NEXTGEN_ID.search(stem):
        return found[0]
    words = re.split(r"[-_ .]", _NO_ID.sub("", _DATE_IN_NAME.sub("", stem)))
    ids = [word for word in words if names.is_id(word)]
    return ids[0] if len(ids) == 1 else None


def time_in_name(name: str) -> pd.Timestamp | None:
    """The one date, with or without a time, in a file's name."""
    found = _DATE_IN_NAME.findall(name)
    if len(found) != 1:
        return None
    year, _, *rest = found[0]
    try:
        return pd.Timestamp(int(year), *(int(part or 0) for part in rest))
    except ValueError:
        return None


def _lines(notes: str) -> list[str]:
    lines = [line[:_LONGEST_LINE] for line in notes.split("\n") if line.strip()]
    return lines[:_MOST_LINES] + lines[_MOST_LINES:][-_MOST_LINES:]
