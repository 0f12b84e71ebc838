"""Where shapes go on the page: an equal-area view of the mainland, with far places in boxes below it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.maps.geojson import Polygon, Shape
from fluwatch.series import Flags, Floats, Integers

WIDTH, _TALLEST, _INSET, _MARGIN = 2000, 1800, 330, 24
"""In the units of the page."""
_REACH = 0.02
"""Land is joined across gaps of a few times this share of the map."""
_BEYOND = 0.05
"""Shapes without data are drawn this far around those with, as a share of the map."""
_LEAST_SHARE = 0.25
"""The whole map is drawn while the shapes with data span this much of it."""
_LEAST_SCALE = 0.9
"""Islands stay where they are while they leave the mainland this much of its size."""
_MOST_INSETS, _WORLD_DEGREES = 7, 110

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""


@dataclass(frozen=True, eq=False)
class Inset:
    box: Box
    shapes: Collection[int]


@dataclass(frozen=True, eq=False)
class Projected:
    polygons: dict[int, list[Polygon]]
    """By the shape's position. Far shapes that are not wanted, and their far islands, are left out."""
    width: float
    height: float
    insets: Sequence[Inset] = ()


def project(shapes: Sequence[Shape], wanted: Collection[int]) -> Projected:
    owners = np.array([at for at, shape in enumerate(shapes) for _ in shape.polygons])
    polygons = [polygon for shape in shapes for polygon in shape.polygons]
    boxes = _boxes(polygons)
    in_degrees = bool((np.abs(boxes) <= (361, 90.1, 361, 90.1)).all())
    is_wanted = np.isin(owners, list(wanted))
    if in_degrees:
        polygons = _around_their_middle(polygons, is_wanted)
        boxes = _boxes(polygons)
    is_home = is_wanted & _is_largest(boxes, owners)
    kept = np.flatnonzero(is_wanted | _is_near(boxes, is_home))
    main, *far = (kept[view] for view in _views(boxes[kept], is_home[kept], in_degrees))
    main = main[is_wanted[main] | _is_near(boxes[main], is_home[main])]

    placed: dict[int, list[Polygon]] = {}

    def put(view: Integers, left: float, top: float, width: float, height: float) -> Box:
        flat = _flattened([polygons[at] for at in view], in_degrees)
        x0, y0, x1, y1 = _hull(_boxes(flat))
        scale = 1 / (max((x1 - x0) / (width - 2 * _MARGIN), (y1 - y0) / (height - 2 * _MARGIN)) or 1)
        for at, polygon in zip(view, flat, strict=True):
            rings = [
                (ring - (x0, y1)) * (scale, -scale) + (left + _MARGIN, top + _MARGIN) for ring in polygon
            ]
            placed.setdefault(int(owners[at]), []).append(rings)
        return left, top, left + (x1 - x0) * scale + 2 * _MARGIN, top + (y1 - y0) * scale + 2 * _MARGIN

    *_, width, height = put(main, 0, 0, WIDTH, _TALLEST)
    insets: list[Inset] = []
    for view in far:
        left = insets[-1].box[2] + _MARGIN if insets else _MARGIN
        size = min(_INSET * (1 if insets else 1.4), WIDTH / len(far) - 2 * _MARGIN)
        insets.append(Inset(put(view, left, height, size, min(size, _INSET)), set(owners[view].tolist())))
    width = max([width, *(each.box[2] + _MARGIN for each in insets)])
    return Projected(placed, width, max([height, *(each.box[3] + _MARGIN for each in insets)]), insets)


def _boxes(polygons: Sequence[Polygon]) -> Floats:
    corners = np.concatenate([each[0] for each in polygons])
    starts = np.cumsum([0, *(len(each[0]) for each in polygons[:-1])])
    return np.hstack([np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners, starts)])


def _hull(boxes: Floats) -> Floats:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])


def _around_their_middle(polygons: Sequence[Polygon], is_wanted: Flags) -> list[Polygon]:
    """Cuts the globe at its widest empty stretch, so that the date line parts neither Alaska nor Fiji."""

    def whole(ring: Floats) -> Floats:
        steps = np.diff(ring[:, 0], prepend=ring[0, 0])
        # A step of the full circle is a map's edge, as under Antarctica.
        turns = np.where((np.abs(steps) > 180) & (np.abs(steps) < 359.99), np.sign(steps), 0)
        return ring - np.outer(np.cumsum(turns), (360, 0)) if turns.any() and not turns.sum() else ring

    polygons = [[whole(ring) for ring in each] for each in polygons]
    boxes = _boxes(polygons)[is_wanted]
    middles = np.sort((boxes[:, 0] + boxes[:, 2]) / 2 % 360)
    gaps = np.diff(middles, append=middles[0] + 360)
    centre = middles[gaps.argmax()] + gaps.max() / 2 + 180 if gaps.max() > 90 else 0.0
    centre = (centre + 180) % 360 - 180

    def near(ring: Floats) -> Floats:
        turns = round(((ring[:, 0].min() + ring[:, 0].max()) / 2 - centre) / 360)
        return ring - (360 * turns, 0)

    return [[near(ring) for ring in each] for each in polygons]


def _sizes(boxes: Floats) -> Floats:
    return np.prod(boxes[:, 2:] - boxes[:, :2], axis=1)


def _is_largest(boxes: Floats, owners: Integers) -> Flags:
    """A shape belongs where its largest polygon is: France in Europe, though it has land in South America."""
    order = np.lexsort((-_sizes(boxes), owners))
    return np.isin(np.arange(len(owners)), order[np.unique(owners[order], return_index=True)[1]])


def _is_near(boxes: Floats, chosen: Flags) -> Flags:
    """Whether each lies among the chosen ones. All do, if the chosen ones keep enough of the map."""
    hull, whole = _hull(boxes[chosen]), _hull(boxes)
    if (hull[2:] - hull[:2]).max() >= _LEAST_SHARE * (whole[2:] - whole[:2]).max():
        return np.ones(len(boxes), dtype=bool)
    margin = _BEYOND * (hull[2:] - hull[:2]).max()
    return ((boxes[:, :2] >= hull[:2] - margin) & (boxes[:, 2:] <= hull[2:] + margin)).all(axis=1)


def _landmasses(boxes: Floats) -> Integers:
    """A number for each polygon, shared by those that touch or nearly do."""
    from scipy import ndimage

    hull = _hull(boxes)
    usual = np.quantile(boxes[:, 2:], 0.9, axis=0) - np.quantile(boxes[:, :2], 0.1, axis=0)
    cell = max(_REACH * float(np.hypot(*usual)), (hull[2:] - hull[:2]).max() / 1000) or 1.0
    cells = ((boxes - np.tile(hull[:2], 2)) / cell).astype(int)
    land = np.zeros(cells[:, 2:].max(axis=0) + 3, bool)
    for x0, y0, x1, y1 in np.unique(cells, axis=0).tolist():
        land[x0 : x1 + 3, y0 : y1 + 3] = True
    return ndimage.label(land)[0][cells[:, 0], cells[:, 1]]


def _views(boxes: Floats, is_home: Flags, in_degrees: bool) -> list[Integers]:
    """The polygons of the main view, then those of each inset. `is_home` marks one polygon of each place."""
    masses = _landmasses(boxes)
    homes = np.bincount(masses[is_home], minlength=masses.max() + 1)
    hulls = {mass: _hull(boxes[masses == mass]) for mass in np.unique(masses).tolist()}
    frame = hulls[int(homes.argmax())]
    span, near, far = frame[2:] - frame[:2], [], []
    if in_degrees and span[0] > _WORLD_DEGREES:
        return [np.arange(len(boxes))]
    room = np.maximum(span, 0.4 * span.max()) / _LEAST_SCALE
    for mass in sorted(hulls, key=lambda mass: np.abs(hulls[mass] - frame).sum()):
        wider = _hull(np.array([frame, hulls[mass]]))
        if (wider[2:] - wider[:2] <= room).all():
            frame = wider
            near.append(mass)
        elif homes[mass]:
            far.append(mass)
    if len(far) > _MOST_INSETS or homes[far].sum() > homes.sum() / 3:
        return [np.flatnonzero(np.isin(masses, near + far) | _is_near(boxes, is_home))]
    far.sort(key=lambda mass: -_sizes(hulls[mass][None])[0])
    return [np.flatnonzero(np.isin(masses, near)), *(np.flatnonzero(masses == mass) for mass in far)]


def _flattened(polygons: Sequence[Polygon], in_degrees: bool) -> Sequence[Polygon]:
    """Lambert's azimuthal equal-area projection. A view of the world, or one already projected, stays as it is."""
    west, south, east, north = _hull(_boxes(polygons))
    if not in_degrees or east - west > 1.7 * _WORLD_DEGREES:
        return polygons
    middle = np.radians([(west + east) / 2, (south + north) / 2])
    rings = [ring for polygon in polygons for ring in polygon]
    across, up = (np.radians(np.concatenate(rings)) - (middle[0], 0)).T
    sine, cosine = np.sin(middle[1]), np.cos(middle[1])
    stretch = np.sqrt(2 / np.maximum(1 + sine * np.sin(up) + cosine * np.cos(up) * np.cos(across), 0.05))
    x, y = np.cos(up) * np.sin(across), cosine * np.sin(up) - sine * np.cos(up) * np.cos(across)
    flat = iter(
        np.split(np.column_stack([x, y]) * stretch[:, None], np.cumsum([len(each) for each in rings]))
    )
    return [[next(flat) for _ in polygon] for polygon in polygons]
