"""Diagnostic Efficiency (Schwemmle et al. 2021)."""

from xhydroerr.diagnostic.efficiency import caveats_of_de, caveats_of_request, diagnostic_efficiency

__all__ = ["caveats_of_de", "caveats_of_request", "diagnostic_efficiency"]
