"""Which column is scored against which."""

import numpy as np
import pandas as pd
import pytest

from xhydroerr import pair

DAYS = pd.date_range("2020-01-01", periods=4, name="time")
FLOW = np.array([1.0, 3, 2, 6])


def table(**errors):
    """Columns that are the flow plus an error."""
    return pd.DataFrame({name: FLOW + error for name, error in errors.items()}, DAYS).to_xarray()


def errors(obs, sim):
    me = pair(obs, sim).hydro.me()
    return me.to_series().to_dict() if me.ndim else me.item()


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"streamflow_obs": 0, "streamflow_sim": 1, "precipitation_obs": 9}, 1),
        ({"ObsFlow": 0, "simFlow": 1, "water_level_sim": 9}, 1),
        ({"q_obs": 0, "discharge_sim_lstm": 1, "discharge_sim_hbv": 2}, {"lstm": 1, "hbv": 2}),
        ({"Qobs_0000000398": 0, "Qsim_0000000398": 1}, {"0000000398": 1}),
        (
            {
                "Sub36 [m3/s]": 1,
                "Sub36 (observed) [m3/s]": 0,
                "Sub43 (observed) [m3/s]": 5,
                "Sub43 [m3/s]": 7,
            },
            {"Sub36": 1, "Sub43": 2},
        ),
        (
            {"Thames_obs": 0, "Severn_sim": 7, "Severn_obs": 5, "Thames_sim": 1},
            {"Thames": 1, "Severn": 2},
        ),
        (
            {
                "obs_0101": 0,
                "obs_0102": 5,
                "sim_a_0101": 1,
                "sim_b_0101": 2,
                "sim_a_0102": 8,
                "sim_b_0102": 9,
            },
            {("a", "0101"): 1, ("a", "0102"): 3, ("b", "0101"): 2, ("b", "0102"): 4},
        ),
    ],
)
def test_names_give_role_version_and_gauge(columns, expected):
    assert errors(table(**columns), table(**columns)) == expected


def test_shared_columns_are_gauges_if_they_name_places_but_not_if_they_name_quantities():
    obs, sim = table(Thames=0, Severn=5, rainfall=9), table(Severn=7, rainfall=9, Thames=1)
    assert errors(obs, sim) == {"Thames": 1, "Severn": 2}
    assert errors(table(pet=8, temp_max=9, gauge_a=0), table(pet=8, temp_max=9, lstm=1)) == 1


def test_of_a_volume_and_a_depth_the_one_that_the_other_side_has_is_taken():
    obs = table(discharge_spec_obs=9, discharge_vol_obs=0)
    assert errors(obs, table(discharge_vol_sim_lstm=1).discharge_vol_sim_lstm) == 1
    with pytest.raises(ValueError, match=r"'discharge_spec_obs', 'discharge_vol_obs'.*Select one"):
        pair(obs, table(q=1))


def test_observations_that_a_file_of_simulations_repeats_are_not_scored():
    with pytest.raises(ValueError, match=r"repeats the observed 'flow'.*'lstm'"):
        pair(table(flow=0), table(flow=0, lstm=1))
    with pytest.raises(ValueError, match="several series"):
        pair(table(flow_obs=0), table(flow_obs=0, precipitation=1))
    assert errors(table(flow=0), table(flow=1, baseflow=0)) == 1


def test_one_file_on_both_sides_and_swapped_sides_are_warnings(tmp_path, caplog):
    table(flow=0).to_pandas().to_csv(tmp_path / "gauge.csv")
    pair(tmp_path / "gauge.csv", str(tmp_path / "gauge.csv"))
    pair(table(flow_sim=0), table(flow_obs=1))
    assert ["themselves" in m or "Check the order" in m for m in caplog.messages] == [True] * 3


def test_the_accessor_finds_the_roles_but_does_not_choose_among_several():
    assert table(flow_obs=0, flow_sim=1).hydro.me() == 1
    with pytest.raises(ValueError, match=r"any of 'sim_a', 'sim_b'.*the sim option"):
        table(flow_obs=0, sim_a=1, sim_b=2).hydro.me()
