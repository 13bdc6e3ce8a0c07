"""Stores of whole series, so that a source is read only once."""

from xhydroerr.io.extraction.extracting import extract

__all__ = ["extract"]
