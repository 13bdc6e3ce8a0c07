"""Accessor methods that set a model against simple predictors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import xarray as xr

from xhydroerr import benchmarks
from xhydroerr.accessor.base import Methods
from xhydroerr.accessor.documentation import with_common_options
from xhydroerr.align import Obs
from xhydroerr.align.clock import Duration
from xhydroerr.benchmarks import Fit
from xhydroerr.metrics.requests import Metrics


class BenchmarkMethods(Methods):
    """Benchmark flows, and skill against them."""

    def benchmarks(
        self,
        names: str | Sequence[str] | None = None,
        *,
        fit: Fit = None,
        lag: Duration = 1,
        obs: Obs = None,
        dim: str = "time",
    ) -> xr.DataArray:
        """Predict the observations from themselves, as a model should do better (Knoben 2024).

        Parameters
        ----------
        names : str or list of str, optional
            By default all: "mean", "median", "monthly_mean", "monthly_median", "daily_mean",
            "daily_median" and "persistence". The daily ones are by the day of the year.
        fit : (start, end), optional
            The period on which all but persistence are fitted, with both ends, as in
            ``("1980-10", "1995-09")``. By default it is the whole record.
        lag : duration, default 1
            The age of the observation that persistence repeats: "6h", a timedelta, or steps.
        obs : str or DataArray, optional
            By default the variable "q_obs", or on a DataArray that array.
        dim : str, default "time"
            The dimension of time.

        Returns
        -------
        DataArray
            Flows in the shape of the observations, along ``benchmark``. They are NaN in a month or
            on a day that the fitting period has no flow for.

        Examples
        --------
        >>> import pandas as pd, xarray as xr, xhydroerr
        >>> obs = xr.DataArray([1.0, 3.0, 8.0], {"time": pd.date_range("2001-01-30", periods=3)})
        >>> obs.hydro.benchmarks(["mean", "monthly_mean", "persistence"]).values
        array([[ 4.,  4.,  4.],
               [ 2.,  2.,  8.],
               [nan,  1.,  3.]])
        """
        return benchmarks.benchmarks(self._data, names, fit, lag, obs, dim)

    @with_common_options
    def skill(
        self,
        metrics: Metrics = ("kge", "nse"),
        *,
        against: str | xr.DataArray = "daily_mean",
        fit: Fit = None,
        period: Fit = None,
        among: Sequence[str] | None = None,
        **keywords: Any,
    ) -> xr.Dataset:
        """Say how much of a benchmark's error the model removes.

        Skill is 1 - abs(score - best)/abs(benchmark's score - best), with both scored on the same
        steps. So 1 is perfect, 0 is the benchmark, and below 0 is worse than it.

        Parameters
        ----------
        metrics : str, list or dict, default ("kge", "nse")
            As for :meth:`metrics`.
        against : str or DataArray, default "daily_mean"
            A name from :meth:`benchmarks`; "best", for the one that is hardest to beat at each
            gauge and in each metric; "climatology", which is made of the same season in the other
            years; or flows of your own, as an array or the name of a variable.
        fit : (start, end), optional
            The period on which the benchmark is fitted, which may lie outside the simulation's.
            By default it is the whole record of the observations.
        period : (start, end), optional
            The period that is scored; by default all of it, the fitting period included.
        among : list of str, optional
            The benchmarks from which "best" chooses; by default all but "persistence".
        {common}
        **keywords
            Keywords such as ``threshold`` for the metrics, and ``lag`` for "persistence". That is
            one step by default; for a forecast, persistence is the latest flow at its issue,
            up to ``max_age`` old. "climatology" takes ``climate_days``.

        Returns
        -------
        Dataset
            One variable per metric, NaN where the benchmark is perfect; ``n_pairs``; and
            ``caveats``. With "best", ``kge_benchmark`` and its like name the benchmark.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> ds = xr.Dataset({"q_obs": ("time", [1.0, 2.0, 6.0]), "q_sim": ("time", [1, 2, 3])})
        >>> ds.hydro.skill("mae", against="mean").mae.item()
        0.5
        """
        return benchmarks.skill(self._data, metrics, against, among, fit, period, keywords)
