"""The retrospective simulations of the National Water Model."""

from xhydroerr.io.nwm.opening import ARCHIVES, has_layout, locate, open_nwm

__all__ = ["ARCHIVES", "has_layout", "locate", "open_nwm"]
