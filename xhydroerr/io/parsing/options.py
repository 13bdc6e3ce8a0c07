"""What the user has said about the files to read."""

from __future__ import annotations

from dataclasses import dataclass

from xhydroerr.engine.messages import check_choice


@dataclass(frozen=True)
class Options:
    """The keywords of :func:`xhydroerr.read` that bear on a single file."""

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

    def __post_init__(self) -> None:
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.dayfirst is not None:
            check_choice("dayfirst", self.dayfirst, (True, False))
