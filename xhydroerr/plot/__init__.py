"""Pictures of results. They need the extra ``[plot]``.

Each function takes a result and an optional ``ax``, and returns the axes that it drew on.
"""

from xhydroerr.plot.cells import cell_match, score_map
from xhydroerr.plot.comparison import difference_map, verdicts, version_scatter
from xhydroerr.plot.duration import duration_curves
from xhydroerr.plot.forecasts import reliability, roc, score_by_lead
from xhydroerr.plot.polar import diagnostic_polar, kge_polar
from xhydroerr.plot.regime import flood_frequency, signatures, skill
from xhydroerr.plot.scores import cdf, rank_histogram
from xhydroerr.plot.series_distance import connectors, envelope, error_cloud
from xhydroerr.plot.wavelet import timing_errors, wavelet_power, wavelet_spectrum

__all__ = [
    "cdf",
    "cell_match",
    "connectors",
    "diagnostic_polar",
    "difference_map",
    "duration_curves",
    "envelope",
    "error_cloud",
    "flood_frequency",
    "kge_polar",
    "rank_histogram",
    "reliability",
    "roc",
    "score_by_lead",
    "score_map",
    "signatures",
    "skill",
    "timing_errors",
    "verdicts",
    "version_scatter",
    "wavelet_power",
    "wavelet_spectrum",
]
