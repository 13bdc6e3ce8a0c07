"""Wavelet timing errors on the accessor."""

from __future__ import annotations

from typing import Any, Literal

import xarray as xr

from xhydroerr import align
from xhydroerr.accessor.base import Methods
from xhydroerr.align import Obs, Sim
from xhydroerr.align.clock import Duration
from xhydroerr.wavelet.timing import (
    Options,
    wavelet_spectrum,
    wavelet_timing,
    wavelet_timing_events,
)


class WaveletMethods(Methods):
    """Wavelet timing errors."""

    def wavelet_timing(
        self,
        *,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        max_scale: Duration | None = None,
        min_length: Duration | None = None,
        n_timescales: int = 5,
        wavelet: Literal["morlet", "paul"] = "morlet",
        significance: float = 0.95,
        bridge: Duration | None = None,
        clusters: bool = True,
    ) -> xr.Dataset:
        """How early or late the simulation is at the observed events, by timescale.

        This is the method of Towler and McCreight (2021). Events are the points at which the
        wavelet power of the observations stands out from red noise. The timescales at which their
        mean power peaks are ranked, and the events of each fall into clusters. At the strongest
        point of a cluster, the phase of the cross-wavelet transform gives the timing error, and
        its significance tells whether the simulation has the event at all: a hit.

        Dimensions that only the simulation has, such as ``version`` or ``ensemble``, are judged on
        the same steps and the same events. A step missing from one of them is a gap for all.

        Parameters
        ----------
        obs, sim
            Names of variables, or DataArrays; by default ``q_obs`` and ``q_sim``. A list or dict
            of simulations makes a ``version`` dimension.
        dim
            The time dimension. It must have a regular step; absent steps are gaps.
        max_scale
            The longest wavelet scale, such as ``"256h"``; a bare number counts steps. By default
            256 hours or 64 steps, whichever is longer, and 256 steps if the data has no times.
        min_length
            The shortest gap-free run to use, from its first step to its last. By default
            ``max_scale``, or a third of the record if that is shorter.
        n_timescales
            How many characteristic timescales to report.
        wavelet
            ``"morlet"`` separates timescales better, and ``"paul"`` peaks that follow closely.
        significance
            The confidence level for events and for hits.
        bridge
            The longest gap to fill with a straight line, such as ``"12h"``. By default none is, as
            in the paper, and a few scattered missing steps can then cost most of a record.
        clusters
            Whether to list every cluster. Without them the result is a few numbers per gauge.

        Returns
        -------
        xarray.Dataset
            For each simulation: ``lag``, one timing error from all the timescales, which does not
            wrap within half of ``max_scale``; the ``n_events`` of which it is the median; and
            ``caveats``. For each gauge, ``share_used``: the share of the valid pairs that lie in
            runs long enough to use.

            Along ``timescale_rank``, where 1 is the strongest: ``timescale``, ``mean_power`` and
            ``n_clusters`` of the observations; and each simulation's ``hit_rate`` (0 to 1) and
            ``timing_error_median``, ``_mean``, ``_min`` and ``_max`` over its hits. Durations are
            in hours, and a positive error is late. A rank that a gauge lacks has no clusters and
            NaN elsewhere.

            Along ``cluster`` too: ``event_time``, ``power``, ``peak_flow``, ``timing_error`` (of
            misses as well) and ``hit``. That dimension is half as long as the record, which no
            count of clusters can exceed; past ``n_clusters`` it holds NaN, NaT and False.
            With ``cftime`` dates, ``event_time`` is in hours from the first step.

        See Also
        --------
        wavelet_timing_events : The clusters as rows, without padding.
        wavelet_spectrum : The transforms behind the table.

        Examples
        --------
        Three floods, simulated three hours late:

        >>> import numpy as np, xarray as xr
        >>> time = xr.date_range("2020-01-01", periods=2000, freq="h")
        >>> hour = xr.DataArray(np.arange(2000), coords={"time": time})
        >>> flow = 5 + sum(80 * np.exp(-(((hour - at) / 6) ** 2)) for at in (400, 900, 1500))
        >>> ds = xr.Dataset({"q_obs": flow, "q_sim": flow.shift(time=3)})
        >>> strongest = ds.hydro.wavelet_timing().sel(timescale_rank=1)
        >>> int(strongest.n_clusters), float(strongest.hit_rate)
        (3, 1.0)
        >>> round(float(strongest.timing_error_median))
        3

        A day late, which is beyond half the strongest timescale:

        >>> round(float(flow.shift(time=24).hydro.wavelet_timing(obs=flow).lag))
        24
        """
        options = Options(max_scale, min_length, n_timescales, wavelet, significance, bridge)
        return wavelet_timing(align.resolve(self._data, obs, sim, dim), options, clusters)

    def wavelet_timing_events(
        self,
        *,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        max_scale: Duration | None = None,
        min_length: Duration | None = None,
        n_timescales: int = 5,
        wavelet: Literal["morlet", "paul"] = "morlet",
        significance: float = 0.95,
        bridge: Duration | None = None,
        compute: bool = True,
    ) -> Any:
        """List the clusters of :meth:`wavelet_timing`, one row for each and each simulation.

        Parameters
        ----------
        obs, sim, dim, max_scale, min_length, n_timescales, wavelet, significance, bridge
            As for :meth:`wavelet_timing`.
        compute
            False computes nothing yet, and gives a dask DataFrame whose ``to_parquet`` writes a
            few gauges at a time.

        Returns
        -------
        pandas.DataFrame or dask.dataframe.DataFrame
            The labels of the series, such as ``gauge`` and ``version``; ``timescale_rank``,
            ``timescale`` and ``cluster``; and ``event_time``, ``power``, ``peak_flow``,
            ``timing_error`` and ``hit`` as in :meth:`wavelet_timing`. Each flood has its ``lag``
            in the row of its strongest cluster, unless the simulation misses it. The median of
            those of the first five ranks is the ``lag`` of the series.

        Examples
        --------
        Three floods, of which the last is simulated a day late:

        >>> import numpy as np, xarray as xr
        >>> time = xr.date_range("2020-01-01", periods=2000, freq="h")
        >>> hour = xr.DataArray(np.arange(2000), coords={"time": time})
        >>> obs, sim = (
        ...     5 + sum(80 * np.exp(-(((hour - at) / 6) ** 2)) for at in (400, 900, last))
        ...     for last in (1500, 1524)
        ... )
        >>> events = sim.hydro.wavelet_timing_events(obs=obs)
        >>> events.lag.dropna().round().astype(int).tolist()
        [0, 0, 24]
        """
        options = Options(max_scale, min_length, n_timescales, wavelet, significance, bridge)
        return wavelet_timing_events(align.resolve(self._data, obs, sim, dim), options, compute)

    def wavelet_spectrum(
        self,
        *,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        max_scale: Duration | None = None,
        min_length: Duration | None = None,
        n_timescales: int = 5,
        wavelet: Literal["morlet", "paul"] = "morlet",
        significance: float = 0.95,
        bridge: Duration | None = None,
    ) -> xr.Dataset:
        """Wavelet power, events and timing errors at every timescale and time.

        The result is hundreds of times the size of the flows, so it suits a few gauges. One that
        would not fit in memory is refused at once.

        Parameters
        ----------
        obs, sim, dim, max_scale, min_length, n_timescales, wavelet, significance, bridge
            As for :meth:`wavelet_timing`.

        Returns
        -------
        xarray.Dataset
            Over ``timescale`` and time, from the observations: ``power``, and the flags ``event``,
            ``cluster_maximum`` and ``cone_of_influence`` (True where an end or a gap is too near
            to trust the values). For each simulation: ``cross_power``, ``timing_error`` and the
            flag ``cross_significant``. Over ``timescale``: the ``mean_power`` of events, and the
            ``timescale_rank`` of the characteristic timescales. Over time: ``q_obs`` and ``q_sim``.

        See Also
        --------
        xhydroerr.plot.wavelet_spectrum, xhydroerr.plot.wavelet_power

        Examples
        --------
        A flood, simulated two hours early:

        >>> import numpy as np, xarray as xr
        >>> time = xr.date_range("2020-01-01", periods=600, freq="h")
        >>> hour = xr.DataArray(np.arange(600), coords={"time": time})
        >>> flow = 5 + 80 * np.exp(-(((hour - 300) / 6) ** 2))
        >>> spectrum = flow.shift(time=-2).hydro.wavelet_spectrum(obs=flow)
        >>> spectrum.power.sizes
        Frozen({'timescale': 85, 'time': 600})
        >>> round(float(spectrum.timing_error.where(spectrum.cluster_maximum).median()))
        -2
        """
        options = Options(max_scale, min_length, n_timescales, wavelet, significance, bridge)
        return wavelet_spectrum(align.resolve(self._data, obs, sim, dim), options)
