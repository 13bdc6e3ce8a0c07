"""``pair``: read what is given, and hand it to the alignment."""

from xhydroerr.pairing.flows import pair

__all__ = ["pair"]
