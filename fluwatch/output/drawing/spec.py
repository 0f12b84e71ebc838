"""What a chart shows, apart from how it is drawn."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.series import Floats, Scale, Series

INK, BLUE, RED, AMBER, GREY = "#1f2933", "#2b6cb0", "#c53030", "#c77700", "#7b8794"
PALETTE = (BLUE, AMBER, "#2f855a", "#805ad5")

Ticks = list[tuple[float, str]]
Kind = Literal[
    "line", "thin", "bold", "dashed", "dotted", "bar", "points", "squares", "rings", "band", "stems"
]
MARKS = ("points", "squares", "rings")

_LINE = 0.05
"""The height of a line of text, as a share of a plot's."""
_UNIT_LABELS = {
    "per1000": "per 1,000",
    "per10k": "per 10,000",
    "per100k": "per 100,000",
    "bounds": "value",
    "plain": "value",
    "sd": "standard deviations",
}


@dataclass(frozen=True, eq=False)
class Layer:
    kind: Kind
    x: Floats
    y: Floats
    colour: str
    label: str = ""
    top: Floats | None = None
    """A band runs from `y` to here."""


@dataclass(frozen=True)
class Zone:
    """A range of values that is shaded across the plot and named beside it."""

    label: str
    low: float
    high: float
    colour: str

    @property
    def middle(self) -> float:
        return (self.low + self.high) / 2


@dataclass(frozen=True, eq=False)
class Panel:
    title: str
    layers: Sequence[Layer]
    x_label: str = ""
    dated: bool = False
    """Whether x is a day's ordinal."""
    size: Literal["full", "short", "half"] = "full"
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None
    """Unless given, the ranges hold every layer."""
    zones: Sequence[Zone] = ()
    any_year: bool = False
    """Whether years lie on top of each other, so that the axis names months only."""

    def x_axis(self) -> tuple[float, float, Ticks]:
        low, high = self.x_range or _extent([layer.x for layer in self.layers], 0.015)
        if not self.dated:
            return low, high, _number_ticks(low, high, 6)
        return low, high, _month_ticks(low, high) if self.any_year else _date_ticks(low, high)

    def y_axis(self) -> tuple[float, float, Ticks]:
        values = [each for layer in self.layers for each in (layer.y, layer.top) if each is not None]
        low, high = self.y_range or _extent(values, 0.05)
        return low, high, _number_ticks(low, high, 3 if self.size == "short" else 5)

    def zones_in_view(self) -> list[Zone]:
        """Cut to the plot. Where names would overlap, the thinner zone loses its own."""
        low, high, _ = self.y_axis()
        cut = [replace(each, low=max(each.low, low), high=min(each.high, high)) for each in self.zones]
        zones: list[Zone] = []
        for zone in sorted((each for each in cut if each.high > each.low), key=lambda z: z.low - z.high):
            is_clear = all(abs(zone.middle - z.middle) > _LINE * (high - low) for z in zones if z.label)
            zones.append(zone if is_clear else replace(zone, label=""))
        return sorted(zones, key=lambda zone: zone.low)


@dataclass(frozen=True, eq=False)
class Card:
    """The charts of one series. Where there are many series, an image shows only the first panel."""

    title: str
    caption: str
    panels: Sequence[Panel]
    in_alarm: bool = False
    status: str = ""
    """A few words that stand beside the title where there is no room for the caption."""


def time_axis(calendar: Calendar, periods: Iterable[int]) -> Floats:
    index = calendar.frequency == "index"
    return np.array(
        [period if index else calendar.date(int(period)).toordinal() for period in periods], dtype=float
    )


def over_time(
    series: Series, title: str, layers: Sequence[Layer], size: Literal["full", "short"] = "full"
) -> Panel:
    return Panel(title, layers, dated=series.calendar.frequency != "index", size=size)


def observed_line(series: Series) -> Layer:
    return Layer("line", time_axis(series.calendar, series.periods), series.values, INK, "observed")


def level_line(x: Floats, y: float, colour: str, label: str = "") -> Layer:
    return Layer("dashed", x[[0, -1]] if len(x) else x, np.full(2 if len(x) else 0, y), colour, label)


def unit_label(scale: Scale) -> str:
    return _UNIT_LABELS.get(scale.unit, scale.unit)


def _extent(arrays: Sequence[Floats], margin: float) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *arrays])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (1.0, 1.0)
    pad = margin * (high - low) or (0.5 * min(abs(low), 14) or 1.0)
    return low - pad, high + pad


def _number_ticks(low: float, high: float, most: int) -> Ticks:
    """Matplotlib has tick locators, but a page would then load all of it, which takes longer than the page."""
    power = 10 ** math.floor(math.log10((high - low) / most))
    step = next(power * size for size in (1, 2, 5, 10) if (high - low) / (power * size) <= most + 0.5)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    ticks = [step * number for number in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(tick, f"{tick:,.{decimals}f}") for tick in ticks]


def _month_ticks(low: float, high: float) -> Ticks:
    first = dt.date.fromordinal(math.ceil(low))
    months = range(12 * first.year + first.month - 1, 12 * first.year + first.month + int((high - low) / 28))
    dates = [dt.date(month // 12, month % 12 + 1, 1) for month in months if month % 2 == 0]
    return [(date.toordinal(), f"{date:%b}") for date in dates if low <= date.toordinal() <= high]


def _date_ticks(low: float, high: float) -> Ticks:
    first, last = (dt.date.fromordinal(max(math.ceil(day), 1)) for day in (low, high - 1))
    if high - low < 70:
        days = range(first.toordinal(), last.toordinal() + 1, 14)
        return [(day, dt.date.fromordinal(day).strftime("%d %b")) for day in days]
    months = (high - low) / 30.4
    step = next((size for size in (1, 2, 3, 6, 12, 24, 60, 120, 600) if months / size <= 5.5), 6000)
    starts = range(12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month)
    dates = [dt.date(month // 12, month % 12 + 1, 1) for month in starts if month % step == 0]
    return [(date.toordinal(), date.strftime("%Y" if step >= 12 else "%b %Y")) for date in dates]
