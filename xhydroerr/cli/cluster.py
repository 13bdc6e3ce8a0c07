"""Hand a command's work to an existing dask cluster."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from xhydroerr.engine.messages import require
from xhydroerr.io import progress

_SECONDS_TO_CONNECT = 10


@contextlib.contextmanager
def at(address: str | None) -> Iterator[None]:
    """Compute on the dask scheduler at ``address`` or, without one, on this machine."""
    if address is None:
        yield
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
        yield
