import pandas as pd
import pytest

from xhydroerr.io.reading.reader import read

TIMES = pd.date_range("2020-01-01", periods=2, freq="h")


def rows(configuration, location, values, **columns):
    fixed = {"variable_name": "streamflow_hourly_inst", "unit_name": "m^3/s"}
    named = {"configuration_name": configuration, "location_id": location}
    own = {"value_time": TIMES, "value": values, "reference_time": pd.NaT}
    return pd.DataFrame(fixed | named | own | columns)


def test_primary_and_secondary_tables_say_which_flow_they_hold():
    observed = read(rows("usgs_observations", "usgs-01", [1.0, 2.0]))
    assert observed.q_obs.sel(gauge="01").values.tolist() == [1, 2]
    simulated = read(rows("nwm30_retrospective", "nwm30-7", [3.0, 4.0], member=None))
    assert (simulated.q_sim.dims, simulated.q_sim.units) == (("gauge", "time"), "m^3/s")


def test_partitioned_folders_give_their_columns_and_units_are_made_one(tmp_path):
    runs = [rows("01", "nwm-7", [1.0, 2.0]), rows("02", "nwm-7", [3000.0, 4000], unit_name="L/s")]
    pd.concat(runs).to_parquet(tmp_path / "runs", partition_cols=["configuration_name"])
    flows = read(tmp_path / "runs").q_sim.squeeze("gauge").to_pandas()
    assert (flows.index.tolist(), flows.values.tolist()) == (["01", "02"], [[1, 2], [3, 4]])


def test_several_forecasts_run_along_lead_time():
    forecasts = [
        rows("short_range", "nwm-7", values, reference_time=pd.Timestamp(issued))
        for issued, values in (("2019-12-31 23:00", [1.0, 2.0]), ("2020-01-01", [3.0, 4.0]))
    ]
    assert read(pd.concat(forecasts)).q_sim.sel(lead_time=1).values.tolist() == [[1, 4]]


def test_of_several_variables_one_must_be_chosen():
    daily = rows("usgs_observations", "usgs-01", [5.0, 6.0], variable_name="streamflow_daily_mean")
    table = pd.concat([rows("usgs_observations", "usgs-01", [1.0, 2.0]), daily])
    with pytest.raises(ValueError, match=r"several variables.*variables="):
        read(table)
    assert read(table, variables="streamflow_daily_mean").q_obs.sum() == 11


@pytest.mark.parametrize("name", ["hbv_eobs", "lstm_usgs", "usgs_nhm", "sac_obs_forcing"])
def test_a_run_may_be_named_for_observations(name):
    assert list(read(rows(name, "usgs-01", [1.0, 2.0]))) == ["q_sim"]
