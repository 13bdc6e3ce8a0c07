"""A diagnosis as one page that works offline."""

from xhydroerr.reporting.page import report

__all__ = ["report"]
