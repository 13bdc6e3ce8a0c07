import numpy as np
import pandas as pd

from tests.series_distance.records import dataset, floods


def test_the_peak_lag_leads_and_the_method_and_the_bridge_are_flags(command):
    flow = floods(0, n_steps=1500, noise=0)[0]
    obs = np.where(np.arange(1500) % 40, flow, np.nan)
    dataset(obs, 0.7 * np.roll(flow, 3)).to_netcdf("flows.nc")
    words = "evaluate", "flows.nc", "--series-distance", "--matching", "aligned"
    out = command(*words, "-o", "out.csv")[1].partition("Series Distance")[2]
    assert out.index("peak_lag") < out.index("threat_score")
    found = pd.read_csv("out.csv")
    np.testing.assert_allclose(found[["peak_lag", "timing_bias"]], 3, atol=0.1)
    assert "gaps leave out" not in out
    assert "gaps leave out" in command(*words, "--bridge", "0")[1]
    assert "Add that flag" in command("evaluate", "flows.nc", "--matching", "aligned")[2][0]
