"""The ids of gauges, found however a spreadsheet or an agency pads them."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
import pandas as pd

from xhydroerr.engine.jit import Ints

_PADDING = re.compile(r"^(?:(?:usgs|nwm\d*|camels[a-z]*|grdc)[-_:])?0*(?=.)", re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}(?:[,. ']\d{3})+")
_DECIMAL = re.compile(r"\d+[.,]0|\d(?:[.,]\d+)?[Ee]\+\d\d?")


class Ids:
    """The ids of one side, which can be found however a spreadsheet or an agency pads them."""

    def __init__(self, ids: np.ndarray) -> None:
        self.ids = ids
        self._exact = _positions(ids)
        self._bare: pd.Series | None = None

    def find(self, wanted: np.ndarray) -> Ints:
        """The position of each wanted id; -1 if it is absent, or could be either of two."""
        found = self._exact.reindex(wanted, fill_value=-1).to_numpy(copy=True)
        lacking = (found < 0) & (wanted != "")
        if lacking.any():
            if self._bare is None:
                bare = _bare(self.ids)
                self._bare = self._exact if (bare == self.ids).all() else _positions(bare)
            found[lacking] = self._bare.reindex(_bare(wanted[lacking]), fill_value=-1)
        return np.asarray(found, np.int64)


def _positions(ids: np.ndarray) -> pd.Series:
    index = pd.Index(ids, dtype=object)
    positions = pd.Series(np.arange(len(ids)), index)
    return positions if index.is_unique else positions[~index.duplicated(keep=False)]


def _bare(ids: np.ndarray) -> np.ndarray:
    return np.fromiter(map(_unpadded, ids), object, len(ids))


def _unpadded(label: str) -> str:
    """An id without its agency and leading zeros, nor what a spreadsheet does to a number."""
    if label.isascii() and label.isdigit():
        return label.lstrip("0") or "0"
    label = _PADDING.sub("", unicodedata.normalize("NFKC", label))
    if _GROUPED.fullmatch(label):
        return re.sub(r"\D", "", label)
    if _DECIMAL.fullmatch(label) and (number := float(label.replace(",", "."))).is_integer():
        return str(int(number))
    return label.upper()
