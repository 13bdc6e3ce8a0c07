"""Wavelet timing errors (Towler and McCreight 2021)."""

from xhydroerr.wavelet.kernels.gauge import event_lags
from xhydroerr.wavelet.timing import (
    Options,
    prepare,
    wavelet_spectrum,
    wavelet_timing,
    wavelet_timing_events,
)

__all__ = [
    "Options",
    "event_lags",
    "prepare",
    "wavelet_spectrum",
    "wavelet_timing",
    "wavelet_timing_events",
]
