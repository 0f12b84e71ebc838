"""Cards as a PNG, SVG or PDF."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fluwatch.output.drawing.spec import INK, RED, Card, Panel
from fluwatch.output.table import display

if TYPE_CHECKING:
    from fluwatch.output.drawing.map import MapPanel

_MAX_CARDS = 60
_LETTERS_AN_INCH, _LINE_INCHES, _MAP_INCHES = 9.8, 0.2, 4.4
_HEIGHTS = {"full": 3.2, "short": 1.8, "half": 2.8}
_STYLE = {
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "svg.hashsalt": "fluwatch",
}
_LINES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.1},
    "thin": {"linewidth": 0.8},
    "bold": {"linewidth": 2.2},
    "dashed": {"linewidth": 1.1, "linestyle": "--"},
    "dotted": {"linewidth": 2.2, "linestyle": ":"},
    "bar": {"linewidth": 5, "solid_capstyle": "projecting"},
    "points": {"linestyle": "", "marker": "o", "markersize": 3.5},
    "squares": {"linestyle": "", "marker": "s", "markersize": 5.5},
    "rings": {"linestyle": "", "marker": "o", "markersize": 5, "markerfacecolor": "white"},
}
_ZONE_LABEL: dict[str, Any] = {"va": "center", "fontsize": 7.5, "color": "#52606d"}
_NO_TIMESTAMP: dict[str, dict[str, None]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def draw_image(
    cards: Sequence[Card],
    image_format: str,
    title: str = "",
    total: int = 0,
    subtitle: str = "",
    maps: Sequence["MapPanel"] = (),
) -> bytes:
    """The titles and maps head the image of many series, of which there are `total` if not all have a card."""
    buffer = io.BytesIO()
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.simplefilter("ignore", UserWarning)  # Glyphs that the font lacks.
        if len(cards) == 1:
            figure = _one_series(cards[0])
        else:
            figure = _many_series(cards, title, subtitle, total or len(cards), maps)
        figure.savefig(buffer, format=image_format, dpi=110, metadata=_NO_TIMESTAMP[image_format])
    return buffer.getvalue()


def _one_series(card: Card) -> Figure:
    rows: list[list[Panel]] = []
    for panel in card.panels:
        if panel.size == "half" and rows and [each.size for each in rows[-1]] == ["half"]:
            rows[-1].append(panel)
        else:
            rows.append([panel])
    heights = [_HEIGHTS[row[0].size] for row in rows]
    figure = Figure((10, sum(heights) + 0.6), layout="constrained")
    # Matplotlib's own wrapping would read two dollar signs as a formula.
    heading = textwrap.fill(display(f"{card.title[:160]}: {card.caption}"), 118)
    figure.suptitle(heading, x=0.01, ha="left", fontsize=11)
    grid = figure.add_gridspec(len(rows), 2, height_ratios=heights)
    for position, row in enumerate(rows):
        for column, panel in enumerate(row):
            axes = figure.add_subplot(grid[position, column] if len(row) == 2 else grid[position, :])
            _draw(axes, panel)
            axes.set_title(display(panel.title))
            if panel.any_year:
                axes.legend(
                    frameon=False,
                    fontsize=8,
                    ncols=10,
                    columnspacing=1.2,
                    loc="upper left",
                    bbox_to_anchor=(0, -0.08),
                )
            elif axes.get_legend_handles_labels()[0]:
                axes.legend(frameon=False, fontsize=8, ncols=1 if len(row) == 2 else 5, loc="best")
    return figure


def _many_series(
    cards: Sequence[Card], title: str, subtitle: str, total: int, maps: Sequence["MapPanel"]
) -> Figure:
    shown = cards[:_MAX_CARDS]
    columns = 1 if len(shown) <= 3 else 2 if len(shown) <= 12 else 3
    rows = math.ceil(len(shown) / columns)
    width, has_zones = max(10, 5 * columns), any(card.panels[0].zones for card in shown)
    rest = f" (the first {len(shown)} of {total:,})" if len(shown) < total else ""
    letters = int(_LETTERS_AN_INCH * width)
    lines = (title or shown[-1].panels[0].title + rest).split("\n")
    heading = [part for line in lines for part in textwrap.wrap(display(line), letters)]
    below = textwrap.wrap(display(subtitle + rest * bool(title)), int(1.4 * letters))
    maps_from = 0.15 + _LINE_INCHES * (len(heading) + len(below))
    cards_from = maps_from + (math.ceil(len(maps) / max(columns, 2)) * _MAP_INCHES + 0.3) * bool(maps)
    height = 2.5 * rows + 0.8 + cards_from
    figure = Figure((width, height))
    figure.text(
        0.01, 1 - 0.1 / height, "\n".join(heading), va="top", weight="bold", size=10.8, linespacing=1.3
    )
    figure.text(0.01, 1 - (0.12 + _LINE_INCHES * len(heading)) / height, "\n".join(below), va="top")
    if maps:
        _draw_maps(figure, maps, maps_from, max(columns, 2))
    grid = figure.add_gridspec(
        rows,
        columns,
        left=0.6 / width,
        right=1 - (0.6 if has_zones else 0.1) / width,
        top=1 - (cards_from + 0.75) / height,
        bottom=0.35 / height,
        hspace=0.48,
        wspace=0.27 if has_zones else 0.15,
    )
    legend: dict[str, Artist] = {}
    for cell, card in zip(grid, shown, strict=False):  # type: ignore[call-overload]
        axes = figure.add_subplot(cell)
        _draw(axes, card.panels[0])
        axes.set_xlabel("")
        name = display(card.title if len(card.title) <= 40 else f"{card.title[:20]}…{card.title[-19:]}")
        colour = RED if card.in_alarm else INK
        axes.set_title(
            f"{name}\n" if card.status and len(name + card.status) > 56 else name, color=colour, weight="bold"
        )
        axes.set_title(card.status, loc="right", fontsize=8.5, color=colour)
        legend |= {label: handle for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    _legend(figure, legend, cards_from)
    return figure


def _legend(figure: Figure, entries: dict[str, Artist], inches_down: float) -> None:
    corner = (0.005, 1 - inches_down / figure.get_figheight())
    figure.legend(
        entries.values(),
        entries,
        frameon=False,
        ncols=10,
        fontsize=8,
        loc="upper left",
        bbox_to_anchor=corner,
        columnspacing=1.2,
    )


def _draw_maps(figure: Figure, maps: Sequence["MapPanel"], inches_down: float, columns: int) -> None:
    from fluwatch.epidemics.activity import ACTIVITIES
    from fluwatch.output.drawing.map_image import draw_map, map_legend

    (width, height), tall = figure.get_size_inches(), _MAP_INCHES - 0.4
    _legend(figure, map_legend(ACTIVITIES), inches_down)
    across = 1 / min(columns, len(maps))
    for position, panel in enumerate(maps):
        row, column = divmod(position, columns)
        bottom = 1 - (inches_down + 0.3 + (row + 1) * _MAP_INCHES) / height
        axes = figure.add_axes((column * across + 0.01, bottom, across - 0.02, tall / height))
        draw_map(axes, panel, min((across - 0.02) * width, tall * panel.base.width / panel.base.height))


def _draw(axes: Axes, panel: Panel) -> None:
    for layer in panel.layers:
        x, y, colour, label = layer.x, layer.y, layer.colour, display(layer.label)
        if layer.kind == "band":
            assert layer.top is not None
            axes.fill_between(x, y, layer.top, color=colour, alpha=0.17, linewidth=0, label=label)
        elif layer.kind == "stems":
            axes.vlines(x, 0, y, color=colour, linewidth=2, label=label)
        else:
            axes.plot(x, y, color=colour, label=label if np.isfinite(y).any() else "", **_LINES[layer.kind])
    for zone in panel.zones_in_view():
        axes.axhspan(zone.low, zone.high, facecolor=zone.colour, edgecolor="white", zorder=0)
        place = axes.get_yaxis_transform()
        axes.text(1.008, zone.middle, zone.label, transform=place, **_ZONE_LABEL)
    for axis, set_limits, (low, high, ticks) in (
        (axes.xaxis, axes.set_xlim, panel.x_axis()),
        (axes.yaxis, axes.set_ylim, panel.y_axis()),
    ):
        axis.set_ticks([tick for tick, _ in ticks], [text for _, text in ticks])
        set_limits(low, high)
    axes.set_xlabel(display(panel.x_label))
    if not panel.zones:
        axes.grid(axis="y", color="#e4e7eb", linewidth=0.6)
    axes.set_axisbelow(True)
