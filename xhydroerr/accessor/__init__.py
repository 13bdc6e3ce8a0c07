"""The signatures and docstrings of ``.hydro``."""

from xhydroerr.accessor.hydro import HydroAccessor

__all__ = ["HydroAccessor"]
