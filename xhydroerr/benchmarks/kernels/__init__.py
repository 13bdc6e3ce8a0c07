"""The arithmetic of benchmarks and skill, on NumPy arrays."""
