"""Wavelet timing errors (Towler and McCreight 2021)."""

from xhydroerr.wavelet.timing import Options, wavelet_spectrum, wavelet_timing

__all__ = ["Options", "wavelet_spectrum", "wavelet_timing"]
