"""Timing, and the row that each speed target prints."""

import subprocess
import sys
import time
from dataclasses import dataclass

from tests.support import ROOT


@dataclass(frozen=True)
class Row:
    """One target. Give ``at_most`` for ours/peer, or ``at_least`` for peer/ours; or neither."""

    job: str
    ours: float
    peer_name: str
    peer: float
    at_most: float | None = None
    at_least: float | None = None
    unit: str = "s"

    def __str__(self):
        ratio = self.ours / self.peer
        found, target, met = f"{ratio:.2f}×", "none", None
        if self.at_most is not None:
            target, met = f"≤ {self.at_most:g}×", ratio <= self.at_most
        elif self.at_least is not None:
            found, target = f"{1 / ratio:,.1f}× faster", f"≥ {self.at_least:g}×"
            met = 1 / ratio >= self.at_least
        result = {True: "met", False: "**missed**", None: ""}[met]
        cells = [self.job, self._figure(self.ours), self.peer_name, self._figure(self.peer)]
        return "| " + " | ".join([*cells, found, target, result]) + " |"

    def _figure(self, value):
        return f"{value:,.0f} {self.unit}" if value >= 100 else f"{value:.3g} {self.unit}"


def best(job, repeat=5, warm=True):
    """The shortest of ``repeat`` runs in seconds, after one run that compiles and warms up."""
    if warm:
        job()
    times = []
    for _ in range(repeat):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def side_by_side(*jobs, repeat=15):
    """The :func:`best` time of each job, taken in turns so that a slow spell hits all alike."""
    turns = [[best(job, 1, warm=not turn) for job in jobs] for turn in range(repeat)]
    return [min(times) for times in zip(*turns, strict=True)]


def peak_megabytes(code):
    """The peak resident memory of a fresh interpreter that runs ``code`` (Linux only)."""
    report = "\nprint(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    return int(python(code + report).split()[-1]) / 1024


def python(code, **options):
    """Run ``code`` in a fresh interpreter and return what it prints."""
    return subprocess.run(
        [sys.executable, "-c", code],
        check=True,
        stdout=subprocess.PIPE,
        text=True,
        cwd=ROOT,
        **options,
    ).stdout
