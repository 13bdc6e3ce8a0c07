"""The sampling error of scores, verdicts on versions, and their ranking."""

from xhydroerr.compare.uncertainty import at_gauges, bootstrap
from xhydroerr.compare.verdicts import compare, over_network

__all__ = ["at_gauges", "bootstrap", "compare", "over_network"]
