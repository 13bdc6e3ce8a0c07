"""What every family of accessor methods builds on."""

from __future__ import annotations

from xhydroerr.align import Data


class Methods:
    """A family of methods of ``.hydro``, the same for a Dataset and a DataArray."""

    def __init__(self, data: Data) -> None:
        self._data = data
