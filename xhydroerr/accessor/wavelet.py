"""Wavelet timing errors on the accessor."""

from xhydroerr.accessor.base import Methods


class WaveletMethods(Methods):
    """Wavelet timing errors."""
