"""Decide what is compared with what, for the accessor and for ``pair`` alike."""

from xhydroerr.align.pairs import (
    OBS,
    SIM,
    VERSION,
    Data,
    Dims,
    Obs,
    Pair,
    Sim,
    find,
    reduced_dims,
    resolve,
    simulation,
    stack_versions,
    versions,
)

__all__ = [
    "OBS",
    "SIM",
    "VERSION",
    "Data",
    "Dims",
    "Obs",
    "Pair",
    "Sim",
    "find",
    "reduced_dims",
    "resolve",
    "simulation",
    "stack_versions",
    "versions",
]
