"""Accessor methods that run on the machinery of metrics but are no single row of the registry."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Unpack

import xarray as xr

from xhydroerr import diagnostic, metrics
from xhydroerr.accessor.base import Methods
from xhydroerr.accessor.documentation import with_common_options
from xhydroerr.accessor.parameters import Common, Threshold
from xhydroerr.metrics.requests import Metrics


class ScoreMethods(Methods):
    """Several metrics at once, a user's own, Diagnostic Efficiency, and diagrams of ensembles."""

    @with_common_options
    def metrics(self, names: Metrics = "standard", **keywords: Any) -> xr.Dataset:
        """Compute several metrics in one pass over the data.

        Parameters
        ----------
        names : str, list or dict, default "standard"
            Metrics, or the sets "standard", "hydroerr" and "dscore". A tuple such as
            ``("dmod", {"j": 2})`` gives one metric its own keywords, among which may be
            ``transform`` and ``epsilon``. A dict names the results, so that one metric can appear
            twice.
        {common}
        **keywords
            Keywords such as ``threshold`` or ``as_published``, for every metric that takes them.

        Returns
        -------
        Dataset
            One variable per metric, and ``n_pairs``, the number of steps with both flows.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> obs, sim = [1.0, 4.0, 9.0, 16.0], [1.0, 4.0, 9.0, 25.0]
        >>> ds = xr.Dataset({"q_obs": ("time", obs), "q_sim": ("time", sim)})
        >>> wanted = {"mae": "mae", "mae_sqrt": ("mae", {"transform": "sqrt"})}
        >>> {name: value.item() for name, value in ds.hydro.metrics(wanted).items()}
        {'mae': 2.25, 'mae_sqrt': 0.25, 'n_pairs': 4}
        """
        return metrics.score(self._data, names, keywords)

    @with_common_options
    def apply(
        self,
        func: Callable[..., Any],
        *,
        name: str | None = None,
        units: str = "1",
        **options: Unpack[Common],
    ) -> xr.DataArray:
        """Score every series with a formula of your own.

        Parameters
        ----------
        func : callable
            ``func(obs, sim)`` gets the valid pairs of one series, in order of time, as two 1-D
            float64 arrays, and returns one number. If the names of its parameters say that it
            takes the simulation first, it gets that first. It may be called from several threads.
        name : str, optional
            The name of the result; by default that of ``func``.
        units : str, default "1"
            The unit of the result.
        {common}

        Returns
        -------
        DataArray
            NaN where there are too few pairs, or ``func`` divides by zero or returns infinity.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> ds = xr.Dataset({"q_obs": ("time", [1, 8, 2]), "q_sim": ("time", [1, 3, 6])})
        >>> ds.hydro.apply(lambda obs, sim: sim.max() / obs.max()).item()
        0.75
        """
        return metrics.apply(self._data, func, name, units, options)

    @with_common_options
    def diagnostic_efficiency(
        self, *, limit: float = 0.05, **options: Unpack[Common]
    ) -> xr.Dataset:
        """Split the error into a constant, a dynamic and a timing part (Schwemmle et al. 2021).

        Parameters
        ----------
        limit : float, default 0.05
            The size above which an error is diagnosed.
        {common}

        Returns
        -------
        Dataset
            ``de``, for which 0 is perfect; its terms ``b_rel_mean``, ``b_area`` and ``r``;
            ``b_dir``, ``b_slope``, ``phi``, ``b_tot``, ``b_hf``, ``b_lf``, ``err_hf``, ``err_lf``,
            ``zero_fraction`` and ``n_pairs``; and ``diagnosis``, which is "none needed",
            "constant", "dynamic", "constant and dynamic", "timing only" or "undefined".

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> obs = xr.DataArray([1.0, 8.0, 4.0, 2.0], dims="time")
        >>> terms = (1.25 * obs).hydro.diagnostic_efficiency(obs=obs)
        >>> round(terms.de.item(), 6), terms.diagnosis.item()
        (0.25, 'constant')
        """
        return diagnostic.diagnostic_efficiency(self._data, limit, options)

    @with_common_options
    def rank_histogram(
        self, *, member_dim: str = "ensemble", **options: Unpack[Common]
    ) -> xr.DataArray:
        """Count how often the observation takes each rank among the members of an ensemble.

        A step with ties or missing members is shared evenly among the ranks that remain possible.

        Parameters
        ----------
        member_dim : str, default "ensemble"
            The dimension of the members.
        {common}

        Returns
        -------
        DataArray
            Shares that sum to 1 along ``rank``, where 1 is below every member. They are all equal
            for a reliable ensemble.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> members = xr.DataArray([[1.0, 1.0], [3.0, 3.0]], dims=("ensemble", "time"))
        >>> members.hydro.rank_histogram(obs=xr.DataArray([2.0, 5.0], dims="time")).values
        array([0. , 0.5, 0.5])
        """
        return metrics.rank_histogram(self._data, member_dim, options)

    @with_common_options
    def reliability(
        self,
        *,
        threshold: Threshold,
        bins: int | None = None,
        member_dim: str = "ensemble",
        **options: Unpack[Common],
    ) -> xr.Dataset:
        """Count how often a flood came, for each probability that an ensemble gave it.

        The probability is the share above ``threshold`` of the members that are not missing.

        Parameters
        ----------
        threshold : float, list, str or DataArray
            The flow that an event exceeds. A list, or a dimension of its own, stays in the result.
        bins : int, optional
            The number of equal bins. By default each number of members has a bin of its own; with
            more than 20 members there are 10 bins.
        member_dim : str, default "ensemble"
            The dimension of the members.
        {common}

        Returns
        -------
        Dataset
            Along ``probability``, the lowest of each bin: the ``count`` of forecasts, their mean
            ``forecast_probability`` and the ``observed_frequency`` of the event, both NaN in an
            empty bin. And, whatever the bins: ``brier``, which is ``brier_reliability`` less
            ``brier_resolution`` plus ``brier_uncertainty``; ``brier_skill``; and ``n_pairs``.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> members = xr.DataArray([[1, 1, 1, 9], [1, 9, 9, 9]], dims=("ensemble", "time"))
        >>> obs = xr.DataArray([1, 1, 9, 9], dims="time")
        >>> members.hydro.reliability(obs=obs, threshold=5).observed_frequency.values
        array([0. , 0.5, 1. ])
        """
        return metrics.reliability(self._data, threshold, bins, member_dim, options)

    @with_common_options
    def roc(
        self, *, threshold: Threshold, member_dim: str = "ensemble", **options: Unpack[Common]
    ) -> xr.Dataset:
        """Trace the hits and false alarms of warning at ever higher probabilities of a flood.

        The probability is the share above ``threshold`` of the members that are not missing.

        Parameters
        ----------
        threshold : float, list, str or DataArray
            The flow that an event exceeds. A list, or a dimension of its own, stays in the result.
        member_dim : str, default "ensemble"
            The dimension of the members.
        {common}

        Returns
        -------
        Dataset
            Along ``probability``, the least that gives a warning, from 0 (always) in steps of one
            member to infinity (never): ``pod``, the share of events with a warning, and ``pofd``,
            that of non-events. And ``roc_area``; ``roc_skill``, twice the area less 1;
            ``n_events``, ``n_non_events`` and ``n_pairs``. Without both kinds, the area is NaN.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> members = xr.DataArray([[1, 1, 1, 9], [1, 9, 9, 9]], dims=("ensemble", "time"))
        >>> curve = members.hydro.roc(obs=xr.DataArray([1, 1, 9, 9], dims="time"), threshold=5)
        >>> curve.pod.values, curve.pofd.values, curve.roc_area.item()
        (array([1. , 1. , 0.5, 0. ]), array([1. , 0.5, 0. , 0. ]), 0.875)
        """
        return metrics.roc(self._data, threshold, member_dim, options)
