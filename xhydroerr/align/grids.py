"""Where the cells of a grid or a mesh lie, and which are near a point."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xhydroerr.align import labels, names, units
from xhydroerr.engine.jit import Bools, Floats, Ints

_EARTH_RADIUS = 6371.0  # km
_OF = r"(?:gauge|gage|station|site|outlet|point|nav|dec|x)?"
_AXES = {
    "lat": (rf"{_OF}lat(?:itude)?(?:va|deg|dd|gauge|gage|wgs84)?", "latitude", "degrees?_?n"),
    "lon": (
        rf"{_OF}(?:lon|long|lng|longitude)(?:va|deg|dd|gauge|gage|wgs84)?",
        "longitude",
        "degrees?_?e",
    ),
    "y": (r"(?:gauge|station|utm)?(?:y|ycoord|northing|north)|rlat", "projection_y|grid_lat", "$^"),
    "x": (r"(?:gauge|station|utm)?(?:x|xcoord|easting|east)|rlon", "projection_x|grid_lon", "$^"),
}
"""For each kind of coordinate, the patterns of its name, its standard name and its unit."""
SPHERE, PLANE = ("lat", "lon"), ("y", "x")

Cells = tuple[Ints, ...]
"""The positions of some cells along each dimension of a grid."""


def axes_among(described: Mapping[Any, Mapping[Any, Any]]) -> dict[str, Hashable]:
    """Which of some names, each with its attributes, is "lat", "lon", "y" and "x"."""
    found: dict[str, Hashable] = {}
    for kind, (name, standard, unit) in _AXES.items():
        declared = [
            key
            for key, attrs in described.items()
            if re.match(standard, str(attrs.get("standard_name")))
            or re.match(unit, str(attrs.get("units")), re.IGNORECASE)
        ]
        named = sorted(
            (key for key in described if re.fullmatch(name, names.key(key))),
            key=lambda key: len(str(key)),
        )
        if free := [key for key in declared + named if key not in found.values()]:
            found[kind] = free[0]
    return found


class Near(NamedTuple):
    """For each of some points, a row of cells around it. The first is the nearest."""

    cells: Cells
    apart: Floats
    """From the nearest, in cells; infinite where the row has no more."""
    on_grid: Bools


@dataclass(frozen=True)
class Grid:
    """The cells of some flows, in one system of coordinates."""

    dims: tuple[Hashable, ...]
    north: xr.DataArray
    east: xr.DataArray
    kinds: tuple[str, str]

    @classmethod
    def each_of(cls, flow: xr.DataArray | xr.Dataset) -> list[Grid]:
        """The cells by latitude and longitude, and by x and y, as far as ``flow`` has those."""
        spread = {name: one.attrs for name, one in flow.coords.items() if 0 < one.ndim < 3}
        axes = axes_among({n: a for n, a in spread.items() if flow[n].dtype.kind in "fiu"})
        grids = []
        for kinds in (SPHERE, PLANE):
            if axes.keys() >= set(kinds):
                north, east = (flow[axes[kind]].reset_coords(drop=True) for kind in kinds)
                dims = tuple(dict.fromkeys((*north.dims, *east.dims)))
                north, east = (
                    one.copy(data=labels.loaded(one)) if one.chunks else one
                    for one in (north, east)
                )
                grids.append(cls(dims, north, east, kinds))
        return grids

    @property
    def shape(self) -> tuple[int, ...]:
        """The number of cells along each dimension."""
        return tuple({**self.north.sizes, **self.east.sizes}[dim] for dim in self.dims)

    @property
    def is_rectilinear(self) -> bool:
        """Whether each coordinate has a dimension to itself."""
        return len(self.dims) == 2 and self.north.ndim == self.east.ndim == 1

    def centres(self, cells: Cells) -> tuple[Floats, Floats]:
        """The two coordinates of ``cells``."""
        along = dict(zip(self.dims, cells, strict=True))
        north, east = (
            one.to_numpy()[tuple(along[dim] for dim in one.dims)].astype(np.float64)
            for one in (self.north, self.east)
        )
        return north, east

    def kilometres(self, one: tuple[Floats, Floats], other: tuple[Floats, Floats]) -> Floats:
        """The distances between two sets of points."""
        chords = np.linalg.norm(self._in_space(*one) - self._in_space(*other), axis=-1)
        if self.kinds == PLANE:
            return np.asarray(chords)
        return np.asarray(2 * _EARTH_RADIUS * np.arcsin(np.minimum(chords / 2 / _EARTH_RADIUS, 1)))

    def near(self, points: tuple[Floats, Floats], window: int, radius: float | None) -> Near:
        """The cells within ``window`` rows and columns; on a mesh, within ``radius`` km."""
        if len(self.dims) == 1:
            return self._within(points, window, radius)
        if self.is_rectilinear:
            turn = 360 if self.kinds == SPHERE else None
            rows = _nearest(self.north.to_numpy(), points[0], None)
            nearest: Cells = rows, _nearest(self.east.to_numpy(), points[1], turn)
        else:
            tree, known = self._tree()
            nearest = np.unravel_index(known[tree.query(self._in_space(*points))[1]], self.shape)
        centre = self.centres(nearest)
        sides = []
        for axis, size in enumerate(self.shape):
            beside = list(nearest)
            beside[axis] = np.where(nearest[axis] > 0, nearest[axis] - 1, min(1, size - 1))
            sides.append(self.kilometres(centre, self.centres(tuple(beside))))
        diagonal = np.hypot(*(np.where(side > 0, side, np.fmax(*sides)) for side in sides))
        on_grid = ~(self.kilometres(points, centre) > np.where(diagonal > 0, diagonal, np.inf))
        steps = (
            np.array(
                sorted(
                    np.ndindex(2 * window + 1, 2 * window + 1),
                    key=lambda s: np.hypot(s[0] - window, s[1] - window),
                )
            )
            - window
        )
        rows, columns = (nearest[axis][:, None] + steps[:, axis] for axis in (0, 1))
        columns = columns % self.shape[1] if self._is_global() else columns
        inside = (rows >= 0) & (rows < self.shape[0]) & (columns >= 0) & (columns < self.shape[1])
        cells = np.where(inside, rows, 0), np.where(inside, columns, 0)
        return Near(cells, np.where(inside, np.hypot(*steps.T), np.inf), on_grid)

    def _within(self, points: tuple[Floats, Floats], window: int, radius: float | None) -> Near:
        tree, known = self._tree()
        where = self._in_space(*points)
        distance, nearest = tree.query(where)
        neighbours = tree.query(tree.data[nearest], [2, 3, 4, 5])[0]  # four, as on a grid
        spacing = np.where(np.isfinite(neighbours), neighbours, neighbours[:, :1]).mean(axis=1)
        spacing = np.maximum(spacing, 1e-6)
        reach = np.sqrt(2) * spacing * window if radius is None else np.full(len(where), radius)
        counts = tree.query_ball_point(where, np.minimum(reach + distance, 1e5), return_length=True)
        distances, around = tree.query(where, np.arange(1, max(counts.max(initial=1), 1) + 1))
        apart = np.linalg.norm(tree.data[around] - tree.data[nearest][:, None], axis=-1)
        inside = (apart <= 1.001 * reach[:, None]) if radius is None else distances <= radius
        inside[:, 0] = True
        on_grid = distance <= (np.sqrt(2) * spacing if radius is None else radius)
        return Near((known[around],), np.where(inside, apart / spacing[:, None], np.inf), on_grid)

    def _is_global(self) -> bool:
        if not (self.is_rectilinear and self.kinds == SPHERE and self.shape[1] > 1):
            return False
        spacing = np.median(np.abs(np.diff(self.east.to_numpy())))
        return bool(abs(spacing * self.shape[1] - 360) < spacing / 2 + 0.1)

    def _tree(self) -> tuple[Any, Ints]:
        """A k-d tree of the cells that have a position, and their flat positions."""
        from scipy.spatial import KDTree

        every = np.indices(self.shape, sparse=True)
        where = self._in_space(*np.broadcast_arrays(*self.centres(tuple(every))))
        where = where.reshape(-1, where.shape[-1])
        known = np.flatnonzero(np.isfinite(where).all(axis=1))
        return KDTree(where[known], balanced_tree=False, compact_nodes=False), known

    def _in_space(self, north: Floats, east: Floats) -> Floats:
        """Cartesian coordinates in kilometres."""
        if self.kinds == PLANE:
            unit = units.stated(self.east).lower()
            rotated = unit.startswith("degree") or names.key(self.east.name) == "rlon"
            scale = np.radians(_EARTH_RADIUS) if rotated else units.factor(unit or "m", "km")
            return np.stack([north, east], axis=-1) * (scale or 1e-3)
        lat, lon = np.radians(north), np.radians(east)
        vectors = np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)
        return np.asarray(_EARTH_RADIUS * np.stack(vectors, axis=-1))


def _nearest(axis: np.ndarray, values: Floats, turn: float | None) -> Ints:
    """The position on ``axis``, in any order, that is nearest to each value; around a ``turn``."""
    labels = axis.astype(np.float64) if turn is None else axis.astype(np.float64) % turn
    order = np.argsort(labels)
    labels = labels[order]
    if turn is not None:
        values, order = values % turn, order[[-1, *range(len(order)), 0]]
        labels = np.concatenate([labels[-1:] - turn, labels, labels[:1] + turn])
    return np.asarray(order[np.searchsorted((labels[1:] + labels[:-1]) / 2, values)])
