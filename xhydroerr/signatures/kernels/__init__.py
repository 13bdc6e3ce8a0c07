"""The arithmetic of signatures, on NumPy arrays."""
