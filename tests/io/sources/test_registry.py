from tests.support import ROOT
from xhydroerr.io.parsing import limits
from xhydroerr.io.sources.registry import SOURCES

MANUAL = (ROOT / "docs" / "files.md").read_text("utf-8")


def test_the_manual_lists_the_table_of_sources():
    rows = "".join(f"| {source.name} | {source.gives} |\n" for source in SOURCES)
    assert f"|---|---|\n{rows}\n" in MANUAL, f"put these rows in docs/files.md:\n{rows}"


def test_the_manual_states_the_limits():
    for limit in (limits.LINE_LENGTH, limits.COLUMNS, limits.EMPTY_CELLS, limits.NESTING):
        assert f"| {limit:,} |" in MANUAL
    assert f"{limits.UNPACKED_BYTES // 10**6} MB, or {limits.UNPACKED_RATIO} times" in MANUAL
