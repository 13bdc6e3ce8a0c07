"""A table saved in any ordinary way gives the result of a clean one, or a message."""

import gzip

import numpy as np
import pandas as pd
import pytest
import xarray as xr

CLEAN = """\
date,station,q_obs,q_sim
2020-01-12,01013500,1250.5,1.25
2020-01-13,01013500,,-2
2020-01-12,Rhône à Sion,2.5,3
"""
EXPECTED = xr.Dataset(
    {
        "q_obs": (("gauge", "time"), [[1250.5, np.nan], [2.5, np.nan]]),
        "q_sim": (("gauge", "time"), [[1.25, -2], [3, np.nan]]),
    },
    {"gauge": ["01013500", "Rhône à Sion"], "time": pd.date_range("2020-01-12", periods=2)},
)
HEADER, *ROWS = CLEAN.splitlines()
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "".join(f"{change(line)}\n" for line in CLEAN.splitlines())


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-le"),
    "Windows code page": EUROPEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("ô", "o\u0302"),
    "gzip": gzip.compress(CLEAN.encode()),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "no final line end": CLEAN.rstrip(),
    "decimal commas": EUROPEAN,
    "quoted decimal commas": CLEAN.replace("1250.5,1.25", '"1250,5","1,25"').replace(
        "2.5", '"2,5"'
    ),
    "thousands commas": CLEAN.replace("1250.5", '"1,250.5"'),
    "thousands points": EUROPEAN.replace("1250", "1.250"),
    "thousands spaces": EUROPEAN.replace("1250", "1\u202f250"),
    "typographic minus": CLEAN.replace(",-2", ",−2"),
    "title": f"Flows, as measured,,,\n,,,\n{CLEAN}",
    "export details": f"Exported,2024-05-06\nRows,3\n\n{CLEAN}",
    "group names": f"when,where,flow,flow\n{CLEAN}",
    "comments": f'# a "note, unclosed\n{HEADER}\n# another, with, many, more, commas\n'
    + "\n".join(ROWS),
    "header as a comment": f"# {CLEAN}",
    "separator line": f"sep=;\n{EUROPEAN}",
    "empty rows": CLEAN.replace("\n", "\n,,,\n  \n"),
    "totals": f"{CLEAN}Total,,1253,2.25\n",
    "trailing separators": each_line(lambda line: f"{line},,"),
    "padding": each_line(lambda line: line.replace(",", " , ")),
    "all quoted": each_line(lambda line: ",".join(f'"{cell}"' for cell in line.split(","))),
    "reversed columns": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()),
    "wrapped name": CLEAN.replace("station", '"station\nid"'),
    "row numbers": "".join(f"{n or ''},{line}\n" for n, line in enumerate(CLEAN.splitlines())),
    "notes": each_line(lambda line: f"{line},{'remark' if line == HEADER else 'see log; p. 2'}"),
    "error cell": CLEAN.replace(",,", ",#N/A,"),
    "missing code": CLEAN.replace(",,", ",-999,"),
    "id kept as a formula": CLEAN.replace("01013500", '"=""01013500"""'),
    "repeated row": f"{CLEAN}{ROWS[0]}\n",
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(load, how):
    xr.testing.assert_identical(load(SAVED[how]), EXPECTED)


@pytest.mark.parametrize(
    "header", ["date,Q (m³/s)", "date,Q\nyyyy-mm-dd,m³/s", "date,Q\n,[m³/s]", 'date,"Q\n(m³/s)"']
)
def test_units_come_from_the_header_or_the_row_below(load, header):
    (flow,) = load(f"{header}\n2020-01-01,1.5\n".encode("cp1252")).values()
    assert (flow.attrs, flow.item()) == ({"units": "m³/s"}, 1.5)


def test_another_code_page_must_be_named(load):
    content = "date,station,q\n2020-01-01,Волга,1\n".encode("cp1251")
    with pytest.raises(ValueError, match=r"flows\.csv: line 2 is not UTF-8.*encoding="):
        load(content)
    assert load(content, encoding="cp1251").gauge.item() == "Волга"


@pytest.mark.parametrize(("cell", "point", "comma"), [("1.250", 1.25, 1250), ("1,250", 1250, 1.25)])
def test_thousands_or_decimals_must_be_settled(load, cell, point, comma):
    content = f"date;q\n2020-01-01;987\n2020-01-02;{cell}\n"
    with pytest.raises(ValueError, match=rf"'{cell}' in line 3, column 'q'.*decimal=','"):
        load(content)
    assert [load(content, decimal=mark).q[1] for mark in ".,"] == [point, comma]


def test_a_late_cell_shows_the_decimal_mark(load):
    days = pd.date_range("2020", periods=300).strftime("%Y-%m-%d")
    content = "date;q\n" + "".join(f"{day};1.250\n" for day in days) + "2021-01-01;2,5\n"
    assert load(content).q.values[[0, -1]].tolist() == [1250, 2.5]


def test_a_word_among_numbers_is_named_and_can_be_declared_a_gap(load):
    content = "date,q\n2020-01-01,1\n2020-01-02,dry\n2020-01-03,-1\n"
    with pytest.raises(ValueError, match=r"'dry' in line 3, column 'q'.*missing='dry'"):
        load(content)
    np.testing.assert_equal(load(content, missing=["dry", -1]).q.values, [1, np.nan, np.nan])


def test_tidal_flows_are_not_taken_for_codes(load):
    flows = load("date,q\n2020-01-01,-850\n2020-01-02,-999\n2020-01-03,-999999\n").q
    np.testing.assert_equal(flows.values, [-850, -999, np.nan])


def test_rows_may_leave_out_their_last_empty_fields(load):
    flows = load("date,a,b\n2020-01-01,1\n2020-01-02,2,3\n2020-01-03,4\n")
    np.testing.assert_equal(flows.b.values, [np.nan, 3, np.nan])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "it is empty"),
        ("\n \n", "it is empty"),
        (f"{HEADER}\n", "it is empty: it has a header"),
        (CLEAN[:-8], "truncated: its last line, 4,"),
        (f'{CLEAN}2020-01-13,x,1,"2', "truncated"),
        (CLEAN.encode("utf-16")[:-3], "truncated"),
        (CLEAN.encode() + bytes(512), "truncated"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-12], "truncated"),
        (bytes(range(256)), "not recognised"),
        ("Dear colleague\nthe flows will follow\nnext week\n", "not recognised|is recognised"),
        ("<html>\n<body>404, not found</body>\n</html>\n", "HTML"),
        (b"PK\x03\x04\x14\x00", "workbook.*Save the sheet as CSV"),
        ("2020-01-01,1\n2020-01-02,2\n", "needs a header"),
        ("date,q\n2020-01-01,1,5\n2020-01-02,2\n", "line 2 has more fields"),
        ("date,q,q\n2020-01-01,1,5\n", "several columns are named 'q'"),
        ("date,q\n2020-01-01,1\n,2\n", "line 3.*should be a date"),
        (
            f"{CLEAN}2020-01-12,01013500,7,1.25\n",
            r"time stamp is repeated with different values: 'q_obs' is 1250.5 \(line 2\) and 7.0 "
            r"\(line 5\) at gauge 01013500, time 2020-01-12",
        ),
    ],
)
def test_a_bad_file_gets_its_name_and_the_cause(load, content, cause):
    with pytest.raises(ValueError, match=rf"Cannot read \S*flows\.csv: .*(?:{cause})"):
        load(content)


def test_a_last_row_with_no_flag_and_no_line_end_is_whole(load):
    data = load("date,q,flag\n2020-01-01,1.5,M\n2020-01-02,2.5\n2020-01-03,3.5")
    assert data.q.values.tolist() == [1.5, 2.5, 3.5]
