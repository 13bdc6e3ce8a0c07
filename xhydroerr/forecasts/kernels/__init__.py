"""The arithmetic of the references of forecasts, on NumPy arrays."""
