"""``pair`` and ``match_cells``: read what is given, and hand it to the alignment."""

from xhydroerr.pairing.cells import match_cells
from xhydroerr.pairing.flows import pair

__all__ = ["match_cells", "pair"]
