"""What the map, the error clouds and the timing by timescale are drawn from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import xarray as xr

from xhydroerr.plot import outlines
from xhydroerr.reporting import labels, packing
from xhydroerr.reporting.network import Network
from xhydroerr.series_distance.variables import LIMB, MAGNITUDE_BIN, TIMING_BIN, TIMING_WIDTH

_SHADES = 10
_CLOUDS_TOGETHER = 32  # gauges: enough to compress well, and few enough to unpack at a click
_BY_TIMESCALE = (
    *("timescale", "n_clusters", "hit_rate"),
    *("timing_error_median", "timing_error_min", "timing_error_max"),
)


def ground(known: Mapping[str, xr.Variable]) -> tuple[dict[str, Any] | None, dict[str, str]]:
    """The style of the map; and packed, where the gauges are and the outlines around them."""
    if not (axes := labels.positions(known)):
        return None, {}
    x, y = (known[name].values.astype(float) for name in axes.values())
    if not np.isfinite(x + y).any():
        return None, {}
    if "lon" in axes and outlines.are_degrees(x, y):
        view = outlines.frame(x := outlines.unbroken(x), y)
        layers = outlines.around(view, "report")
        style: dict[str, Any] = {"stretch": outlines.stretch(view), "sea": outlines.SEA}
    else:
        box = np.array([[extreme(x), extreme(y)] for extreme in (np.nanmin, np.nanmax)])
        view = box + np.array([[-0.06], [0.06]]) * (np.ptp(box, axis=0).max() or 1)
        layers, style = {}, {"stretch": 1, "sea": outlines.LAYERS["land"].fill}
    arrays, gap = {"x": x, "y": y}, np.full((1, 2), np.nan)
    for number, paths in enumerate(layers.values()):
        points = np.concatenate([gap, *(part for path in paths for part in (path, gap))])
        arrays[f"x.{number}"], arrays[f"y.{number}"] = packing.rounded(points).T
    style |= {"view": view.T.tolist(), "layers": [asdict(outlines.LAYERS[name]) for name in layers]}
    return style, {"ground": packing.packed(arrays)}


def bins(network: Network) -> dict[str, Any] | None:
    """The bins of the error clouds."""
    node = network.parts.get("series_distance")
    if node is None or "density" not in node:
        return None
    centres, widths = node[TIMING_BIN].values, node[TIMING_WIDTH].values
    return {
        "timingEdges": [*(centres - widths / 2).tolist(), float(centres[-1] + widths[-1] / 2)],
        "timingUnits": labels.pretty(node[TIMING_BIN].attrs["units"]),
        "magnitudes": node[MAGNITUDE_BIN].values.tolist(),
        "limbs": node[LIMB].values.tolist(),
        "shades": _SHADES,
        "together": _CLOUDS_TOGETHER,
    }


def clouds(network: Network) -> dict[str, str]:
    """The clouds as shades, which go with the root of the connectors in a unit of area."""
    if (counts := network.get("series_distance", "density")) is None:
        return {}
    widths = network.parts["series_distance"][TIMING_WIDTH].values.astype(np.float32)[:, None]
    blobs = {}
    for number, start in enumerate(range(0, len(network.gauges), _CLOUDS_TOGETHER)):
        some = np.moveaxis(counts[:, :, start : start + _CLOUDS_TOGETHER], 2, 0)
        roots = np.sqrt(some.astype(np.float32) / widths)
        darkest = roots.max((-3, -2, -1), keepdims=True)
        shades = np.rint(_SHADES * roots / np.where(darkest > 0, darkest, 1)).astype(np.uint8)
        blobs[f"clouds-{number}"] = packing.packed({"shades": shades})
    return blobs


def timescales(network: Network) -> dict[str, np.ndarray]:
    """The table of wavelet timing, with an array for each rank of timescale."""
    node = network.parts.get("wavelet_timing", xr.Dataset())
    return {
        f"{name}.{rank}": values
        for name in _BY_TIMESCALE
        if name in node
        for rank, (_, values) in enumerate(network.spread(node[name]))
    }
