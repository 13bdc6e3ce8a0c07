"""The tidy table of clusters, against the padded one."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.support import no_compute
from tests.wavelet.rivers import network


def unpadded(table, labels):
    listed = ["timescale", "event_time", "power", "peak_flow", "timing_error", "hit"]
    table = table[listed].dropna("cluster", how="all", subset=["power"])
    rows = table.reset_coords(drop=True).to_dataframe([*labels, "timescale_rank", "cluster"])
    return rows.dropna(subset="power").reset_index()


@pytest.mark.parametrize("n_timescales", [1, 7])
@pytest.mark.parametrize("calendar", ["standard", "noleap"])
def test_the_rows_are_those_of_the_padded_table(n_timescales, calendar):
    rivers = network(3).convert_calendar(calendar)
    rivers["q_sim"] = xr.concat([rivers.q_sim, rivers.q_sim**2], "ensemble")
    rivers.q_obs[1] = np.nan
    events = rivers.hydro.wavelet_timing_events(n_timescales=n_timescales)
    table = rivers.hydro.wavelet_timing(n_timescales=n_timescales)
    expected = unpadded(table, ["gauge", "ensemble", "version"])

    assert len(events) >= 8
    pd.testing.assert_frame_equal(
        events.drop(columns="lag"), expected, check_like=True, check_dtype=False
    )


def test_the_lag_of_a_series_is_the_median_of_its_rows(towler):
    lags = towler.hydro.wavelet_timing_events().groupby(["gauge", "version"]).lag
    summary = towler.hydro.wavelet_timing(clusters=False)

    np.testing.assert_allclose(lags.median().unstack(), summary.lag)
    np.testing.assert_array_equal(lags.count().unstack(), summary.n_events)


def test_the_lazy_table_goes_straight_to_a_small_parquet_file(towler, tmp_path):
    with no_compute():
        lazy = towler.chunk(time=20_000).hydro.wavelet_timing_events(compute=False)
    lazy.to_parquet(tmp_path, write_index=False)
    expected = towler.hydro.wavelet_timing_events()

    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path), expected, check_dtype=False)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) <= 60 * len(expected)


def test_gauges_without_events_give_no_rows_and_the_same_columns():
    rivers = network(2)
    empty, full = (flows.hydro.wavelet_timing_events() for flows in (rivers * 0, rivers))

    assert empty.empty
    assert [dtype.kind for dtype in empty.dtypes] == [dtype.kind for dtype in full.dtypes]


def test_a_padded_table_too_large_for_memory_is_refused_with_the_name_of_this_one():
    flow = xr.DataArray(np.broadcast_to(1.0, (10**6, 10**6)), dims=["gauge", "time"])

    with pytest.raises(ValueError, match="wavelet_timing_events"):
        flow.hydro.wavelet_timing(obs=flow)
