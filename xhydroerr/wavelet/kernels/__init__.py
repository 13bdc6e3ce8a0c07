"""The arithmetic of the wavelet method, on NumPy arrays alone."""
