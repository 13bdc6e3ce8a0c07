"""How large a file's parts may be. Each limit is far above real use, and keeps memory in bounds."""

from __future__ import annotations

LINE_LENGTH = 20_000_000
COLUMNS = 500_000
NESTING = 100
UNPACKED_BYTES, UNPACKED_RATIO = 256_000_000, 100
EMPTY_CELLS = 50_000_000


def check(what: str, size: int, limit: int, cure: str) -> None:
    """Refuse a ``size`` above ``limit``. ``what`` has ``{}`` where the limit goes."""
    if size > limit:
        raise ValueError(f"{what.format(f'the limit of {limit:,}')}. {cure}")


def unpacked(packed: int) -> int:
    """The most bytes to which a file of ``packed`` bytes may unpack."""
    return max(UNPACKED_BYTES, UNPACKED_RATIO * packed)
