"""Every example in the README and the manual runs.

``python`` blocks are executed, ``pycon`` blocks are doctests and ``console`` blocks are commands,
each page in one namespace and in a folder of its own. A block after a ``<!-- not run: reason -->``
line is only compiled or parsed.
"""

import doctest
import re
import runpy
import shlex
import subprocess
import sys

import pytest

import xhydroerr
from tests.release import surface
from tests.support import ROOT, shared
from xhydroerr import cli

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(
    r"^(<!-- not run: [^\n]+ -->\n+)?```(python|pycon|console)\n(.*?)^```", re.M | re.S
)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    if "open_dataset(" in text and "tutorial" in text:
        monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))
    monkeypatch.chdir(tmp_path)
    if "```console" in text:
        write_files_that_commands_name()
    namespace = {}
    for not_run, language, source in BLOCK.findall(text):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(source, namespace, page.name, page.name, 0)
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert not doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed
            namespace = test.globs
        elif language == "console":
            run_commands(source, only_parse=bool(not_run))
        else:
            code = compile(source, page.name, "exec")
            if not not_run:
                exec(code, namespace)


def write_files_that_commands_name():
    flows = xhydroerr.synthetic.gauges(3, n_years=2)
    flows.to_netcdf("flows.nc")
    flows.q_obs.T.to_pandas().to_csv("gauges.csv")
    for version, name in [("v1", "old.nc"), ("v2", "new.nc")]:
        flows.q_sim.sel(version=version, drop=True).to_netcdf(name)


def run_commands(block, only_parse):
    commands = re.findall(r"^\$ xhydroerr (.+)", block.replace("\\\n", ""), re.M)
    assert commands
    for words in map(shlex.split, commands):
        if only_parse:
            surface.parser().parse_args(words)
        else:
            assert cli.main(words) == 0, words


def test_the_metric_reference_is_that_of_the_registry():
    generator = runpy.run_path(ROOT / "docs" / "make_reference.py")
    assert generator["PAGE"].read_text("utf-8") == generator["page"](), "run make_reference.py"


def test_the_bibliography_has_the_source_of_every_metric():
    bibliography = (ROOT / "docs" / "bibliography.md").read_text("utf-8")
    for reference in set(xhydroerr.list_metrics().reference) - {"", "Schwemmle et al. (2021)"}:
        assert reference in bibliography


def test_the_tests_that_the_manual_names_exist():
    text = (ROOT / "docs" / "validation.md").read_text("utf-8")
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", text)
    assert named
    for file, test in named:
        assert f" {test}" in (ROOT / "tests" / file).read_text("utf-8"), test


def test_the_manual_builds_without_warnings_and_has_every_public_name(tmp_path):
    sphinx = [sys.executable, "-m", "sphinx", "-W", "-q", ROOT / "docs", tmp_path]
    subprocess.run(sphinx, check=True, cwd=ROOT)
    api = (tmp_path / "api.html").read_text("utf-8")
    names = [
        *(name for name in xhydroerr.__all__ if callable(getattr(xhydroerr, name))),
        *(f"HydroAccessor.{name}" for name in dir(xhydroerr.HydroAccessor) if name[0] != "_"),
        *(f"plot.{name}" for name in xhydroerr.plot.__all__),
    ]
    assert [name for name in names if f'id="xhydroerr.{name}"' not in api] == []
