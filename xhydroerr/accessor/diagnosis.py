"""The accessor method that runs all the others."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import xarray as xr

from xhydroerr.accessor.base import Methods
from xhydroerr.align import Obs, Sim
from xhydroerr.diagnosis import Examination


class DiagnosisMethods(Methods):
    """The whole diagnosis."""

    def diagnose(
        self,
        *,
        include: str | Sequence[str] | None = None,
        baseline: Hashable | None = None,
        precipitation: str | xr.DataArray | None = None,
        options: Mapping[str, Mapping[str, Any]] | None = None,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
    ) -> xr.DataTree:
        """Say how large the error is, of what kind, and whether the new version is better.

        Every method runs on one reading of the flows, with the options that suit a raw record of
        their step and length. The result takes about 12 kB for each series, however long that is.

        Parameters
        ----------
        include : str or list of str, optional
            Some of "metrics", "skill", "signatures", "floods", "diagnostic_efficiency",
            "series_distance", "wavelet_timing" and "compare". By default, all that apply.
        baseline : label, optional
            As for :meth:`compare`.
        precipitation : str or DataArray, optional
            As for :meth:`signatures`.
        options : dict, optional
            Keywords for the method of each part, such as ``{"compare": {"block": "90D"}}``.
        obs, sim, dim
            As for :meth:`series_distance`.

        Returns
        -------
        DataTree
            A node for each part, which is what its method gives; that of "floods" is
            :meth:`flood_events`. The root's attribute ``options`` holds the keywords of each as
            JSON, and ``left_out`` why a part does not apply. Of lazy flows it is lazy, and all
            its nodes come from the same tasks: compute or write it as a whole.

        See Also
        --------
        xhydroerr.report : The diagnosis as a page to explore.

        Examples
        --------
        >>> import xhydroerr
        >>> ds = xhydroerr.synthetic.gauges(n_gauges=3, n_years=12)
        >>> diagnosis = ds.hydro.diagnose(include=["skill", "series_distance"])
        >>> diagnosis["skill"].attrs["against"], diagnosis["series_distance"].peak_lag.dims
        ('daily_mean', ('version', 'gauge'))
        """
        return Examination.of(
            type(self),
            self._data,
            include=include,
            baseline=baseline,
            precipitation=precipitation,
            options=options,
            obs=obs,
            sim=sim,
            dim=dim,
        ).tree()
