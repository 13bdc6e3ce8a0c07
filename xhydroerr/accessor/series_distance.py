"""Series Distance and error dressing on the accessor."""

from xhydroerr.accessor.base import Methods


class SeriesDistanceMethods(Methods):
    """Series Distance and error dressing."""
