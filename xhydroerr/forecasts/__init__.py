"""What a forecast has to beat: persistence at its issue time, and a seasonal climatology."""

from xhydroerr.forecasts.references import (
    CLIMATOLOGY,
    NAMES,
    PERSISTENCE,
    climatology_scores,
    flows,
    has_leads,
)

__all__ = ["CLIMATOLOGY", "NAMES", "PERSISTENCE", "climatology_scores", "flows", "has_leads"]
