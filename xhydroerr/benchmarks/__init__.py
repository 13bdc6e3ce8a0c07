"""Simple predictors of flow, and the skill of a model against them (Knoben 2024)."""

from xhydroerr.benchmarks.catalogue import BENCHMARKS
from xhydroerr.benchmarks.fitting import Fit, benchmarks, flows
from xhydroerr.benchmarks.kernels.contest import uncorrelated
from xhydroerr.benchmarks.scoring import skill

__all__ = ["BENCHMARKS", "Fit", "benchmarks", "flows", "skill", "uncorrelated"]
