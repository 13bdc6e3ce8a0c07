"""What is known of a file besides its content."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from xhydroerr.engine.messages import check_choice

DUPLICATES = ("drop", "first", "last", "mean")
SETTLE_DUPLICATES = "settle all repeats with duplicates='drop' (or 'first', 'last', 'mean')"


@dataclass(frozen=True)
class Options:
    """The keywords of :func:`xhydroerr.read` that bear on a single file, and that file's path."""

    variables: tuple[str, ...] = ()
    timezone: str | None = None
    time_column: tuple[str, ...] = ()
    gauge_column: str | None = None
    columns_as: str | None = None
    dayfirst: bool | None = None
    time_format: str | None = None
    decimal: str | None = None
    missing: tuple[str, ...] = ()
    encoding: str | None = None
    columns: tuple[str, ...] = ()
    start: object = None
    step: object = None
    duplicates: str | None = None
    sheet: tuple[str, ...] = ()
    file: Path = Path()

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.dayfirst is not None:
            check_choice("dayfirst", self.dayfirst, (True, False))
        if self.duplicates is not None:
            check_choice("duplicates", self.duplicates, DUPLICATES)
        if (self.start is None) != (self.step is None):
            raise ValueError(
                "A start and a step go together. Give both, as in start='2016-01-02' and step='1D'."
            )

    @property
    def stem(self) -> str:
        """The file's name without its extension, nor that of gzip."""
        return Path(self.file.name.removesuffix(".gz")).stem
