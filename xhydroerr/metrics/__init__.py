"""Metrics of labelled data."""

from xhydroerr.metrics.scoring import apply, job_of, list_metrics, rank_histogram, score

__all__ = ["apply", "job_of", "list_metrics", "rank_histogram", "score"]
