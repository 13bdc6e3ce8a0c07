"""The arithmetic of Series Distance and dressing, on NumPy arrays alone."""
