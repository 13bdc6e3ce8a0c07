"""Diagnostic Efficiency (Schwemmle et al. 2021)."""

from xhydroerr.diagnostic.efficiency import diagnostic_efficiency

__all__ = ["diagnostic_efficiency"]
