"""How wrong a streamflow model is, in what way, and whether the new version is better.

Importing the package registers the ``.hydro`` accessor on xarray objects.
"""

from xhydroerr import plot
from xhydroerr.accessor import HydroAccessor

__all__ = ["HydroAccessor", "plot"]
