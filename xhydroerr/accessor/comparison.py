"""Accessor methods that resample the record."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import xarray as xr

from xhydroerr import compare
from xhydroerr.accessor.base import Methods
from xhydroerr.accessor.documentation import with_common_options
from xhydroerr.align.clock import Duration
from xhydroerr.benchmarks import Fit
from xhydroerr.compare.design import Design
from xhydroerr.metrics.requests import Metrics

_DEFAULT = ("kge", "nse", "pbias")


class ComparisonMethods(Methods):
    """Scores with their sampling error, and comparisons of versions."""

    @with_common_options
    def bootstrap(
        self,
        metrics: Metrics = _DEFAULT,
        *,
        n_resamples: int = 1000,
        confidence: float = 0.9,
        block: Duration = "water_year",
        min_years: int = 10,
        min_days: float | None = None,
        seed: int = 0,
        **keywords: Any,
    ) -> xr.Dataset:
        """Estimate the sampling error of scores by resampling whole years (Clark et al. 2021).

        Parameters
        ----------
        metrics : str, list or dict, default ("kge", "nse", "pbias")
            As for :meth:`metrics`. Those that stream (see :func:`xhydroerr.list_metrics`) take
            one pass over the data; the others are computed anew for each draw. Also
            ``"peak_lag"`` and ``"lag"``, whose events are drawn with their years. They take the
            options of :meth:`series_distance` and of :meth:`wavelet_timing` as keywords.
        {resampling}
        {common}
        **keywords
            Keywords such as ``threshold``, for every metric that takes them.

        Returns
        -------
        Dataset
            Along ``metric``: the ``score`` of the whole record, its ``standard_error``, and the
            interval from ``score_low`` to ``score_high``, which is not to be trusted where there
            are ``caveats``. Also ``n_years`` and ``n_pairs``.

        Examples
        --------
        >>> import xhydroerr
        >>> ds = xhydroerr.synthetic.gauges(n_gauges=1, n_years=12).sel(version="v1")
        >>> kge = ds.hydro.bootstrap("kge").squeeze()
        >>> bool(kge.score_low < kge.score < kge.score_high), int(kge.n_years)
        (True, 12)
        """
        design = Design(n_resamples, confidence, block, min_years, min_days, seed)
        return compare.bootstrap(self._data, metrics, design, keywords)

    @with_common_options
    def compare(
        self,
        metrics: Metrics = _DEFAULT,
        *,
        baseline: Hashable | None = None,
        over: Hashable = "version",
        fit: Fit = None,
        fdr: float = 0.05,
        n_resamples: int = 1000,
        confidence: float = 0.9,
        block: Duration = "water_year",
        min_years: int = 10,
        min_days: float | None = None,
        seed: int = 0,
        **keywords: Any,
    ) -> xr.Dataset:
        """Say whether each version is better than a baseline: at each gauge, and on the whole.

        All versions are scored on the steps that all of them have, and with the same draws.

        Parameters
        ----------
        metrics : str, list or dict, default ("kge", "nse", "pbias")
            As for :meth:`bootstrap`.
        baseline : label, optional
            The version to compare with; by default the first. Or the name of a benchmark (see
            :meth:`benchmarks`), which becomes the first version; one simulation is then enough.
        over : str, default "version"
            The dimension of the versions.
        fit : (first, last), optional
            The dates on which a benchmark is fitted; by default the whole record.
        fdr : float, default 0.05
            The false-discovery rate: the expected share of wrong verdicts among those that are
            not 0, over the gauges of one metric, version, group and lead. It is also the level
            of the network's verdict.
        {resampling}
        {common}
        **keywords
            Keywords such as ``threshold``, for every metric that takes them.

        Returns
        -------
        Dataset
            Along ``metric``: ``score``, its ``difference`` from the baseline, the interval from
            ``difference_low`` to ``difference_high``, ``p_value`` and ``verdict``. That is 1 for
            clearly nearer to the metric's ``best`` value, -1 for clearly farther, 0 for no clear
            change, and NaN where it cannot be judged or there are ``caveats``. For all gauges
            together, ``network_difference`` is the median difference, with ``network_p_value``
            and ``network_verdict``. Also ``n_years`` and ``n_pairs``.

        Examples
        --------
        >>> import xhydroerr
        >>> obs = xhydroerr.synthetic.gauges(n_gauges=1, n_years=12).q_obs.squeeze()
        >>> sim = {"old": 0.8 * obs, "new": 1.05 * obs}
        >>> new = obs.to_dataset().hydro.compare("pbias", sim=sim).sel(version="new").squeeze()
        >>> round(float(new.difference), 6), int(new.verdict)
        (25.0, 1)
        """
        design = Design(n_resamples, confidence, block, min_years, min_days, seed)
        return compare.compare(self._data, metrics, baseline, over, fit, fdr, design, keywords)
