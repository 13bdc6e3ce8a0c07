"""Accessor methods that describe the regime of a river: its signatures and its floods."""

from __future__ import annotations

from collections.abc import Sequence

import xarray as xr

from xhydroerr import floods, signatures
from xhydroerr.accessor.base import Methods
from xhydroerr.align import Obs, Sim
from xhydroerr.align.clock import Duration
from xhydroerr.align.conversion import Area
from xhydroerr.floods.events import Threshold
from xhydroerr.floods.frequency import Periods


class RegimeMethods(Methods):
    """Hydrological signatures, return levels and flood events."""

    def signatures(
        self,
        precipitation: str | xr.DataArray | None = None,
        *,
        names: str | Sequence[str] | None = None,
        area: Area | None = None,
        min_count: int = 1,
        min_coverage: float = 1.0,
        alpha: float = 0.925,
        water_year_start: int = 10,
        low_flow_year_start: int = 4,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
    ) -> xr.Dataset:
        """Describe observed and simulated flows by their signatures (Addor et al. 2017).

        Both are described on the steps that both have, averaged to days.

        Parameters
        ----------
        precipitation : str or DataArray, optional
            It adds ``runoff_ratio`` and ``stream_elas``. It may have another step than the flows,
            and is converted to their unit if both state one.
        names : str or list of str, optional
            The signatures to compute; by default all.
        area : float, str or DataArray, optional
            The area of each basin in km², to set a depth of precipitation against a discharge.
            By default it is a coordinate of the flows that states its unit.
        min_count : int, default 1
            A series with fewer valid days gets NaN.
        min_coverage : float, default 1
            For steps shorter than a day: the share of a day that must have values.
        alpha : float, default 0.925
            The parameter of the baseflow filter.
        water_year_start, low_flow_year_start : int, default 10 and 4
            The first month of the water year, and of the year of ``q7_min`` and ``q7_10``.
        obs, sim, dim
            As for the metrics. A Dataset with no "q_sim", or a DataArray with no ``obs``, is
            described alone, as "obs".

        Returns
        -------
        Dataset
            One variable per signature, along ``source`` ("obs", "sim"); its error, such as
            ``q_mean_error``, which is simulated less observed; ``n_days``, ``n_years`` and
            ``caveats``.

        Examples
        --------
        >>> import xhydroerr
        >>> obs = xhydroerr.synthetic.gauges(1, n_years=2).q_obs.squeeze()
        >>> found = (2 * obs).hydro.signatures(obs=obs)
        >>> (found.q95 / found.q95.sel(source="obs")).values, found.baseflow_index_error.item()
        (array([1., 2.]), 0.0)
        """
        options = signatures.Options(
            min_count, min_coverage, alpha, water_year_start, low_flow_year_start
        )
        return signatures.signatures(self._data, precipitation, area, names, options, obs, sim, dim)

    def return_levels(
        self,
        return_periods: Periods = (2, 5, 10),
        *,
        distribution: str = "gumbel",
        min_years: int = 10,
        min_coverage: float = 0.5,
        water_year_start: int = 10,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
    ) -> xr.DataArray:
        """Estimate the flows that the annual maximum exceeds once in so many years.

        The maxima of both series are taken on the steps that both have.

        Parameters
        ----------
        return_periods : float or list of float, default (2, 5, 10)
            In years, above 1.
        distribution : {"gumbel", "gev", "lp3"}, default "gumbel"
            The first two are fitted by L-moments, and log-Pearson III by moments.
        min_years : int, default 10
            A series with fewer maxima gets NaN.
        min_coverage : float, default 0.5
            The share of its steps that a year needs to have a maximum.
        water_year_start : int, default 10
            The first month of the water year.
        obs, sim, dim
            As for :meth:`signatures`.

        Returns
        -------
        DataArray
            Flows along ``source`` ("obs", "sim") and ``return_period``, with the coordinates
            ``n_years`` and ``caveats``. A level at or below 0 is NaN.

        Examples
        --------
        >>> import xhydroerr
        >>> ds = xhydroerr.synthetic.gauges(3, n_years=12)
        >>> levels = ds.hydro.return_levels([2, 5])
        >>> levels.dims
        ('source', 'version', 'gauge', 'return_period')
        >>> ds.hydro.pod(threshold=levels.sel(source="obs")).sizes["return_period"]
        2
        """
        analysis = floods.Analysis(distribution, min_years, min_coverage, water_year_start)
        return floods.return_levels(self._data, return_periods, analysis, obs, sim, dim)

    def flood_events(
        self,
        return_periods: Periods | None = None,
        *,
        window: Duration = "2D",
        threshold: Threshold = None,
        separation: Duration = 0,
        distribution: str = "gumbel",
        min_years: int = 10,
        min_coverage: float = 0.5,
        water_year_start: int = 10,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
    ) -> xr.Dataset:
        """Count the floods that the model catches, misses and makes up (Nearing et al. 2024).

        A flood starts where a flow rises above its threshold. Each series has its own, from
        :meth:`return_levels`, so that a steady bias costs nothing.

        Parameters
        ----------
        return_periods : float or list of float, default (2, 5, 10)
            In years, above 1.
        window : duration, default "2D"
            An observed and a simulated flood are a hit if they start at most this far apart.
        threshold : float, list, str, DataArray or dict, optional
            Flows in the place of return periods, such as a flood stage, which both series share.
            A dict with the keys "obs" and "sim", or an array along ``source``, gives each its own.
        separation : duration, default 0
            The least time that a flow must have been below its threshold before a new flood.
        distribution, min_years, min_coverage, water_year_start
            As for :meth:`return_levels`.
        obs, sim, dim
            As for the metrics.

        Returns
        -------
        Dataset
            ``precision``, ``recall`` and ``f1``; the counts ``hits``, ``n_obs`` and ``n_sim``, to
            pool gauges by; the ``flood_level`` of each ``source``; and ``caveats``. The attribute
            ``thresholds`` is "own" or "shared".

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> obs, sim = [0, 9, 0, 0, 0, 0, 9, 0], [0, 0, 9, 9, 0, 0, 0, 0]
        >>> ds = xr.Dataset({"q_obs": ("time", obs), "q_sim": ("time", sim)})
        >>> floods = ds.hydro.flood_events(threshold=5, window=1)
        >>> floods.precision.item(), floods.recall.item()
        (1.0, 0.5)
        """
        analysis = floods.Analysis(distribution, min_years, min_coverage, water_year_start)
        return floods.flood_events(
            self._data, return_periods, threshold, window, separation, analysis, obs, sim, dim
        )
