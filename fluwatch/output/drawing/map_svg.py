"""A map as the paths of an SVG."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fluwatch.output.drawing.map import MapPanel
from fluwatch.series import Integers


def path(lines: Iterable[Integers]) -> str:
    """In steps from corner to corner, which take a third of the space."""
    pieces = []
    for line in lines:
        steps = " ".join(map(str, np.diff(line, axis=0).ravel().tolist())).replace(" -", "-")
        pieces.append(f"M{line[0, 0]} {line[0, 1]}l{steps}")
    return "".join(pieces)


def shapes_on_a_page(panel: MapPanel) -> dict[str, Any]:
    """What all maps of one base map share, and the page holds once."""
    return {
        "shapes": {at: path(each.rings) for at, each in panel.base.footprints.items()},
        "borders": path(panel.borders),
    }


def map_on_a_page(panel: MapPanel) -> dict[str, Any]:
    base, marks = panel.base, panel.marks()
    boxes = ([round(side) for side in each.box] for each in base.insets)
    return {
        "title": panel.title,
        "width": base.width,
        "height": base.height,
        "is_dense": panel.is_dense,
        "is_fine": panel.is_fine,
        "blank": sorted(base.footprints.keys() - {shape for area in panel.areas for shape in area.shapes}),
        "areas": panel.areas,
        "alarms": path(panel.alarm_lines()),
        "marks": {
            f"{kind} {tone}": path(lines)
            for kind, both in (("solid", marks.solid), ("hollow", marks.hollow))
            for tone, lines in zip(("ink", "white"), both, strict=True)
            if lines
        },
        "words": marks.words,
        "insets": list(zip(boxes, panel.captions, strict=True)),
    }
