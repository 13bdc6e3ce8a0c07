"""Format version 1 of an extracted store. Every later release must pass these tests unchanged.

``extracted_version_1.json`` holds the files of a store that version 0.1.0 wrote.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from xhydroerr.io import archive
from xhydroerr.io.extraction import extracted
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.reading.reader import read

FROZEN = json.loads(Path(__file__).with_name("extracted_version_1.json").read_text("utf-8"))
FLOWS = xr.Dataset(
    {
        "q_sim": (
            ("gauge", "time"),
            [[1.5, 2, np.nan, 4], [0, 0, 0.25, 0], [90, 80, 70, 60]],
            {"units": "m3 s-1"},
        )
    },
    {
        "gauge": np.array(["01075000", "02OJ007", "nwm-101"], object),
        "time": xr.date_range("1979-02-01T01", periods=4, freq="h"),
        "feature_id": ("gauge", [179, 181, 101]),
    },
)


@pytest.fixture
def old_store(tmp_path):
    consolidated = {"zarr_consolidated_format": 1, "metadata": FROZEN["metadata"]}
    metadata = {**FROZEN["metadata"], ".zmetadata": consolidated}
    files = {key: json.dumps(content).encode() for key, content in metadata.items()}
    files |= {key: bytes.fromhex(content) for key, content in FROZEN["chunks"].items()}
    for key, content in files.items():
        (tmp_path / "old.zarr" / key).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "old.zarr" / key).write_bytes(content)
    return tmp_path / "old.zarr"


@pytest.mark.parametrize("open_store", [xr.open_zarr, read])
def test_a_store_of_version_1_opens(old_store, open_store):
    flows = open_store(old_store).q_sim
    xr.testing.assert_equal(flows, FLOWS.q_sim)
    assert flows.units == "m3 s-1"


def test_a_store_of_version_1_is_known_by_its_labels(old_store):
    with pytest.raises(FileExistsError, match="finished extraction with the same labels"):
        extract(FLOWS.copy(data={"q_sim": FLOWS.q_sim.values + 1}), old_store)


def test_what_is_written_as_version_1_has_its_layout(tmp_path, monkeypatch):
    monkeypatch.setattr(extracted, "CHUNK_BYTES", 64)
    extract(FLOWS, tmp_path)
    files = {
        path.relative_to(tmp_path).as_posix() for path in tmp_path.rglob("*") if path.is_file()
    }
    assert files == {".zmetadata", *FROZEN["metadata"], *FROZEN["chunks"]}
    metadata = json.loads((tmp_path / ".zmetadata").read_text("utf-8"))["metadata"]
    assert metadata[".zattrs"]["xhydroerr_format_version"] == 1
    for key in (".zgroup", "q_sim/.zarray", "q_sim/.zattrs"):
        assert metadata[key].items() >= FROZEN["metadata"][key].items()


def test_read_refuses_a_later_format(tmp_path):
    FLOWS.assign_attrs(xhydroerr_format_version=2).to_zarr(tmp_path)
    with pytest.raises(ValueError, match=r"format version 2.*Upgrade xhydroerr"):
        read(tmp_path)


def test_read_takes_a_lost_chunk_for_an_error_and_not_a_gap(old_store, monkeypatch):
    monkeypatch.setattr(archive, "PAUSES", ())
    (old_store / "q_sim" / "1.0").unlink()
    with pytest.raises(OSError, match=r"q_sim/1\.0.*not there"):
        read(old_store).compute()


def test_a_copy_may_leave_out_chunks_that_are_all_gap(old_store, tmp_path):
    holed = read(old_store).where(lambda ds: ds.gauge != "02OJ007").chunk(gauge=1)
    holed.assign_attrs(xhydroerr_format_version=1).to_zarr(tmp_path / "copy.zarr")
    xr.testing.assert_equal(read(tmp_path / "copy.zarr"), holed)
