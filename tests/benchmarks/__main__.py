"""Measure every speed target against its peer: ``python -m tests.benchmarks [SUITE ...]``.

A suite is a module of this folder with a function ``rows()`` that yields ``measure.Row``.
"""

import argparse
import importlib
from pathlib import Path

SUITES = sorted(
    path.stem
    for path in Path(__file__).parent.glob("[a-z]*.py")
    if "\ndef rows(" in path.read_text(encoding="utf-8")
)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)}")
    suites = parser.parse_args().suites or SUITES
    if unknown := set(suites).difference(SUITES):
        parser.error(f"unknown suite {', '.join(unknown)}; choose from {', '.join(SUITES)}")
    print("| Job | Ours | Against | Theirs | Ratio | Target | Result |")
    print("|---|--:|---|--:|--:|--:|---|")
    for suite in suites:
        for row in importlib.import_module(f"tests.benchmarks.{suite}").rows():
            print(row, flush=True)


if __name__ == "__main__":
    main()
