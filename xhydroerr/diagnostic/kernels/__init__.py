"""The arithmetic of Diagnostic Efficiency, on NumPy arrays alone."""
