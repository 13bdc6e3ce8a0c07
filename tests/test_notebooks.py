"""Every notebook runs from top to bottom, in an empty folder, and draws something."""

import nbformat
import pytest
from matplotlib import pyplot

from tests.support import ROOT, shared


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebook_runs(path, tmp_path, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    if any("tutorial.open_dataset" in cell.source for cell in cells):
        monkeypatch.setenv("XHYDROERR_DATA", str(shared("data")))
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for cell in cells:
        assert not cell.outputs, "clear the outputs: they hold paths and go stale"
        exec(compile(cell.source, path.name, "exec"), namespace)
    assert pyplot.get_fignums()
    for number in pyplot.get_fignums():
        pyplot.figure(number).canvas.draw()
