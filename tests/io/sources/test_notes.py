"""What a file says outside its table: above it, below it, and in its name."""

import numpy as np
import pytest

from xhydroerr.io.parsing import notes

ROWS = "2020-01-01,1.5\n2020-01-02,-1\n2020-01-03,3\n"


@pytest.mark.parametrize(
    "footer",
    [
        '\nDISCLAIMER\n"Provided as is, with no warranty."\n',
        "End of data",
        "Source:,the agency\n",
        "\nExported,2024-05-06\nMaximum,3\n",
        "* provisional\n",
        ",\n2024 data are provisional,\n",
    ],
)
def test_a_footer_is_no_data(load, footer):
    assert load(f"date,q\n{ROWS}{footer}").q.values.tolist() == [1.5, -1, 3]


@pytest.mark.parametrize("cut", ["04JD0", "04JD005,2020-0", "04JD005,2020-01-02"])
def test_a_row_that_was_cut_off_is_no_footer(load, cut):
    with pytest.raises(ValueError, match="truncated"):
        load(f"site,date,q\n04JD005,2020-01-01,1\n{cut}")


@pytest.mark.parametrize(
    "above",
    [
        "station,39105\nunit,m3/s\ndate,q",
        "station,39105\nunit,m3/s",
        "site,number,39105\ndata,units,m3/s\ndata,last,2020-01-03",
        "# Station: 39105 Thame at Wheatley\n# Unit: m3/s\n# date,q\n# ------",
        "!! station=39105; unit=m3/s;\ndate,q",
        "#station_id;7\n#station_no;39105\nDaily discharge (m3/s)\n#date,q",
    ],
)
def test_lines_above_the_data_give_the_id_and_the_unit(load, above):
    flow = load(f"{above}\n{ROWS}").q
    assert (flow.gauge.item(), flow.units, flow.dims) == ("39105", "m3/s", ("time",))
    assert flow.values.tolist() == [1.5, -1, 3]


def test_a_unit_in_the_notes_is_not_that_of_other_quantities(load):
    data = load("unit,cfs\ndate,flow,stage\n2020-01-01,1,2\n")
    assert (data.flow.attrs, data.stage.attrs) == ({"units": "cfs"}, {})


@pytest.mark.parametrize(
    "content",
    [
        f"# Missing values are indicated by -1.000\ndate,q\n{ROWS}",
        f"nodata_value,-1\ndate,q\n{ROWS}",
        f"date,q\n{ROWS}\nNote: -1 = no data\n",
        f"date,q\n{ROWS}# missing: -1\n",
        f"missing value,M\ndate,q\n{ROWS.replace('-1', 'M')}",
    ],
)
def test_gap_codes_are_declared_anywhere(load, content):
    np.testing.assert_equal(load(content).q.values, [1.5, np.nan, 3])


def test_a_count_or_a_date_of_gaps_is_no_code(load):
    assert load(f"# Missing: 3\n# Gap from 1999-1-5\ndate,q\n{ROWS}").q.count() == 3


@pytest.mark.parametrize(
    ("name", "gauge"),
    [
        ("CAMELS_GB_hydromet_timeseries_10002_19701001-20150930.csv", "10002"),
        ("USGS-01013500_2019.csv", "01013500"),
        ("cat-27.csv", "cat-27"),
        ("flows_2019.csv", None),
        ("flows_WY2019.csv", None),
        ("part-00001.parquet", None),
        ("run_0042.csv", None),
        ("202301010000.csv", None),
    ],
)
def test_an_id_in_a_name_is_no_date_and_no_run(name, gauge):
    assert notes.gauge_in_name(name) == gauge


def test_a_column_of_parameters_parts_quantities_whose_times_do_not_meet(load):
    data = load("date,parameter,value\n2020-01-01,flow,5\n2020-01-02,level,1\n")
    assert {name: one.dropna("time").item() for name, one in data.items()} == {
        "flow": 5,
        "level": 1,
    }


def test_daily_values_at_a_local_midnight_keep_their_dates(load):
    data = load("date,q\n2020-01-01T00:00+10:00,1\n2020-01-02T00:00+10:00,2\n")
    assert data.indexes["time"].astype(str).tolist() == ["2020-01-01", "2020-01-02"]


def test_a_year_and_a_day_of_the_year_are_a_date(load):
    assert load("year,doy,q\n2020,60,1\n").indexes["time"].astype(str).tolist() == ["2020-02-29"]


def test_stations_with_a_date_are_still_a_list(load):
    data = load("name,opened,lat,lon,area (mi2)\nA,1950-01-01,40,-100,7\nB,1960-01-01,41,-99,8\n")
    assert (dict(data.sizes), data["area (mi2)"].units) == ({"gauge": 2}, "mi2")
