"""Compute a lazy result, here or on a cluster, and show how far it has come."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import xarray as xr
from dask.callbacks import Callback

from xhydroerr.cli import terminal
from xhydroerr.messages import require

_SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A client of the dask scheduler at ``address``, or None to work on this machine."""
    if address is None:
        yield None
        return
    distributed = require("distributed", "cloud")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise OSError(
            f"No dask scheduler answers at {address} ({error}). Check the address, or leave "
            "--scheduler out to work on this machine."
        ) from error
    with client:
        yield client


def compute(result: xr.Dataset, description: str, client: Any = None) -> xr.Dataset:
    """``result`` in memory."""
    with terminal.progress(description) as update:
        if client is not None:
            return _on_cluster(result, client, update)

        def after_task(key: Any, value: Any, graph: Any, state: Any, worker: Any) -> None:
            counts = [len(state[stage]) for stage in ("finished", "ready", "waiting", "running")]
            update(counts[0], sum(counts))

        with Callback(posttask=after_task):
            return result.compute()


def _on_cluster(result: xr.Dataset, client: Any, update: terminal.Update) -> xr.Dataset:
    from distributed.diagnostics.progressbar import ProgressBar

    class Bar(ProgressBar):
        def _draw_bar(self, remaining: int, all: int, **_: Any) -> None:
            update(all - remaining, all)

    persisted = result.persist()
    if futures := client.futures_of(persisted):
        client.sync(Bar(futures, complete=True).listen)
    return persisted.compute()
