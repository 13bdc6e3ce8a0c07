from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests import camels
from xhydroerr import synthetic


def test_one_row_holds_the_skill_signatures_and_floods_of_a_camels_run(command):
    camels.run().to_netcdf("run.nc")
    skill = ["--skill", "best", "--fit", "1980-10", "1995-09", "--period", "1995-10", "2010"]
    floods = ["--flood-events", "--return-periods", "1.5", "5", "--distribution", "gev"]
    signatures = ["--signatures", "--precipitation", "rain"]
    status, out, _ = command(
        "evaluate", "run.nc", "--metrics", "kge", *skill, *signatures, *floods, "-o", "all.csv"
    )
    assert status == 0
    (row,) = pd.read_csv("all.csv").to_dict("records")
    assert row["skill_kge"] == pytest.approx(-0.168169919)
    assert row["skill_kge_benchmark"] == "daily_mean"
    assert row["runoff_ratio_error"] == pytest.approx(0.4720536616 - 0.5282655782)
    assert row["flood_level_obs_1.5"] == pytest.approx(9.88183749)
    assert row["f1_5"] == camels.run().hydro.flood_events(5, distribution="gev").f1.item()
    assert "Best in kge: daily_mean (1)." in out
    assert ["baseflow_index", "0.6150", "0.6807"] in [line.split()[:3] for line in out.splitlines()]


def test_removed_flows_stay_out_and_pictures_are_written(command):
    ds = synthetic.gauges(2, n_years=11).assign_coords(gauge=["a/b", "c"])
    ds["q_obs"] = ds.q_obs.where(ds.time.dt.day > 1)
    ds.fillna(-3).to_netcdf("flows.nc")
    flags = ["--skill", "--signatures", "--remove-neg", "-o", "all.nc"]
    assert command("evaluate", "flows.nc", "--metrics", "nse", *flags)[0] == 0
    found = xr.load_dataset("all.nc")
    np.testing.assert_allclose(found.q_mean_obs[0], ds.q_obs.mean("time"))
    np.testing.assert_allclose(found.skill_nse, ds.hydro.skill().nse)
    flags = ["--skill", "--flood-events", "--figures", "pictures"]
    assert command("evaluate", "flows.nc", "--metrics", "nse", *flags)[0] == 0
    names = {path.name for path in Path("pictures").iterdir()}
    assert names == {"skill-nse.png", "floods-a%2Fb.png", "floods-c.png"}


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--fit", "1990", "1995"], "--fit is an option of --skill"),
        (["--return-periods", "2"], "--return-periods is an option of --flood-events"),
        (["--figures", "pictures"], "Add one"),
        (["--signatures", "--by", "season"], "cannot be split"),
    ],
)
def test_flags_that_would_do_nothing_are_refused(command, flags, message):
    status, _, (line,) = command("evaluate", "flows.nc", *flags)
    assert status != 0
    assert message in line
