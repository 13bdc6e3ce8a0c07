"""Series Distance and error dressing on the accessor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import pandas as pd
import xarray as xr

from xhydroerr import align
from xhydroerr.accessor.base import Methods
from xhydroerr.align import Obs, Sim
from xhydroerr.align.clock import Duration
from xhydroerr.series_distance.comparison import WEIGHTS, Comparison, Options
from xhydroerr.series_distance.envelopes import dress


class SeriesDistanceMethods(Methods):
    """Series Distance and error dressing."""

    def series_distance(
        self,
        *,
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        method: Literal["2016", "2011", "aligned"] = "2016",
        events: Literal["threshold", "continuous"] | pd.DataFrame = "threshold",
        threshold: float | xr.DataArray | None = None,
        max_gap: Duration = 0,
        bridge: Duration | None = None,
        smooth: bool | Duration | None = None,
        weights: Sequence[float] = WEIGHTS,
        error: Literal["relative", "absolute"] | None = None,
        cloud: bool | Literal["density"] = True,
    ) -> xr.Dataset:
        """Separate errors of timing from errors of magnitude, event by event.

        Each point of an observed event is linked to the matching point of the simulated event, rise
        to rise and fall to fall. A link is a *connector*. Positive errors mean that the simulation
        is too late or too high.

        Parameters
        ----------
        obs, sim : str or DataArray, optional
            The observed and simulated flows; by default ``q_obs`` and ``q_sim``. Several
            simulations, in a list or a dict, make a ``version`` dimension.
        dim : str, default "time"
            The time dimension. It needs a regular step; absent steps are gaps.
        method : {"2016", "2011", "aligned"}, default "2016"
            How segments are matched: by coarse-graining (Seibert et al. 2016), or by erasing the
            smallest dents (Ehret and Zehe 2011). ``"aligned"``, which is this library's own, takes
            each event's main lag out before coarse-graining. Use it on raw records: its timing
            errors do not depend on the bias, nor its magnitude errors on the delay.
        events : {"threshold", "continuous"} or DataFrame, default "threshold"
            Runs above ``threshold``; the whole record; or a table of the times ``obs_start``,
            ``obs_end``, ``sim_start`` and ``sim_end``. A column named after a dimension says which
            series a row is for. A row with one side empty is a miss or a false alarm.
        threshold : float or DataArray, optional
            The flow above which an event lies. By default, the 75th percentile of each gauge's
            observations. With ``"aligned"``, the simulation's is the flow that it exceeds as often.
        max_gap : str, timedelta or number of steps, default 0
            The longest pause between two threshold events that can still match.
        bridge : str, timedelta or number of steps, optional
            The longest gap that does not end an event; by default 12 hours or 2 steps, whichever
            is longer. Bridged steps carry no connector. With 0, every gap ends an event.
        smooth : bool, float or duration, optional
            False for none. All but the 2011 method simplify the observations, by default with a
            strength of 1; 2 keeps half as many points. The 2011 method smooths only if asked,
            with a moving average of both series over this window (5 steps for True).
        weights : four floats, default (1/7, 1/7, 5/7, 0)
            How much coarse-graining minds falsely classified points, dissolved importance, timing
            errors and magnitude errors. They are scaled to sum to 1.
        error : {"relative", "absolute"}, optional
            Whether the magnitude error is divided by the mean of the two flows. By default it is,
            except for 2011. A series with a negative flow has no relative error:
            its ``magnitude_mae`` and ``magnitude_bias`` are NaN.
        cloud : bool or "density", default True
            False returns only the summary. ``"density"`` adds the cloud as a histogram of fixed
            bins, which takes 10 kB however long the record is, and can be summed over gauges.

        Returns
        -------
        Dataset
            For each series: ``peak_lag``, the one figure to quote for timing; ``hits``,
            ``misses``, ``false_alarms``, ``threat_score``, ``timing_mae``, ``magnitude_mae``,
            ``peak_timing_mae``, ``timing_bias``, ``magnitude_bias``, ``n_connectors``,
            ``n_pairs``, ``threshold`` and ``caveats``; for ``"aligned"``, ``sim_threshold``.

            The cloud lies along ``connector``, padded with NaN: ``timing_error``,
            ``magnitude_error``, ``limb``, ``event``, ``obs_time``, ``sim_time``, ``obs_flow`` and
            ``sim_flow``; and along time: ``low_flow_error``, ``q_obs`` and ``q_sim``. In its place,
            ``density`` and ``low_flow_density`` count errors by ``limb``, ``timing_bin`` and
            ``magnitude_bin``, which is always relative.

        Examples
        --------
        >>> import pandas as pd, xarray as xr, xhydroerr
        >>> time = pd.date_range("2020-01-01", periods=10, freq="3h")
        >>> obs = xr.DataArray([0, 2, 6, 9, 5, 3, 1, 0, 0, 0], coords={"time": time})
        >>> late = obs.shift(time=1, fill_value=0)
        >>> cloud = late.hydro.series_distance(obs=obs, threshold=0)
        >>> cloud.timing_bias.item(), cloud.magnitude_mae.item()
        (3.0, 0.0)
        """
        pair = align.resolve(self._data, obs, sim, dim)
        options = Options(method, events, threshold, max_gap, smooth, weights, error, bridge)
        return Comparison.of(pair, options).errors(cloud)

    def series_distance_events(
        self,
        *,
        per: Literal["segment", "event", "level", "connector", "limb"] = "segment",
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
        method: Literal["2016", "2011", "aligned"] = "2016",
        events: Literal["threshold", "continuous"] | pd.DataFrame = "threshold",
        threshold: float | xr.DataArray | None = None,
        max_gap: Duration = 0,
        bridge: Duration | None = None,
        smooth: bool | Duration | None = None,
        weights: Sequence[float] = WEIGHTS,
        error: Literal["relative", "absolute"] | None = None,
        compute: bool = True,
    ) -> Any:
        """List what Series Distance matches, as a table.

        Parameters
        ----------
        per : {"segment", "event", "level", "connector", "limb"}, default "segment"
            What a row is. A pair of matched segments has its times, limb and importances, and the
            ``level`` of coarse-graining chosen with its objective ``theta``. An event has its
            times and its ``outcome``; that table can be edited and passed back as ``events``. A
            level has its ``theta``, and whether it was ``chosen``. The connectors are the cloud
            with no padding. A limb (1 rising, -1 falling, 0 low flow) has a row for each kind of
            ``error``, with its quartiles and the range of the 80 % that dressing would keep.
        obs, sim, dim, method, events, threshold, max_gap, bridge, smooth, weights, error
            As for :meth:`series_distance`.
        compute : bool, default True
            False returns a dask DataFrame, whose ``to_parquet`` writes a table of any size.

        Returns
        -------
        DataFrame
            Its first columns are the labels of the series. ``event`` is numbered as in the cloud.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> obs = xr.DataArray([0, 2, 6, 3, 0, 0, 0, 0, 4, 0], dims="time")
        >>> sim = xr.DataArray([0, 0, 3, 5, 2, 0, 0, 0, 0, 0], dims="time")
        >>> table = sim.hydro.series_distance_events(obs=obs, threshold=1, per="event")
        >>> table[["event", "outcome", "obs_start", "obs_end", "n_segments"]]
           event outcome  obs_start  obs_end  n_segments
        0      0     hit          1        3           2
        1      1    miss          8        8           0
        """
        pair = align.resolve(self._data, obs, sim, dim)
        options = Options(method, events, threshold, max_gap, smooth, weights, error, bridge)
        return Comparison.of(pair, options).events(per, compute)

    def dress(
        self,
        cloud: xr.Dataset,
        *,
        coverage: float | None = None,
        p: float | xr.DataArray | None = None,
        kind: Literal["joint", "benchmark", "timing", "magnitude", "intersection"] = "joint",
        obs: Obs = None,
        sim: Sim = None,
        dim: str = "time",
    ) -> xr.Dataset:
        """Put the errors of the past around a simulation, as an envelope (Seibert et al. 2016).

        Each point takes the errors of its own kind: those of rising or of falling limbs where the
        simulation is above the cloud's threshold, and those of low flow elsewhere. On a river that
        runs dry, relative errors can blow the envelope up; then absolute ones take their place.

        Parameters
        ----------
        cloud : Dataset
            A result of :meth:`series_distance`, for this period or another.
        coverage : float, default 0.8
            The share of the observations that the envelope should hold. ``p`` is tuned to it on
            the observations of this data; for a series with none, on the cloud's own record.
        p : float or DataArray, optional
            The share of the errors to keep, instead of ``coverage``. To test an envelope on
            another period, pass the ``p`` that was found on the cloud's period.
        kind : {"joint", "benchmark", "timing", "magnitude", "intersection"}, default "joint"
            Timing and magnitude errors together; one pool of ordinary vertical errors; the timing
            or the magnitude part alone; or what those two envelopes have in common.
        obs, sim, dim
            As for :meth:`series_distance`, but there need be no observations.

        Returns
        -------
        Dataset
            Along time: ``lower``, ``upper``, ``q_obs`` and ``q_sim``. For each series: ``p``; the
            shares ``coverage``, ``above`` and ``below`` of its ``n_pairs`` observations; the mean
            width ``prc``, and ``prc_relative`` to the simulated flow. Unless ``p`` was given,
            ``reached`` says whether the tuning came within 0.005 of the coverage asked for.
            ``relative`` says which errors were used, and ``caveats`` what to distrust.

        Examples
        --------
        >>> import xarray as xr, xhydroerr
        >>> obs = xr.DataArray([1.0, 2, 6, 9, 5, 3, 1, 1], dims="time")
        >>> cloud = (2 * obs).hydro.series_distance(obs=obs, events="continuous")
        >>> forecast = xr.DataArray([4.0, 12.0, 8.0], dims="time")
        >>> forecast.hydro.dress(cloud, p=0.8).upper.values.round(6)
        array([2., 6., 4.])
        """
        return dress(self._data, cloud, coverage, p, kind, obs, sim, dim)
