"""Cards as one self-contained page. Plots stretch to any width, and their labels are ordinary text."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import PurePath
from typing import Any

import jinja2
import numpy as np

from fluwatch.output.drawing.spec import Card, Layer, Overview, Panel, Ticks
from fluwatch.output.summary import Shown, Summary
from fluwatch.output.table import display
from fluwatch.series import Floats

_SIZE = 1000
"""The width and height of a plot's own coordinates."""


def render_page(
    command: str,
    source: str,
    summary: Summary,
    problems: Sequence[str],
    overview: Overview | None,
    cards: Sequence[Card],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fluwatch.output"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"display": display, "plot": _plot}
    blocks = [block if isinstance(block, str) else Shown.of_table(block) for block in summary]
    return environment.get_template("page.html").render(
        command=command,
        source=PurePath(source).name,
        headline=blocks[0],
        blocks=blocks[1:],
        problems=problems,
        overview=overview and _overview(overview),
        cards=cards,
        size=_SIZE,
    )


def _overview(overview: Overview) -> dict[str, Any]:
    rows = []
    for states in overview.states:
        runs, position = [], 0
        for state, run in groupby(states):
            length = len(list(run))
            runs.append((position, length, state))
            position += length
        rows.append(runs)
    ticks = Panel("", [Layer("line", overview.x, overview.x, "")], dated=overview.dated).x_axis()[2]
    low, high = overview.x[0], overview.x[-1] + 1e-9
    inside = [tick for tick in ticks if low <= tick[0] <= high]
    return {"rows": rows, "weeks": len(overview.x), "ticks": _placed(low, high, inside)}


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
    return {"layers": layers, "x": _placed(left, right, x_ticks), "y": _placed(bottom, top, y_ticks)}


def _placed(low: float, high: float, ticks: Ticks) -> list[tuple[float, str]]:
    return [(round(100 * (tick - low) / (high - low), 2), text) for tick, text in ticks]


def _path(kind: str, x: Floats, y: Floats, other: Floats) -> str:
    """A gap breaks a line. A line of no length is drawn as a dot, which also shows a lone week."""
    known = np.flatnonzero(np.isfinite(x + y + other))
    if kind in ("points", "stems"):
        return "".join(
            f"M{x[at]:.1f} {y[at]:.0f}" + ("h0" if kind == "points" else f"V{other[at]:.0f}") for at in known
        )
    pieces = []
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(known) else []:
        corners = list(zip(x[run], y[run], strict=True))
        if kind == "band":
            corners += zip(x[run[::-1]], other[run[::-1]], strict=True)
        pieces.append("M" + " ".join(f"{across:.1f} {down:.0f}" for across, down in corners) + "h0")
    return "".join(pieces)
