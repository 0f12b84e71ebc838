"""A map as the paths of an SVG."""

from collections.abc import Iterable, Sequence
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


def maps_on_a_page(panels: Sequence[MapPanel]) -> dict[str, Any] | None:
    """The maps share one base map, which the page holds once."""
    if not panels:
        return None
    base = panels[0].base
    return {
        "box": f"0 0 {base.width} {base.height}",
        "aspect": round(base.width / base.height, 2),
        "shapes": {at: path(each.rings) for at, each in base.footprints.items()},
        "borders": path(panels[0].borders),
        "insets": list(
            zip(([round(side) for side in each.box] for each in base.insets), panels[0].captions, strict=True)
        ),
        "panels": [_drawn(each) for each in panels],
        "levels": {area.level for panel in panels for area in panel.areas},
        "has_blanks": any(_blank(each) for each in panels),
    }


def _blank(panel: MapPanel) -> list[int]:
    return sorted(panel.base.footprints.keys() - {shape for area in panel.areas for shape in area.shapes})


def _drawn(panel: MapPanel) -> dict[str, Any]:
    marks = panel.marks()
    return {
        "title": panel.title,
        "is_dense": panel.is_dense,
        "is_fine": len(panel.base.footprints) > 300,
        "blank": _blank(panel),
        "areas": panel.areas,
        "alarms": path(panel.alarm_lines()),
        "marks": {
            f"{kind} {tone}": path(lines)
            for kind, both in (("solid", marks.solid), ("hollow", marks.hollow))
            for tone, lines in zip(("ink", "white"), both, strict=True)
            if lines
        },
        "words": marks.words,
    }
