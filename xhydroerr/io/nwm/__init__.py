"""The retrospective simulations of the National Water Model."""

from xhydroerr.io.nwm.opening import locate, open_nwm

__all__ = ["locate", "open_nwm"]
