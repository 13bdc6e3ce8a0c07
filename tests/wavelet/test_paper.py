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
