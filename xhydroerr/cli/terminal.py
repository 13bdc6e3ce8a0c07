"""Lines and tables on standard output."""

from __future__ import annotations

import math
import numbers
import sys

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

_UNLIMITED = 10_000  # columns


def say(message: str = "") -> None:
    """Print one line."""
    print(_printable(message))


def show(rows: pd.DataFrame, title: str = "") -> None:
    """Print a table, with numbers to the right. No cell is cut short to fit the window."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, dtype in rows.dtypes.items():
        table.add_column(Text(_printable(name)), justify="right" if dtype.kind in "fiu" else "left")
    for row in rows.itertuples(index=False):
        table.add_row(*(Text(_cell(value)) for value in row))
    say()
    if title:
        say(title)
    console = Console(width=_UNLIMITED, highlight=False)
    with console.capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def _cell(value: object) -> str:
    if isinstance(value, numbers.Integral):
        return f"{value:,}"
    if not isinstance(value, float):
        return _printable(value)
    if math.isnan(value):
        return "-"
    if 1000 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 10 else f"{value:#.4g}"


def _printable(value: object) -> str:
    """A label with no control characters, and none that the terminal's encoding lacks."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(value))
    encoding = sys.stdout.encoding or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)
