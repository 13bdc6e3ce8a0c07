"""The ``.hydro`` accessor, put together from one family of methods per module."""

from __future__ import annotations

import xarray as xr

from xhydroerr.accessor.benchmarks import BenchmarkMethods
from xhydroerr.accessor.comparison import ComparisonMethods
from xhydroerr.accessor.diagnosis import DiagnosisMethods
from xhydroerr.accessor.metrics import MetricMethods
from xhydroerr.accessor.regime import RegimeMethods
from xhydroerr.accessor.scores import ScoreMethods
from xhydroerr.accessor.series_distance import SeriesDistanceMethods
from xhydroerr.accessor.wavelet import WaveletMethods


@xr.register_dataarray_accessor("hydro")
@xr.register_dataset_accessor("hydro")
class HydroAccessor(
    MetricMethods,
    ScoreMethods,
    SeriesDistanceMethods,
    WaveletMethods,
    ComparisonMethods,
    BenchmarkMethods,
    RegimeMethods,
    DiagnosisMethods,
):
    """Evaluate simulated against observed streamflow: ``ds.hydro`` and ``da.hydro``.

    On a Dataset, ``obs`` and ``sim`` default to the variables ``q_obs`` and ``q_sim``. On a
    DataArray, the array is the simulation.
    """
