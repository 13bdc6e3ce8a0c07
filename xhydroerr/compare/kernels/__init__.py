"""The arithmetic of the bootstrap and its inference, on NumPy arrays alone."""
