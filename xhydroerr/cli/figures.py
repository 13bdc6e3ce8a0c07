"""The pictures of a comparison, as files."""

from __future__ import annotations

from collections.abc import Hashable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import xarray as xr

from xhydroerr import plot
from xhydroerr.io import writing
from xhydroerr.plot import canvas
from xhydroerr.plot.comparison import challengers
from xhydroerr.plot.outlines import position_names


def check_folder(folder: Path) -> None:
    """Make sure, before any work is done, that pictures can be written to ``folder``."""
    _pyplot()
    if folder.exists() and not folder.is_dir():
        raise FileExistsError(f"{folder} is a file, but --figures takes a folder. Choose another.")


def write_all(comparison: xr.Dataset, folder: Path) -> list[Path]:
    """Write one sheet for each version and metric."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = []
    for version in challengers(comparison):
        for metric in comparison["metric"].values:
            paths.append(folder / f"{metric}-{quote(str(version), safe=' ')}.png")
            write(comparison, metric, version, paths[-1])
    return paths


def write(comparison: xr.Dataset, metric: str, version: Hashable, path: Path) -> None:
    """Write one sheet: the distributions, the verdicts, the scatter and, if it can be, the map."""
    pyplot = _pyplot()
    position = position_names(comparison) or ()
    placed = {dim for name in position for dim in comparison[name].dims}
    has_map = bool(position) and placed >= set(comparison["n_pairs"].dims)
    layout = [["cdf", "verdicts"], ["scatter", "map" if has_map else "scatter"]]
    figure, ax = pyplot.subplot_mosaic(
        layout, figsize=(12, 8.5), layout="constrained", width_ratios=(2, 3), height_ratios=(2, 3)
    )
    try:
        plot.cdf(comparison, metric, over=comparison.attrs["over"], ax=ax["cdf"])
        plot.verdicts(comparison, version=version, ax=ax["verdicts"])
        plot.version_scatter(comparison, metric, version=version, ax=ax["scatter"])
        if has_map:
            plot.difference_map(comparison, metric, version=version, ax=ax["map"])
        with writing.replacing(path) as draft:
            figure.savefig(draft, dpi=100)
    finally:
        pyplot.close(figure)


def _pyplot() -> Any:
    pyplot = canvas.pyplot()
    pyplot.switch_backend("agg")  # needs no screen
    return pyplot
