"""Shapes ready to draw: few corners, in whole units of the page, each with a spot for its marks."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fluwatch.maps.gazetteer import known_places
from fluwatch.maps.geojson import Polygon, Shape
from fluwatch.maps.projection import WIDTH, Inset, project
from fluwatch.series import Integers

_MOST_CORNERS = 130_000
"""About 600 kB of a page."""
_DOT = 26
"""The radius of a point, and of a place too small to see, on a map of few places."""
_TILE, _TILE_GAP = WIDTH // 11, 14


@dataclass(frozen=True, eq=False)
class Footprint:
    rings: Sequence[Integers]
    """Closed: the last corner is the first."""
    spot: tuple[int, int]
    room: tuple[float, float]
    """The width and height that are free around the spot."""


@dataclass(frozen=True, eq=False)
class BaseMap:
    """The footprints of one map, by the position of their shapes."""

    footprints: Mapping[int, Footprint]
    width: int
    height: int
    insets: Sequence[Inset] = ()


def base_map_of_tiles(wanted: Collection[int]) -> BaseMap:
    """All fifty states, and the other wanted places that have a tile, by their position in the gazetteer."""
    side, footprints = _TILE - _TILE_GAP, {}
    for at, place in enumerate(known_places()):
        if place.tile and (place.kind == "state" or at in wanted):
            corner = np.array(place.tile) * _TILE + _TILE_GAP
            ring = corner + side * np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
            x, y = (corner + side // 2).tolist()
            footprints[at] = Footprint([ring], (x, y), (side, side))
    return BaseMap(footprints, 11 * _TILE + _TILE_GAP, 8 * _TILE + _TILE_GAP)


def base_map_of_shapes(shapes: Sequence[Shape], wanted: Collection[int]) -> BaseMap:
    """Corners move to a grid, which keeps neighbours' borders together. It coarsens until few enough are left."""
    projected = project(shapes, wanted)
    for step in (1, 2, 3, 4, 6, 8, 12, 16, 24, 32):
        rings = {at: _snapped(each, step) for at, each in projected.polygons.items()}
        if sum(len(ring) for own in rings.values() for ring in own) <= _MOST_CORNERS:
            break
    radius = max(2, round(min(_DOT, 0.1 * WIDTH / len(wanted) ** 0.5)))
    footprints = {at: _footprint(own) for at, own in rings.items() if own}
    for at in wanted:
        if at not in footprints or sum(map(_area, rings[at])) < radius**2 / 2:
            largest = max(projected.polygons[at], key=lambda each: len(each[0]))
            footprints.pop(at, None)  # Drawn last, so on top.
            footprints[at] = _dot(largest[0].mean(axis=0), radius)
    pad = _DOT // 2
    return BaseMap(footprints, round(projected.width) + pad, round(projected.height) + pad, projected.insets)


def _snapped(polygons: Sequence[Polygon], step: int) -> list[Integers]:
    rings = []
    for ring in (ring for polygon in polygons for ring in polygon):
        corners = np.rint(np.vstack([ring, ring[:1]]) / step).astype(np.int64) * step
        corners = corners[np.append(True, (corners[1:] != corners[:-1]).any(axis=1))]
        if len(corners) > 3 and _area(corners):
            rings.append(corners)
    return rings


def _area(ring: Integers) -> float:
    return abs(int(ring[:-1, 0] @ ring[1:, 1] - ring[1:, 0] @ ring[:-1, 1])) / 2


def _dot(centre: np.ndarray, radius: int) -> Footprint:
    angles = np.linspace(0, 2 * np.pi, 13)
    ring = np.rint(centre.round() + radius * np.column_stack([np.cos(angles), np.sin(angles)]))
    return Footprint([ring.astype(np.int64)], (round(centre[0]), round(centre[1])), (2 * radius, 2 * radius))


def _footprint(rings: Sequence[Integers]) -> Footprint:
    """The spot is the middle of a wide stretch across the largest ring. A centroid may lie outside it."""
    largest = max(rings, key=_area)
    starts, ends = (np.concatenate([ring[part] for ring in rings]) for part in (np.s_[:-1], np.s_[1:]))

    def stretches(axis: int, level: float) -> np.ndarray:
        """Where a line at this level of the other axis is inside."""
        crossing = (starts[:, 1 - axis] < level) != (ends[:, 1 - axis] < level)
        first, step = starts[crossing], ends[crossing] - starts[crossing]
        along = first[:, axis] + step[:, axis] * (level - first[:, 1 - axis]) / step[:, 1 - axis]
        return np.sort(along).reshape(-1, 2)

    top, bottom, options = int(largest[:, 1].min()), int(largest[:, 1].max()), []
    for share, weight in ((0.5, 1.0), (0.33, 0.7), (0.67, 0.7)):
        y = top + int(share * (bottom - top - 1)) + 0.5
        left, right = max(stretches(0, y).tolist(), key=lambda each: each[1] - each[0])
        options.append((weight * (right - left), (left + right) / 2, y, right - left))
    _, x, y, width = max(options)
    height = max((2 * min(y - high, low - y) for high, low in stretches(1, x).tolist()), default=0.0)
    return Footprint(rings, (round(x), round(y)), (width, max(height, 0.0)))


def border(footprints: Iterable[Footprint]) -> list[Integers]:
    """The lines around all of them together: the edges that no two share."""
    rings = [ring for footprint in footprints for ring in footprint.rings]
    edges = [[frozenset(pair) for pair in pairwise(map(tuple, ring.tolist()))] for ring in rings]
    uses, lines = Counter(edge for own in edges for edge in own), []
    for ring, own in zip(rings, edges, strict=True):
        turns = np.flatnonzero(np.diff([0, *(uses[edge] == 1 for edge in own), 0]))
        lines += [ring[first : last + 1] for first, last in turns.reshape(-1, 2).tolist()]
    return lines
