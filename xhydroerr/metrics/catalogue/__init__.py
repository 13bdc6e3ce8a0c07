"""Every metric as one row, a family to a module."""

from xhydroerr.metrics.catalogue.registry import FAMILIES, METRICS, SETS, lookup

__all__ = ["FAMILIES", "METRICS", "SETS", "lookup"]
