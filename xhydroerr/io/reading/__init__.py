"""``read``: find the files, read each, and join them."""

from xhydroerr.io.reading.opening import naming, signature
from xhydroerr.io.reading.reader import read, with_units

__all__ = ["naming", "read", "signature", "with_units"]
