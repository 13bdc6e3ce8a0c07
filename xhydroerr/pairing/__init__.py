"""``pair``: read what is given, and hand it to the alignment."""

from xhydroerr.pairing.flows import LOG, pair

__all__ = ["LOG", "pair"]
