"""Series Distance (Ehret and Zehe 2011, Seibert et al. 2016) and error dressing."""

from xhydroerr.series_distance.comparison import WEIGHTS, Comparison, Options
from xhydroerr.series_distance.kernels.pairing import peak_lags
from xhydroerr.series_distance.kernels.peaks import weighted_median

__all__ = ["WEIGHTS", "Comparison", "Options", "peak_lags", "weighted_median"]
