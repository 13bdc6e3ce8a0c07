"""What the command line says of wavelet timing."""

import numpy as np
import pandas as pd

from tests.wavelet.rivers import floods


def test_the_lag_is_shown_with_its_count_of_events(command):
    floods(delay=24).to_netcdf("flows.nc")
    _, out, _ = command("evaluate", "flows.nc", "--metrics", "me", "--wavelet-timing")

    heading, row = (line.split()[:2] for line in out[out.index("Wavelet") :].splitlines()[1:4:2])
    assert (heading, float(row[0]), row[1]) == (["lag", "n_events"], 24, "6")
    assert "more than half a timescale" in out


def test_gaps_are_told_of_and_can_be_bridged(command):
    river = floods(delay=3)
    river.q_obs[50::100] = np.nan
    river.to_netcdf("flows.nc")
    words = ["evaluate", "flows.nc", "--metrics", "me", "--wavelet-timing", "-o", "out.csv"]

    assert "gaps leave out" in command(*words)[1]
    assert "gaps leave out" not in command(*words, "--bridge", "1h")[1]
    np.testing.assert_allclose(pd.read_csv("out.csv")[["lag", "share_used"]], [[3, 1]], atol=0.05)
    assert "Add" in command("evaluate", "flows.nc", "--bridge", "1h")[2][0]
