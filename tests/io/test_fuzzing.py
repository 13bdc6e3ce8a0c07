"""A damaged file gives a result or an error in the package's own words, and nothing else."""

import os
import random
import re
import traceback

import pytest

from tests.io.sources import test_forecasts, test_models
from tests.support import shared
from xhydroerr import read

ROUNDS = int(os.environ.get("XHYDROERR_FUZZ_ROUNDS", 25))
SHORTENED = [
    *("raven/run1_Hydrographs.csv", "ngen/nex-11223_output.csv", "ngen-cal/troute_output.csv"),
    *("wrf-hydro/frxst_pts_out.txt", "wsc/08MG026_daily.csv", "nrfa/nrfa_39105_gdf.csv"),
    *("bom/australia_sample.csv", "hype/0003587.txt", "hype/Qobs.txt", "lisflood/stations.csv"),
]
WHOLE = ["usgs/ogc_daily.json", "usgs/WaterML2Example.xml", "grdc/test_file_grdc_Q_Day.Cmd.txt"]
WRITTEN = {
    "a.rvt": ":ObservationData HYDROGRAPH 1 m3/s\n2020-01-01 0:00:00 1 2\n1\n2\n:End",
    "dis.tss": "timeseries scalar\n3\ntimestep\n1\n2\n 1 1e+31 2\n 2 3 4\n",
    "output.rch": test_models.swat("MON", 11, 12, 1990, 1),
    "flowveldepth.csv": ",\"(0, 'q')\",\"(0, 'v')\",\"(1, 'q')\"\n7,1.0,2.0,3.0\n8,1.0,2.0,3.0\n",
    "pi.xml": test_forecasts.pi_xml(test_forecasts.ISSUES[:2], [1]),
    "leads.csv": "issue_date,lead (h),member,q\n2020-01-01,6,1,2\n2020-01-01,6,2,3\n\nThe end\n",
    "wml1.xml": "<timeSeriesResponse><timeSeries><sourceInfo><siteCode>01</siteCode></sourceInfo>"
    "<variable><variableCode>00060</variableCode></variable><values>"
    '<value dateTime="2012-05-12T00:15:00-05:00">83</value></values></timeSeries>'
    "</timeSeriesResponse>",
    "iv.json": '{"value": {"timeSeries": [{"sourceInfo": {"siteCode": [{"value": "01"}]}, '
    '"variable": {"variableCode": [{"value": "00060"}], "unit": {"unitCode": "ft3/s"}}, '
    '"values": [{"value": [{"value": "5", "dateTime": "2020-08-17T17:00:00-04:00"}]}]}]}}',
}
ODD = [
    *',;\t\n"#:-. <>[]{}é',
    "",
    "null",
    "0",
    "-1",
    "1e999",
    "9" * 25,
    "NaN",
    "time",
    "9999-99-99",
]


def damaged(text, chance):
    parts = re.findall(r"[\w.]+|\W", text) if chance.random() < 0.8 else text.splitlines(True)
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(len(parts) or 1)
        own = parts[at : at + 1]
        changes = [
            [],
            own * 2,
            [chance.choice(ODD)],
            [*own, chance.choice(ODD)],
            [chance.choice(parts or ODD)],
        ]
        parts[at : at + 1] = chance.choice(changes)
    return "".join(parts[: chance.randrange(len(parts) + 1)] if chance.random() < 0.15 else parts)


@pytest.mark.parametrize("name", [*SHORTENED, *WHOLE, *WRITTEN])
def test_damage_gives_a_result_or_a_clear_error(tmp_path, name):
    text = WRITTEN.get(name) or shared(f"data/field/{name}").read_text("utf-8")
    if name in SHORTENED:
        text = "".join(text.splitlines(True)[: 20 if "nrfa" in name or "bom" in name else 5])
    path, chance, unclear = tmp_path / name.rpartition("/")[2], random.Random(name), {}
    for _ in range(ROUNDS):
        path.write_text(content := damaged(text, chance), "utf-8")
        try:
            assert read(path).sizes
        except Exception as error:
            cause = error.__context__ or error
            frame = traceback.extract_tb(cause.__traceback__)[-1]
            own = "/xhydroerr/" in frame.filename and frame.line.startswith("raise")
            if not (own and str(error).startswith(f"Cannot read {path}")):
                unclear[f"{frame.filename}:{frame.lineno} {cause!r}"] = content
    assert not unclear
