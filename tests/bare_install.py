"""What must hold in an environment with no extras. ``.ci/check-install`` runs this there."""

import subprocess
import sys
from pathlib import Path

import xhydroerr


def command(line):
    program = Path(sys.executable).with_name("xhydroerr")
    return subprocess.run([program, *line.split()], capture_output=True, text=True, check=False)


def assert_names_extra(message, extra):
    (line,) = message.strip().splitlines()
    assert f'pip install "xhydroerr[{extra}]"' in line, line


def main():
    package = Path(xhydroerr.__file__).parent
    assert package.is_relative_to(sys.prefix)
    assert (package / "py.typed").exists()

    demo = command("demo")
    assert demo.returncode == 0, demo.stderr
    assert "Worst regressions" in demo.stdout
    for line, extra in zip(demo.stdout.splitlines()[-2:], ("plot", "report"), strict=True):
        assert_names_extra(line, extra)

    ds = xhydroerr.synthetic.gauges(3, n_years=2)
    assert (ds.hydro.kge() > -1).all()
    ds.to_zarr("flows.zarr", zarr_format=2)
    assert command("evaluate flows.zarr -o scores.csv").returncode == 0
    assert len(Path("scores.csv").read_text().splitlines()) == 7
    assert_names_extra(command("evaluate flows.zarr -o scores.parquet").stderr, "io")
    assert_names_extra(command("evaluate flows.zarr --scheduler 127.0.0.1:1").stderr, "cloud")

    calls = {
        "plot": lambda: xhydroerr.plot.cdf(ds.hydro.kge()),
        "io": lambda: xhydroerr.tutorial.open_dataset("host"),
    }
    for extra, call in calls.items():
        try:
            call()
        except ImportError as error:
            assert_names_extra(str(error), extra)
        else:
            raise AssertionError(f"the extra {extra} is installed")


if __name__ == "__main__":
    main()
