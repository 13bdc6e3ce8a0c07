"""Other files of the kinds that the field files show."""

import datetime
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

from xhydroerr import read
from xhydroerr.align import units


def days(data):
    return data.indexes["time"].strftime("%Y-%m-%d").tolist()


def test_forecast_points_parted_by_commas(load):
    flow = load("  3600,2011-08-26 01:00:00, 01447720,-75.6,41.08, 2.000, 70.629, 0.3\n").q_sim
    assert (flow.gauge.item(), flow.item()) == ("01447720", 2)


def test_a_raven_input_with_hourly_and_irregular_blocks(load):
    data = load(
        "# two gauges\n:ObservationData HYDROGRAPH 36 m3/s\n2020-01-01 00:00:00 0.0416667 3\n"
        "1 # the first\n-1.2345\n3\n:EndObservationData\n"
        ":ObservationData RESERVOIR_STAGE 36 m\n2020-01-01 00:00:00 1 1\n9\n:EndObservationData\n"
        ":IrregularObservations HYDROGRAPH 43 1 m3/s\n2020-01-01 01:00:00 7\n:EndIrregular\n"
    )
    np.testing.assert_equal(data.q_obs.values, [[1, np.nan, 3], [np.nan, 7, np.nan]])
    assert (data.gauge.values.tolist(), data.indexes["time"].hour.tolist()) == (
        ["36", "43"],
        [0, 1, 2],
    )


def test_hypes_basins_are_gauges(tmp_path):
    for basin in (12, 3587):
        rows = f"DATE\ttemp\tcout\nUNITS\tdeg\tm3/s\n2001-01-01\t{-basin / 1000}\t{basin}\n"
        (tmp_path / f"{basin:07}.txt").write_text(rows)
    data = read(tmp_path).squeeze()
    assert data.q_sim.to_series().to_dict() == data.cout.to_series().to_dict()
    assert data.q_sim.to_series().to_dict() == {"12": 12, "3587": 3587}


def swat(counter, *rows):
    lines = [
        f"REACH    1        0 {row}  0.2E+02  0.1E+01  0.{at}E+01" for at, row in enumerate(rows)
    ]
    return "\n".join(["1", f"   RCH  GIS  {counter}  AREAkm2  FLOW_INcmsFLOW_OUTcms", *lines, ""])


def test_swat_by_month_by_year_and_by_day(load):
    assert days(load(swat("MON", 12, 1990, 1, 1991, "2.0"))) == ["1990-12-01", "1991-01-01"]
    assert days(load(swat("MON", 1990, 1991, "2.0"))) == ["1990-01-01", "1991-01-01"]
    assert days(load(swat("MO DA YR", "2 28 1990"))) == ["1990-02-28"]
    daily = load(swat("MON", 365, 1), start="1990-12-31", step="1D")
    assert (days(daily), daily.q_sim.values.tolist()) == (["1990-12-31", "1991-01-01"], [[0, 1]])


def test_pcrasters_gaps_and_a_series_of_something_else(load):
    content = "timeseries scalar\n3\ntimestep\n1\n2\n 12000 1e+31 2\n 12001 3 4\n"
    flows = load(content, "disWin.tss", start="2020-01-01", step="MS").q_sim
    np.testing.assert_equal(flows.values, [[np.nan, 3], [2, 4]])
    assert days(flows) == ["2020-01-01", "2020-02-01"]
    assert load(content, "snowUps.tss").q.attrs == {}


def test_real_time_flows_of_canada_without_their_levels(load):
    data = load(
        " ID,Date,Parameter/Paramètre,Value/Valeur,Qualifier/Qualificatif,Symbol/Symbole\n"
        "08MF005,2024-05-01T08:05:00Z,46,3.2,,\n08MF005,2024-05-01T08:05:00Z,47,950,,\n"
    )
    assert (data.q_obs.item(), data.q_obs.cell_methods) == (950, "time: point")


def test_waterml_2_of_another_agency(load):
    data = load(
        '<Collection xmlns:x="urn:x"><OM_Observation><observedProperty x:title="Water Course '
        'Discharge"/><featureOfInterest x:href="urn:stations/410730"/><result>'
        '<MeasurementTimeseries><interpolationType x:href="a/AverageSucc"/><uom code="cumec"/>'
        "<MeasurementTVP><time>2020-01-01T09:00:00+10:00</time><value>2.5</value></MeasurementTVP>"
        "</MeasurementTimeseries></result></OM_Observation></Collection>"
    )
    flow = data.q_obs.sel(gauge="410730", time="2019-12-31 23:00")
    assert (flow.item(), flow.units, flow.stamps) == (2.5, "cumec", "start")


def test_zero_flow_among_the_qualifiers_of_a_gap(load):
    common = {"monitoring_location_id": "USGS-01", "parameter_code": "00060", "value": None}
    rows = [{"time": "2020-01-01", "qualifier": ["ZEROFLOW"]}, {"time": "2020-01-02"}]
    features = [{"properties": common | row} for row in rows]
    np.testing.assert_equal(load(json.dumps({"features": features})).q_obs.values, [[0, np.nan]])


def test_neuralhydrologys_targets_hold_their_units(tmp_path):
    flows = ("date", "time_step"), [[1.0]]
    results = xr.Dataset(dict.fromkeys(["QObs(mm/d)_obs", "QObs(mm/d)_sim"], flows))
    results = results.assign_coords(date=pd.to_datetime(["2020-01-01"]), time_step=[0])
    results.rename({name: name.replace("/", "_") for name in results}).to_netcdf(tmp_path / "a.nc")
    with read(tmp_path / "a.nc") as data:
        assert [units.same(flow.units, "mm/d") for flow in data.values()] == [True, True]


@pytest.fixture
def workbook(tmp_path):
    def workbook(**sheets):
        book = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_sheets_are_joined_as_files_are_and_notes_are_named(workbook, caplog):
    def sheet(flow):
        stamps = [datetime.datetime(2020, 1, 1, hour) for hour in (0, 6)]
        return [["Flows"], [], ["Date", "Q (m³/s)"], *([stamp, flow] for stamp in stamps)]

    path = workbook(About=[["Made by hand"]], **{"01013500": sheet(1.5), "01030500": sheet(2)})
    (flow,) = read(path).values()
    assert flow.sel(time="2020-01-01 06:00").to_series().to_dict() == {
        "01013500": 1.5,
        "01030500": 2,
    }
    assert "Left out sheet 'About'" in caplog.text
    assert read(path, sheet="01030500")["Q (m³/s)"].values.tolist() == [2, 2]


def test_flows_by_step_may_have_a_row_number_and_a_remark(load):
    steps = ",".join(f"\"({step}, '{kind}')\"" for step in range(2) for kind in "qvd")
    data = load(f"row,,{steps},note\n0,2420800,1.5,0,0,2.5,0,0,checked\n1,2420801,3,0,0,4,0,0,x\n")
    assert data.q_sim.sel(gauge="2420800").values.tolist() == [1.5, 2.5]
