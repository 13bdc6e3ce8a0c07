"""Tables on standard output, and progress on standard error."""

from __future__ import annotations

import contextlib
import math
import numbers
import sys
import time
from collections.abc import Callable, Iterator

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

Update = Callable[[int, int], None]
"""Told how many parts are done, and how many there are."""

_UNLIMITED = 10_000  # columns
_SECONDS_BETWEEN_LINES = 3.0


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


@contextlib.contextmanager
def progress(description: str) -> Iterator[Update]:
    """A bar in a terminal. In a log file, a line now and then once the work proves long."""
    console = Console(stderr=True)
    if not console.is_terminal:
        yield _lines(description)
        return
    columns = TextColumn(description), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(description: str) -> Update:
    last_time, last_percent = time.monotonic(), -math.inf

    def update(done: int, total: int) -> None:
        nonlocal last_time, last_percent
        percent = 100 * done // max(total, 1)
        if time.monotonic() - last_time >= _SECONDS_BETWEEN_LINES and percent >= last_percent + 5:
            last_time, last_percent = time.monotonic(), percent
            print(f"{description}: {percent}%", file=sys.stderr, flush=True)

    return update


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
