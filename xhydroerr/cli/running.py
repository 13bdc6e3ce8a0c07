"""Compute a lazy result, here or on a cluster, and show how far it has come."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import xarray as xr

from xhydroerr.io import progress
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
        # As the default, a client that failed to connect would be left to take all later work.
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise OSError(
            f"No dask scheduler answers at {address} ({error}). Check the address, or leave "
            "--scheduler out to work on this machine."
        ) from error
    with client, client.as_current():
        if not any(client.nthreads().values()):
            progress.announce(f"The cluster at {address} has no workers yet. Waiting for one.")
        yield client


def compute(result: xr.Dataset, description: str, client: Any = None) -> xr.Dataset:
    """``result`` in memory."""
    with contextlib.nullcontext() if client is None else client.as_current():
        computed: xr.Dataset = progress.compute(result, description)
    return computed
