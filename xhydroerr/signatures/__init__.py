"""Hydrological signatures: those of CAMELS (Addor et al. 2017), and five more."""

from xhydroerr.signatures.catalogue import SIGNATURES
from xhydroerr.signatures.describing import Options, signatures

__all__ = ["SIGNATURES", "Options", "signatures"]
