"""Series Distance (Ehret and Zehe 2011, Seibert et al. 2016) and error dressing."""

from xhydroerr.series_distance.comparison import WEIGHTS, Comparison

__all__ = ["WEIGHTS", "Comparison"]
