"""JSON and XML, with entities off and a limit on their nesting."""

from __future__ import annotations

import json
import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder, XMLParser

import numpy as np
import pandas as pd

from xhydroerr.io.parsing import limits
from xhydroerr.io.parsing.table import Table
from xhydroerr.io.parsing.text import UNRECOGNISED

_XML = re.compile(r"\s*<(?:[?!]|[\w:.-]+(?:\s+[\w:.-]+\s*=|\s*/?>\s*<))")
_HTML = re.compile(r"\s*<(?:!doctype html|html)", re.IGNORECASE)
_JSON = re.compile(r'\s*(?:\{\s*["}]|\[\s*[\[{])')
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)


def is_document(head: str) -> bool:
    """Whether a text that starts so is one for :func:`parse`."""
    return any(kind.match(head) for kind in (_HTML, _XML, _JSON))


def parse(text: str) -> Element | dict[str, Any] | Table:
    """The document in ``text``, or the table that its records make."""
    if _HTML.match(text):
        raise ValueError("it is an HTML page, as a failed download leaves. Download it again.")
    return _from_xml(text) if _XML.match(text) else _from_json(text)


class _Builder(TreeBuilder):
    """Builds a tree whose names have no namespaces."""

    depth = 0

    def start(self, tag: str, attrs: dict[str, str], /) -> Element:  # type: ignore[override, unused-ignore]
        self.depth += 1
        _check_nesting(self.depth)
        bare = {name.rpartition("}")[2]: value for name, value in attrs.items()}
        return super().start(tag.rpartition("}")[2], bare)

    def end(self, tag: str, /) -> Element:
        self.depth -= 1
        return super().end(tag.rpartition("}")[2])

    def doctype(self, *declaration: object) -> None:
        raise ValueError(
            "it has a DOCTYPE, which could define entities, and none is expanded. Remove it."
        )


def _from_xml(text: str) -> Element:
    parser, text = XMLParser(target=_Builder()), text.lstrip()
    try:
        for start in range(0, len(text), 2**16):  # so that a refusal stops the parser
            parser.feed(text[start : start + 2**16])
        root: Element = parser.close()
    except ParseError as error:
        raise _damaged("XML", error) from None
    return root


def _from_json(text: str) -> dict[str, Any] | Table:
    marks = np.frombuffer(re.sub(r"[^\[\]{}]+", "", _STRING.sub("", text)).encode(), np.uint8)
    _check_nesting(np.where(np.isin(marks, list(b"[{")), 1, -1).cumsum().max(initial=0))
    try:
        document = json.loads(text)
    except ValueError as error:
        raise _damaged("JSON", error) from None
    if isinstance(document, dict) and not isinstance(document.get("features"), list):
        return document
    records = document["features"] if isinstance(document, dict) else document
    records = [one.get("properties", one) if isinstance(one, dict) else one for one in records]
    if not all(isinstance(record, dict) for record in records):
        raise ValueError(f"it is JSON, but {UNRECOGNISED}")
    cure = "Give every record the same keys."
    keys = len({key for record in records for key in record})
    empty = keys * len(records) - sum(map(len, records))
    limits.check("its records leave more cells empty than {}", empty, limits.EMPTY_CELLS, cure)
    frame = pd.DataFrame(records, dtype=object)
    return Table.of_frame(frame.map(lambda cell: "" if cell is None else str(cell), "ignore"))


def _check_nesting(depth: int) -> None:
    limits.check("it is nested deeper than {} levels", depth, limits.NESTING, "Save it as a table.")


def _damaged(kind: str, error: Exception) -> ValueError:
    return ValueError(f"it is truncated or damaged {kind} ({error}). Copy or download it again.")
