import numpy as np
import pandas as pd
import pytest
import xarray as xr

from xhydroerr.io.reading.reader import read


def test_columns_named_like_ids_are_gauges(load):
    flows = load("date,01013500,USGS-01030500,02OJ007\n2020-01-02,4,5,6\n2020-01-01,1,2,3\n").q
    assert flows.gauge.values.tolist() == ["01013500", "01030500", "02OJ007"]
    assert flows.values.tolist() == [[1, 4], [2, 5], [3, 6]]


def test_other_columns_keep_their_names_unless_told(load):
    content = "date,Rhine,=Danube\n2020-01-01,1,2\n"
    assert list(load(content)) == ["Rhine", "=Danube"]
    assert load(content, columns_as="gauge").q.sel(gauge="=Danube").item() == 2
    assert list(load("date,01013500\n2020-01-01,1\n", columns_as="variable")) == ["01013500"]


def test_ids_stay_text_even_if_they_look_like_numbers_or_gaps(load):
    ids = ["007", "7", "12.70", "12.7", "1E5", "NA"]
    data = load("date,station,q\n" + "".join(f"2020-01-01,{one},1.5\n" for one in ids))
    assert data.gauge.values.tolist() == ids


def test_columns_named_gauge_and_model_may_hold_flows(load):
    data = load("id,date,gauge,model\n1,2020-01-01,1.5,2\n2,2020-01-02,2.5,3\n")
    assert {name: flow.values.tolist() for name, flow in data.items()} == {
        "gauge": [1.5, 2.5],
        "model": [2, 3],
    }


def test_gauges_with_short_numbers_and_records_that_do_not_overlap(load):
    rows = "".join(f"2020-01-0{day},{(day + 1) // 2},{day}\n" for day in range(1, 5))
    assert load(f"date,gauge,q\n{rows}").q.sel(gauge="2").sum() == 7


def test_an_id_may_begin_like_a_comment(load):
    assert load("site,date,q\n#12,2020-01-01,5\n# a comment\n").gauge.item() == "#12"


def test_dates_may_run_along_the_header(load):
    flows = load("gauge,2020-01-01,2020-01-02\n01,1.5,Zero\n02,3,4\n", missing="zero").q
    np.testing.assert_equal(flows.sel(gauge=["01", "02"]).values, [[1.5, np.nan], [3, 4]])


def test_names_below_a_merged_cell(load):
    assert list(load("date,Discharge,\n,obs,sim\n2020-01-01,1,2\n")) == ["obs", "sim"]


def test_an_unfamiliar_column_of_ids_can_be_named(load):
    content = "date,outlet,q\n2020-01-01,01,1\n2020-01-01,02,2\n"
    with pytest.raises(ValueError, match="gauge_column="):
        load(content)
    assert load(content, gauge_column="outlet").q.sel(gauge="02").item() == 2


def test_a_long_table_may_have_versions_members_and_facts_about_gauges(load):
    rows = [
        f"2020-01-01,{site},{area},{run},{member},{area + member},cfs"
        for site, area in (("A", 10), ("B", 20))
        for run in ("old", "new")
        for member in (1, 2)
    ]
    data = load("\n".join(["date,site,area (km2),model,member,flow,unit", *rows]))
    assert data.flow.dims == ("version", "ensemble", "gauge", "time")
    assert data.flow.sel(version="new", ensemble="2").values.tolist() == [[12], [22]]
    assert (data.flow.units, data["area (km2)"].values.tolist()) == ("cfs", [10, 20])


def test_a_column_of_variables_becomes_variables(load):
    data = load("date,variable,value,unit\n2020-01-01,obs,1,cfs\n2020-01-01,sim,2,cms\n")
    assert [(name, v.item(), v.units) for name, v in data.items()] == [
        ("obs", 1, "cfs"),
        ("sim", 2, "cms"),
    ]


def test_forecasts_for_one_time_differ_in_lead_time(load):
    data = load("issue_date,date,q\n2020-01-01,2020-01-03,1\n2020-01-02,2020-01-03,2\n")
    assert data.q.squeeze().to_series().to_dict() == {24: 2, 48: 1}


def test_flows_with_no_dates_count_in_steps(load):
    assert load("obs,sim\n1,2\n3,4\n").sim.to_series().to_dict() == {0: 2, 1: 4}


def test_only_the_variables_asked_for_are_parsed(load):
    content = "date,q,stage\n2020-01-01,1,2\n2020-01-02,2,3\n2020-01-03,3,high\n"
    assert list(load(content, variables="q", units="cfs").filter_by_attrs(units="cfs")) == ["q"]
    with pytest.raises(ValueError, match=r"Unknown column 'stag'\. Did you mean 'stage'"):
        load(content, variables="stag")


@pytest.mark.parametrize("index", [["when", "gauge_id"], None])
def test_parquet_and_dataframes_read_like_csv(tmp_path, load, index):
    times = pd.date_range("2020-06-01 08:00", periods=2, freq="h", tz="America/New_York")
    frame = pd.DataFrame({"when": times, "gauge_id": "0042", "q": pd.array([1, None], "Int64")})
    frame = frame.astype({"gauge_id": "category"})
    frame = frame.set_index(index) if index else frame
    frame.to_parquet(tmp_path / "flows.parquet")
    expected = xr.Dataset(
        {"q": (("gauge", "time"), [[1, np.nan]])},
        {"gauge": ["0042"], "time": pd.date_range("2020-06-01 12:00", periods=2, freq="h")},
    )
    for data in (read(tmp_path / "flows.parquet"), read(frame), load(frame.to_csv())):
        xr.testing.assert_identical(data, expected)


def test_a_truncated_parquet_file_is_named(load):
    whole = pd.DataFrame({"date": pd.date_range("2020", periods=3), "q": 1.0}).to_parquet()
    with pytest.raises(ValueError, match=r"cut\.parquet: it is a truncated"):
        load(whole[:-20], "cut.parquet")
