"""Results as a person reads them in a terminal."""

from __future__ import annotations

from collections.abc import Hashable

import pandas as pd
import xarray as xr

from xhydroerr.cli import terminal
from xhydroerr.io import writing

_MOST_ROWS, _MOST_COLUMNS = 24, 12
_QUANTILES = {"10%": 0.1, "median": 0.5, "90%": 0.9}


def scores(result: xr.Dataset) -> None:
    """Every score if there are few; else how each is spread over the gauges."""
    rows = writing.table(result)
    names = [name for name in rows if name not in result.coords and name not in result.dims]
    labels = [name for name in rows if name in result.dims]
    counts = ", ".join(f"{result.sizes[dim]:,} along {dim}" for dim in labels)
    terminal.say(f"Scored {len(rows):,} series" + (f": {counts}." if counts else "."))
    if len(rows) <= _MOST_ROWS and len(names) <= _MOST_COLUMNS:
        terminal.show(rows[labels + names].astype(dict.fromkeys(labels, str)))
    else:
        apart = [dim for dim in labels if dim in ("version", result.attrs.get("by"))]
        terminal.show(_spread(rows, [name for name in names if name != "n_pairs"], apart))
    if empty := int((rows["n_pairs"] == 0).sum()):
        terminal.say()
        terminal.say(f"{empty:,} series have no step with both flows, and so no score.")


def _spread(rows: pd.DataFrame, names: list[Hashable], apart: list[Hashable]) -> pd.DataFrame:
    groups = list(rows.groupby(apart, sort=False)) if apart else [((), rows)]
    return pd.DataFrame(
        {
            "metric": name,
            **dict(zip(apart, map(str, labels), strict=True)),
            **{title: float(group[name].quantile(level)) for title, level in _QUANTILES.items()},
            "defined": group[name].count(),
        }
        for name in names
        for labels, group in groups
    )
