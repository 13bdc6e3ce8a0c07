"""How wrong a streamflow model is, in what way, and whether the new version is better.

Importing the package registers the ``.hydro`` accessor on xarray objects.
"""

from xhydroerr import compat, plot, synthetic, tutorial
from xhydroerr.accessor.hydro import HydroAccessor
from xhydroerr.compare.ranking import rank
from xhydroerr.io.extraction.extracting import extract
from xhydroerr.io.nwm.opening import open_nwm
from xhydroerr.io.reading.reader import read
from xhydroerr.metrics.scoring import list_metrics
from xhydroerr.pairing import match_cells, pair
from xhydroerr.reporting import report

__all__ = [
    "HydroAccessor",
    "compat",
    "extract",
    "list_metrics",
    "match_cells",
    "open_nwm",
    "pair",
    "plot",
    "rank",
    "read",
    "report",
    "synthetic",
    "tutorial",
]
