"""The arithmetic of floods, on NumPy arrays."""
