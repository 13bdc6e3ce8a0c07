"""A whole evaluation of 100 gauges and 10 hourly years: no target, but it shows what to tune."""

import numpy as np
import xarray as xr

import xhydroerr
from tests.benchmarks.measure import Row, best
from tests.support import shared

N_GAUGES, N_STEPS = 100, 87_660


def flows():
    """The 12 real NWM series with their gaps, repeated from a different hour for each gauge."""
    real = xr.load_dataset(shared("data/towler/nwm_versions.nc"))[["q_obs", "q_sim"]]
    real = real.stack(series=("version", "gauge")).transpose("series", "time")
    gauge = np.arange(N_GAUGES)[:, None]
    picks = gauge % real.sizes["series"], (np.arange(N_STEPS) + 501 * gauge) % real.sizes["time"]
    return xr.Dataset(
        {name: (("gauge", "time"), flow.values[picks]) for name, flow in real.items()},
        {"time": xr.date_range("2000-10-01", periods=N_STEPS, freq="h")},
    )


def steps(ds):
    table = xhydroerr.list_metrics()
    names = list(table.index[table.family != "Ensembles"])
    threshold = ds.q_obs.quantile(0.9, "time").drop_vars("quantile")
    return {
        f"all {len(names)} deterministic metrics": lambda: ds.hydro.metrics(
            names, threshold=threshold
        ),
        "Diagnostic Efficiency": ds.hydro.diagnostic_efficiency,
        "Series Distance": ds.hydro.series_distance,
        "wavelet timing": ds.hydro.wavelet_timing,
    }


def rows():
    seconds = {name: best(step, 3) for name, step in steps(flows()).items()}
    for name, ours in seconds.items():
        job = f"100 gauges × 10 hourly years: {name}"
        yield Row(job, ours, "all four steps", sum(seconds.values()))
