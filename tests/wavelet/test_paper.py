"""The results of Towler and McCreight (2021), from their program and from their tables."""

import numpy as np
import pandas as pd
import pytest

from tests.support import shared

CASES = {
    "table2": ("08159000", slice("2012-01-24T08", "2012-01-27T07"), None, 24),
    "table3": ("01075000", slice("2012-04-01T07", "2012-05-26T05"), ["v1.2"], 24),
    "table4": ("09107000", slice("2013-01-01T08", "2013-12-31T06"), ["v1.2"], 72),
    "table5": ("08159000", slice(None), slice(None), 256),
    "table6": ("01075000", slice(None), slice(None), 456),
    "table7": ("09107000", slice(None), slice(None), 256),
}


def timing_table(towler, case):
    gauge, period, versions, min_length = CASES[case]
    flows = towler.sel(gauge=gauge, time=period)
    if versions is None:
        return flows.hydro.wavelet_timing(
            sim={"shift5": flows.q_obs.shift(time=5)}, min_length=min_length
        )
    return flows.sel(version=versions).hydro.wavelet_timing(min_length=min_length)


@pytest.mark.parametrize("case", CASES)
def test_every_cluster_of_the_authors_program_is_reproduced(towler, case):
    expected = pd.read_csv(shared("expected/wavelet_clusters.csv"), parse_dates=["event_time"])
    expected = expected[expected.case == case].sort_values(["rank", "version", "event_time"])
    table = timing_table(towler, case).dropna("cluster", how="all", subset=["power"])
    found = table.to_dataframe(["timescale_rank", "version", "cluster"]).dropna(subset="power")
    found = found.reset_index()

    assert found.timescale_rank.tolist() == expected["rank"].tolist()
    assert found.version.tolist() == expected.version.tolist()
    assert found.event_time.tolist() == expected.event_time.tolist()
    assert found.hit.tolist() == expected.hit.tolist()
    np.testing.assert_allclose(found.timescale, expected.timescale_h, rtol=1e-6)
    np.testing.assert_allclose(found.timing_error, expected.timing_error_h, atol=0.05)
    np.testing.assert_allclose(found.mean_power, expected.mean_power, rtol=0.01)
    np.testing.assert_allclose(found.power, expected.power, rtol=0.01)


# Timescale, mean power, clusters, and each version's per cent of hits and median error, as printed.
PRINTED = {
    "table5": [
        (29.5, 2_843_000, 19, [89, 89, 89], [-1.4, -2.8, -3.2]),
        (17.5, 2_672_000, 26, [92, 88, 92], [-1.1, -1.9, -2.4]),
        (58.9, 1_578_000, 14, [79, 79, 79], [-1.4, -3.0, -3.0]),
    ],
    "table6": [
        (17.5, 172_900, 67, [84, 91, 85], [-2.7, -2.8, -0.2]),
        (27.8, 169_600, 61, [82, 97, 90], [-3.9, -4.2, 1.1]),
        (31.2, 169_500, 59, [86, 95, 93], [-4.2, -4.6, 1.6]),
    ],
}


@pytest.mark.parametrize("case", PRINTED)
def test_the_summary_reads_like_the_printed_table(towler, case):
    gauge, _, _, min_length = CASES[case]
    summary = towler.sel(gauge=gauge).hydro.wavelet_timing(min_length=min_length, clusters=False)
    rows = summary.to_dataframe()

    assert rows.index.names == ["timescale_rank", "version"]
    for rank, (timescale, power, count, per_cent, median) in enumerate(PRINTED[case], start=1):
        found = rows.loc[rank]
        assert found.timescale.round(1).tolist() == [timescale] * 3
        assert found.n_clusters.tolist() == [count] * 3
        assert (100 * found.hit_rate).round().tolist() == per_cent
        assert found.timing_error_median.round(1).tolist() == median
        np.testing.assert_allclose(found.mean_power, power, rtol=1e-3)


def test_the_range_of_errors_is_that_of_table_4(towler):
    table = timing_table(towler, "table4").squeeze("version")
    errors = table[["timing_error_min", "timing_error_mean", "timing_error_max"]].to_dataarray()

    assert errors.sel(timescale_rank=1).round(1).values.tolist() == [-8.2, -6.0, -3.6]
    assert table.hit_rate[:3].round(2).values.tolist() == [0.73, 0, 0]
    assert errors.sel(timescale_rank=[2, 3]).isnull().all()
