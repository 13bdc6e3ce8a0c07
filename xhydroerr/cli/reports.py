"""Results as a person reads them in a terminal."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from typing import Any

import pandas as pd
import xarray as xr

from xhydroerr.align.forecasts import Leads
from xhydroerr.cli import terminal
from xhydroerr.engine.caveats import CAVEATS, WORDS, Caveat
from xhydroerr.io import writing

_MOST_ROWS, _MOST_COLUMNS, _MOST_REGRESSIONS = 24, 12, 3
_QUANTILES = {"10%": 0.1, "median": 0.5, "90%": 0.9}
_VERDICTS = {"better": 1, "worse": -1, "unclear": 0}


def scores(result: xr.Dataset) -> None:
    """What was scored, and the scores. Any caveats among them are those of ``de``."""
    counts = ", ".join(f"{size:,} along {dim}" for dim, size in result.sizes.items())
    ending = f": {counts}." if counts else "."
    terminal.say(f"Scored {math.prod(result.sizes.values()):,} series{ending}")
    for name, score in result.items():
        if "reference" in score.attrs:
            terminal.say(f"{name} is the skill against {score.attrs['reference']}.")
    table(result, doubted="de")
    if empty := int((result["n_pairs"] == 0).sum()):
        terminal.say()
        terminal.say(f"{empty:,} series have no step with both flows, and so no score.")


def table(result: xr.Dataset, title: str = "", doubted: str = "") -> None:
    """Every value if there are few, else their spread over the gauges; and then the caveats."""
    rows, names = writing.table(result), [name for name in result if name != CAVEATS]
    labels = [name for name in rows if name in result.dims]
    if len(rows) <= _MOST_ROWS and len(names) <= _MOST_COLUMNS:
        shown = rows[labels + names].astype(dict.fromkeys(labels, str))
        terminal.show(shown.assign(**_caveat_column(rows)), title)
    else:
        leads = Leads.of(result[names[0]])
        never_pooled = "version", result.attrs.get("by"), leads and leads.dim
        apart = [dim for dim in labels if dim in never_pooled]
        terminal.show(_spread(rows, names, apart), title)
    if CAVEATS in rows:
        _explain(rows[CAVEATS], doubted)


def _caveat_column(rows: pd.DataFrame) -> dict[str, list[str]]:
    """The names of each row's caveats; no column if there are none."""
    if CAVEATS not in rows or not rows[CAVEATS].any():
        return {}
    return {CAVEATS: [", ".join(str(one.name) for one in Caveat(bits)) for bits in rows[CAVEATS]]}


def _explain(caveats: pd.Series, doubted: str = "") -> None:
    """A line in words for each caveat that some series has."""
    for caveat in Caveat:
        if count := int((caveats & caveat.value).astype(bool).sum()):
            terminal.say(
                f"Caveat{doubted and ' on '}{doubted}, {count:,} of {len(caveats):,} series "
                f"({caveat.name}): {WORDS[caveat]}."
            )


def _spread(rows: pd.DataFrame, names: list[Hashable], apart: list[Any]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "metric": name,
            **key,
            **{heading: float(group[name].quantile(q)) for heading, q in _QUANTILES.items()},
            "defined": group[name].count(),
        }
        for name in names
        if name != "n_pairs"
        for key, group in _groups(rows, apart)
    )


def comparison(result: xr.Dataset) -> None:
    """The verdicts on the network; those at the gauges, counted; then the worst regressions."""
    attrs = result.attrs
    rows, apart = _challenges(result)
    _network(rows, apart, attrs["baseline"])
    terminal.say()
    terminal.say(
        f"Compared with {attrs['baseline']} on the steps that all versions have, with "
        f"{attrs['n_resamples']:,} draws and a false-discovery rate of {attrs['fdr']:g}."
    )
    summary = (
        {
            **key,
            **_medians(group),
            **{word: (group["verdict"] == code).sum() for word, code in _VERDICTS.items()},
            "not judged": group["verdict"].isna().sum(),
        }
        for key, group in _groups(rows, apart)
    )
    terminal.show(pd.DataFrame(summary), "At the gauges")
    for metric, of_metric in rows.groupby("metric", sort=False):  # a short record is told of below
        _explain(of_metric[CAVEATS] & ~Caveat.short_record.value, str(metric))
    _regressions(rows, apart, [dim for dim in result["verdict"].dims if dim not in apart])
    if short := int((result["n_years"] < attrs["min_years"]).sum()):
        blocks = "years" if attrs["block"] == "water_year" else "blocks"
        terminal.say()
        terminal.say(
            f"{short:,} of {result['n_years'].size:,} series have fewer than {attrs['min_years']} "
            f"usable {blocks}, and so no verdict. See --block and --min-years."
        )


def _network(rows: pd.DataFrame, apart: list[Hashable], baseline: object) -> None:
    first = rows.drop_duplicates(apart)
    words = {code: word for word, code in _VERDICTS.items()}
    values = {
        "verdict": first["network_verdict"].map(words).fillna("not judged"),
        "median change": first["network_difference"],
        "p_value": first["network_p_value"],
    }
    terminal.say(f"The network as a whole, against {baseline}:")
    terminal.show(first[apart].astype(str).assign(**values))


def changes(result: xr.Dataset, title: str) -> None:
    """The medians of measures that have no verdict."""
    rows, apart = _challenges(result)
    medians = (
        {**key, **_medians(group), "units": group["metric_units"].iloc[0]}
        for key, group in _groups(rows, apart)
    )
    terminal.show(pd.DataFrame(medians), title)
    _explain(rows[CAVEATS][rows["metric"] == rows["metric"].iloc[-1]])


def _challenges(result: xr.Dataset) -> tuple[pd.DataFrame, list[Hashable]]:
    """The rows of all versions but the baseline, and the columns that part them into summaries."""
    over = result.attrs["over"]
    rows = writing.table(result)
    rows = rows[rows[over].astype(str) != str(result.attrs["baseline"])]
    rows = rows.assign(baseline=rows["score"] - rows["difference"])
    rows = rows.sort_values("metric", key=result.indexes["metric"].get_indexer, kind="stable")
    return rows, list(dict.fromkeys(["metric", over, *result["network_verdict"].dims]))


def _medians(rows: pd.DataFrame) -> dict[str, float]:
    both = rows.dropna(subset="difference")
    columns = {"median before": "baseline", "median after": "score", "median change": "difference"}
    return {heading: float(both[name].median()) for heading, name in columns.items()}


def _regressions(rows: pd.DataFrame, apart: list[Hashable], gauges: list[Hashable]) -> None:
    worse = rows[rows["verdict"] == _VERDICTS["worse"]]
    if worse.empty:
        return
    loss = (worse["score"] - worse["best"]).abs() - (worse["baseline"] - worse["best"]).abs()
    worst = pd.concat(
        group.nlargest(_MOST_REGRESSIONS, "loss")
        for _, group in _groups(worse.assign(loss=loss), apart)
    )
    labels = worst[apart + gauges].astype(str)
    values = {"before": worst["baseline"], "after": worst["score"], "p_value": worst["p_value"]}
    terminal.show(labels.assign(**values), "Worst regressions")


def _groups(rows: pd.DataFrame, apart: list[Hashable]) -> Iterator[tuple[dict[Any, str], Any]]:
    for labels, group in rows.groupby(apart, sort=False) if apart else [((), rows)]:
        yield dict(zip(apart, map(str, labels), strict=True)), group
