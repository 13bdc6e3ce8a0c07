"""The advice of a refusal works, and a limit is named before memory runs out."""

import ast
import gzip
import io
import re
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest

from xhydroerr import read
from xhydroerr.cli import main
from xhydroerr.io.parsing import limits

RDB = "agency_cd\tsite_no\tdatetime\t{}\n5s\t15s\t20d\t14n\nUSGS\t01\t2020-01-01\t{}\n"
SERVICE = "monitoring_location_id,parameter_code,statistic_id,time,value\n"
TEEHR = "location_id,value_time,variable_name,value\n"
RVT = ":ObservationData HYDROGRAPH 1 m3/s\n2020-01-01 00:00:00 1 {}\n1\n2\n:EndObservationData\n"
RCH = " RCH GIS MON FLOW_OUTcms\nREACH 1 0 1980 3.0\n"
XML = (
    "<TimeSeries><series><header><locationId>A</locationId></header>"
    '<event date="2020-01-01" time="06:00:00" value="3"/></series></TimeSeries>'
)


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, text in sheets.items():
        sheet = book.create_sheet(title)
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(file)
    return file.getvalue()


def zipped(name, text):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, text)
    return file.getvalue()


# The file, the options that its refusal must name, and the values of those that it leaves open.
# Read as advised, the flows of each add up to 3.
BY_OPTION = {
    "no header": ("2020-01-01,1\n2020-01-02,2\n", ["columns"], {}),
    "no dates": ("flow\n1\n2\n", ["start", "step"], {}),
    "no header and no dates": ("1\n2\n", ["columns", "start", "step"], {}),
    "day or month": ("date,q\n01/02/2020,3\n", ["dayfirst"], {}),
    "year first or last": ("date,q\n31-01-20,3\n", ["time_format"], {}),
    "decimal mark": ("date;q\n2020-01-01;3,000\n", ["decimal"], {}),
    "a word": ("date,q\n2020-01-01,3\n2020-01-02,dry\n", ["missing"], {}),
    "code page": ("date,site,q\n2020-01-01,Волга,3\n".encode("cp1251"), ["encoding"], {}),
    "repeats": ("date,q\n2020-01-01,1\n2020-01-01,2\n2020-01-02,3\n", ["duplicates"], {}),
    "odd ids": (
        "date,at,q\n2020-01-01,a,1\n2020-01-01,b,2\n",
        ["gauge_column"],
        {"gauge_column": "at"},
    ),
    "clocks": (
        "date,q\n2020-10-25 02:30,1\n2020-10-25 02:30,2\n",
        ["timezone"],
        {"timezone": "Europe/Paris"},
    ),
    "odd dates": ("at,q\n20200101,1\n20200102,2\n", ["time_column"], {"time_column": "at"}),
    "sensors": (RDB.format("1_00060\t2_00060", "3\t4"), ["variables"], {}),
    "maxima alone": (RDB.format("1_00060_00001", "3"), ["variables"], {}),
    "means and readings": (
        f"{SERVICE}01,00060,00003,2020-01-01,3\n01,00060,00011,2020-01-01,4\n",
        ["variables"],
        {},
    ),
    "two flows": (f"{TEEHR}a,2020-01-01,flow1,3\na,2020-01-01,flow2,4\n", ["variables"], {}),
    "a bad sheet": (
        workbook(good="date,q\n2020-01-01,3", bad="date,q\n2020-01-01,1\n2020-13-01,1"),
        ["sheet"],
        {"sheet": "good"},
    ),
    "sheets that differ": (
        workbook(a="date,q\n2020-01-01,1", b="date,q\n2020-01-01,2"),
        ["files_as"],
        {},
    ),
}
GOOD = "date,q\n2020-01-01,1\n2020-01-02,2\n"
# The file, its advice, and the file as it is after that.
BY_EDITING = {
    "cut off": (f"{GOOD}2020-01", "remove that line", GOOD),
    "bare lead": (
        "issue_date,lead,q\n2020-01-01,1,3\n",
        r"as in 'lead_time \(h\)'",
        "issue_date,lead_time (h),q\n2020-01-01,1,3\n",
    ),
    "no id": ("site_no,date,q\n,2020-01-01,3\n", "Fill it in", "site_no,date,q\n7,2020-01-01,3\n"),
    "no date": (f"{GOOD},5\n", "remove the row", GOOD),
    "extra field": ("date,q\n2020-01-01,3,0\n", "put quotes", 'date,q\n2020-01-01,"3,0"\n'),
    "one name twice": ("date,q,q\n2020-01-01,1,2\n", "its own name", "date,a,b\n2020-01-01,1,2\n"),
    "wrong count": (RVT.format(5), "Correct the count", RVT.format(2)),
    "short row": (f"{RCH}REACH 2 0", "Remove that line", RCH),
    "entities": (f'<!DOCTYPE a [<!ENTITY b "c">]>{XML}', "DOCTYPE.*Remove it", XML),
    "half a document": (XML[:-20], "download it again", XML),
    "archive": (zipped("a.csv", GOOD), "Unpack it", GOOD),
    "levels": (RDB.format("1_00065", 1), "Download that parameter", RDB.format("1_00060", 3)),
}


@pytest.fixture
def save(tmp_path):
    def save(content):
        (tmp_path / "flows").write_bytes(
            content if isinstance(content, bytes) else content.encode()
        )
        return tmp_path / "flows"

    return save


def total(data):
    return sum(float(flow.sum()) for flow in data.values())


@pytest.mark.parametrize("case", BY_OPTION)
def test_the_option_that_a_refusal_names_reads_the_file(save, case):
    content, wanted, chosen = BY_OPTION[case]
    options = {}
    while options.keys() != set(wanted):
        with pytest.raises(ValueError, match="Cannot read") as refusal:
            read(save(content), **options)
        named = re.findall(r"(\w+)=('[^']*'|\([^)]*\)|True|\.\.\.)", str(refusal.value))
        advice = {name: ast.literal_eval(value) for name, value in named[::-1] if name in wanted}
        assert advice.keys() - options.keys()
        options |= advice | chosen
    assert total(read(save(content), **options)) == 3


@pytest.mark.parametrize("case", BY_EDITING)
def test_the_edit_that_a_refusal_asks_for_mends_the_file(save, case):
    content, advice, mended = BY_EDITING[case]
    with pytest.raises(ValueError, match=advice):
        read(save(content))
    assert total(read(save(mended))) == 3


def test_an_empty_line_among_steps_must_be_settled(save):
    dates = {"start": "2020-01-01", "step": "6h"}
    with pytest.raises(ValueError, match=r"line 4 is empty.*Write NA"):
        read(save("flow\n1\n2\n\n4\n"), **dates)
    assert read(save("flow\n1\n2\nNA\n4\n"), **dates).flow.sel(time="2020-01-01 18:00") == 4


def test_the_command_line_names_flags_that_work(save, capsys):
    words = ["evaluate", str(save("1,2\n3,5\n")), "--metrics", "me"]
    assert main(words)
    assert "--columns 'q0' 'q1'" in capsys.readouterr().err
    assert not main([*words, "--columns", "obs", "sim", "--start", "2020-01-01", "--step", "1D"])
    assert "1.5" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("LINE_LENGTH", f"{GOOD}{'x' * 2000}\n{GOOD}"),
        ("COLUMNS", f"date{',a' * 2000}\n2020-01-01,1\n"),
        ("NESTING", "[" * 100_000),
        ("NESTING", "<a>" * 100_000),
        ("UNPACKED_BYTES", gzip.compress(bytes(10**6))),
        ("UNPACKED_BYTES", zipped("xl/workbook.xml", " " * 10**6)),
        ("EMPTY_CELLS", f"date,q{',' * 500}stray\n" + "2020-01-01,1\n" * 500 + "," * 501),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_a_limit_is_named(save, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(ValueError, match="the limit of"):
        read(save(content))


@pytest.mark.parametrize("row", [7, 2000])
def test_a_stray_cell_far_to_the_right(save, row):
    lines = [f"{day:%Y-%m-%d},1.5" for day in pd.date_range("1960", periods=3000)]
    lines[row] += "," * 16382
    np.testing.assert_equal(read(save("\n".join(["date,q", *lines]))).q.values, [1.5] * 3000)
    lines[row] += "x"
    with pytest.raises(ValueError, match=f"line {row + 2} has more fields"):
        read(save("\n".join(["date,q", *lines])))
