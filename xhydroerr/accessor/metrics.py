"""Metrics on the accessor."""

from xhydroerr.accessor.base import Methods


class MetricMethods(Methods):
    """Metrics."""
