"""``read``: find the files, read each, and join them."""

from xhydroerr.io.reading.reader import naming, read, signature, with_units

__all__ = ["naming", "read", "signature", "with_units"]
