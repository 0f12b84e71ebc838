"""Cards as one self-contained page. Plots stretch to any width, and their labels are ordinary text."""

from collections.abc import Sequence
from functools import cache
from pathlib import PurePath
from typing import Any

import jinja2
import numpy as np

from fluwatch.output.drawing.spec import MARKS, Card, Panel, Ticks
from fluwatch.output.summary import Shown, Summary
from fluwatch.output.table import display
from fluwatch.series import Floats

_SIZE = 1000
"""The width and height of a plot's own coordinates."""


def render_page(
    command: str, source: str, summary: Summary, problems: Sequence[str], cards: Sequence[Card]
) -> str:
    headline, *blocks = [block if isinstance(block, str) else Shown.of_table(block) for block in summary]
    return render(
        "page.html", source, command=command, headline=headline, blocks=blocks, problems=problems, cards=cards
    )


def render(template: str, source: str, **content: Any) -> str:
    return _environment().get_template(template).render(source=PurePath(source).name, **content)


@cache
def _environment() -> jinja2.Environment:
    """It keeps the compiled templates."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fluwatch.output"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"display": display, "plot": _plot}
    return environment


def _plot(panel: Panel) -> dict[str, Any]:
    (left, right, x_ticks), (bottom, top, y_ticks) = panel.x_axis(), panel.y_axis()

    def down(y: Floats) -> Floats:
        return _SIZE * (top - y) / (top - bottom)

    layers = []
    for layer in panel.layers:
        x, y = _SIZE * (layer.x - left) / (right - left), down(layer.y)
        other = down(np.zeros(len(x)) if layer.top is None else layer.top)
        if path := _path(layer.kind, x, y, other):
            layers.append({"kind": layer.kind, "colour": layer.colour, "label": layer.label, "path": path})
    zones = [
        (zone, _percent(bottom, top, zone.low), _percent(top, bottom, zone.high))
        for zone in panel.zones_in_view()
    ]
    x_labels, y_labels = placed(left, right, x_ticks), placed(bottom, top, y_ticks)
    return {
        "size": _SIZE,
        "layers": layers,
        "zones": zones,
        "x": x_labels,
        "y": y_labels,
        "digits": max([2, *(len(text) for _, text in y_ticks)]),
    }


def placed(low: float, high: float, ticks: Ticks) -> Ticks:
    """As percentages of the axis."""
    return [(_percent(low, high, tick), text) for tick, text in ticks]


def _percent(low: float, high: float, value: float) -> float:
    return round(100 * (value - low) / (high - low), 2)


def _path(kind: str, x: Floats, y: Floats, other: Floats) -> str:
    """A gap breaks a line. A line of no length is drawn as a dot, which also shows a lone week."""
    known = np.flatnonzero(np.isfinite(x + y + other))
    if kind in (*MARKS, "stems"):
        return "".join(
            f"M{x[at]:.1f} {y[at]:.0f}" + ("h0" if kind in MARKS else f"V{other[at]:.0f}") for at in known
        )
    pieces = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []:
        corners = list(zip(x[run], y[run], strict=True))
        if kind == "band":
            corners += zip(x[run[::-1]], other[run[::-1]], strict=True)
        pieces.append("M" + " ".join(f"{across:.1f} {down:.0f}" for across, down in corners) + "h0")
    return "".join(pieces)
