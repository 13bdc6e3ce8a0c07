"""What a diagnosis comes to, in sentences."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xhydroerr.engine.jit import Floats, Ints
from xhydroerr.reporting import columns, glossary
from xhydroerr.reporting.columns import Column
from xhydroerr.reporting.network import Network

_NAMED = 3  # gauges in one finding
_MEAN_FLOW = {"metrics.kge": 1 - 2**0.5, "metrics.nse": 0.0}
_LARGEST_TERMS = (
    "a constant error, with flows too high",
    "a constant error, with flows too low",
    "a dynamic error, with high flows too low and low flows too high",
    "a dynamic error, with high flows too high and low flows too low",
    "a lack of correlation, which stands for timing",
)


class Finding(NamedTuple):
    """Sentences on one topic. They may end in a list of gauges, each with a remark."""

    topic: str
    text: str
    gauges: tuple[tuple[str, str], ...] = ()

    def __str__(self) -> str:
        named = ", ".join(f"{gauge} ({remark})" for gauge, remark in self.gauges)
        return f"{self.topic}: {self.text}{f' {named}.' if named else ''}"


def of(network: Network, found: Mapping[str, Column], lead: int, version: int) -> list[Finding]:
    """The findings on one version at one lead."""
    run = _Run(network, found, lead, version)
    topics = run.quality, run.decay, run.skill, run.kind, run.timing, run.floods, run.comparison
    return [finding for topic in topics for finding in topic()]


def number(value: float, units: str = "", signed: bool = False) -> str:
    """A figure as the page prints it.

    >>> number(-0.4142), number(1234.5, "h"), number(0.0312, signed=True), number(24.0)
    ('−0.41', '1,234 h', '+0.031', '24')
    """
    size = abs(value)
    whole = size >= 100 or float(value).is_integer()
    form = ",.0f" if whole else ".1f" if size >= 10 else ".2f" if size >= 0.1 else ".2g"
    sign = "−" if value < 0 else "+" if signed and value > 0 else ""
    return f"{sign}{size:{form}} {units}".rstrip()


@dataclass(frozen=True)
class _Run:
    network: Network
    columns: Mapping[str, Column]
    lead: int
    version: int

    @property
    def name(self) -> str:
        return self.network.versions[self.version]

    @property
    def lone(self) -> bool:
        return len(self.network.gauges) == 1

    @property
    def median(self) -> str:
        return "" if self.lone else "median "

    def values(self, key: str, trusted: bool = False) -> Floats:
        """Of each gauge; all NaN if the diagnosis lacks that result."""
        if (column := self.columns.get(key)) is None:
            return np.full(len(self.network.gauges), np.nan)
        return np.asarray((column.trusted if trusted else column.values)[self.lead, self.version])

    def named(self, positions: Ints, remarks: list[str]) -> tuple[tuple[str, str], ...]:
        gauges = (self.network.gauges[position] for position in positions)
        return tuple(zip(gauges, remarks, strict=True))

    def quality(self) -> Iterator[Finding]:
        score = columns.main(self.columns)
        if score.part != "metrics":
            return
        values, label = self.values(score.key), score.term.label
        if not (count := _count(values)):
            yield Finding("Overall", f"No gauge has a {label} for {self.name}.")
            return
        text = f"{self.name} has a {self.median}{label} of {number(_median(values), score.units)}"
        if count > 1:
            text += f" at {_gauges(count)}"
        others = [
            f"{number(_median(theirs), score.units)} for {name}"
            for name, theirs in zip(self.network.versions, score.values[self.lead], strict=True)
            if name != self.name and _count(theirs)
        ]
        text += f", against {_and(others)}." if 0 < len(others) <= _NAMED else "."
        if count >= 8:
            low, high = map(number, np.nanquantile(values, [0.25, 0.75], method="nearest"))
            text += f" The middle half lie between {low} and {high}."
        if _count(bias := self.values("metrics.pbias")):
            size, side = f"{abs(_median(bias)):,.1f} %", "low" if _median(bias) < 0 else "high"
            text += f" {'The' if self.lone else 'At the median gauge the'} volume is"
            text += f" {size} too {side}." if abs(_median(bias)) >= 0.05 else " right."
        if useless := int((values <= _MEAN_FLOW.get(score.key, -np.inf)).sum()):
            text += f" It is no better than the mean flow{self.at(useless)}."
        if count < len(values):
            text += f" There is no score at {_gauges(len(values) - count)}."
        worst = _largest(score.loss()[self.lead, self.version])[: count // 4]
        remarks = [number(value, score.units) for value in values[worst]]
        yield Finding(
            "Overall", text + " It is worst at" * bool(remarks), self.named(worst, remarks)
        )

    def at(self, count: int, of: int = 0) -> str:
        if self.lone:
            return ""
        return f" at {count:,} of {_gauges(of)}" if of else f" at {_gauges(count)}"

    def decay(self) -> Iterator[Finding]:
        score, leads = columns.main(self.columns), self.network.leads
        medians = np.array([_median(values) for values in score.values[:, self.version]])
        known = np.flatnonzero(np.isfinite(medians))
        if len(known) < 2:
            return
        first, last = known[np.argsort(leads[known])[[0, -1]]]
        ends = [
            f"{number(medians[end], score.units)} at a lead of {self.lead_time(end)}"
            for end in (first, last)
        ]
        text = f"The {self.median}{score.term.label} goes from {' to '.join(ends)}."
        yield Finding("By lead", f"{text} The rest is for a lead of {self.lead_time(self.lead)}.")

    def lead_time(self, lead: int) -> str:
        return number(self.network.leads[lead], self.network.lead_units)

    def skill(self) -> Iterator[Finding]:
        column = next((one for one in self.columns.values() if one.part == "skill"), None)
        if column is None or not (scored := _count(self.values(column.key))):
            return
        if not (count := _count(values := self.values(column.key, trusted=True))):
            yield Finding("Benchmark", "The record is too short to fit a fair one.")
            return
        rival, losses = self.network.benchmark, int((values < 0).sum())
        if losses:
            text = f"{self.name} loses to {rival}{self.at(losses, count)}."
        else:
            text = f"{self.name} does no worse than {rival}{'' if self.lone else ' at any gauge'}."
        text += f" Its {self.median}s{column.term.label[1:]} is {number(_median(values))}."
        if count < scored:
            text += f" At {scored - count:,} more the record is too short to fit it."
        worst = _largest(np.where((values < 0) & (not self.lone), -values, np.nan))
        named = self.named(worst, [number(value) for value in values[worst]])
        yield Finding("Benchmark", text + " The model loses most at" * bool(named), named)

    def kind(self) -> Iterator[Finding]:
        if (column := self.columns.get("diagnostic_efficiency.diagnosis")) is None:
            return
        codes = self.values(column.key)
        constant, dynamic, r, de = (
            self.values(f"diagnostic_efficiency.{name}")
            for name in ("b_rel_mean", "b_slope", "r", "de")
        )
        known, sentences = np.isfinite(codes), []
        if known.any():
            kinds, count = _commonest(codes[known], [f"“{word}”" for word in column.words])
            where = self.at(count, int(known.sum())) + " each" * (len(kinds) > 1)
            commonest = "" if self.lone else "commonest "
            sentences.append(f"The {commonest}diagnosis is {' or '.join(kinds)}{where}.")
        if (erring := known & (codes != column.words.index("none needed"))).any():
            terms = np.array([constant, -constant, dynamic, -dynamic, 1 - r])[:, erring]
            kinds, count = _commonest(terms.argmax(0), _LARGEST_TERMS)
            where = f" ({_gauges(count)}{' each' * (len(kinds) > 1)})"
            largest = (
                "; or ".join(kinds) if self.lone else f"most often {'; or '.join(kinds)}{where}"
            )
            sentences.append(f"The largest part of the error is {largest}.")
        if dry := int((~known & np.isfinite(de)).sum()):
            sentences.append(f"There is no diagnosis{self.at(dry)}, as the river runs nearly dry.")
        if sentences:
            yield Finding("Kind of error", " ".join(sentences))

    def timing(self) -> Iterator[Finding]:
        key, sentences = "series_distance.peak_lag", []
        lags, reach = self.values(key, trusted=True), self.network.attrs.get("step_hours", 1) / 2
        if (count := _count(lags)) and self.lone:
            sentences.append(f"Its peaks come {self.when(key)}.")
        elif count:
            sides = {"late": lags > reach, "on time": abs(lags) <= reach, "early": lags < -reach}
            counts = _and([f"{side} at {at.sum():,}" for side, at in sides.items() if at.any()])
            sentences.append(f"Its peaks come {counts} of {_gauges(count)}.")
            sentences.append(f"At the median gauge they are {self.when(key)}.")
        if doubted := _count(self.values(key)) - count:
            others = self.at(doubted) if not count else f" at {doubted:,} more"
            sentences.append(f"The lag of the peaks is too uncertain to tell{others}.")
        if _count(self.values(key := "wavelet_timing.lag", trusted=True)):
            subject = "the events are" if self.lone else "the median gauge is"
            sentences.append(f"By wavelets, {subject} {self.when(key)}.")
        if sentences:
            yield Finding("Timing", " ".join(sentences))

    def when(self, key: str) -> str:
        lag, units = _median(self.values(key, trusted=True)), self.columns[key].units
        if abs(lag) <= (step := self.network.attrs.get("step_hours", 1)) / 2:
            return "on time, to within half a step"
        size, units = (abs(lag) / 24, "d") if units == "h" and step >= 24 else (abs(lag), units)
        return f"{round(size, 1):,g} {units} {'early' if lag < 0 else 'late'}"

    def floods(self) -> Iterator[Finding]:
        hits, observed, simulated = (
            self.network.get("floods", name) for name in ("hits", "n_obs", "n_sim")
        )
        if hits is None or observed is None or simulated is None or hits.ndim != 4:
            return
        periods = self.network.parts["floods"].get("return_period")
        hit, seen, made = (
            one[self.lead, self.version, :, 0].sum() for one in (hits, observed, simulated)
        )
        if seen and periods is not None:
            text = f"It has {100 * hit / seen:.0f} % of the {seen:,.0f} observed floods above the "
            text += f"{periods.values[0]:g}-year level"
            text += f", and {100 * hit / made:.0f} % of its own did come." if made else "."
            yield Finding("Floods", text)
        elif not any(column.part == "floods" for column in self.columns.values()):
            years = self.network.parts["floods"].attrs.get("min_years")
            yield Finding("Floods", f"They cannot be scored, as their levels need {years} years.")

    def comparison(self) -> Iterator[Finding]:
        compared, baseline = self.network.parts.get("compare"), self.network.baseline
        if compared is None or self.name == baseline:
            return
        metrics = [str(name) for name in compared.get_index("metric")]
        metrics = [name for name in metrics if f"compare.verdict.{name}" in self.columns]
        if metrics:
            verdicts = " ".join(self.overall(metric) for metric in metrics)
            yield Finding(f"Against {self.network.rival}", f"{verdicts}{self.diagnosed()}")
            if not self.lone:
                yield self.regressions(metrics[0])

    def diagnosed(self) -> str:
        """The verdicts on the network were reached before any selection of gauges."""
        count = self.network.attrs["n_gauges"]
        selected = self.network.is_list and count != len(self.network.gauges) and not self.lone
        return f" That holds for all {count:,} gauges that were diagnosed." if selected else ""

    def compared(self, name: str, metric: str) -> Floats:
        values = self.network.get("compare", name, metric=metric)
        assert values is not None
        return np.asarray(values[self.lead, self.version])

    def overall(self, metric: str) -> str:
        column = self.columns[f"compare.difference.{metric}"]
        verdict, change, p = (
            self.compared(name if self.lone else f"network_{name}", metric)[0]
            for name in ("verdict", "difference", "p_value")
        )
        label = column.term.label.removeprefix("Change in ")
        if not np.isfinite(change):
            return f"In {label} there is nothing to compare."
        units = "points" if column.units == "%" else column.units
        figures = f"{self.median}change {number(change, units, signed=True)}"
        if np.isnan(verdict):
            return f"In {label} the record allows no verdict ({figures})."
        word = glossary.VERDICTS[int(verdict) + 1] if verdict else "not clearly different"
        scope = "" if self.lone else " overall"
        chance = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
        return f"In {label}, {self.name} is {word}{scope} ({figures}, {chance})."

    def regressions(self, metric: str) -> Finding:
        after, change, verdict, best = (
            self.compared(name, metric) for name in ("score", "difference", "verdict", "best")
        )
        label = self.columns[f"compare.difference.{metric}"].term.label.removeprefix("Change in ")
        better, worse, unclear = (int((verdict == code).sum()) for code in (1, -1, 0))
        judged = f"the {_gauges(better + worse + unclear)} that could be judged"
        if better or worse:
            text = f"Of {judged}, {label} is clearly better at {better:,} and worse at {worse:,}."
        elif unclear:
            text = f"The change in {label} is within chance at {judged}."
        else:
            text = "No gauge could be judged."
        loss = abs(after - best) - abs(after - change - best)
        worst = _largest(np.where(verdict == -1 if worse else loss > 0, loss, np.nan))
        remarks = [f"{number(after[at] - change[at])} to {number(after[at])}" for at in worst]
        lead_in = " The worst are" if worse else " With no verdict against them, it worsens most at"
        return Finding("Regressions", text + lead_in * bool(remarks), self.named(worst, remarks))


def _count(values: Floats) -> int:
    return int(np.isfinite(values).sum())


def _median(values: Floats) -> float:
    return float(np.nanmedian(values)) if _count(values) else np.nan


def _largest(values: Floats) -> Ints:
    return np.argsort(-values, kind="stable")[: min(_NAMED, _count(values))]


def _commonest(codes: np.ndarray, words: Sequence[str]) -> tuple[list[str], int]:
    """The words that tie for the most gauges, and how many that is."""
    counts = np.bincount(codes.astype(int))
    return [words[code] for code in np.flatnonzero(counts == counts.max()).tolist()], int(
        counts.max()
    )


def _gauges(count: int) -> str:
    return f"{count:,} gauge{'s' * (count != 1)}"


def _and(phrases: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(phrases[:-1]), *phrases[-1:]]))
