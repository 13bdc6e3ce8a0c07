"""A long text file comes in blocks, and its regular ones go to pyarrow. Neither may show."""

import pandas as pd
import pytest
import xarray as xr

import xhydroerr
from xhydroerr.io.parsing import delimited, text

DAYS = pd.date_range("2001-01-01", periods=300)
LINES = [
    f"{gauge},{day:%Y-%m-%d},{n / 4},A" for gauge in ("01", "é2") for n, day in enumerate(DAYS)
]


def saved(path, lines, end="\n", encoding="utf-8"):
    path.write_bytes(end.join(["gauge_id,date,flow,remark", *lines, ""]).encode(encoding))
    return path


def replaced(at, line):
    return [*LINES[:at], line, *LINES[at + 1 :]]


@pytest.fixture(params=["pyarrow", "pandas"])
def in_blocks(request, monkeypatch):
    def read(path):
        with monkeypatch.context() as patch:
            patch.setattr(text, "BLOCK", 3000)
            patch.setattr(delimited, "find_spec", lambda name: request.param == name)
            return xhydroerr.read(path)

    return read


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        (LINES, {"end": "\r\n", "encoding": "cp1252"}),
        (LINES, {"end": "\r", "encoding": "utf-16"}),
        ([*LINES[:250], "", "# unit: m3/s", ",,,", *LINES[250:], "", "Exported by hand"], {}),
        (replaced(250, '"01", "2001-09-08", 62.5'), {}),
        (replaced(250, "01,2001-09-08,ZFl,A"), {}),
        ([line.replace(",A", ',"rated\nagain"') for line in LINES], {}),
        ([*LINES, "Total,,22425,"], {}),
    ],
    ids=["windows", "utf-16", "notes", "irregular", "word", "wrapped", "total"],
)
def test_blocks_give_what_the_whole_text_gives(in_blocks, lines, options, tmp_path):
    data = in_blocks(saved(tmp_path / "flows.csv", lines, **options))
    xr.testing.assert_identical(data, xhydroerr.read(tmp_path / "flows.csv"))
    assert data.flow.sel(gauge="é2").values.tolist() == [n / 4 for n in range(300)]


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (replaced(400, "é2,2001-04-11,high,A"), {}, "'high' in line 402"),
        (replaced(400, "é2,2001-04-11,1,A,B"), {}, "line 402 has more fields"),
        ([line.replace("é", "Нева") for line in LINES], {"encoding": "cp1251"}, "line 302 is not"),
    ],
)
def test_a_fault_in_a_late_block_is_named_by_its_line(in_blocks, lines, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        in_blocks(saved(tmp_path / "flows.csv", lines, **options))


def test_a_long_file_that_was_cut_off_is_refused(in_blocks, tmp_path):
    path = saved(tmp_path / "flows.csv", LINES)
    path.write_bytes(path.read_bytes()[:-12])
    with pytest.raises(ValueError, match="truncated: its last line, 601"):
        in_blocks(path)
