"""Metrics of labelled data."""

from xhydroerr.metrics.diagrams import rank_histogram, reliability, roc
from xhydroerr.metrics.scoring import apply, job_of, list_metrics, score

__all__ = ["apply", "job_of", "list_metrics", "rank_histogram", "reliability", "roc", "score"]
