"""A map on Matplotlib's axes."""

from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle
from matplotlib.path import Path

from fluwatch.output.drawing.map import LEVEL_COLOURS, MapPanel
from fluwatch.output.drawing.spec import GREY, INK
from fluwatch.output.table import display
from fluwatch.series import Integers

_NO_LEVEL: dict[str, Any] = {"facecolor": "white", "hatch": "/////"}


def draw_map(axes: Axes, panel: MapPanel, inches: float) -> None:
    """`inches` is how wide the map will be."""
    base, points = panel.base, 72 * inches / panel.base.width

    def fill(shapes: Iterable[Sequence[Integers]], **style: Any) -> None:
        paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in rings)) for rings in shapes]
        style.setdefault("edgecolor", GREY)
        style.setdefault("linewidth", thin)
        axes.add_collection(PathCollection(paths, **style))

    thin = 0.1 if panel.is_fine else 0.5
    fill((each.rings for each in base.footprints.values()), facecolor="white")
    drawn = [(area.level, each.rings) for area in panel.areas for each in panel.footprints(area)]
    fill((rings for level, rings in drawn if level == -1), **_NO_LEVEL)
    known = [(LEVEL_COLOURS[level], rings) for level, rings in drawn if level is not None and level >= 0]
    fill((rings for _, rings in known), facecolor=[colour for colour, _ in known])
    heavy = (4 if panel.is_dense else 11) * points
    alarms = panel.alarm_lines()
    for lines, colour, width in (
        (panel.borders, INK, 0.3),
        (alarms, "white", 1.8 * heavy),
        (alarms, "black", heavy),
    ):
        axes.add_collection(LineCollection(lines, colors=colour, linewidths=width, capstyle="round"))
    marks = panel.marks()
    for colour, solid, hollow in zip((INK, "white"), marks.solid, marks.hollow, strict=True):
        fill(([each] for each in solid), facecolor=colour, linewidth=0, zorder=3)
        fill(([each] for each in hollow), facecolor="none", edgecolor=colour, linewidth=heavy / 2.5, zorder=3)
    for word in marks.words:
        colour = "white" if word.is_light else INK
        axes.text(word.x, word.y, display(word.text), color=colour, size=word.size * points, ha="center")
    for inset, caption in zip(base.insets, panel.captions, strict=True):
        left, top, right, bottom = inset.box
        axes.add_patch(
            Rectangle((left, top), right - left, bottom - top, fill=False, color=GREY, linewidth=0.4)
        )
        axes.text(left, top - 10, display(caption), size=7, color=GREY)
    axes.set(xlim=(0, base.width), ylim=(base.height, 0), aspect="equal")
    axes.set_title(display(panel.title), weight="bold")
    axes.set_axis_off()


def map_legend(level_names: Sequence[str]) -> dict[str, Artist]:
    arrow: dict[str, Any] = {"linestyle": "", "color": INK}
    return {
        **{name: Patch(color=colour) for name, colour in zip(level_names, LEVEL_COLOURS, strict=True)},
        "no level": Patch(edgecolor=GREY, **_NO_LEVEL),
        "no data": Patch(facecolor="white", edgecolor=GREY),
        "increasing": Line2D([], [], marker="^", **arrow),
        "decreasing": Line2D([], [], marker="v", markerfacecolor="none", **arrow),
        "alarm": Patch(facecolor="white", edgecolor="black", linewidth=2),
    }
