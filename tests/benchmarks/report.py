"""The report on 8,000 gauges and two versions: its size, its writing, and its use in Chromium."""

import statistics
import tempfile
import time
from pathlib import Path

import dask.array as da
import numpy as np
import xarray as xr

import xhydroerr
from tests.benchmarks.measure import Row, best
from tests.reporting import browser
from tests.support import shared

N_GAUGES, N_DAYS = 8000, 4018

# Both clocks are the page's own, and stop at the first frame after the work is done.
_PAINTED = (
    "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
)
_WATCH = f"""
window.whenSet = (node, name, test) => new Promise((resolve) => new MutationObserver((changes) => {{
  if (changes.some(({{ target }}) => test(target))) resolve({_PAINTED});
}}).observe(node, {{ subtree: true, attributeFilter: [name] }}));
window.whenIdle = () => whenSet(document, "aria-busy", (main) => main.ariaBusy === "false");
window.loading = Promise.all([whenSet(document, "width", ({{ id }}) => id === "map"), whenIdle()]);
"""
_CLICK = """async (row) => {
  const shown = whenSet(document, "hidden", ({ id, hidden }) => id === "gauge" && !hidden);
  const [drawn, start] = [whenIdle(), performance.now()];
  document.querySelectorAll("#table tbody a")[row].click();
  return [(await shown) - start, (await drawn) - start];
}"""


def flows():
    """Eleven years of the 100 real gauges: each copy has other years, another bias and place."""
    real = xr.load_dataset(shared("data/dscore/nhm_nwm_daily.nc"))
    rng, copies = np.random.default_rng(0), N_GAUGES // real.sizes["gauge"]
    obs, sim = (da.from_array(real[name].values, -1) for name in ("q_obs", "q_sim"))
    days = [slice(100 * copy, 100 * copy + N_DAYS) for copy in range(copies)]
    bias = rng.lognormal(0, 0.1, (copies, 2, 100, 1)).astype("f4")
    places = {
        name: ("gauge", np.tile(real[name], copies) + rng.normal(0, 1.2, N_GAUGES))
        for name in ("lat", "lon")
    }
    return xr.Dataset(
        {
            "q_obs": (real.q_obs.dims, da.concatenate([obs[:, own] for own in days])),
            "q_sim": (
                real.q_sim.dims,
                da.concatenate([sim[..., own] * b for own, b in zip(days, bias, strict=True)], 1),
            ),
        },
        {
            "gauge": [f"{number:08d}" for number in range(N_GAUGES)],
            "name": ("gauge", np.tile(real.name, copies)),
            "version": real.version,
            "time": real.time[:N_DAYS],
            **places,
        },
    )


def in_browser(path):
    """Seconds until the map and until all shows; and the same for a gauge's page after a click."""
    loads, clicks = [], []
    with browser.chromium() as chromium:
        for _ in range(3):
            page = chromium.new_page(viewport={"width": 1280, "height": 900})
            page.add_init_script(_WATCH)
            page.wait_for_timeout(3000)  # until the browser itself has started
            page.goto(path.as_uri())
            loads.append(page.evaluate("loading"))
            for row in range(5):
                page.wait_for_timeout(500)
                clicks.append(page.evaluate(_CLICK, row))
                page.go_back()
                browser.settled(page)
            page.context.close()
    return [
        statistics.median(times) / 1000
        for each in (loads, clicks)
        for times in zip(*each, strict=True)
    ]


def rows():
    ds = flows()
    ds.isel(gauge=[0, 1]).hydro.diagnose().compute()
    start = time.perf_counter()
    diagnosis = ds.hydro.diagnose().compute()
    seconds = time.perf_counter() - start
    with tempfile.TemporaryDirectory() as folder:
        path, job = Path(folder) / "report.html", "Report, 8,000 gauges × 2 versions"
        writing = best(lambda: xhydroerr.report(diagnosis, path, ds), 1, warm=False)
        yield Row(f"{job}: writing", writing, "the diagnosis", seconds, at_most=1)
        yield Row(f"{job}: size", path.stat().st_size / 1e6, "the limit", 25, at_most=1, unit="MB")
        usable, loaded, shown, drawn = in_browser(path)
    yield Row(f"{job}: the map and the table show", usable, "the limit", 3, at_most=1)
    yield Row(f"{job}: all has loaded", loaded, "the limit", 3, at_most=1)
    yield Row(f"{job}: a click shows a gauge's page", shown, "the limit", 0.3, at_most=1)
    yield Row(f"{job}: a click, until all five charts are drawn", drawn, "the limit", 0.3)
