"""Compute dask collections, here or on a cluster, and show the progress on standard error."""

from __future__ import annotations

import contextlib
import math
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar

import xarray as xr
from dask.base import persist
from dask.callbacks import Callback
from dask.delayed import Delayed

Key = TypeVar("Key")
_Update = Callable[[int, int], None]
"""Told how many tasks are done, and how many there are."""

_SECONDS_BETWEEN_LINES = 3.0
_SECONDS_BETWEEN_POLLS = 2.0


def compute(collection: xr.Dataset | Delayed, description: str) -> Any:
    """``collection.compute()`` on dask's current scheduler."""
    with _display(description) as update:

        def after_task(key: Any, value: Any, graph: Any, state: Any, worker: Any) -> None:
            counts = [len(state[stage]) for stage in ("finished", "ready", "waiting", "running")]
            update(counts[0], sum(counts))

        with Callback(posttask=after_task):  # a cluster calls nothing back, and returns at once
            started = collection.persist()
        distributed = sys.modules.get("distributed")
        if distributed and (futures := distributed.futures_of(started)):
            _wait_for_cluster(futures, update)
        return started.compute()


def each(tasks: Mapping[Key, Delayed], description: str, take: Callable[[Key, Any], None]) -> None:
    """Compute ``tasks`` together, and hand over each result as soon as it is there."""
    waiting = {task.key: name for name, task in tasks.items()}
    with _display(description) as update:

        def after_task(key: Any, value: Any, *_: Any) -> None:
            if key in waiting:
                take(waiting.pop(key), value)
                update(len(tasks) - len(waiting), len(tasks))

        with Callback(posttask=after_task):
            started = persist(*tasks.values())
        distributed = sys.modules.get("distributed")
        futures = distributed.futures_of(started) if distributed else []

        def collect(*_: int) -> None:
            for future in futures:
                if future.key in waiting and future.status == "finished":
                    after_task(future.key, future.result())

        if futures:
            _wait_for_cluster(futures, collect)
        rest = {
            name: task for name, task in zip(tasks, started, strict=True) if task.key in waiting
        }
        for name, task in rest.items():
            take(name, task.compute())


def announce(message: str) -> None:
    """Say one line, beside the results and not among them."""
    print(message, file=sys.stderr, flush=True)


def _wait_for_cluster(futures: list[Any], update: _Update) -> None:
    """Return when all is computed. At the first error, stop the rest and raise it.

    Dask's own progress bars wait for ever for a graph that the scheduler cannot load.
    """
    client, start, total, remaining = futures[0].client, time.monotonic(), 0, 0
    try:
        while keys := [future.key for future in futures if not _succeeded(future)]:
            with contextlib.suppress(Exception):  # a real failure shows in the futures
                remaining = client.run_on_scheduler(_count_remaining, keys)
                total = max(total, remaining)
            update(total - remaining, total)
            # Short work is not kept waiting, and in long work the scheduler is seldom asked.
            time.sleep(min(0.02 + (time.monotonic() - start) / 20, _SECONDS_BETWEEN_POLLS))
    except BaseException:
        # A traceback keeps the futures alive, and with them the failure for the next try to find.
        with contextlib.suppress(Exception):
            client.cancel(futures)
        raise


def _succeeded(future: Any) -> bool:
    if future.status in ("error", "cancelled"):
        future.result()
    return bool(future.status == "finished")


def _count_remaining(keys: list[Any], dask_scheduler: Any) -> int:
    """On the scheduler: how many tasks are still to run for ``keys``."""
    remaining: set[Any] = set()
    frontier = {dask_scheduler.tasks[key] for key in keys if key in dask_scheduler.tasks}
    while frontier := {task for task in frontier - remaining if task.state != "memory"}:
        remaining |= frontier
        frontier = {needed for task in frontier for needed in task.dependencies}
    return len(remaining)


@contextlib.contextmanager
def _display(description: str) -> Iterator[_Update]:
    """A bar in a terminal. In a log or a notebook, a line now and then if the work proves long."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if not console.is_terminal or console.is_jupyter:
        yield _lines(description)
        return
    with progress.Progress(
        progress.TextColumn(description),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _lines(description: str) -> _Update:
    last_time, last_percent = time.monotonic(), -math.inf

    def update(done: int, total: int) -> None:
        nonlocal last_time, last_percent
        percent = 100 * done // max(total, 1)
        if time.monotonic() - last_time >= _SECONDS_BETWEEN_LINES and percent >= last_percent + 5:
            last_time, last_percent = time.monotonic(), percent
            announce(f"{description}: {percent}%")

    return update
