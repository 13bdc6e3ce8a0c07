"""Every example in the README and the manual runs.

``python`` blocks are executed and ``pycon`` blocks are doctests, each page in one namespace and in
an empty folder. A block after a ``<!-- not run: reason -->`` line is only compiled.
"""

import doctest
import re

import pytest

from tests.support import ROOT, shared

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^(<!-- not run: [^\n]+ -->\n+)?```(python|pycon)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_examples_run(page, tmp_path, monkeypatch):
    text = page.read_text("utf-8")
    if "open_dataset(" in text and "tutorial" in text:
        monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for not_run, language, source in BLOCK.findall(text):
        if language == "pycon":
            test = doctest.DocTestParser().get_doctest(source, namespace, page.name, page.name, 0)
            flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            assert not doctest.DocTestRunner(optionflags=flags).run(test, clear_globs=False).failed
            namespace = test.globs
            continue
        code = compile(source, page.name, "exec")
        if not not_run:
            exec(code, namespace)
