"""Arrays as compressed text, which ``assets/data.js`` unpacks."""

from __future__ import annotations

import base64
import json
import zlib
from collections.abc import Mapping

import numpy as np


def packed(arrays: Mapping[str, np.ndarray]) -> str:
    """Base64 of the deflated whole: a line of JSON with names, types and lengths, then the bytes.

    The first bytes of all values of an array come first, then the second ones, and so on. Bytes of
    one rank are alike, so that compresses far better.
    """
    header = [[name, array.dtype.name, array.size] for name, array in arrays.items()]
    planes = (
        np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        .reshape(-1, 1)
        .view(np.uint8)
        .T.tobytes()
        for array in arrays.values()
    )
    whole = b"".join([json.dumps(header).encode(), b"\n", *planes])
    return base64.b64encode(zlib.compress(whole, 5)).decode()


def single(values: np.ndarray) -> np.ndarray:
    """In single precision, where what is too large for that is infinite."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32)


def rounded(values: np.ndarray) -> np.ndarray:
    """To 15 bits after the leading one, which is between four and five digits."""
    bits = single(values).view(np.uint32)
    return np.where(np.isfinite(values), ((bits + 0x80) & 0xFFFFFF00).view(np.float32), np.nan)
