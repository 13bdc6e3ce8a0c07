"""From the bytes of a text file to its characters."""

from __future__ import annotations

import codecs
import gzip
import io
import itertools
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from xhydroerr.io.parsing import limits

BLOCK = 2**22
"""About how many characters of a long table are held at once."""

_LONG_LINE, _LINES_OF_A_CELL = 400, 1000
_GZIP = b"\x1f\x8b"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook. Save it as .xlsx or as CSV",
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a pickle, which could run any code when it is opened. If you trust it, load it yourself "
        "and save the flows with to_netcdf",
    ),
}
_CONTROLS = re.compile(rb"[\x01-\x08\x0e-\x19]")
# Western text has its accented letters one or two at a time. Other scripts have them in runs, and
# pairs such as "Ã©" are UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|[\xc2-\xc5][\x80-\xbf]|[\x81\x8d\x8f\x90\x9d]")
UNRECOGNISED = (
    "its format is not recognised. Save the flows as a table with a column of dates (CSV, Parquet "
    "or .xlsx), or as netCDF or zarr."
)


def decode(path: Path, encoding: str | None) -> str:
    """The text of a file, unpacked if it is gzipped, with one kind of line end."""
    raw = _unpacked(path.read_bytes())
    encoding = _marked(raw) or encoding or _guess(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ValueError(f"encoding={encoding!r} is unknown. Give one such as 'cp1252'.") from None
    except UnicodeDecodeError as error:
        if error.end == len(raw):
            raise ValueError("it is truncated in the middle of a character.") from None
        raise _undecodable(raw, error.start, encoding) from None
    text = _without_padding(text.replace("\r\n", "\n").replace("\r", "\n"))
    if not text or text.isspace():
        raise ValueError("it is empty.")
    return text.lstrip("\ufeff")  # a file that was saved twice may have two marks


def blocks(path: Path, encoding: str | None) -> Iterator[str]:
    """The text that :func:`decode` gives. That of a long table comes some lines at a time."""
    with path.open("rb") as file:
        head, size = file.read(BLOCK // 4), path.stat().st_size
    # Each block has a cost for each column, so a table of long lines is quicker as a whole.
    long = size > 2 * BLOCK and head.count(b"\n") > len(head) / _LONG_LINE
    if not long or head.startswith((_GZIP, *_FOREIGN)):
        yield decode(path, encoding)
        return
    wraps = any(line.count(b'"') % 2 for line in head.splitlines()[:-1])  # cells of several lines
    try:
        with path.open(encoding=_marked(head) or encoding or _guess_by_blocks(path)) as text:
            while block := text.read(BLOCK if size - text.buffer.tell() > 2 * BLOCK else -1):  # type: ignore[attr-defined, unused-ignore]
                block += text.readline(limits.LINE_LENGTH + 1)
                if wraps and block.count('"') % 2:
                    block += "".join(_up_to_a_quote(text))
                check_lines(block)
                yield _without_padding(block).lstrip("\ufeff")
    except (ValueError, LookupError):
        check_lines(decode(path, encoding))  # which can name the line
        raise


def _up_to_a_quote(lines: Iterator[str]) -> Iterator[str]:
    for line in itertools.islice(lines, _LINES_OF_A_CELL):
        yield line
        if line.count('"') % 2:
            return


def _guess_by_blocks(path: Path) -> str:
    with path.open("rb") as file:
        found = _guess(file.read(BLOCK) + file.readline(BLOCK))
        while found == "utf-8" and (raw := file.read(BLOCK) + file.readline(BLOCK)):
            found = found if raw.isascii() else _guess(raw)
        if found == "cp1252":  # all of it must look Western
            file.seek(0)
            while raw := file.read(BLOCK) + file.readline(BLOCK):
                if not raw.isascii() and _NOT_WESTERN.search(raw):
                    raise ValueError(UNRECOGNISED)
    return found


def _marked(raw: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)


def _without_padding(text: str) -> str:
    if text.endswith("\0" * 8):
        raise ValueError("it is truncated: it ends in zero bytes. Copy or download it again.")
    return text.replace("\0", "").rstrip("\x1a")


def check_lines(text: str) -> None:
    """Refuse a line that is too long for any table."""
    start = 0
    while len(text) - start > limits.LINE_LENGTH:
        end = text.rfind("\n", start, start + limits.LINE_LENGTH + 1)
        if end < 0:
            what = f"line {text.count(chr(10), 0, start) + 1} has more characters than {{}}"
            limits.check(what, len(text), limits.LINE_LENGTH, "Give each time a row of its own.")
        start = end + 1


def _unpacked(raw: bytes) -> bytes:
    for signature, kind in _FOREIGN.items():
        if raw.startswith(signature):
            raise ValueError(f"it is {kind}.")
    if not raw.startswith(_GZIP):
        return raw
    most, parts = limits.unpacked(len(raw)), []
    try:
        with gzip.open(io.BytesIO(raw)) as file:
            while part := file.read(2**24):
                parts.append(part)
                limits.check("it unpacks to more than {} bytes", file.tell(), most, "Unpack it.")
        return b"".join(parts)
    except (EOFError, OSError, zlib.error) as error:
        raise ValueError(f"it is a truncated or damaged gzip file ({error}).") from None


def _guess(raw: bytes) -> str:
    head = raw[:4096]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if head[high::2].count(0) > 0.4 * len(head) and 0 not in head[low::2]:
            return encoding
    if _CONTROLS.search(head):
        raise ValueError(UNRECOGNISED)
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError as error:
        if _NOT_WESTERN.search(raw):
            raise _undecodable(raw, error.start, "UTF-8") from None
        return "cp1252"
    return "utf-8"


def _undecodable(raw: bytes, position: int, encoding: str) -> ValueError:
    line = raw.count(b"\n", 0, position) + 1
    return ValueError(
        f"line {line} is not {encoding} text. Save the file as UTF-8, or name its code page, as in "
        "encoding='cp1251'."
    )
