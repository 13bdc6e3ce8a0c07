"""What the report calls each result, how it colours it, and what it says that it means."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from xhydroerr.engine.caveats import Caveat

Scale = Literal["score", "signed", "gain", "plain", "category"]
"""Nearer the best is better; the side of the best matters; above 0 is better; none is; words."""

TITLES = {
    "metrics": "Scores",
    "compare": "Against the baseline",
    "skill": "Against a benchmark",
    "diagnostic_efficiency": "Kind of error",
    "series_distance": "Events, by Series Distance",
    "wavelet_timing": "Timing, by wavelets",
    "floods": "Floods",
    "signatures": "Signatures",
}
"""The parts, in the order in which they are shown."""

_OF_TIMING = Caveat.intermittent | Caveat.wrapped


@dataclass(frozen=True)
class Term:
    """One kind of result."""

    label: str
    meaning: str
    scale: Scale = "score"
    best: float | None = None
    breaks: tuple[float, ...] = ()
    """Between its colours, where custom has fixed them; else they follow from the values."""
    despite: int = 0
    """The caveats of its part that do not bear on it."""
    observed: str = ""
    """The variable that holds the same of the observations."""


# fmt: off
METRICS = {
    "kge": Term(
        "KGE", "The Kling-Gupta efficiency joins correlation, variability and mean flow. 1 is "
        "perfect, and the observed mean flow would score −0.41.",
        breaks=(-0.41, 0.3, 0.5, 0.65, 0.8),
    ),
    "nse": Term(
        "NSE", "The Nash-Sutcliffe efficiency. 1 is perfect, and the observed mean flow would "
        "score 0. Floods dominate it.", breaks=(0, 0.3, 0.5, 0.65, 0.8),
    ),
    "pearson_r": Term("Correlation", "Whether the flows rise and fall together. 1 is perfect."),
    "kge_alpha": Term("Variability ratio", "The simulated standard deviation over the observed."),
    "kge_beta": Term("Mean ratio", "The simulated mean flow over the observed."),
    "rmse": Term("RMSE", "The root mean square error. It grows with the size of the river."),
    "pbias": Term("Bias", "The error in the volume of water: positive if there is too much."),
    "fdc_fhv": Term("High-flow bias", "The error in the volume of the highest flows."),
    "fdc_flv": Term("Low-flow bias", "The error in the lowest part of the duration curve."),
    "crps": Term("CRPS", "The mean error of all members taken as a distribution. 0 is perfect."),
    "n_pairs": Term("Steps scored", "The steps that have both flows.", "plain"),
}

TERMS = {
    "diagnostic_efficiency": {
        "diagnosis": Term(
            "Kind of error", "Which errors of the duration curve pass the limit, 5 % by default. "
            "A river that runs dry has no diagnosis.", "category",
        ),
        "de": Term(
            "DE", "Diagnostic Efficiency joins the constant error, the dynamic error and the lack "
            "of correlation (Schwemmle et al. 2021). 0 is perfect.", best=0,
        ),
        "b_rel_mean": Term(
            "Constant error", "The mean relative error along the duration curve: 0.2 is 20 % too "
            "high. Low flows count as much as floods.", "signed", 0,
        ),
        "b_slope": Term(
            "Dynamic error", "What the constant error leaves. It is positive if high flows are too "
            "low and low flows too high.", "signed", 0,
        ),
        "r": Term("Timing term", "The correlation, which stands for timing. 1 is perfect.", best=1),
    },
    "series_distance": {
        "peak_lag": Term(
            "Peak lag", "The median lag of the peaks of matched events: positive if late.",
            "signed", 0, despite=_OF_TIMING,
        ),
        "timing_bias": Term(
            "Timing bias", "The mean timing error on all limbs (Ehret and Zehe 2011).",
            "signed", 0, despite=_OF_TIMING,
        ),
        "timing_mae": Term("Timing MAE", "That error's mean size.", best=0, despite=_OF_TIMING),
        "magnitude_bias": Term(
            "Magnitude bias", "The mean error in flow once timing is taken out: positive if too "
            "high. By default it is relative to the mean of both flows.", "signed", 0,
        ),
        "magnitude_mae": Term("Magnitude MAE", "The mean size of that error.", best=0),
        "threat_score": Term(
            "Threat score", "The share of matched events among all. 1 is perfect.",
            best=1, despite=_OF_TIMING,
        ),
        "hits": Term("Events matched", "Observed events with a match.", "plain", despite=-1),
        "misses": Term("Events missed", "Observed events with none.", "plain", despite=-1),
        "false_alarms": Term("False alarms", "Simulated events with none.", "plain", despite=-1),
    },
    "wavelet_timing": {
        "lag": Term(
            "Wavelet lag", "The median lag of the events, from all timescales: positive if late "
            "(after Towler and McCreight 2021).", "signed", 0, despite=_OF_TIMING,
        ),
        "n_events": Term("Wavelet events", "The events behind that lag.", "plain", despite=-1),
        "share_used": Term(
            "Share of the record used", "The rest lies between gaps that are too close.",
            "plain", despite=-1,
        ),
    },
    "floods": {
        "flood_level": Term(
            "Level", "The flow with that return period. By default each series has its own, so a "
            "bias alone misses no flood.", "plain", despite=-1,
        ),
        "n_sim": Term("Floods", "How often it was passed.", "plain", despite=-1, observed="n_obs"),
        "recall": Term("Recall", "The share of observed floods that were simulated.", best=1),
        "precision": Term("Precision", "The share of simulated floods that came.", best=1),
        "f1": Term("F1", "The harmonic mean of both. 1 is perfect.", best=1),
    },
    "compare": {
        "difference": Term(
            "Change in {}", "The score less the baseline's, on the steps that all versions have.",
            "signed", 0, despite=-1,
        ),
        "difference_low": Term(
            "Change in {}, lower bound", "The interval of that change, from drawing years or "
            "blocks again.", "signed", 0,
        ),
        "difference_high": Term("Change in {}, upper bound", "", "signed", 0),
        "p_value": Term("p-value of {}", "How likely such a change is by chance alone.", "plain"),
        "verdict": Term(
            "Verdict on {}", "Better or worse beyond chance, allowing for the many gauges that "
            "were tested. It is withheld under a caveat.", "category",
        ),
    },
}

SKILL = Term(
    "Skill in {}", "1 is perfect, 0 is as good as the benchmark, and below 0 is worse.", "gain", 1
)

SIGNATURES = {
    "baseflow_index": "The share of the flow that a filter takes for baseflow.",
    "slope_fdc": "Between its thirds, on a logarithmic scale: steep for a flashy river.",
    "hfd_mean": "The day by which half of the year's water has passed.",
    "high_q_freq": "The days a year above 9 times the median flow.",
    "low_q_freq": "The days a year below a fifth of the mean flow.",
    "flashiness": "The changes from day to day, as a share of the flow.",
    "rising_limb_density": "The number of rises over the days that they take.",
}
# fmt: on

VERDICTS = ("worse", "unclear", "better")
"""From -1 to 1."""
