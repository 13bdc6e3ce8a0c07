import numpy as np
import pandas as pd
import pytest

from xhydroerr.io.reading.reader import read


def section(site, columns, *rows):
    header = ["agency_cd", "site_no", "datetime", *columns]
    lines = [header, ["10s"] * len(header), *(["USGS", site, *row] for row in rows)]
    return f"# Data provided for site {site}\n" + "".join("\t".join(line) + "\n" for line in lines)


def test_each_site_has_its_own_section_and_codes_are_gaps(load):
    days = [f"2020-01-0{day}" for day in range(1, 7)]
    flows = ["5", "Ice", "Eqp", "***", "", "Zzz"]
    content = (
        section("01", ["7_00060_00003"], *zip(days, flows, strict=True))
        + section("02", ["8_00065_00003"], (days[0], "1"))
        + section("03", ["9_00060_00003"])
        + section("04", ["1_00060_00001", "2_00060_00003"], (days[1], "9", "-4"))
    )
    observed = load(content).q_obs
    assert (observed.gauge.values.tolist(), observed.units) == (["01", "04"], "ft3 s-1")
    assert observed.to_series().dropna().tolist() == [5, -4]


def test_the_hour_repeated_in_autumn_is_two_hours_in_utc(load):
    rows = [("2020-11-01 01:00", "EDT", "1"), ("2020-11-01 01:00", "EST", "2")]
    data = load(section("01", ["tz_cd", "7_00060"], *rows))
    assert data.indexes["time"].hour.tolist() == [5, 6]


def test_sensors_fill_each_others_gaps_but_must_be_chosen_if_they_differ(load):
    columns, first = ["1_00060", "2_00060"], ("2020-01-01", "1", "")
    assert load(section("01", columns, first, ("2020-01-02", "", "2"))).q_obs.sum() == 3
    differing = section("01", columns, first, ("2020-01-02", "5", "2"))
    with pytest.raises(ValueError, match="variables='1_00060'"):
        load(differing)
    assert load(differing, variables="2_00060").q_obs.sum() == 2


def test_a_file_with_no_discharge_or_cut_short_says_so(load):
    with pytest.raises(ValueError, match="no discharge"):
        load(section("01", ["7_00065"], ("2020-01-01", "1")))
    whole = section("01", ["7_00060", "7_00060_cd"], ("2020-01-01", "1250", "A"))
    with pytest.raises(ValueError, match="truncated: its last line, 4,"):
        load(whole[:-5])


def test_tables_of_dataretrieval(load):
    times = pd.date_range("2020-01-01", periods=2, freq="15min", tz="Etc/GMT+5", name="datetime")
    frame = pd.DataFrame({"site_no": "USGS-01", "00060": [-3, -999999], "00060_cd": "P"}, times)
    for data in (read(frame), load(frame.to_csv())):
        np.testing.assert_equal(data.q_obs.sel(gauge="01").values, [-3, np.nan])
        assert data.indexes["time"][0] == pd.Timestamp("2020-01-01 05:00")


def test_long_tables_of_the_water_data_service(load):
    header = "monitoring_location_id,parameter_code,time,value\n"
    data = load(f"{header}USGS-01,00060,2020-01-01,7\nUSGS-01,00065,2020-01-01,2\n")
    assert (data.q_obs.sel(gauge="01").item(), data.q_obs.units) == (7, "ft3 s-1")


def test_zero_flow_is_zero(load):
    rows = [("2020-01-01", "ZFl", "P"), ("2020-01-02", "", "P ZFl"), ("2020-01-03", "", "P Ice")]
    flow = load(section("01", ["7_00060_00003", "7_00060_00003_cd"], *rows)).q_obs
    np.testing.assert_equal(flow.values, [[0, 0, np.nan]])


def test_maxima_are_no_means(load):
    header = "monitoring_location_id,parameter_code,statistic_id,time,value\n"
    rows = "USGS-01,00060,00001,2020-01-01,9\nUSGS-01,00060,00003,2020-01-02,5\n"
    assert load(header + rows).q_obs.item() == 5
    assert load(header + rows, variables="00060_00001").q_obs.item() == 9
