"""The groups of statistics that metrics are finished from, and the kernels that compute them."""
