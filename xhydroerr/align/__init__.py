"""Decide what is compared with what, for the accessor and for ``pair`` alike."""

from xhydroerr.align.flows import Data, Dims, Obs, Sim, find, simulation, versions
from xhydroerr.align.pairs import Pair, resolve
from xhydroerr.align.roles import OBS, SIM, VERSION
from xhydroerr.align.stamps import declared
from xhydroerr.align.values import unpacked

__all__ = [
    "OBS",
    "SIM",
    "VERSION",
    "Data",
    "Dims",
    "Obs",
    "Pair",
    "Sim",
    "declared",
    "find",
    "resolve",
    "simulation",
    "unpacked",
    "versions",
]
