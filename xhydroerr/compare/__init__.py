"""The sampling error of scores, verdicts on versions, and their ranking."""

from xhydroerr.compare.uncertainty import bootstrap, compare

__all__ = ["bootstrap", "compare"]
