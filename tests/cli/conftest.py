import pytest

from xhydroerr import cli


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command in an empty folder; return its exit status, output and error lines."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return status, out, [line for line in err.splitlines() if not line.endswith("%")]

    return run
