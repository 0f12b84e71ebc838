"""What a map shows, apart from how it is drawn. Tiles and shapes carry the same marks."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fluwatch.maps.base_map import BaseMap, Footprint, border
from fluwatch.series import Floats, Integers

LEVEL_COLOURS = ("#e4e9ee", "#f2c05a", "#e5832f", "#b93c22", "#5e0f2a")
"""Each is clearly darker than the one before, so that they read in grey."""
_DARK_FROM = 3
_LETTERS, _LETTER_WIDTH, _ARROW, _GAP = 62, 0.74, 42, 10
"""In the units of the page, on a tile. Shapes scale them to their room."""
_LARGEST_SCALE, _LEAST_NAME_SCALE, _LEAST_SIGN_SCALE, _DENSE_SCALE = 1.45, 0.8, 0.15, 0.6
_UP = np.array([(0.5, -0.45), (1, 0.4), (0, 0.4), (0.5, -0.45)]) * _ARROW
_ARROWS = {"increasing": _UP, "decreasing": _UP * (1, -1)}
_FEW, _MOST_NAMED, _MOST_EDGED, _SMALLEST_FRAME = 12, 80, 300, 50


@dataclass(frozen=True, eq=False)
class Area:
    """One place."""

    name: str
    status: str
    shapes: Sequence[int]
    level: int | None
    """-1 where there are no levels, and None without a report."""
    trend: str | None = None
    in_alarm: bool = False
    letters: str = ""
    """What a tile bears in place of the name."""


@dataclass(frozen=True)
class Lettering:
    x: int
    y: int
    """Of the baseline's middle."""
    size: int
    text: str
    is_light: bool


@dataclass(eq=False)
class Marks:
    """Polygons in ink, or in white where the ground is dark. The index is whether they are white."""

    solid: tuple[list[Integers], list[Integers]] = field(default_factory=lambda: ([], []))
    hollow: tuple[list[Integers], list[Integers]] = field(default_factory=lambda: ([], []))
    words: list[Lettering] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class MapPanel:
    title: str
    base: BaseMap
    areas: Sequence[Area]
    borders: Sequence[Integers] = ()
    """Of what the places lie in."""
    captions: Sequence[str] = ()
    """One for each inset."""

    @property
    def is_dense(self) -> bool:
        return len(self.areas) > _MOST_NAMED

    @property
    def is_fine(self) -> bool:
        """Whether its shapes are so many that their edges must be faint."""
        return len(self.base.footprints) > _MOST_EDGED

    def footprints(self, area: Area) -> list[Footprint]:
        return [self.base.footprints[each] for each in area.shapes]

    def alarm_lines(self) -> list[Integers]:
        """Small neighbours share one frame, or the map would turn black."""
        framed = [self.footprints(area) for area in self.areas if area.in_alarm]
        groups = [[each for own in framed for each in own]] if self.is_dense else framed
        frames = []
        for lines in map(border, groups):
            # Frames around a place's many islands would hide it.
            sizes = [int(np.ptp(line, axis=0).max()) for line in lines]
            least = 0 if self.is_dense else min(_SMALLEST_FRAME, max(sizes, default=0))
            frames += [
                line
                for line, size in zip(lines, sizes, strict=True)
                if size >= least or (line[0] != line[-1]).any()
            ]
        return frames

    def marks(self) -> Marks:
        marks, largest = Marks(), _LARGEST_SCALE if len(self.areas) <= _FEW else 1.0
        for area in self.areas:
            _mark(area, self._roomiest(area), marks, self.is_dense, largest)
        return marks

    def _roomiest(self, area: Area) -> Footprint:
        """Of a place in many shapes, such as a state in counties, the middle one stands for all."""
        own = self.footprints(area)
        if len(own) < 4:
            return max(own, key=lambda each: min(each.room))
        spots = np.array([each.spot for each in own])
        middle = own[int(np.abs(spots - np.median(spots, axis=0)).sum(axis=1).argmin())]
        width, height = np.maximum(np.subtract(*np.quantile(spots, (0.85, 0.15), axis=0)), middle.room)
        return Footprint(middle.rings, middle.spot, (width, height))


def _mark(area: Area, footprint: Footprint, marks: Marks, is_dense: bool, largest: float) -> None:
    """As many as fit: the signs of alarm and trend, then the level's steps before them, then the name above."""
    (x, y), (width, height) = footprint.spot, footprint.room
    is_light, text = (area.level or 0) >= _DARK_FROM, area.letters or area.name
    signs: list[
        tuple[float, list[Floats], bool]
    ] = []  # Each one's width and polygons, and whether it is hollow.
    if area.level is not None and area.level >= 0 and not is_dense and width > 150 and height > 60:
        steps = [_box(21 * at, -17 if at < area.level else 12, 14, 17) for at in range(4)]
        signs.append((77, steps, False))
    if area.trend in _ARROWS:
        signs.append((_ARROW, [_ARROWS[area.trend]], area.trend == "decreasing"))
    if area.in_alarm:
        signs.append((13, [_box(0, -22, 13, 4), _box(0, 11, 13, 22)], False))
    across = sum(each[0] + _GAP for each in signs) - _GAP
    named = min(width / (_LETTER_WIDTH * _LETTERS * max(len(text), 2)), height / 150, largest)
    if is_named := bool(area.letters) or (not is_dense and named >= _LEAST_NAME_SCALE):
        named = 1.0 if area.letters else named
        marks.words.append(Lettering(x, y - round(8 * named), round(_LETTERS * named), text, is_light))
        y += round(36 * named)
    if not signs:
        return
    scale = min(
        named if is_named else _DENSE_SCALE if is_dense else 1.0, 0.85 * width / across, 0.6 * height / _ARROW
    )
    if scale < _LEAST_SIGN_SCALE:
        return
    left = x - scale * across / 2
    for extent, polygons, is_hollow in signs:
        drawn = [np.rint(scale * each + np.array([left, y])).astype(np.int64) for each in polygons]
        (marks.hollow if is_hollow else marks.solid)[is_light].extend(drawn)
        left += scale * (extent + _GAP)


def _box(left: float, top: float, width: float, bottom: float) -> Floats:
    return np.array(
        [(left, top), (left + width, top), (left + width, bottom), (left, bottom), (left, top)], float
    )
